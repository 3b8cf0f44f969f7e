//! Which shots are chosen, and which of them a change of settings is for.

use std::collections::BTreeSet;
use std::ops::Range;

use crate::app::session::Session;
use job::shots::ShotList;
use ops::Operations;
use project::Shot;
use solve::Settings;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum AppliesTo {
    /// Every shot that has no settings of its own.
    #[default]
    Reel,
    /// The shot at the playhead.
    Shot,
    Chosen,
}

#[derive(Default)]
pub struct ShotChoice {
    pub applies_to: AppliesTo,
    /// The first frames of the chosen shots.
    pub chosen: BTreeSet<usize>,
    /// The shot that the list last scrolled to, by its first frame.
    pub shown: Option<usize>,
}

impl ShotChoice {
    /// Those that are still shots, in order.
    pub fn chosen<'a>(&'a self, list: &'a ShotList) -> impl Iterator<Item = Range<usize>> + 'a {
        self.chosen
            .iter()
            .filter_map(|&first| Some(list.around(first)).filter(|frames| frames.start == first))
    }

    /// The shots that a change is for; none if it is for the reel. With none chosen, that is the playhead's.
    pub fn targets(&self, session: &Session) -> Option<Vec<Range<usize>>> {
        let list = &session.shots.list;
        match self.applies_to {
            AppliesTo::Reel => None,
            AppliesTo::Chosen if self.chosen(list).next().is_some() => Some(self.chosen(list).collect()),
            AppliesTo::Shot | AppliesTo::Chosen => Some(vec![list.around(session.transport.playhead())]),
        }
    }

    /// What the controls show: the reel's, or those of the playhead's shot if it is a target, or else
    /// those of the first target.
    pub fn shown(&self, session: &Session) -> (Settings, Operations) {
        let (project, playhead) = (session.project(), session.transport.playhead());
        let leading =
            |targets: Vec<Range<usize>>| match targets.iter().any(|frames| frames.contains(&playhead)) {
                true => playhead,
                false => targets[0].start,
            };
        let own =
            self.targets(session).and_then(|targets| project.shots.at(session.reel.number(leading(targets))));
        let Shot { settings, operations, .. } = own.cloned().unwrap_or_default();
        (settings.unwrap_or(project.settings), operations.unwrap_or_else(|| project.operations.clone()))
    }
}
