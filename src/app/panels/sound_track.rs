//! The timeline's track of sound.

use egui::{Align2, Color32, Label, Mesh, Painter, Rangef, Rect, RichText, Ui, UiBuilder};

use super::scale::Scale;
use crate::app::session::Session;
use crate::app::{theme, wording};
use media::Waveform;

pub fn draw(ui: &mut Ui, painter: &Painter, scale: Scale, row: Rangef, session: &Session) {
    let (track, monitor) = (Rect::from_x_y_ranges(painter.clip_rect().x_range(), row), &session.sound);
    let attached = session.reel.sound().map(|file| {
        let (name, frames) = (file.path.file_name().unwrap_or_default().display(), file.offset.abs());
        let (noun, way) = (
            if frames == 1.0 { "frame" } else { "frames" },
            if file.offset > 0.0 { "later" } else { "earlier" },
        );
        if frames == 0.0 { name.to_string() } else { format!("{name}, {frames} {noun} {way}") }
    });
    let (words, colour) = match &monitor.waveform {
        None => (Some("Reading the sound…".into()), theme::FAINT),
        Some(Err(why)) => (Some(wording::sentence(why)), theme::FAULT),
        Some(Ok(waveform)) => {
            let colour = if monitor.is_muted { theme::LINE } else { Color32::from_gray(128) };
            painter.add(columns(waveform, track, scale, session, colour));
            let parts = Vec::from_iter(attached.into_iter().chain(monitor.is_muted.then(|| "muted".into())));
            ((!parts.is_empty()).then(|| parts.join(", ")), theme::TEXT)
        }
    };
    if let Some(words) = words {
        let text =
            RichText::new(words).size(10.5).color(colour).background_color(theme::WELL.gamma_multiply(0.8));
        let place = Align2::LEFT_TOP.align_size_within_rect([track.width(), 12.0].into(), track.shrink(1.0));
        ui.new_child(UiBuilder::new().max_rect(place)).add(Label::new(text).selectable(false).truncate());
    }
}

/// A column for each point of the track's width.
fn columns(waveform: &Waveform, track: Rect, scale: Scale, session: &Session, colour: Color32) -> Mesh {
    let (reel, mut mesh) = (&session.reel, Mesh::default());
    let edges = (0..=track.width() as usize).map(|column| track.left() + column as f32);
    let times = reel.sound_times(edges.clone().map(|x| scale.index(x)));
    let lasts = reel.sound_speed() / session.rate().fps();
    let time = |(x, begins): (f32, f64)| (x, begins + lasts * (scale.position(x) - scale.index(x) as f64));
    for pair in Vec::from_iter(edges.zip(times).map(time)).windows(2) {
        if let Some(peak) = waveform.peak(pair[0].1, pair[1].1) {
            let (middle, reach) = (track.center().y, (peak * track.height() / 2.0).max(0.5));
            mesh.add_colored_rect(
                Rect::from_x_y_ranges(pair[0].0..=pair[1].0, middle - reach..=middle + reach),
                colour,
            );
        }
    }
    mesh
}
