//! Sets the tools and the view.

use crate::app::action::{ToolAction, ViewAction};
use crate::app::session::Session;
use crate::app::view::{Ink, Panel, Tool, Tools, View, ViewMode};

pub fn set_tools(action: ToolAction, view: &mut View) {
    let tools = &mut view.tools;
    match action {
        ToolAction::Use(tool) => {
            tools.tool = tool;
            tools.ink = if matches!(tool, Tool::Reveal | Tool::Pin) { Ink::Damage } else { tools.ink };
            view.picking.picked.take_if(|_| !matches!(tool, Tool::Select | Tool::Pan));
        }
        ToolAction::DirtOnly => tools.dirt_only ^= true,
        ToolAction::SmallerBrush => tools.brush = (tools.brush / 1.25).floor().max(*Tools::BRUSH.start()),
        ToolAction::LargerBrush => tools.brush = (tools.brush * 1.25).ceil().min(*Tools::BRUSH.end()),
        ToolAction::MarkRange => tools.mark_range ^= true,
        ToolAction::Protect => tools.toggle(Ink::Protection),
    }
}

pub fn perform(action: ViewAction, session: &mut Session, view: &mut View) {
    let playhead = session.transport.playhead() as f64 + 0.5;
    // Asking to see something takes up work that was cancelled.
    session.repairs.paused &= !matches!(action, ViewAction::Show(_) | ViewAction::CompareVariants);
    match action {
        ViewAction::GoTo => view.typing_frame = true,
        ViewAction::TimelineIn => view.timeline.zoom(2.0, playhead),
        ViewAction::TimelineOut => view.timeline.zoom(0.5, playhead),
        ViewAction::Show(mode) => view.display.mode = mode,
        ViewAction::Flip => view.display.flip(),
        ViewAction::Fit => view.camera.fit(),
        ViewAction::ActualPixels => match view.screen.hovered {
            Some((x, y)) => {
                view.camera.zoom_about(view.camera.zoom().recip(), egui::pos2(x as f32, y as f32))
            }
            None => view.camera.zoom_to(1.0),
        },
        ViewAction::ZoomIn => view.camera.step(1.0),
        ViewAction::ZoomOut => view.camera.step(-1.0),
        ViewAction::Overlay => view.display.toggle_marks(),
        ViewAction::WatchLevels => view.display.watches_levels ^= true,
        ViewAction::ReplayLevels => {
            view.display.replayed = Some(0.0);
            if view.display.mode != ViewMode::Motion {
                view.display.mode = ViewMode::Levels;
            }
        }
        ViewAction::Onion => view.display.onion ^= true,
        ViewAction::Brighter => view.display.look.adjust(0.5, 0.0),
        ViewAction::Darker => view.display.look.adjust(-0.5, 0.0),
        ViewAction::MoreGamma => view.display.look.adjust(0.0, 0.1),
        ViewAction::LessGamma => view.display.look.adjust(0.0, -0.1),
        ViewAction::ResetLook => view.display.look = Default::default(),
        ViewAction::Arrows => view.display.arrows ^= true,
        ViewAction::Coarser | ViewAction::Finer => {
            let coarsest = session
                .repairs
                .trace(session.transport.playhead())
                .and_then(|trace| Some(trace.levels().first()?.index))
                .unwrap_or(0);
            view.display.level = view
                .display
                .level
                .saturating_add_signed(if action == ViewAction::Coarser { 1 } else { -1 })
                .min(coarsest);
            view.display.mode =
                if view.display.mode == ViewMode::Motion { ViewMode::Motion } else { ViewMode::Levels };
        }
        ViewAction::CompareVariants => (view.display.mode, view.panel) = (ViewMode::Variants, Panel::Compare),
        ViewAction::SwitchPanel => view.open(view.panel.next()),
        ViewAction::Open(panel) => view.open(panel),
        // These last while their keys are held, which each pass asks the keyboard.
        ViewAction::FlickBack | ViewAction::FlickOn => {}
    }
}
