//! What the viewer adds to a frame of the delivery.

use egui::Painter;

use super::area::on_screen;
use super::overlay;
use crate::app::session::Session;
use crate::app::theme;
use crate::app::view::{Overlay, Placement};

/// Hides what the crop leaves out. `camera` places the reel's pixels.
pub fn crop(painter: &Painter, camera: Placement, session: &Session) {
    let snapshot = &session.repairs.snapshot;
    let Some((part, reel)) = snapshot.delivered_part().zip(snapshot.delivered().ok()) else { return };
    let (own, size) = (session.reel.size(), reel.size());
    let scale = egui::vec2(own.width as f32 / size.width as f32, own.height as f32 / size.height as f32);
    for outside in part.intersection(size.rect()).into_iter().flat_map(|part| part.outside(size)) {
        painter.rect_filled(
            on_screen(camera * Placement { scale, ..Placement::default() }, outside),
            0.0,
            theme::WELL,
        );
    }
}

/// On a new frame: the part that has lost something, and the strokes that retouch it.
pub fn new_frame(painter: &Painter, place: Placement, session: &Session, style: Overlay) {
    let Some((frame, _)) = session.new_frame().filter(|_| style != Overlay::Hidden) else { return };
    let doubts = session.repairs.snapshot.doubtful_new_frames().into_iter();
    for (_, part) in
        doubts.filter(|it| it.0 == session.transport.delivered() && it.1.size() != session.reel.size())
    {
        overlay::brackets(painter, place, part);
    }
    let strokes = session.project().delivery.work_on(frame).into_iter().flat_map(|work| &work.reveals);
    for blob in strokes.filter_map(|(_, shape)| shape.blob(session.reel.size())) {
        overlay::runs(painter, place, &blob.runs, theme::HAND.gamma_multiply(0.12));
    }
}
