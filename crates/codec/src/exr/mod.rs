//! OpenEXR. The picture is the data window of the first part that has colour or luminance; other
//! channels, other parts and all attributes are carried along.

mod attributes;
mod bytes;
mod channels;

use std::io::{Cursor, Read, Seek};

use exr::meta::attribute::SampleType;
use exr::prelude::{
    AnyChannel, AnyChannels, Blocks, Compression, Encoding, FlatImage, FlatSamples, Image, IntegerBounds,
    Layer, LayerAttributes, LineOrder, MetaData, ReadChannels, ReadLayers, Vec2, WritableImage, read,
};

use super::depth::nearest_half;
use super::{Header, Labels};
use crate::error::Problem;
use crate::shape::{Depth, FrameFormat, checked_size, layout_of};
use raster::{Frame, Rect, Samples, Size};

/// Where in a file the picture is.
struct ExrPicture {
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
pub(super) fn encode(frame: &Frame, labels: Labels) -> Result<Vec<u8>, Problem> {
    let colours: &[&str] = if frame.layout().colours() == 1 { &["Y", "A"] } else { &["R", "G", "B", "A"] };
    let channels = (0..frame.layout().channels())
        .map(|channel| AnyChannel::new(colours[channel], FlatSamples::F32(plane(frame, channel).collect())));
    let encoding = Encoding {
        compression: Compression::ZIP16,
        blocks: Blocks::ScanLines,
        line_order: LineOrder::Increasing,
    };
    let size = (frame.size().width, frame.size().height);
    let single = Image::from_layer(Layer::new(
        size,
        LayerAttributes::default(),
        encoding,
        AnyChannels::sort(channels.collect()),
    ));
    let mut image =
        Image { attributes: single.attributes, layer_data: [single.layer_data].into_iter().collect() };
    attributes::label(&mut image, 0, Labels { coding: labels.coding.or(Some(frame.transfer())), ..labels });
    write(&image)
}

/// `source` at a `size`, or its `crop` of that, with the samples of `frame`. Lossy compression gives way to ZIP.
pub(super) fn encode_like(
    source: &[u8],
    frame: &Frame,
    labels: Labels,
    size: Size,
    crop: Option<Rect>,
) -> Result<Vec<u8>, Problem> {
    let (picture, mut image) = read_all(source)?;
    if size != picture.header.shape.size {
        resize(&mut image, picture.part, size);
    }
    if let Some(crop) = crop {
        cut(&mut image, picture.part, crop);
    }
    for (channel, &place) in picture.channels.iter().enumerate() {
        match &mut image.layer_data[picture.part].channel_data.list[place].sample_data {
            FlatSamples::F16(stored) => (stored.iter_mut().zip(plane(frame, channel)))
                .filter(|(old, new)| old.to_f32().to_bits() != new.to_bits())
                .for_each(|(old, new)| *old = nearest_half(new)),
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
    attributes::label(&mut image, picture.part, labels);
    write(&image)
}

/// Brings every part to the scale at which one has this `size`. Channels that are no picture, such as an infrared
/// matte or an identifier, take the nearest old pixel.
fn resize(image: &mut FlatImage, part: usize, size: Size) {
    fn stretched<T: Copy>(plane: &[T], old: Vec2<usize>, new: Vec2<usize>) -> Vec<T> {
        let nearest = |at: usize, old: usize, new: usize| (2 * at + 1) * old / (2 * new);
        let pixel =
            |at: usize| plane[nearest(at / new.0, old.1, new.1) * old.0 + nearest(at % new.0, old.0, new.0)];
        (0..new.area()).map(pixel).collect()
    }
    let own = image.layer_data[part].size;
    let scaled = |at: Vec2<i32>| {
        let along =
            |at: i32, new: usize, old: usize| (i64::from(at) * new as i64).div_euclid(old as i64) as i32;
        Vec2(along(at.0, size.width, own.0), along(at.1, size.height, own.1))
    };
    let sized =
        |old: Vec2<usize>| Vec2((old.0 * size.width).div_ceil(own.0), (old.1 * size.height).div_ceil(own.1));
    let window = image.attributes.display_window;
    image.attributes.display_window = IntegerBounds::new(scaled(window.position), sized(window.size));
    for layer in &mut image.layer_data {
        let (old, new) = (layer.size, sized(layer.size));
        for channel in &mut layer.channel_data.list {
            match &mut channel.sample_data {
                FlatSamples::F16(plane) => *plane = stretched(plane, old, new),
                FlatSamples::F32(plane) => *plane = stretched(plane, old, new),
                FlatSamples::U32(plane) => *plane = stretched(plane, old, new),
            }
        }
        (layer.size, layer.attributes.layer_position) = (new, scaled(layer.attributes.layer_position));
    }
}

/// Crops every channel of a part, and makes what is left the display window. Other parts keep their place beside it.
fn cut(image: &mut FlatImage, part: usize, crop: Rect) {
    fn within<T: Copy>(plane: &[T], width: usize, crop: Rect) -> Vec<T> {
        crop.rows().flat_map(|y| &plane[y * width..][crop.columns()]).copied().collect()
    }
    let layer = &mut image.layer_data[part];
    let width = layer.size.width();
    for channel in &mut layer.channel_data.list {
        match &mut channel.sample_data {
            FlatSamples::F16(plane) => *plane = within(plane, width, crop),
            FlatSamples::F32(plane) => *plane = within(plane, width, crop),
            FlatSamples::U32(plane) => *plane = within(plane, width, crop),
        }
    }
    let corner = layer.attributes.layer_position + Vec2(crop.x as i32, crop.y as i32);
    (layer.size, layer.attributes.layer_position) = (Vec2(crop.width, crop.height), corner);
    image.attributes.display_window = IntegerBounds::from_dimensions(layer.size);
    for layer in &mut image.layer_data {
        layer.attributes.layer_position = layer.attributes.layer_position - corner;
    }
}

fn plane(frame: &Frame, channel: usize) -> impl Iterator<Item = f32> {
    let Samples::F32(values) = frame.samples() else { unreachable!("frames are made storable first") };
    values[channel..].iter().step_by(frame.layout().channels()).copied()
}

fn read_all(file: &[u8]) -> Result<(ExrPicture, FlatImage), Problem> {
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

fn find_picture(input: impl Read) -> Result<ExrPicture, Problem> {
    let parts = MetaData::read_from_buffered(input, false)?.headers;
    let sizes = (parts.iter())
        .map(|part| checked_size(part.layer_size.width() as u64, part.layer_size.height() as u64))
        .collect::<Result<Vec<_>, _>>()?;
    let found = parts
        .iter()
        .enumerate()
        .find_map(|(index, part)| Some((index, channels::of_picture(&part.channels)?)));
    let (part, channels) =
        found.ok_or_else(|| Problem::Unsupported("EXR with no R, G and B or Y channels".into()))?;
    let list = &parts[part].channels.list;
    let layout = layout_of(channels.len()).expect("colours and perhaps alpha");
    let is_half =
        channels[..layout.colours()].iter().all(|&place| list[place].sample_type == SampleType::F16);
    let depth = if is_half { Depth::Half } else { Depth::Float };
    let shape =
        FrameFormat { size: sizes[part], layout, depth, transfer: attributes::transfer(&parts[part]) };
    Ok(ExrPicture { header: attributes::header(&parts[part], shape), part, channels })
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
