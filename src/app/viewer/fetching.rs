//! Asks for the viewer's pictures, and loads those that are ready.

use egui::Ui;

use super::panes::{self, Pane};
use crate::app::session::Session;
use crate::app::view::{PaneSlot, Panel, View, ViewMode};
use job::live::Standing;

/// Whether pictures are magnified without smoothing.
pub fn is_crisp(view: &View) -> bool {
    view.camera.zoom() >= 2.0 || view.display.mode == ViewMode::Levels && view.display.level > 0
}

/// Asks for this frame's pictures and marks and then for those to come, and loads what is ready.
pub fn fetch(
    ui: &Ui,
    session: &Session,
    view: &mut View,
    panes: &[Pane],
    index: usize,
) -> Vec<Option<Result<(), String>>> {
    let (shrink, look, pictures) = (view.camera.shrink(), view.display.look, &session.pictures);
    let picture = |pane: &Pane| match &pane.content {
        Ok(content) => pictures.picture(content, look, shrink),
        Err(why) => Some(Err((*why).into())),
    };
    let made: Vec<_> = panes.iter().map(picture).collect();
    let playhead = session.transport.playhead();
    if view.display.mode == ViewMode::Restored
        && session.transport.is_resting()
        && panes[0].standing.is_some_and(Standing::is_pending)
    {
        pictures.expect(&session.repairs.live, &session.repairs.job, playhead, look, shrink);
    }
    let trial = (view.panel == Panel::Detect).then(|| session.trial()?.ok()).flatten();
    let marks = pictures.marks(&session.repairs.snapshot, playhead, shrink, trial);
    // At rest, the frame that was asked for has the processor to itself until it shows.
    view.screen.is_awaiting = session.transport.speed() == 0
        && view.screen.shown != Some(index)
        && made.iter().any(Option::is_none);
    for ahead in session.transport.upcoming(if view.screen.is_awaiting {
        0
    } else {
        // Each may take seconds to draw, and holds up the one on show.
        pictures.room_ahead(panes.len(), shrink).min(if view.display.mode == ViewMode::Delivery {
            1
        } else {
            usize::MAX
        })
    }) {
        panes::panes(session, &view.display, ahead).iter().for_each(|pane| drop(picture(pane)));
        pictures.marks(&session.repairs.snapshot, ahead[0], shrink, None);
    }

    // The panes change together, so that they never show different frames.
    let (crisp, screen, all_made) = (is_crisp(view), &mut view.screen, made.iter().all(Option::is_some));
    screen.slots.resize_with(panes.len(), PaneSlot::default);
    screen.current = all_made && marks.is_some() && index == playhead;
    if !all_made {
        stand_in(ui, session, view, index);
        return vec![None; panes.len()];
    }
    (screen.shown, screen.stand_in) = (Some(index), None);
    match marks {
        Some(marks) => {
            screen.marks = marks.ok().map(|marks| (playhead, marks));
            view.gesture.take_if(|gesture| gesture.finished);
        }
        None => drop(screen.marks.take_if(|(of, _)| *of != playhead)),
    }

    let load = |((slot, made), pane): ((&mut PaneSlot, Option<Result<_, String>>), &Pane)| {
        slot.geometry = pane.geometry(session, index);
        Some(
            made?
                .map(|picture| slot.load(ui, pictures.card.as_ref(), picture, (crisp, look)))
                .inspect_err(|_| *slot = PaneSlot::default()),
        )
    };
    screen.slots.iter_mut().zip(made).zip(panes).map(load).collect()
}

/// Holds the place of a frame that is not ready, if there is a small picture that is nearer to it than what is on
/// show. Playback and single steps wait instead, since a flash of blur would hide the dirt.
fn stand_in(ui: &Ui, session: &Session, view: &mut View, index: usize) {
    let away = view.screen.shown.map_or(usize::MAX, |shown| shown.abs_diff(index));
    let is_wanted = session.transport.speed() == 0 && away > usize::from(!session.transport.scrubbing);
    let made = is_wanted.then(|| session.pictures.stand_in(index, view.display.look)).flatten();
    let mut slot = view.screen.stand_in.take().map_or_else(PaneSlot::default, |(_, slot)| slot);
    if let Some(Some(stand_in)) =
        made.as_deref().filter(|it| it.as_ref().is_some_and(|it| it.index.abs_diff(index) < away))
    {
        slot.load(ui, None, stand_in.picture.clone(), (false, view.display.look));
        view.screen.stand_in = Some((stand_in.index, slot));
    }
}
