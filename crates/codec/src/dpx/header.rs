//! What a DPX header says of its picture.

use super::element::ImageElement;
use super::fields::*;
use crate::error::Problem;
use crate::facts::{Aspect, Rate};
use crate::orientation::Orientation;
use crate::shape::{Depth, FrameFormat, checked_size, layout_of};
use crate::time_word::TimeWord;
use raster::Transfer;

/// Where a file keeps its picture. Every sample of every element is known to lie within the file.
#[derive(Debug)]
pub(super) struct DpxHeader {
    /// The picture as stored, before its orientation is applied.
    pub stored: FrameFormat,
    pub orientation: Orientation,
    pub elements: Vec<ImageElement>,
    /// In a file without one, pixels stand where its fields would.
    pub has_industry_header: bool,
    pub rate: Option<Rate>,
    pub aspect: Option<Aspect>,
    pub time_word: Option<TimeWord>,
}

impl DpxHeader {
    /// Reads a file whose length is `file_length`. Its first bytes are enough for all but the
    /// positions of the samples.
    pub(crate) fn parse(start: &[u8], file_length: u64) -> Result<Self, Problem> {
        if start.len() < GENERIC_LENGTH {
            return Err(Problem::CutShort);
        }
        let fields = HeaderBytes::new(start);
        let size = checked_size(fields.number(WIDTH), fields.number(HEIGHT))?;
        let elements = (chosen_elements(&fields)?.into_iter())
            .map(|chosen| ImageElement::find(&fields, chosen, size, start, file_length))
            .collect::<Result<Vec<_>, _>>()?;
        let channels = elements.iter().map(|element| element.channels.len()).sum();
        let layout = layout_of(channels).expect("the chosen elements make up a pixel");
        let bits = elements[0].coding.bits;
        let depth = if bits == 32 { Depth::Float } else { Depth::Bits(bits as u8) };
        // Integer files that say "linear" nearly always mean "not logarithmic", unless we wrote them.
        let transfer = match (fields.number(TRANSFER), fields.number(COLORIMETRY)) {
            (1 | 3 | 13, _) | (0, 1) => Transfer::Log,
            (2, _) if fields.text(CREATOR).starts_with(b"Reelmend") => Transfer::Linear,
            (5..=10, _) => Transfer::Display,
            _ if depth == Depth::Float => Transfer::Linear,
            _ => Transfer::Display,
        };
        let code = Some(fields.number(ORIENTATION)).filter(|&code| code < 8).unwrap_or(0);
        let orientation =
            Orientation { right_to_left: code & 1 != 0, bottom_up: code & 2 != 0, transposed: code & 4 != 0 };
        let has_industry_header = elements.iter().all(|element| element.start >= FULL_LENGTH);
        let industry = |field| has_industry_header.then(|| fields.number(field) as u32);
        let rate = [FILM_RATE, VIDEO_RATE]
            .into_iter()
            .find_map(|field| Rate::near(f32::from_bits(industry(field)?).into()));
        let [across, down] = ASPECT.map(|field| fields.defined(field).unwrap_or(0) as u32);
        Ok(Self {
            stored: FrameFormat { size, layout, depth, transfer },
            orientation,
            elements,
            has_industry_header,
            rate,
            aspect: Aspect::new(across, down),
            time_word: industry(TIMECODE).and_then(TimeWord::new),
        })
    }
}

/// The elements that make up the picture, and the channels in each. Any others are left alone.
fn chosen_elements(fields: &HeaderBytes) -> Result<Vec<(usize, &'static [usize])>, Problem> {
    let find = |descriptor| {
        (0..fields.element_count()).find(|&index| {
            fields.of_element(index, DESCRIPTOR) == descriptor
                && fields.of_element(index, BITS) == fields.number(BITS)
        })
    };
    let (mut chosen, alpha): (Vec<(usize, &[usize])>, &[usize]) =
        match (fields.number(DESCRIPTOR), [1, 2, 3].map(find)) {
            (51, _) => return Ok(vec![(0, &[0, 1, 2, 3])]),
            (52, _) => return Ok(vec![(0, &[3, 2, 1, 0])]),
            (50, _) => (vec![(0, &[0, 1, 2])], &[3]),
            (1..=3, [Some(red), Some(green), Some(blue)]) => {
                (vec![(red, &[0]), (green, &[1]), (blue, &[2])], &[3])
            }
            (0..=4 | 6 | 8, _) => (vec![(0, &[0])], &[1]),
            (100..=103, _) => return Err(Problem::Unsupported("YCbCr DPX".into())),
            (other, _) => return Err(Problem::Unsupported(format!("DPX with descriptor {other}"))),
        };
    chosen.extend(find(4).filter(|&index| index > 0).map(|index| (index, alpha)));
    Ok(chosen)
}
