//! What the first frames of a video show once they are decoded, which its header may not say.

use serde_json::Value;

use super::display::{DisplayData, unwritable};
use super::json::{list, tag, text};
use codec::timecode::Timecode;

#[derive(Debug)]
pub(super) struct StreamHead {
    /// The timestamp of the first packet, unless that has none or is not to be shown.
    pub first_packet: Option<i64>,
    /// The timestamp of the first frame that could be decoded.
    pub first_frame: Option<i64>,
    /// How many of the packets gave no frame.
    pub undecoded: usize,
    /// FFmpeg's name for the order of the first frame's fields, if that is interlaced.
    pub field_order: Option<&'static str>,
    pub display: DisplayData,
    /// What the first frame holds that no export can, in words for the user.
    pub unwritable: Vec<&'static str>,
    /// MPEG-2 has it in its groups of pictures, and not in its container.
    pub timecode: Option<Timecode>,
}

impl StreamHead {
    /// What to ask `ffprobe` for.
    pub(crate) const QUESTION: &str = "-of json -show_entries packet=pts,flags:\
        frame=best_effort_timestamp,interlaced_frame,top_field_first:frame_side_data:frame_tags=timecode";

    pub(crate) fn parse(answer: &str) -> Self {
        let report: Value = serde_json::from_str(answer).unwrap_or_default();
        let of_type = |kind| list(&report["packets_and_frames"]).filter(move |part| part["type"] == kind);
        let is_shown = |packet: &&Value| !text(&packet["flags"]).contains('D');
        let frame = of_type("frame").next().unwrap_or(&Value::Null);
        let order = if frame["top_field_first"] == 1 { "tt" } else { "bb" };
        Self {
            first_packet: of_type("packet").next().filter(is_shown).and_then(|packet| packet["pts"].as_i64()),
            first_frame: frame["best_effort_timestamp"].as_i64(),
            undecoded: of_type("packet").filter(is_shown).count().saturating_sub(of_type("frame").count()),
            field_order: (frame["interlaced_frame"] == 1).then_some(order),
            display: DisplayData::of(frame),
            unwritable: unwritable(frame).collect(),
            // An encoder that was given none counts from zero.
            timecode: tag(frame, "timecode")
                .filter(|text| text.contains(|digit| matches!(digit, '1'..='9')))
                .and_then(Timecode::parse),
        }
    }
}
