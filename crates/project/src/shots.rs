//! What the user has set and noted for single shots.
//!
//! Each entry holds its own first and last frame. So a result never depends on how far the search
//! for cuts has come, and a cut that is found later leaves both of its sides as they were set.

use std::sync::Arc;

use imbl::OrdMap;
use serde::{Deserialize, Serialize};

use detect::DetectionOptions;
use ops::Operations;
use solve::Settings;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Shot {
    /// The numbers of the first and last frame.
    pub frames: (u64, u64),
    /// None for the reel's.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub settings: Option<Settings>,
    /// None for the reel's.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub operations: Option<Operations>,
    /// That of detection. None for the reel's.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub sensitivity: Option<f32>,
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub note: String,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub done: bool,
}

impl Shot {
    pub(super) fn check(&self) -> Result<(), String> {
        if self.frames.0 > self.frames.1 {
            return Err(format!("it ends at frame {}, before it begins", self.frames.1));
        }
        self.settings.iter().try_for_each(Settings::check).map_err(|error| error.to_string())?;
        let detection = self
            .sensitivity
            .map(|sensitivity| DetectionOptions { sensitivity, ..DetectionOptions::default() });
        detection.iter().try_for_each(DetectionOptions::check).map_err(|error| error.to_string())?;
        self.operations.iter().try_for_each(Operations::check)
    }
}

/// The shots of which something is set or noted, by their first frames. No two overlap.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Shots(pub(super) OrdMap<u64, Arc<Shot>>);

impl Shots {
    /// In the reel's order.
    pub fn iter(&self) -> impl Iterator<Item = &Shot> {
        self.0.values().map(|shot| &**shot)
    }

    /// Each entry that is not as `earlier` has it: as it was, and as it is.
    pub fn changes<'a>(&'a self, earlier: &'a Self) -> impl Iterator<Item = [Option<&'a Shot>; 2]> {
        let firsts = super::table::differences(&self.0, &earlier.0).into_iter();
        firsts.map(move |first| [earlier, self].map(|shots| shots.0.get(&first).map(|shot| &**shot)))
    }

    /// The entry that covers the frame of this number.
    pub fn at(&self, number: u64) -> Option<&Shot> {
        self.0.get_prev(&number).map(|(_, shot)| &**shot).filter(|shot| number <= shot.frames.1)
    }

    /// Changes the shot from `first` to `last`, which starts out as its first frame has it. What is
    /// left of any entry that it overlaps stays as it was.
    pub fn edit(&mut self, (first, last): (u64, u64), change: impl FnOnce(&mut Shot)) {
        let mut shot = self.at(first).cloned().unwrap_or_default();
        change(&mut shot);
        while let Some(old) =
            self.0.get_prev(&last).map(|(_, old)| old.clone()).filter(|old| old.frames.1 >= first)
        {
            self.0.remove(&old.frames.0);
            if old.frames.0 < first {
                self.insert(Shot { frames: (old.frames.0, first - 1), ..Shot::clone(&old) });
            }
            if old.frames.1 > last {
                self.insert(Shot { frames: (last + 1, old.frames.1), ..Shot::clone(&old) });
            }
        }
        self.insert(Shot { frames: (first, last), ..shot });
    }

    fn insert(&mut self, shot: Shot) {
        if shot != (Shot { frames: shot.frames, ..Shot::default() }) {
            self.0.insert(shot.frames.0, shot.into());
        }
    }
}

impl TryFrom<Vec<Shot>> for Shots {
    type Error = String;

    fn try_from(mut list: Vec<Shot>) -> Result<Self, String> {
        list.sort_by_key(|shot| shot.frames);
        match list.windows(2).find(|pair| pair[0].frames.1 >= pair[1].frames.0) {
            Some(pair) => Err(format!("two shots both hold frame {}", pair[1].frames.0)),
            None => Ok(Self(list.into_iter().map(|shot| (shot.frames.0, Arc::new(shot))).collect())),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_edit_splits_what_it_overlaps_and_an_empty_entry_goes() {
        let mut shots = Shots::default();
        let listed =
            |shots: &Shots| shots.iter().map(|it| format!("{:?} {}", it.frames, it.note)).collect::<Vec<_>>();
        shots.edit((0, 99), |shot| shot.note = "a".into());
        shots.edit((40, 59), |shot| shot.note += "b");
        assert_eq!(listed(&shots), ["(0, 39) a", "(40, 59) ab", "(60, 99) a"]);
        shots.edit((30, 69), |shot| shot.note.clear());
        assert_eq!(listed(&shots), ["(0, 29) a", "(70, 99) a"]);
        assert_eq!([29, 30, 70, 100].map(|number| shots.at(number).is_some()), [true, false, true, false]);
    }
}
