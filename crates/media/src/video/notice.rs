//! What FFmpeg's log says of the frames that it decodes.
//!
//! Its threads print parts of lines as they please, so nothing here counts on where a line starts.

use raster::Size;

#[derive(Debug, PartialEq)]
pub(super) enum DecoderNotice {
    Decoded(Decoded),
    /// The checksum failed in the frame at this time, in seconds.
    Damaged(f64),
}

/// A frame as it left the decoder, as the `showinfo` filter tells of it.
#[derive(Debug, PartialEq)]
pub(super) struct Decoded {
    /// How many frames came before it through the filters, which start afresh if a colour tag changes.
    pub count: usize,
    pub stamp: Option<i64>,
    pub size: Size,
    pub format: String,
}

#[derive(Default)]
pub(super) struct Listener {
    has_heard_of_damage: bool,
}

impl Listener {
    pub(crate) fn hear(&mut self, line: &str) -> impl Iterator<Item = DecoderNotice> + use<> {
        self.has_heard_of_damage |= line.contains("slice CRC mismatch");
        let damaged = damaged(line).filter(|_| self.has_heard_of_damage);
        damaged.map(DecoderNotice::Damaged).into_iter().chain(decoded(line).map(DecoderNotice::Decoded))
    }
}

pub(super) fn tells_of_captions(line: &str) -> bool {
    line.split_once("side data - ").is_some_and(|(_, kind)| kind.to_lowercase().contains("closed captions"))
}

fn damaged(line: &str) -> Option<f64> {
    line.strip_suffix('\r').unwrap_or(line).strip_suffix(" seconds")?.rsplit_once("at ")?.1.parse().ok()
}

fn decoded(line: &str) -> Option<Decoded> {
    let (before, _) = line.split_once(" pts:")?;
    let field = |name| line.split_once(name)?.1.split_whitespace().next();
    let (width, height) = field(" s:")?.split_once('x')?;
    Some(Decoded {
        count: before.rsplit_once("n:")?.1.trim().parse().ok()?,
        stamp: field(" pts:")?.parse().ok(),
        size: Size::new(width.parse().ok()?, height.parse().ok()?),
        format: field(" fmt:")?.to_owned(),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn notices_are_found_in_lines_that_two_threads_wrote() {
        let frame = "n:   4 pts:    160 pts_time:0.16 fmt:yuv420p sar:1/1 s:64x48 i:P iskey:1 type:I ";
        let decoded = || {
            DecoderNotice::Decoded(Decoded {
                count: 4,
                stamp: Some(160),
                size: Size::new(64, 48),
                format: "yuv420p".into(),
            })
        };
        let mut listener = Listener::default();
        let mut hear = |line: &str| listener.hear(line).collect::<Vec<_>>();
        assert_eq!(hear("[info]   comment : a splice at 0.2 seconds"), []);
        assert_eq!(hear(&format!("[ffv1 @ 0x1] [error] slice CRC mismatch A6!{frame}")), [decoded()]);
        assert_eq!(hear("[ffv1 @ 0x1] [error] at 0.200000 seconds"), [DecoderNotice::Damaged(0.2)]);
        assert_eq!(hear(&format!("{frame}at 0.240000 seconds")), [DecoderNotice::Damaged(0.24), decoded()]);
    }
}
