//! What must hold for whatever is read of a video. `fuzz/` calls this.

use std::io::Cursor;

use super::container::{Additions, Container};
use super::description::Description;
use super::index::{Index, Packet};
use super::timeline::{PacketTimes, Timeline};
use super::{head, notice, pixels};
use raster::Size;

/// Whatever FFmpeg answers, or a container holds, is refused or describes a video that can be
/// worked with. The first byte says which of them the rest is.
pub fn probe(data: &[u8]) {
    let [kind, bytes @ ..] = data else { return };
    let text = String::from_utf8_lossy(bytes);
    match kind % 6 {
        0 => Description::parse(&text).into_iter().for_each(described),
        1 => drop(head::StreamHead::parse(&text)),
        2 => indexed(Packet::parse_all(&text, 0.001)),
        3 => drop(notice::Listener::default().hear(&text).count()),
        4 => contained(Container::Matroska, bytes),
        _ => contained(Container::QuickTime, bytes),
    }
}

/// Frames of the format that is described pass both ways unchanged, and its times are numbers.
fn described(video: Description) {
    let size = Size::new(video.size.width.min(9), video.size.height.min(9));
    for is_interlaced in [false, true] {
        let pixels = pixels::PixelFormat { is_interlaced, ..video.pixels };
        let raw: Vec<_> = (0..pixels.frame_bytes(size)).map(|at| (at * 37) as u8).collect();
        let frame = pixels.unpack(&raw, size);
        assert!(pixels.unpack(&pixels.pack(&frame), size) == frame);
    }
    let rate = Timeline::default().rate(&video.rates);
    assert!(rate.fps().is_normal() && video.start.is_finite() && video.tick.is_finite());
    video.timecode.map(|first| first.advanced(1000, rate));
}

fn indexed((packets, times): (Vec<Packet>, Vec<PacketTimes>)) {
    let Ok(index) = Index::new(packets, 0.001) else { return };
    let timeline = Timeline::new(&times, index.len, true);
    let (rate, last) = (timeline.rate(&[]), index.len - 1);
    assert!(rate.fps().is_normal() && index.key_before(last, 0) <= last);
    assert!(!index.has_stamps() || index.stamps.len() == index.len);
    timeline.is_unsteady(rate);
}

/// An aperture that is read can be written, and the file then still has one.
fn contained(container: Container, bytes: &[u8]) {
    let (mut file, size) = (Cursor::new(bytes.to_vec()), Size::new(64, 48));
    container.packets(&mut file, 0).into_iter().for_each(|packets| {
        let times = packets.iter().map(|packet| packet.times(0.001)).collect();
        indexed((packets, times));
    });
    if let Some(framing) = container.framing(&mut file, size)
        && container
            .add(&mut file, size, &Additions { framing: Some(framing), ..Additions::default() })
            .is_ok()
    {
        assert!(container.framing(&mut file, size).is_some());
    }
}
