//! Sums over the frames of a record. The field names are those of the stored JSON.

use serde::Serialize;

use super::entry::{MadeAs, RecordEntry, Status};
use super::tally::Makers;

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
pub struct Totals {
    pub frames: u64,
    pub repaired: u64,
    pub synthesised: u64,
    pub repairs: u64,
    pub repairs_by: Makers,
    /// The doubtful repairs that nobody has accepted.
    pub unchecked: u64,
    /// The repairs that an earlier version entered, without saying who made them or how doubtful they are.
    pub ungraded: u64,
    pub changed_whole: Vec<ChangedWhole>,
    /// The numbers of the new frames in which the motion could not be trusted.
    pub to_review: Vec<u64>,
    /// The frames of film that the video did not hold whole.
    pub incomplete: u64,
    pub pixels_changed: u64,
}

/// The frames that one set of operations changed.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct ChangedWhole {
    pub by: Vec<String>,
    pub frames: u64,
}

impl Totals {
    pub(super) fn add(&mut self, entry: &RecordEntry) {
        self.frames += 1;
        self.repaired += u64::from(entry.status == Status::Repaired);
        self.synthesised += u64::from(entry.status == Status::Synthesised);
        self.repairs += entry.repairs;
        self.repairs_by.add(entry.repairs_by.unwrap_or_default());
        self.add_doubts(entry);
        self.pixels_changed += entry.pixels_changed;
        if entry.is_changed_whole() {
            match self.changed_whole.binary_search_by(|group| group.by.cmp(&entry.changed_by)) {
                Ok(at) => self.changed_whole[at].frames += 1,
                Err(at) => {
                    self.changed_whole.insert(at, ChangedWhole { by: entry.changed_by.clone(), frames: 1 })
                }
            }
        }
    }

    pub(super) fn add_doubts(&mut self, entry: &RecordEntry) {
        self.unchecked += entry.unchecked;
        self.incomplete += u64::from(matches!(entry.made_as, Some(MadeAs::OneField | MadeAs::Unmixed)));
        self.to_review.extend(entry.to_review.then_some(entry.number));
        if entry.repairs_by.is_none() {
            self.ungraded += entry.repairs + u64::from(entry.status == Status::Synthesised);
        }
    }

    /// A sentence on the doubtful repairs, if there is anything to say.
    pub fn doubts(&self) -> Option<String> {
        let ungraded = (self.ungraded > 0).then(|| {
            format!(
                "An earlier version made {}, and did not say which are doubtful.",
                counted(self.ungraded, "repair")
            )
        });
        let incomplete = (self.incomplete > 0).then(|| {
            format!(
                "{} of film had to be drawn from one field or from blends.",
                counted(self.incomplete, "frame")
            )
        });
        let sentences = Vec::from_iter(
            (self.unchecked > 0)
                .then(|| unchecked_in_words(self.unchecked))
                .into_iter()
                .chain(ungraded)
                .chain(incomplete)
                .chain(self.review()),
        );
        (!sentences.is_empty()).then(|| sentences.join(" "))
    }

    fn review(&self) -> Option<String> {
        const NAMED: usize = 12;
        let mut numbers = self.to_review.clone();
        numbers.sort_unstable();
        let named =
            numbers.iter().take(NAMED).map(u64::to_string).reduce(|list, number| list + ", " + &number)?;
        let more = if numbers.len() > NAMED { " and others that the report marks" } else { "" };
        Some(format!(
            "The motion was doubtful in {}. Look at {named}{more}.",
            counted(numbers.len() as u64, "new frame")
        ))
    }

    /// Such as "48 frames changed whole by stabilise, deflicker", for each set of operations.
    pub fn whole_changes(&self) -> impl Iterator<Item = String> {
        self.changed_whole
            .iter()
            .map(|group| format!("{} {}", counted(group.frames, "frame"), changed_whole_by(&group.by)))
    }
}

pub fn unchecked_in_words(count: u64) -> String {
    format!("{} {} unchecked.", counted(count, "doubtful repair"), if count == 1 { "is" } else { "are" })
}

/// Earlier versions did not name the operations.
pub(super) fn changed_whole_by(operations: &[String]) -> String {
    if operations.is_empty() {
        "changed whole".into()
    } else {
        format!("changed whole by {}", operations.join(", "))
    }
}

/// "1 frame" or "2 frames".
pub fn counted(count: impl std::fmt::Display, noun: &str) -> String {
    let count = count.to_string();
    format!("{count} {noun}{}", if count == "1" { "" } else { "s" })
}
