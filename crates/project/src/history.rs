//! Undo and redo.

use std::collections::VecDeque;
use std::sync::Arc;

use super::Project;

/// How many edits can be undone.
const DEPTH: usize = 1000;

/// A state of the project, and the name of the edit that lies between it and the present.
struct UndoStep {
    project: Arc<Project>,
    name: &'static str,
}

/// A project with its past. Whole states are kept, sharing all that is the same, so any field of
/// [`Project`] can be undone without code of its own.
pub struct History {
    present: Arc<Project>,
    past: VecDeque<UndoStep>,
    future: Vec<UndoStep>,
    /// Whether the last edit is still going on, as when a slider is held.
    continuing: bool,
}

impl History {
    pub fn new(project: Project) -> Self {
        Self { present: Arc::new(project), past: VecDeque::new(), future: Vec::new(), continuing: false }
    }

    pub fn project(&self) -> &Arc<Project> {
        &self.present
    }

    /// Makes a change, under a name such as "brush stroke". Edits of one name count as one until
    /// [`Self::finish_edit`] is called.
    pub fn edit(&mut self, name: &'static str, change: impl FnOnce(&mut Project)) {
        let mut changed = Project::clone(&self.present);
        change(&mut changed);
        if changed == *self.present {
            return;
        }
        let project = std::mem::replace(&mut self.present, Arc::new(changed));
        if !(self.continuing && self.next_undo() == Some(name)) {
            self.past.push_back(UndoStep { project, name });
        }
        if self.past.len() > DEPTH {
            self.past.pop_front();
        }
        self.future.clear();
        self.continuing = true;
    }

    pub fn finish_edit(&mut self) {
        self.continuing = false;
    }

    /// Has the next edit count as part of the last, if the two have one name.
    pub fn resume_edit(&mut self) {
        self.continuing = true;
    }

    pub fn next_undo(&self) -> Option<&'static str> {
        self.past.back().map(|step| step.name)
    }

    pub fn next_redo(&self) -> Option<&'static str> {
        self.future.last().map(|step| step.name)
    }

    pub fn undo(&mut self) {
        if let Some(step) = self.past.pop_back() {
            let left = self.go_to(step);
            self.future.push(left);
        }
    }

    pub fn redo(&mut self) {
        if let Some(step) = self.future.pop() {
            let left = self.go_to(step);
            self.past.push_back(left);
        }
    }

    fn go_to(&mut self, step: UndoStep) -> UndoStep {
        self.finish_edit();
        UndoStep { project: std::mem::replace(&mut self.present, step.project), name: step.name }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn set_grain(history: &mut History, grain: f32) {
        history.edit("grain", |project| project.settings.grain = grain);
    }

    #[test]
    fn a_drag_is_one_step_and_no_change_is_none() {
        let mut history = History::new(Project::new("reel".as_ref()));
        set_grain(&mut history, 1.0);
        assert_eq!(history.next_undo(), None);
        set_grain(&mut history, 1.5);
        set_grain(&mut history, 2.0);
        history.finish_edit();
        set_grain(&mut history, 3.0);
        for grain in [2.0, 1.0, 1.0] {
            history.undo();
            assert_eq!(history.project().settings.grain, grain);
        }
        history.redo();
        assert_eq!(history.project().settings.grain, 2.0);
        set_grain(&mut history, 0.5);
        assert_eq!(history.next_redo(), None);
        history.undo();
        assert_eq!(history.project().settings.grain, 2.0);
    }
}
