//! What each action does.

use std::ops::Range;
use std::sync::Arc;

use super::App;
use super::action::Action;
use super::command::{Command, Next, Purpose};
use super::dialogs::{Dialog, path};
use super::panels::notices::Notice;
use super::session::{Session, Subject};
use super::transport::Transport;
use super::view::{Mode, Panel, View};
use crate::job::LONGEST_LOSS;
use crate::project::{Effect, History, ImportedMasks, Mark, Shape, Version};

impl App {
    pub(super) fn perform(&mut self, action: Action) {
        if self.session.is_none() && action.needs_a_reel() {
            return;
        }
        match action {
            Action::OpenFolder => self.ask(Purpose::OpenFolder),
            Action::OpenFile => self.ask(Purpose::OpenFile),
            Action::OpenTyped => {
                self.dialog = Some(Dialog::Path(path::Prompt::new(Purpose::OpenFile, "".as_ref())))
            }
            Action::OpenDemo => self.leave(Next::Demo),
            Action::Close => self.leave(Next::Close),
            Action::Quit => self.leave(Next::Quit),
            Action::Save => self.save_then(None),
            Action::SaveAs => self.ask(Purpose::SaveAs(None)),
            Action::LoadReference => self.ask(Purpose::Reference),
            Action::LoadPreset => self.ask(Purpose::Preset),
            Action::SavePicture => self.ask(Purpose::Picture),
            Action::SavePreset => self.dialog = Some(Dialog::NamePreset(String::new())),
            Action::Keys => self.dialog = Some(Dialog::Keys),
            Action::About => self.dialog = Some(Dialog::About),
            _ => {
                let Some(session) = &mut self.session else { return };
                play(action, &mut session.transport);
                look(action, &mut self.view, session);
                work(action, session, &mut self.view);
                if let Some(command) = edit(action, session, &mut self.view) {
                    self.apply(command);
                }
                self.review(action);
            }
        }
    }
}

fn play(action: Action, transport: &mut Transport) {
    match action {
        Action::Play => transport.toggle(),
        Action::Backwards => transport.shuttle(-1),
        Action::Forwards => transport.shuttle(1),
        Action::Stop => transport.stop(),
        Action::Repeat => transport.repeat = transport.repeat.next(),
        Action::Step(frames) => transport.seek(transport.playhead().saturating_add_signed(frames)),
        Action::First => transport.seek(0),
        Action::Last => transport.seek(usize::MAX),
        Action::In => transport.set_in(transport.playhead()),
        Action::Out => transport.set_out(transport.playhead()),
        Action::ClearRange => transport.clear_range(),
        _ => {}
    }
}

fn look(action: Action, view: &mut View, session: &Session) {
    let playhead = session.transport.playhead() as f64 + 0.5;
    match action {
        Action::Use(tool) => view.tool = tool,
        Action::SmallerBrush => view.brush = (view.brush / 1.25).floor().max(*View::BRUSH.start()),
        Action::LargerBrush => view.brush = (view.brush * 1.25).ceil().min(*View::BRUSH.end()),
        Action::MarkRange => view.mark_range ^= true,
        Action::GoTo => view.typing_frame = true,
        Action::TimelineIn => view.timeline.zoom(2.0, playhead),
        Action::TimelineOut => view.timeline.zoom(0.5, playhead),
        Action::Show(mode) => view.mode = mode,
        Action::Flip => view.flip(),
        Action::Fit => view.camera.fit(),
        Action::ActualPixels => match view.screen.hovered {
            Some((x, y)) => {
                view.camera.zoom_about(view.camera.zoom().recip(), egui::pos2(x as f32, y as f32))
            }
            None => view.camera.zoom_to(1.0),
        },
        Action::ZoomIn => view.camera.step(1.0),
        Action::ZoomOut => view.camera.step(-1.0),
        Action::Overlay => view.overlay = view.overlay.next(),
        Action::Onion => view.onion ^= true,
        Action::Brighter => view.look.adjust(0.5, 0.0),
        Action::Darker => view.look.adjust(-0.5, 0.0),
        Action::MoreGamma => view.look.adjust(0.0, 0.1),
        Action::LessGamma => view.look.adjust(0.0, -0.1),
        Action::ResetLook => view.look = Default::default(),
        Action::Arrows => view.arrows ^= true,
        Action::Coarser | Action::Finer => {
            let coarsest = session.trace().and_then(|trace| Some(trace.levels.first()?.index)).unwrap_or(0);
            view.level = view
                .level
                .saturating_add_signed(if action == Action::Coarser { 1 } else { -1 })
                .min(coarsest);
            view.mode = if view.mode == Mode::Motion { Mode::Motion } else { Mode::Levels };
        }
        Action::CompareVariants => (view.mode, view.panel) = (Mode::Variants, Panel::Compare),
        Action::SwitchPanel => view.open(view.panel.next()),
        _ => {}
    }
}

fn work(action: Action, session: &mut Session, view: &mut View) {
    match action {
        Action::Undo => session.travel(History::undo),
        Action::Redo => session.travel(History::redo),
        Action::Restore => session.restore(session.transport.range()),
        Action::Live => (session.live_repair, session.paused) = (!session.live_repair, false),
        Action::CompareVariants | Action::Show(_) => session.paused = false,
        Action::Cancel if view.gesture.is_some() => view.gesture = None,
        Action::Cancel if session.import.is_some() => session.preview_import(None),
        Action::Cancel => session.cancel(),
        _ => {}
    }
}

/// The command for an action that changes the project, or that needs to know it.
fn edit(action: Action, session: &Session, view: &mut View) -> Option<Command> {
    let (project, index) = (session.project(), session.transport.playhead());
    let number = session.reel.number(index);
    let damaged = |&index: &usize| session.may_be_damaged(index);
    let say = |text| Command::Notify(Notice::done(text));
    Some(match action {
        Action::PreviousDamage => {
            (0..index).rfind(damaged).map_or(say("No earlier frame is marked."), Command::Seek)
        }
        Action::NextDamage => (index + 1..session.reel.len())
            .find(damaged)
            .map_or(say("No later frame is marked."), Command::Seek),
        Action::Restore if session.take.to_restore(session.transport.range()) == 0 => {
            say("Nothing is marked yet. Paint over the damage, detect it, or import masks.")
        }
        Action::Relink => Command::Ask(Purpose::Relink(project.clone(), session.file.clone())),
        Action::Export if session.import.is_some() => say("Import or cancel the masks first."),
        Action::Export => {
            view.export.prepare(session);
            Command::Show(Dialog::Export)
        }
        Action::ImportMasks => {
            let masks = project.imported.clone();
            let path = masks.as_ref().and_then(|masks| masks.path.as_ref());
            view.mask_path = path.map(|path| path.display().to_string()).unwrap_or_default();
            let unchosen = ImportedMasks { path: Some("".into()), options: Default::default() };
            Command::PreviewImport(Some(masks.unwrap_or(unchosen)))
        }
        Action::ClearMarks if view.protecting => {
            let frames = session.frames_to_mark(view.mark_range);
            Command::mark(
                "unprotecting",
                Mark { frames, effect: Effect::Unprotect, shape: Shape::Everything },
            )
        }
        Action::ClearMarks => {
            let frames = session.frames_to_mark(view.mark_range);
            let any = if view.mark_range {
                session.transport.range().any(|at| damaged(&at))
            } else {
                damaged(&index)
            };
            any.then(|| {
                Command::mark("clearing", Mark { frames, effect: Effect::Erase, shape: Shape::Everything })
            })?
        }
        Action::ExtendMark if !session.transport.has_range() => {
            say("Set an in and an out point first, with I and O.")
        }
        Action::ExtendMark => {
            let mark = Mark { frames: session.frames_to_mark(true), ..Mark::clone(project.marks.last()?) };
            Command::edit("applying the mark", move |project| project.marks.push(Arc::new(mark)))
        }
        Action::Rebuild => {
            view.chosen = None;
            let ranged = view.mark_range && session.transport.has_range();
            toggle_lost(session, if ranged { session.transport.range() } else { index..index + 1 })
        }
        Action::Cut if index == 0 => return None,
        Action::Cut => {
            let begins = !session.is_cut(index);
            Command::edit("the cut", move |project| project.cuts.extend([(number, begins)]))
        }
        Action::Preset(preset) => Command::Tune(preset.settings(project.settings.energy.mode)),
        Action::KeepVersion => {
            let unused = |name: &String| project.versions.iter().all(|version| version.name != *name);
            let name = (1..).map(|count| format!("Version {count}")).find(unused)?;
            let version = Version { name, settings: project.settings };
            (view.panel, view.pair[0]) = (Panel::Compare, Subject::Version(project.versions.len()));
            Command::edit("the version", |project| project.versions.push(version))
        }
        Action::Adopt => Command::Tune(session.settings_of(view.pair[1])?),
        _ => return None,
    })
}

/// Marks frames as lost, unless their run would be too long to rebuild, or takes the mark away if all have it.
fn toggle_lost(session: &Session, frames: Range<usize>) -> Command {
    let is_lost = |index: &usize| session.edition.is_lost(*index);
    let undo = frames.clone().all(|index| is_lost(&index));
    let before = (0..frames.start).rev().take_while(is_lost).count();
    let after = (frames.end..session.reel.len()).take_while(is_lost).count();
    if !undo && before + frames.len() + after > LONGEST_LOSS {
        return Command::Notify(Notice::done(format!(
            "At most {LONGEST_LOSS} frames in a row can be rebuilt."
        )));
    }
    let numbers: Vec<_> = frames.map(|index| session.reel.number(index)).collect();
    Command::edit("rebuilding", move |project| {
        project.lost.retain(|number| !numbers.contains(number));
        project.lost.extend(numbers.into_iter().filter(|_| !undo));
    })
}
