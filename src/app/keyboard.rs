//! Turns key presses into actions.

use egui::{Event, Key, Modifiers, Popup, Ui};

use super::action::{Action, GeneralAction, HandAction, SoundAction, ViewAction};
use super::menus::{self, MenuEntry};

/// Who had the keyboard when the last pass ended. By the time that Escape or Enter is read, egui
/// has already taken the focus from the field that the key was meant for.
#[derive(Default)]
pub struct Keyboard {
    typing: bool,
    focused: bool,
    in_menu: bool,
}

impl Keyboard {
    /// While the user is `choosing` among alternatives, the digits are for those.
    pub fn read(&self, ui: &Ui, blocked: bool, choosing: bool) -> impl Iterator<Item = Action> + use<> {
        let action = |event: &Event| match *event {
            Event::Key { key, modifiers, pressed: true, repeat, .. }
                if !blocked && self.is_ours(key, modifiers) =>
            {
                if let Some(&(_, choice)) =
                    menus::CHOICES.iter().find(|(digit, ..)| choosing && *digit == key && !modifiers.command)
                {
                    return Some(HandAction::Choose(choice).into());
                }
                let entry =
                    menus::entries().chain(menus::ALIASES).find(|entry| entry.matches(key, modifiers))?;
                let held = matches!(entry.action, Action::View(ViewAction::FlickBack | ViewAction::FlickOn));
                (!held && (!repeat || repeats(entry.action))).then_some(entry.action)
            }
            _ => None,
        };
        ui.input(|input| input.events.iter().filter_map(action).collect::<Vec<_>>()).into_iter()
    }

    /// −1 or 1 while a key is held to look at a neighbouring frame.
    pub fn flick(&self, ui: &Ui) -> isize {
        let held = |key| isize::from(!self.typing && ui.input(|input| input.key_down(key)));
        held(Key::Period) - held(Key::Comma)
    }

    pub fn end_pass(&mut self, ui: &Ui) {
        self.typing = ui.text_edit_focused();
        self.focused = ui.memory(|memory| memory.focused().is_some());
        self.in_menu = Popup::is_any_open(ui);
    }

    /// Whether a menu was open, so that a click on the picture only closes it.
    pub fn in_menu(&self) -> bool {
        self.in_menu
    }

    fn is_ours(&self, key: Key, modifiers: Modifiers) -> bool {
        use Key::*;
        let works_a_control =
            matches!(key, Space | Enter | Escape | ArrowLeft | ArrowRight | ArrowUp | ArrowDown);
        match self.typing {
            true => modifiers.command && matches!(key, S | O | E | Q | D | L),
            false => !(works_a_control && (self.focused || self.in_menu)),
        }
    }
}

fn repeats(action: Action) -> bool {
    use crate::app::action::{EditAction::*, PlayAction::*, ReviewAction::*, ToolAction::*, ViewAction::*};
    matches!(
        action,
        Action::Play(Step(_) | PreviousDamage | NextDamage)
            | Action::Review(NextRepair | PreviousRepair)
            | Action::Edit(Undo | Redo)
// If Shift is let go first, the key comes up under another name, and seems to be held for ever.
| Action::General(GeneralAction::Keys)
            | Action::Hand(HandAction::Nudge(..))
            | Action::Sound(SoundAction::Nudge(_))
            | Action::Tool(SmallerBrush | LargerBrush)
            | Action::View(
                ZoomIn | ZoomOut | TimelineIn | TimelineOut | Brighter | Darker | MoreGamma | LessGamma
            )
    )
}

impl MenuEntry {
    fn matches(&self, key: Key, mut pressed: Modifiers) -> bool {
        use Key::*;
        // Which signs and digits need Shift or AltGr depends on the keyboard.
        if matches!(key, Questionmark | Plus | Minus | Equals | OpenBracket | CloseBracket | Comma | Period) {
            (pressed.shift, pressed.alt) = (false, false);
        } else if key.name().starts_with(|first: char| first.is_ascii_digit()) {
            pressed.shift = false;
        }
        key == self.shortcut.logical_key && pressed.matches_exact(self.shortcut.modifiers)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_key_does_two_things() {
        let all = || menus::entries().chain(menus::ALIASES);
        for entry in all() {
            let (key, modifiers) = (entry.shortcut.logical_key, entry.shortcut.modifiers);
            let found: Vec<_> =
                all().filter(|other| other.matches(key, modifiers)).map(|it| it.action).collect();
            assert_eq!(found, [entry.action]);
        }
    }
}
