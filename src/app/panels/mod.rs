//! The panels around the viewer, and their arrangement.

mod compare;
mod curves;
mod detect;
mod exports;
mod family;
mod formula;
mod frames_track;
mod import;
mod levels;
pub mod notices;
mod operations;
mod options;
mod scale;
mod scopes;
mod sheet;
mod shots;
mod slider;
mod sound_track;
mod status;
mod timeline;
mod tool_options;
mod toolbox;
mod top_bar;
mod tracks;
mod transport_bar;
mod tune;
mod verdict;
mod welcome;

use egui::{CentralPanel, Frame, Margin, Panel, Ui};

pub use welcome::opening;

use super::command::Commands;
use super::home::Library;
use super::notice::Notices;
use super::session::{Session, Subject};
use super::view::{self, View};
use super::{theme, viewer, widgets};

/// The height of the status line.
const STATUS: f32 = 26.0;
/// The width of the side panel, on every tab.
const SIDE: f32 = 300.0;

fn ground(across: i8, down: i8) -> Frame {
    Frame::new().fill(theme::PANEL).inner_margin(Margin::symmetric(across, down))
}

fn fixed(panel: Panel, size: f32, frame: Frame) -> Panel {
    panel.resizable(false).exact_size(size).frame(frame)
}

/// The window while no reel is open. `typed` is its path field.
pub fn welcome_page(
    ui: &mut Ui,
    view: &View,
    library: &Library,
    typed: &mut String,
    commands: &mut Commands,
) {
    top(ui, None, view, commands);
    let page = CentralPanel::default().frame(Frame::new().fill(theme::WELL));
    page.show(ui, |ui| welcome::show(ui, library, typed, commands));
}

fn top(ui: &mut Ui, session: Option<&Session>, view: &View, commands: &mut Commands) {
    fixed(Panel::top("top"), 38.0, ground(8, 4)).show(ui, |ui| top_bar::show(ui, session, view, commands));
}

/// The window around an open reel.
pub fn workspace(
    ui: &mut Ui,
    session: &Session,
    view: &mut View,
    library: &Library,
    notices: &mut Notices,
    in_menu: bool,
    commands: &mut Commands,
) {
    top(ui, Some(session), view, commands);
    // A version or the reference may have been removed, or undone.
    let subjects = session.subjects().all(view.display.family);
    for (subject, usual) in view.display.pair.iter_mut().zip([Subject::Source, Subject::Restored]) {
        *subject = if subjects.contains(subject) { *subject } else { usual };
    }
    view.display.winner.take_if(|winner| !subjects.contains(winner));
    fixed(Panel::bottom("status"), STATUS, ground(10, 2))
        .show(ui, |ui| status::show(ui, session, view.camera.zoom(), view.screen.hovered, commands));
    let width = if view.panel == view::Panel::Repairs && view.selection.is_grid {
        sheet::grid_width(ui).max(SIDE)
    } else {
        SIDE
    };
    fixed(Panel::right("side"), width, ground(0, 0)).show(ui, |ui| {
        let mut above = notices::at_foot(ui, notices, session, commands);
        side(&mut above, session, view, library, commands)
    });
    fixed(Panel::bottom("timeline"), timeline::height(session), ground(8, 4)).show(ui, |ui| {
        ui.spacing_mut().item_spacing.y = 2.0;
        transport_bar::show(ui, session, &mut view.typing_frame, commands);
        timeline::show(
            ui,
            session,
            &mut view.timeline,
            &view.shots,
            (view.display.look, view.camera.shrink()),
            commands,
        );
    });
    fixed(Panel::left("tools"), 44.0, ground(6, 4)).show(ui, |ui| {
        toolbox::show(ui, &session.document.history, &view.tools, view.display.onion, commands)
    });
    fixed(Panel::top("options"), 34.0, ground(8, 4))
        .show(ui, |ui| options::show(ui, session, view, commands));
    if view.display.shows_levels() {
        fixed(Panel::bottom("levels"), 124.0, ground(8, 6))
            .show(ui, |ui| levels::show(ui, session, &mut view.display));
    }
    let well = CentralPanel::default().frame(Frame::new().fill(theme::WELL));
    well.show(ui, |ui| viewer::show(ui, session, view, in_menu, commands));
}

fn side(ui: &mut Ui, session: &Session, view: &mut View, library: &Library, commands: &mut Commands) {
    if session.imports.preview.is_none() {
        let tabs = [
            (view::Panel::Detect, "Detect", "Find dirt automatically"),
            (view::Panel::Repairs, "Repairs", "Check the repairs, the most doubtful first"),
            (view::Panel::Shots, "Shots", "Every shot, with a note and a status"),
            (view::Panel::Tune, "Tune", "The settings of repairs, and of work on whole frames"),
            (
                view::Panel::Compare,
                "Versions",
                "Keep settings under a name, and measure them against each other",
            ),
        ];
        let mut panel = view.panel;
        if ground(12, 5).show(ui, |ui| widgets::choice(ui, &mut panel, &tabs)).inner {
            view.open(panel);
            ui.request_repaint();
        }
    }
    // The lists scroll by themselves, under their buttons.
    let scrolls =
        session.imports.preview.is_some() || !matches!(view.panel, view::Panel::Repairs | view::Panel::Shots);
    let contents = |ui: &mut Ui| match (&session.imports.preview, view.panel) {
        (Some(masks), _) => import::show(ui, session, masks, &mut view.mask_path, commands),
        (None, view::Panel::Detect) => {
            detect::show(ui, session, view.screen.tried(), &mut view.tools, commands)
        }
        (None, view::Panel::Repairs) => {
            sheet::show(ui, session, &mut view.selection, view.display.look, commands)
        }
        (None, view::Panel::Tune) => {
            // In a scope, so that the controls below keep their ids when a cut is found and this appears.
            ui.scope(|ui| shots::applies_to(ui, session, &mut view.shots, commands));
            let (settings, switches) = view.shots.shown(session);
            let stages = [
                (false, "Inside the marks", "How repairs are made"),
                (true, "Whole frames", "Stabilise, deflicker and all other work that may change every pixel"),
            ];
            widgets::choice(ui, &mut view.chain.is_open, &stages);
            if view.chain.is_open {
                operations::show(ui, session, &switches, &mut view.chain, commands);
                scopes::show(ui, session, view);
            } else {
                let (live, levels) = (session.repairs.follows_edits, &mut view.display.watches_levels);
                tune::show(ui, settings, live, levels, library, commands);
            }
        }
        (None, view::Panel::Shots) => shots::show(ui, session, &mut view.shots, view.display.look, commands),
        (None, view::Panel::Compare) => compare::show(ui, session, &mut view.display, commands),
    };
    if scrolls {
        egui::ScrollArea::vertical().auto_shrink(false).show(ui, |ui| ground(12, 0).show(ui, contents));
    } else {
        ground(12, 0).show(ui, contents);
    }
}
