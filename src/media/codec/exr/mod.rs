//! OpenEXR. The picture is the data window of the first part that has colour or luminance; other
//! channels, other parts and all attributes are carried along.

mod bytes;

use std::io::{Cursor, Read, Seek};

use exr::meta::attribute::{ChannelList, SampleType};
use exr::prelude::{
    AnyChannel, AnyChannels, AttributeValue, Blocks, Compression, Encoding, FlatImage, FlatSamples, Image,
    Layer, LayerAttributes, LineOrder, MetaData, ReadChannels, ReadLayers, Text, WritableImage, read,
};
use half::f16;

use super::{Codec, Header};
use crate::media::error::Problem;
use crate::media::facts::Rate;
use crate::media::shape::{Depth, Shape, checked_size, layout_of};
use crate::raster::{Frame, Samples, Transfer};

/// Our attribute for frames that were converted from another format and are not linear.
const TRANSFER: &str = "reelmendTransfer";
const TRANSFERS: [(Transfer, &str); 2] = [(Transfer::Display, "display"), (Transfer::Log, "log")];

/// Where in a file the picture is.
struct Picture {
    header: Header,
    part: usize,
    /// For each channel of the frame, its place in the part's list.
    channels: Vec<usize>,
}

pub(super) fn header(mut input: impl Read + Seek) -> Result<Header, Problem> {
    let picture = find_picture(&mut input).or_else(|problem| {
        if !matches!(problem, Problem::Invalid { .. }) {
            return Err(problem);
        }
        let mut file = Vec::new();
        input.rewind().and_then(|()| input.read_to_end(&mut file))?;
        find_picture(&bytes::mended(&file).ok_or(problem)?[..])
    });
    Ok(picture?.header)
}

pub(super) fn is_whole(file: &[u8]) -> bool {
    has_all_blocks(file) || bytes::mended(file).is_some()
}

fn has_all_blocks(bytes: &[u8]) -> bool {
    let chunks = exr::block::read(Cursor::new(bytes), false).and_then(|reader| reader.all_chunks(false));
    chunks.is_ok_and(|mut chunks| chunks.all(|chunk| chunk.is_ok()))
}

pub(super) fn decode(bytes: &[u8]) -> Result<Frame, Problem> {
    let (picture, image) = read_all(bytes)?;
    let mut values = vec![0.0; picture.header.shape.sample_count()];
    for (channel, &place) in picture.channels.iter().enumerate() {
        let slots = values[channel..].iter_mut().step_by(picture.channels.len());
        match &image.layer_data[picture.part].channel_data.list[place].sample_data {
            FlatSamples::F16(plane) => slots.zip(plane).for_each(|(slot, value)| *slot = value.to_f32()),
            FlatSamples::F32(plane) => slots.zip(plane).for_each(|(slot, value)| *slot = *value),
            FlatSamples::U32(_) => unreachable!("integer channels are not chosen"),
        }
    }
    Ok(picture.header.shape.frame(Samples::F32(values)))
}

/// A new file for a float frame.
pub(super) fn encode(frame: &Frame, rate: Option<Rate>) -> Result<Vec<u8>, Problem> {
    let colours: &[&str] = if frame.layout().colours() == 1 { &["Y", "A"] } else { &["R", "G", "B", "A"] };
    let channels = (0..frame.layout().channels())
        .map(|channel| AnyChannel::new(colours[channel], FlatSamples::F32(plane(frame, channel).collect())));
    let frames_per_second = rate.map(|rate| (rate.frames as i32, rate.seconds));
    let mut attributes = LayerAttributes { frames_per_second, ..LayerAttributes::default() };
    if let Some((_, name)) = TRANSFERS.into_iter().find(|&(transfer, _)| transfer == frame.transfer()) {
        attributes.other.insert(TRANSFER.into(), AttributeValue::Text(name.into()));
    }
    let encoding = Encoding {
        compression: Compression::ZIP16,
        blocks: Blocks::ScanLines,
        line_order: LineOrder::Increasing,
    };
    let size = (frame.size().width, frame.size().height);
    let single =
        Image::from_layer(Layer::new(size, attributes, encoding, AnyChannels::sort(channels.collect())));
    write(&Image { attributes: single.attributes, layer_data: [single.layer_data].into_iter().collect() })
}

/// `source` with the samples of `frame`. Lossy compression gives way to ZIP.
pub(super) fn encode_like(source: &[u8], frame: &Frame) -> Result<Vec<u8>, Problem> {
    let (picture, mut image) = read_all(source)?;
    for (channel, &place) in picture.channels.iter().enumerate() {
        match &mut image.layer_data[picture.part].channel_data.list[place].sample_data {
            FlatSamples::F16(stored) => (stored.iter_mut().zip(plane(frame, channel)))
                .filter(|(old, new)| old.to_f32().to_bits() != new.to_bits())
                .for_each(|(old, new)| *old = f16::from_f32(new)),
            stored => *stored = FlatSamples::F32(plane(frame, channel).collect()),
        }
    }
    for part in &mut image.layer_data {
        part.encoding.line_order = LineOrder::Increasing;
        if !matches!(
            part.encoding.compression,
            Compression::Uncompressed | Compression::RLE | Compression::ZIP1 | Compression::PIZ
        ) {
            part.encoding.compression = Compression::ZIP16;
        }
    }
    write(&image)
}

fn plane(frame: &Frame, channel: usize) -> impl Iterator<Item = f32> {
    let Samples::F32(values) = frame.samples() else { unreachable!("frames are made storable first") };
    values[channel..].iter().step_by(frame.layout().channels()).copied()
}

fn read_all(file: &[u8]) -> Result<(Picture, FlatImage), Problem> {
    let mended = bytes::mended(file);
    let bytes = mended.as_deref().unwrap_or(file);
    let picture = find_picture(bytes)?;
    if !has_all_blocks(bytes) {
        return Err(Problem::CutShort);
    }
    let reader =
        read().no_deep_data().largest_resolution_level().all_channels().all_layers().all_attributes();
    Ok((picture, reader.non_parallel().from_buffered(Cursor::new(bytes))?))
}

fn find_picture(input: impl Read) -> Result<Picture, Problem> {
    let parts = MetaData::read_from_buffered(input, false)?.headers;
    let sizes = (parts.iter())
        .map(|part| checked_size(part.layer_size.width() as u64, part.layer_size.height() as u64))
        .collect::<Result<Vec<_>, _>>()?;
    let found =
        parts.iter().enumerate().find_map(|(index, part)| Some((index, picture_channels(&part.channels)?)));
    let (part, channels) =
        found.ok_or_else(|| Problem::Unsupported("EXR with no R, G and B or Y channels".into()))?;
    let (list, attributes) = (&parts[part].channels.list, &parts[part].own_attributes);
    let layout = layout_of(channels.len()).expect("colours and perhaps alpha");
    let is_half =
        channels[..layout.colours()].iter().all(|&place| list[place].sample_type == SampleType::F16);
    let stated = attributes.other.get(&Text::from(TRANSFER));
    let transfer = (TRANSFERS.into_iter())
        .find(|&(_, name)| stated == Some(&AttributeValue::Text(name.into())))
        .map_or(Transfer::Linear, |(transfer, _)| transfer);
    let shape = Shape {
        size: sizes[part],
        layout,
        depth: if is_half { Depth::Half } else { Depth::Float },
        transfer,
    };
    let rate = attributes
        .frames_per_second
        .and_then(|(frames, seconds)| Rate::near(f64::from(frames) / f64::from(seconds)));
    Ok(Picture {
        header: Header { codec: Codec::Exr, shape, rate, aspect: None, timecode: None },
        part,
        channels,
    })
}

/// The places of R, G and B, or of Y, or of a part's only channel; and then of any alpha.
fn picture_channels(channels: &ChannelList) -> Option<Vec<usize>> {
    let names: Vec<String> =
        (channels.list.iter())
            .map(|channel| {
                if channel.sample_type == SampleType::U32 { String::new() } else { channel.name.to_string() }
            })
            .collect();
    let in_layer = |layer: &str| {
        let place = |name: &str| names.iter().position(|other| other.strip_prefix(layer) == Some(name));
        let colours: Option<Vec<_>> = ["R", "G", "B"].into_iter().map(place).collect();
        Some(colours.or_else(|| Some(vec![place("Y")?]))?.into_iter().chain(place("A")).collect())
    };
    let layers = names.iter().filter_map(|name| Some(&name[..=name.rfind('.')?]));
    let only = (names.len() == 1 && !names[0].is_empty()).then(|| vec![0]);
    std::iter::once("").chain(layers).find_map(in_layer).or(only)
}

fn write(image: &FlatImage) -> Result<Vec<u8>, Problem> {
    let mut file = Vec::new();
    image.write().non_parallel().skip_compatibility_checks().to_buffered(Cursor::new(&mut file))?;
    bytes::sort_attributes(&mut file, image.layer_data.len());
    Ok(file)
}

impl From<exr::error::Error> for Problem {
    fn from(error: exr::error::Error) -> Self {
        match error {
            exr::error::Error::NotSupported(kind) => Self::Unsupported(format!("this kind of EXR ({kind})")),
            other => Self::invalid("EXR", other),
        }
    }
}
