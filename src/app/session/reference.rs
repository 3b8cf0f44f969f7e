//! The clean copy of the reel, opened in the background.

use std::path::Path;

use egui::Context;

use crate::app::latest::Latest;
use crate::app::queue::Made;
use media::{Facts, Reading, Reel};
use store::Key;

pub struct Reference {
    /// None while the project has none, or it is opening.
    pub reel: Option<Made<Reel>>,
    pub(super) opening: Latest<Reel>,
}

impl Reference {
    pub fn new(ctx: &Context) -> Self {
        Self { reel: None, opening: Latest::new(ctx) }
    }

    pub(super) fn follow(&mut self, path: Option<&Path>, source: &Reel) {
        self.reel = path.and_then(|path| {
            self.opening.get(Key::of((path, source.facts().coding)), || {
                let (path, source) = (path.to_owned(), source.clone());
                move || open(&path, &source)
            })
        });
    }
}

/// It is a copy of the source, so what the user says of that one's coding holds for it too.
fn open(path: &Path, source: &Reel) -> Result<Reel, String> {
    let reading = if source.is_of_fields() { source.reading().clone() } else { Reading::Frames };
    let reel = Reel::open(path).and_then(|reel| reel.read_as(reading)).map_err(|error| error.to_string())?;
    if reel.size() != source.size() || reel.layout().colours() != source.layout().colours() {
        let describe = |reel: &Reel| format!("{} {}", reel.size(), reel.describe());
        return Err(format!(
            "{}: this is {}, but the source is {}",
            path.display(),
            describe(&reel),
            describe(source)
        ));
    }
    Ok(reel.with_facts(Facts { coding: source.facts().coding, ..Facts::default() }))
}
