//! `reelmend relink`

use std::path::PathBuf;

use clap::Args;
use serde_json::json;

use super::{Failure, Style};
use job::SourceChange;

const EXAMPLES: &str = "\
If the frames have new numbers, all work follows its pictures. If they have other pictures, as after a new
scan, all work stands as it is; detect then replaces the proposals.

Examples:
  reelmend relink reel.ron
  reelmend relink reel.ron moved/scan";

/// Have a project follow a source that was moved, renumbered or replaced
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Relink {
    /// The project, which is saved
    project: PathBuf,
    /// Where the source is now [default: where it was]
    source: Option<PathBuf>,
    #[command(flatten)]
    style: Style,
}

impl Relink {
    pub fn run(self) -> Result<(), Failure> {
        let (text, change) = match job::relink(&self.project, self.source.as_deref())? {
            None => ("The frames are those that were marked.".into(), json!(null)),
            Some(SourceChange::Renumbered { old, new }) => (
                format!("Frame {old} is now {new}, and all work has followed its pictures."),
                json!({ "renumbered": { "old": old, "new": new } }),
            ),
            Some(SourceChange::Replaced(number)) => (
                format!(
                    "Frame {number} has another picture, and all work stands. To find its dirt, run detect."
                ),
                json!({ "replaced": number }),
            ),
            Some(SourceChange::Gone(number)) => (
                "None of the frames that were marked is there, so their work does nothing. To find dirt, run detect."
                    .into(),
                json!({ "gone": number }),
            ),
        };
        self.style.say(format!("{text}\nSaved {}.", self.project.display()), json!({ "change": change }))
    }
}
