//! The timeline's tracks.

use std::ops::Range;

use egui::{Align2, Color32, Painter, Rangef, Rect, Shape, Stroke, pos2, vec2};

use super::scale::Scale;
use crate::app::picture::DisplayLook;
use crate::app::session::Session;
use crate::app::theme;
use crate::app::view::ShotChoice;
use job::live::{Standing, TaskKind};

/// With no more frames than this in view, their masks are read to show how much each covers.
const MEASURED: usize = 300;
/// The narrowest column of a track, in points.
const COLUMN: f32 = 2.0;

/// The narrowest shot whose cut is drawn, in points.
const NARROWEST_SHOT: f32 = 8.0;

fn bar(painter: &Painter, cell: Rect, height: f32, colour: Color32) {
    painter.rect_filled(cell.with_min_y(cell.bottom() - height * cell.height()), 0.0, colour);
}

/// A bar for each marked frame, taller for more damage, a red one for each unreadable frame,
/// and an amber one for each that is rebuilt.
pub fn damage(painter: &Painter, scale: Scale, row: Rangef, session: &Session) {
    let measured = scale.visible().len() <= MEASURED;
    for frames in scale.groups(COLUMN).filter(|frames| session.repairs.snapshot.marked(frames.clone()) > 0) {
        let area = measured.then(|| session.pictures.area(&session.repairs.snapshot, frames.start)).flatten();
        let share = area.map(|area| area as f32 / session.reel.size().area() as f32);
        let numbers = session.reel.number(frames.start)..=session.reel.number(frames.end - 1);
        let proposed = session.project().proposals.has_any(numbers);
        let colour = if proposed { theme::PROPOSAL } else { theme::MARK }.gamma_multiply(0.55);
        match share.filter(|_| frames.len() == 1) {
            Some(0.0) => {}
            // From a hundred-thousandth of the frame to a tenth of it.
            Some(share) => {
                bar(painter, scale.cell(&frames, row), (1.25 + share.log10() / 4.0).clamp(0.2, 1.0), colour)
            }
            None => bar(painter, scale.cell(&frames, row), 0.5, colour),
        }
    }
    let unreadable =
        session.pictures.unreadable(scale.visible()).into_iter().map(|index| (index, theme::FAULT));
    let lost = session.repairs.snapshot.lost(scale.visible()).map(|index| (index, theme::STALE));
    for (index, colour) in unreadable.chain(lost) {
        let cell = scale.cell(&(index..index + 1), row);
        bar(painter, cell.with_max_x(cell.right().max(cell.left() + COLUMN)), 1.0, colour);
    }
}

/// A bar for each frame to restore, which rises with each pyramid level that is solved.
pub fn repair(painter: &Painter, scale: Scale, row: Rangef, session: &Session) {
    let job = &session.repairs.job;
    let activity = session
        .repairs
        .live
        .activity()
        .filter(|activity| activity.kind == TaskKind::Solve && activity.trial.is_none());
    for frames in scale.groups(COLUMN).filter(|frames| job.to_restore(frames.clone()) > 0) {
        let index = first_to_restore(session, frames.clone());
        let cell = scale.cell(&frames, row);
        let standing = if session.awaits_masks() {
            Standing::Waiting
        } else {
            session.repairs.live.state(job, index).standing
        };
        match (standing, activity.as_ref().filter(|activity| activity.frames.contains(&index))) {
            (Standing::Clean, _) => {}
            (Standing::Done | Standing::Evicted, _) => {
                bar(painter, cell, 1.0, theme::ACCENT.gamma_multiply(0.5))
            }
            (Standing::Failed, _) => bar(painter, cell, 1.0, theme::FAULT),
            (_, Some(activity)) => {
                bar(painter, cell, 1.0, theme::CONTROL);
                bar(
                    painter,
                    cell,
                    activity.levels.map_or(0.0, |(done, all)| done as f32 / all as f32),
                    theme::ACCENT,
                );
            }
            (Standing::Stale | Standing::Provisional, None) => bar(painter, cell, 0.5, theme::STALE),
            (Standing::Waiting, None) => bar(painter, cell, 0.2, theme::FAINT),
        }
    }
}

/// A line under the finished frames that will play without waiting.
pub fn ready(
    painter: &Painter,
    scale: Scale,
    row: Rangef,
    session: &Session,
    look: DisplayLook,
    shrink: usize,
) {
    let is_ready = |frames: &Range<usize>| {
        session
            .repairs
            .finished(frames.start)
            .is_some_and(|still| session.pictures.is_ready(&still, look, shrink))
    };
    scale
        .groups(2.0 * COLUMN)
        .filter(is_ready)
        .for_each(|frames| bar(painter, scale.cell(&frames, row), 0.2, theme::BRIGHT));
}

/// The frame that stands for a column.
fn first_to_restore(session: &Session, mut frames: Range<usize>) -> usize {
    while frames.len() > 1 {
        let middle = frames.start.midpoint(frames.end);
        frames = if session.repairs.job.to_restore(frames.start..middle) > 0 {
            frames.start..middle
        } else {
            middle..frames.end
        };
    }
    frames.start
}

/// A notched line where each shot begins, its number, and a band under one that is done or chosen.
pub fn shots(painter: &Painter, scale: Scale, row: Rangef, session: &Session, choice: &ShotChoice) {
    let (list, visible) = (&session.shots.list, scale.visible());
    for position in list.position_of(visible.start)..=list.position_of(visible.end.max(1) - 1) {
        let frames = list.frames(position);
        let (left, right) = (scale.x(frames.start) - 0.5, scale.x(frames.end) - 0.5);
        let done =
            session.project().shots.at(session.reel.number(frames.start)).is_some_and(|shot| shot.done);
        let chosen = list.len() > 1 && choice.chosen.contains(&frames.start);
        for (_, colour, y) in [(done, theme::PROPOSAL, row.max - 1.5), (chosen, theme::ACCENT, row.min + 1.5)]
            .into_iter()
            .filter(|band| band.0)
        {
            painter.hline(left..=right, y, Stroke::new(3.0, colour));
        }
        // The lines of a whole feature would hide its pictures.
        let room = (right - left)
            .max(scale.x(frames.start) - scale.x(list.frames(position.saturating_sub(1)).start));
        if position > 0 && room >= NARROWEST_SHOT {
            let top = pos2(left, row.min);
            painter.vline(left, row, Stroke::new(4.0, theme::WELL));
            painter.vline(left, row, Stroke::new(1.5, theme::STALE));
            let notch = vec![top + vec2(-5.0, 0.0), top + vec2(5.0, 0.0), top + vec2(0.0, 6.0)];
            painter.add(Shape::convex_polygon(notch, theme::STALE, Stroke::NONE));
        }
        let corner = pos2(left.max(painter.clip_rect().left()) + 7.0, row.max - 5.0);
        if list.len() > 1 && right - corner.x > 30.0 {
            let number = painter.layout_no_wrap((position + 1).to_string(), theme::text(10.5), theme::BRIGHT);
            let place = Align2::LEFT_BOTTOM.anchor_size(corner, number.size());
            painter.rect_filled(place.expand2(vec2(3.0, 0.0)), 3.0, Color32::from_black_alpha(170));
            painter.galley(place.min, number, theme::BRIGHT);
        }
    }
}
