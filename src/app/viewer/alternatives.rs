//! The selected repair made in each way, side by side, in the place of the picture.

use egui::{Align2, Color32, Pos2, Rect, Role, Sense, Stroke, StrokeKind, Ui, Vec2, WidgetInfo, pos2, vec2};

use super::{labels, overlay};
use crate::app::action::HandAction;
use crate::app::command::{Command, Commands};
use crate::app::menus::CHOICES;
use crate::app::picture::{DisplayLook, close_up};
use crate::app::session::Session;
use crate::app::theme;
use crate::app::view::Picked;
use project::{Effect, Mark};

/// The height of the words above each picture.
const CAPTION: f32 = 24.0;

/// None if the selection is not on the frame on show.
pub fn show(
    ui: &Ui,
    viewer: Rect,
    session: &Session,
    picked: &Picked,
    look: DisplayLook,
    commands: &mut Commands,
) -> Option<()> {
    let (index, size, shape) = (session.transport.playhead(), session.reel.size(), picked.shape(session)?);
    let (blob, number) = (shape.blob(size)?, session.reel.number(index));
    let (area, in_use) =
        (close_up(blob.rect, size, session.reel.aspect()), session.project().choice_for(number, size, &blob));
    let side = |columns: usize| {
        (viewer.width() / columns as f32).min(viewer.height() / 9_usize.div_ceil(columns) as f32 - CAPTION)
            - 8.0
    };
    let columns = if side(5) > side(3) { 5 } else { 3 };
    let cell = Vec2::splat(side(columns)) + vec2(8.0, 8.0 + CAPTION);
    let corner = viewer.center() - cell * vec2(columns as f32, 9_usize.div_ceil(columns) as f32) / 2.0;
    for (at, entry) in [None].into_iter().chain(CHOICES.map(Some)).enumerate() {
        let cell =
            Rect::from_min_size(corner + cell * vec2((at % columns) as f32, (at / columns) as f32), cell)
                .shrink(4.0);
        let (picture, painter) = (cell.with_min_y(cell.top() + CAPTION), ui.painter_at(cell));
        let mark =
            entry.map(|(_, choice)| Mark::new((number, number), Effect::Method(choice), shape.clone()));
        painter.rect_filled(picture, 0.0, theme::PANEL);
        match session.pictures.alternative(&session.repairs.snapshot, index, mark, area, look) {
            Some(Ok(texture)) => drop(painter.image(
                texture.id(),
                picture,
                Rect::from_min_max(Pos2::ZERO, pos2(1.0, 1.0)),
                Color32::WHITE,
            )),
            Some(Err(why)) => labels::message(&painter, &why),
            None => labels::message(&painter, "Solving…"),
        }
        let Some((key, choice)) = entry else {
            overlay::chip(
                &painter,
                cell.min,
                Align2::LEFT_TOP,
                &[("Source", theme::BRIGHT), ("Esc closes", theme::FAINT)],
            );
            continue;
        };
        let name = choice.name();
        let mut words = vec![(key.name(), theme::ACCENT), (name, theme::BRIGHT)];
        words.extend((choice == in_use).then_some(("In use", theme::ACCENT)));
        overlay::chip(&painter, cell.min, Align2::LEFT_TOP, &words);
        let response = ui.interact(cell, ui.make_persistent_id(name), Sense::click());
        response.widget_info(|| WidgetInfo::selected(Role::Button, true, choice == in_use, name));
        if response.hovered() || choice == in_use {
            painter.rect_stroke(
                picture,
                0.0,
                Stroke::new(2.0, if response.hovered() { theme::BRIGHT } else { theme::ACCENT }),
                StrokeKind::Inside,
            );
        }
        commands.extend(response.clicked().then_some(Command::Do(HandAction::Choose(choice).into())));
    }
    Some(())
}
