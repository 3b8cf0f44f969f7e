//! The histogram or the parade of the frame on show.

use egui::{Align2, Color32, Rect, Role, Sense, Stroke, Ui, WidgetInfo, lerp, pos2, vec2};

use crate::app::picture::Scope;
use crate::app::session::{Session, Subject};
use crate::app::view::{View, ViewMode};
use crate::app::{theme, widgets};

pub fn show(ui: &mut Ui, session: &Session, view: &mut View) {
    ui.add_space(8.0);
    let scopes = [
        (None, "No scope", ""),
        (Some(Scope::Histogram), "Histogram", "How many pixels have each value, from black on the left"),
        (
            Some(Scope::Parade),
            "RGB parade",
            "The values in each column of the picture, for red, green and blue",
        ),
    ];
    if widgets::choice(ui, &mut view.chain.scope, &scopes) {
        view.chain.trace = None;
    }
    let Some(scope) = view.chain.scope else { return };
    let subject = if view.display.mode == ViewMode::Source { Subject::Source } else { Subject::Restored };
    let still = session.subjects().still_of(subject, session.transport.playhead()).0;
    let ready = still.and_then(|still| session.pictures.scope(&still, scope, session.project().area));
    view.chain.trace = ready.or(view.chain.trace.take());

    let (rect, response) = ui.allocate_exact_size(vec2(ui.available_width(), 130.0), Sense::hover());
    response.widget_info(|| WidgetInfo::labeled(Role::Image, true, "Scope"));
    let painter = ui.painter_at(rect);
    painter.rect_filled(rect, 0.0, Color32::BLACK);
    if let Some(trace) = &view.chain.trace {
        painter.image(trace.id(), rect, Rect::from_min_max(pos2(0.0, 0.0), pos2(1.0, 1.0)), Color32::WHITE);
    }
    let rule = Stroke::new(1.0, Color32::from_white_alpha(24));
    for share in [0.25, 0.5, 0.75] {
        match scope {
            Scope::Histogram => painter.vline(lerp(rect.x_range(), share), rect.y_range(), rule),
            Scope::Parade => painter.hline(rect.x_range(), lerp(rect.y_range(), share), rule),
        };
    }
    let name = session.subjects().name_of(subject);
    painter.text(
        rect.right_top() + vec2(-4.0, 2.0),
        Align2::RIGHT_TOP,
        name,
        theme::text(10.5),
        theme::FAINT,
    );
    response.on_hover_text(
        "The picture's own values, before any viewing table. The rules are at quarters of their range.",
    );
}
