//! The attributes that tell a frame's rate, coding, aspect, timecode and place.

use exr::meta::attribute::TimeCode;
use exr::meta::header::Header as Part;
use exr::prelude::{AttributeValue, FlatImage, Text};

use crate::facts::{Aspect, Rate};
use crate::shape::FrameFormat;
use crate::time_word::TimeWord;
use crate::window::DisplayWindow;
use crate::{Codec, Header, Labels};
use raster::{Size, Transfer};

/// Our attribute for frames that are not linear.
const TRANSFER: &str = "reelmendTransfer";
const TRANSFERS: [(Transfer, &str); 2] = [(Transfer::Display, "display"), (Transfer::Log, "log")];

pub(super) fn transfer(part: &Part) -> Transfer {
    let stated = part.own_attributes.other.get(&Text::from(TRANSFER));
    (TRANSFERS.into_iter())
        .find(|&(_, name)| stated == Some(&AttributeValue::Text(name.into())))
        .map_or(Transfer::Linear, |(transfer, _)| transfer)
}

pub(super) fn header(part: &Part, shape: FrameFormat) -> Header {
    let (own, shared) = (&part.own_attributes, &part.shared_attributes);
    let rate = own
        .frames_per_second
        .and_then(|(frames, seconds)| Rate::near(f64::from(frames) / f64::from(seconds)));
    let time_word = shared.time_code.and_then(|code| TimeWord::new(bits(code)));
    let (data, display) = (own.layer_position, shared.display_window);
    let window = DisplayWindow {
        size: shape.size,
        offset: [(data.0, display.position.0), (data.1, display.position.1)]
            .map(|(data, display)| i64::from(data) - i64::from(display)),
        display: Size::new(display.size.width(), display.size.height()),
    };
    let aspect = Aspect::stretched(shared.pixel_aspect.into());
    Header { window, rate, aspect, time_word, ..Header::plain(Codec::Exr, shape) }
}

/// Sets the attributes that `labels` name, in an image whose picture is in `part`.
pub(super) fn label(image: &mut FlatImage, part: usize, labels: Labels) {
    let (own, shared) = (&mut image.layer_data[part].attributes, &mut image.attributes);
    if let Some(rate) = labels.rate {
        let rate = if i32::try_from(rate.frames).is_ok() { Some(rate) } else { Rate::near(rate.fps()) };
        own.frames_per_second = rate.map(|rate| (rate.frames as i32, rate.seconds));
    }
    if let Some(coding) = labels.coding {
        own.other.remove(&Text::from(TRANSFER));
        let name = TRANSFERS.into_iter().find(|&(transfer, _)| transfer == coding);
        own.other.extend(name.map(|(_, name)| (TRANSFER.into(), AttributeValue::Text(name.into()))));
    }
    if let Some(aspect) = labels.aspect {
        shared.pixel_aspect = aspect.ratio() as f32;
    }
    let old = shared.time_code.take();
    let word = labels.time_word.map(|word| word.0).or(old.map(bits));
    if let Some(word) = word.filter(|_| labels.time_word != Some(TimeWord::UNDEFINED)) {
        shared.other.insert("timeCode".into(), raw(word, old.map_or(0, |code| code.pack_user_data_as_u32())));
    }
    for value in shared.other.values_mut() {
        if let AttributeValue::TimeCode(code) = *value {
            *value = raw(bits(code), code.pack_user_data_as_u32());
        }
    }
}

/// A timecode as plain bytes, since the crate refuses to write one that is out of range.
fn raw(word: u32, user_bits: u32) -> AttributeValue {
    let bytes = [word, user_bits].into_iter().flat_map(u32::to_le_bytes).collect();
    AttributeValue::Custom { kind: "timecode".into(), bytes }
}

/// The word that the crate took apart, whether or not it is a valid time.
fn bits(code: TimeCode) -> u32 {
    let TimeCode { hours, minutes, seconds, frame, .. } = code;
    let flags = TimeCode { hours: 0, minutes: 0, seconds: 0, frame: 0, ..code }.pack_time_as_tv60_u32();
    let digits = [(hours, 3), (minutes, 7), (seconds, 7), (frame, 3)].map(|(value, most_tens)| {
        let tens = (value / 10).min(most_tens);
        16 * tens + (value - 10 * tens)
    });
    flags.unwrap_or(0) | u32::from_be_bytes(digits)
}
