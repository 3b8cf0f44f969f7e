//! The reel from left to right: frame numbers, thumbnails, tracks and the playhead.

use std::ops::Range;

use egui::{
    Align2, Button, Color32, CursorIcon, Painter, PointerButton, Rangef, Rect, Response, Role, Sense, Shape,
    Stroke, Ui, WidgetInfo, pos2, vec2,
};

use super::scale::Scale;
use super::{frames_track, sound_track, tracks};
use crate::app::action::{Action, ViewAction};
use crate::app::command::{Command, Commands, PlayCommand};
use crate::app::menus::MenuEntry;
use crate::app::picture::{Content, DisplayLook, Still, pixel_size};
use crate::app::session::Session;
use crate::app::transport::Playback;
use crate::app::view::{ShotChoice, Span};
use crate::app::{menus, theme};
use job::chain::overlap;
use job::shots::ShotList;
use media::Reel;

const GUTTER: f32 = 56.0;
const SOUND: f32 = 22.0;

/// With the buttons above it. Only a reel that has sound has a track for it.
pub fn height(session: &Session) -> f32 {
    149.0 + if session.reel.has_sound() { SOUND + 2.0 } else { 0.0 }
}

/// `shrink` is that of the viewer's pictures.
pub fn show(
    ui: &mut Ui,
    session: &Session,
    span: &mut Span,
    choice: &ShotChoice,
    (look, shrink): (DisplayLook, usize),
    commands: &mut Commands,
) {
    let whole = ui.available_rect_before_wrap();
    let rect = Rect::from_min_max(whole.min + vec2(GUTTER, 0.0), whole.max - vec2(0.0, 6.0));
    let response = ui.allocate_rect(rect, Sense::CLICK | Sense::DRAG);
    response.widget_info(|| WidgetInfo::labeled(Role::Canvas, true, "Timeline"));
    let row = |top: f32, height: f32| Rangef::new(rect.top() + top, rect.top() + top + height);
    let (ruler, strip, [frames, damage, repair]) =
        (row(0.0, 18.0), row(18.0, 44.0), [64.0, 79.0, 94.0].map(|top| row(top, 13.0)));

    span.follow(session.transport.playhead());
    scrub(ui, &response, &session.transport, span, commands);
    if response.double_clicked() && response.interact_pointer_pos().is_some_and(|pos| repair.contains(pos.y))
    {
        commands.push(Command::Do(ViewAction::ReplayLevels.into()));
    }
    let (scale, painter) = (Scale::new(span, rect.x_range()), ui.painter_at(rect));
    let sound = session.reel.has_sound().then(|| row(109.0, SOUND));
    let rows = [("", strip), ("Frames", frames), ("Damage", damage), ("Repair", repair)];
    for (name, row) in rows.into_iter().chain(sound.map(|row| ("Sound", row))) {
        painter.rect_filled(Rect::from_x_y_ranges(rect.x_range(), row), 2.0, theme::WELL);
        ui.painter().text(
            pos2(whole.left() + 2.0, row.center()),
            Align2::LEFT_CENTER,
            name,
            theme::text(11.0),
            theme::FAINT,
        );
    }
    numbers(&painter, scale, ruler, &session.reel);
    thumbnails(&painter, scale, strip, session, look);
    tracks::shots(&painter, scale, strip, session, choice);
    frames_track::draw(&painter, scale, frames, session);
    tracks::damage(&painter, scale, damage, session);
    tracks::repair(&painter, scale, repair, session);
    tracks::ready(&painter, scale, repair, session, look, shrink);
    sound.into_iter().for_each(|row| sound_track::draw(ui, &painter, scale, row, session));
    playhead(&painter, scale, rect, session.transport.playhead());
    frame_menu(&response, scale, frames, session, commands);
    in_and_out(ui, scale, rect, ruler, &session.transport, commands);
    scroll_bar(
        ui,
        Rect::from_x_y_ranges(rect.x_range(), row(sound.unwrap_or(repair).max + 1.0 - rect.top(), 6.0)),
        span,
    );
}

/// Says what the track of frames shows under the pointer, and offers what can be done with a frame.
fn frame_menu(response: &Response, scale: Scale, track: Rangef, session: &Session, commands: &mut Commands) {
    if let Some(pointer) = response.hover_pos() {
        let index = scale.index(pointer.x);
        commands.extend(response.secondary_clicked().then(|| PlayCommand::Seek(index).into()));
        if track.contains(pointer.y) {
            let notes = frames_track::notes(session, index..index + 1).into_iter().map(|note| note.words);
            let lines = [format!(
                "Frame {}. A click of the other button keeps, drops, holds or inserts.",
                session.reel.number(index)
            )];
            response
                .clone()
                .on_hover_text_at_pointer(Vec::from_iter(lines.into_iter().chain(notes)).join("\n"));
        }
    }
    response.context_menu(|ui| {
        let applies =
            |entry: &&MenuEntry| session.reel.has_sound() || !matches!(entry.action, Action::Sound(_));
        for entry in menus::FRAMES.iter().filter(applies) {
            let button = ui.add(Button::new(entry.name).shortcut_text(entry.action.keys(ui)).gap(20.0));
            commands.extend(button.clicked().then_some(Command::Do(entry.action)));
        }
    });
}

fn scrub(ui: &Ui, response: &Response, transport: &Playback, span: &mut Span, commands: &mut Commands) {
    let scale = Scale::new(span, response.rect.x_range());
    let primary = ui.input(|input| input.pointer.primary_down() || input.pointer.primary_released());
    let still_down = ui.input(|input| input.pointer.primary_down());
    let pointer = response.interact_pointer_pos().filter(|_| primary);
    // In a slow pass the pointer may move, be released and move on. The release is what counts.
    let was_held = ui.data_mut(|data| {
        std::mem::replace(data.get_temp_mut_or_default(response.id), pointer.is_some() && still_down)
    });
    let release = |event: &egui::Event| match *event {
        egui::Event::PointerButton { pos, button: PointerButton::Primary, pressed: false, .. } => Some(pos),
        _ => None,
    };
    let released = ui
        .input(|input| input.events.iter().find_map(release))
        .filter(|_| pointer.is_some() || (was_held && primary));
    let held = released.or(pointer).map(|pointer| scale.index(pointer.x));
    if let Some(index) = held.filter(|&index| index != transport.playhead() || transport.speed() != 0) {
        commands.push(PlayCommand::Seek(index).into());
    }
    if response.dragged_by(PointerButton::Primary) != transport.scrubbing {
        commands.push(PlayCommand::Scrub(!transport.scrubbing).into());
    }
    if response.dragged() && !primary {
        span.scroll(-f64::from(response.drag_delta().x) / scale.width);
    }
    if let Some(pointer) = response.hover_pos() {
        let (wheel, pinch) = ui.input(|input| (input.smooth_scroll_delta(), input.zoom_delta()));
        span.zoom(f64::from(pinch * (wheel.y / 120.0).exp2()), scale.position(pointer.x));
        span.scroll(-f64::from(wheel.x) / scale.width);
    }
}

fn numbers(painter: &Painter, scale: Scale, ruler: Rangef, reel: &Reel) {
    let digits = reel.number(scale.frames - 1).to_string().len();
    let room = (7.0 * digits as f64 + 16.0) / scale.width;
    let round = (0..9).flat_map(|power| [1, 2, 5].map(|first| first * 10_usize.pow(power)));
    let step = round.into_iter().find(|&step| step as f64 >= room).unwrap_or(usize::MAX);
    let phase = (reel.number(0) % step as u64) as usize;
    let visible = scale.visible();
    let first = (visible.start + phase).next_multiple_of(step) - phase;
    for index in (first..visible.end).step_by(step) {
        let x = scale.x(index);
        painter.vline(x, ruler.min + 5.0..=ruler.max, Stroke::new(1.0, theme::LINE));
        let number = reel.number(index);
        painter.text(
            pos2(x + 4.0, ruler.center() + 1.0),
            Align2::LEFT_CENTER,
            number,
            theme::text(10.5),
            theme::FAINT,
        );
    }
}

/// Frames with more cuts among them than one thumbnail has room for stay together.
fn parted_at_cuts(frames: Range<usize>, list: &ShotList) -> Vec<Range<usize>> {
    let shots = list.position_of(frames.start)..list.position_of(frames.end - 1) + 1;
    match shots.len() {
        ..=4 => shots.map(|shot| overlap(&list.frames(shot), &frames)).collect(),
        _ => vec![frames],
    }
}

fn thumbnails(painter: &Painter, scale: Scale, strip: Rangef, session: &Session, look: DisplayLook) {
    let size = session.reel.size();
    let seen = vec2(size.width as f32, size.height as f32) * pixel_size(session.reel.aspect());
    let natural = strip.span() * seen.x / seen.y;
    let groups = scale.groups(if scale.width > 32.0 { 32.0 } else { natural.clamp(40.0, 110.0) * 0.8 });
    for frames in groups.flat_map(|frames| parted_at_cuts(frames, &session.shots.list)) {
        let cell = Rect::from_x_y_ranges(scale.x(frames.start)..=scale.x(frames.end) - 1.0, strip);
        if let Some(texture) = session.pictures.thumbnail(&Content::Still(Still::Source(frames.start)), look)
        {
            let wider = cell.width() / natural;
            let part = Rect::from_center_size(pos2(0.5, 0.5), vec2(wider.min(1.0), wider.recip().min(1.0)));
            painter.image(texture.id(), cell, part, Color32::WHITE);
        }
    }
}

fn playhead(painter: &Painter, scale: Scale, rect: Rect, index: usize) {
    let cell = Rect::from_x_y_ranges(scale.x(index)..=scale.x(index + 1), rect.top() + 17.0..=rect.bottom());
    if cell.width() > 8.0 {
        painter.rect_stroke(cell, 2.0, Stroke::new(1.5, theme::BRIGHT), egui::StrokeKind::Inside);
    } else {
        painter.vline(cell.center().x, cell.y_range(), Stroke::new(3.5, Color32::from_black_alpha(140)));
        painter.vline(cell.center().x, cell.y_range(), Stroke::new(1.5, theme::BRIGHT));
    }
    let tip = cell.center_top() + vec2(0.0, 1.0);
    painter.add(Shape::convex_polygon(
        vec![tip + vec2(-5.0, -5.0), tip + vec2(5.0, -5.0), tip],
        theme::BRIGHT,
        Stroke::NONE,
    ));
}

fn in_and_out(
    ui: &Ui,
    scale: Scale,
    rect: Rect,
    ruler: Rangef,
    transport: &Playback,
    commands: &mut Commands,
) {
    if !transport.has_range() && ui.dragged_id().is_none() {
        return;
    }
    let (range, painter) = (transport.range(), ui.painter_at(rect));
    let (left, right) = (scale.x(range.start), scale.x(range.end));
    for outside in [rect.left()..=left, right..=rect.right()] {
        painter.rect_filled(
            Rect::from_x_y_ranges(outside, rect.y_range()),
            0.0,
            theme::PANEL.gamma_multiply(0.68),
        );
    }
    for (x, inward, name) in [(left, 1.0, "In point"), (right, -1.0, "Out point")] {
        let grip = Rect::from_x_y_ranges(x - 6.0..=x + 6.0, ruler);
        let response = ui.interact(grip, ui.make_persistent_id(name), Sense::DRAG);
        response.widget_info(|| WidgetInfo::labeled(Role::Splitter, true, name));
        if let Some(pointer) =
            response.on_hover_and_drag_cursor(CursorIcon::ResizeHorizontal).interact_pointer_pos()
        {
            let index = scale.index(pointer.x + inward * scale.width as f32 / 2.0);
            commands.push(match inward > 0.0 {
                true => PlayCommand::SetIn(index.min(range.end - 1)).into(),
                false => PlayCommand::SetOut(index.max(range.start)).into(),
            });
        }
        if transport.has_range() {
            let x = x + inward;
            let bracket = [
                (6.0, rect.top() + 2.0),
                (0.0, rect.top() + 2.0),
                (0.0, rect.bottom() - 1.0),
                (6.0, rect.bottom() - 1.0),
            ];
            painter.line(
                bracket.map(|(dx, y)| pos2(x + inward * dx, y)).into(),
                Stroke::new(2.0, theme::ACCENT),
            );
        }
    }
}

fn scroll_bar(ui: &Ui, rect: Rect, span: &mut Span) {
    if span.length >= span.reel {
        return;
    }
    let response = ui.interact(rect, ui.make_persistent_id("scroll"), Sense::DRAG);
    response.widget_info(|| WidgetInfo::labeled(Role::ScrollBar, true, "Timeline position"));
    span.scroll(f64::from(response.drag_delta().x / rect.width()) * span.reel);
    let width = (rect.width() * (span.length / span.reel) as f32).max(24.0);
    let left = rect.left() + (rect.width() - width) * (span.start / (span.reel - span.length)) as f32;
    let colour = if response.hovered() { theme::FAINT } else { Color32::from_gray(96) };
    ui.painter().rect_filled(
        Rect::from_x_y_ranges(left..=left + width, rect.y_range().shrink(1.0)),
        2.0,
        colour,
    );
}

#[cfg(test)]
mod tests {
    use super::*;
    use project::{FoundCuts, Project};

    #[test]
    fn no_thumbnail_runs_across_a_cut() {
        let folder = tempfile::tempdir().unwrap();
        let frame =
            demo::Demo { size: raster::Size::new(32, 18), frames: 3, ..Default::default() }.reel().frame(0);
        for number in 0..12 {
            std::fs::write(folder.path().join(format!("{number:02}.png")), media::encode_png(&frame.clean))
                .unwrap();
        }
        let project =
            Project { cuts: [(5_u64, true), (7, true)].into_iter().collect(), ..Project::default() };
        let list = ShotList::new(&project, &Reel::open(folder.path()).unwrap(), &FoundCuts::default());
        assert_eq!(parted_at_cuts(2..10, &list), [2..5, 5..7, 7..10]);
    }
}
