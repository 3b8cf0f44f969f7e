//! TIFF in tiles, with several pictures, and with its resolution.

use tiff::decoder::{Decoder, DecodingResult, ifd::Value};
use tiff::encoder::compression::{CompressionAlgorithm, Lzw};
use tiff::encoder::{Rational, TiffEncoder, colortype};
use tiff::tags::Tag;

use super::*;

fn bytes_of(frame: &Frame) -> &[u8] {
    let Samples::U8(values) = frame.samples() else { panic!("an 8-bit frame") };
    values
}

/// A grey picture in square LZW tiles.
fn tiled(frame: &Frame, side: usize) -> Vec<u8> {
    let (mut file, size) = (Cursor::new(Vec::new()), frame.size());
    let mut encoder = TiffEncoder::new(&mut file).unwrap();
    let mut directory = encoder.image_directory().unwrap();
    let (mut offsets, mut lengths) = (Vec::new(), Vec::new());
    let corners =
        (0..size.height).step_by(side).flat_map(|y| (0..size.width).step_by(side).map(move |x| (x, y)));
    for (left, top) in corners {
        let at = |at: usize| (left + at % side, top + at / side);
        let sample = |(x, y)| if size.rect().contains(x, y) { frame.sample(x, y, 0) as u8 } else { 0 };
        let mut packed = Vec::new();
        Lzw.write_to(&mut packed, &(0..side * side).map(at).map(sample).collect::<Vec<_>>()).unwrap();
        offsets.push(directory.write_data(&packed[..]).unwrap() as u32);
        lengths.push(packed.len() as u32);
    }
    for (tag, value) in [(256, size.width), (257, size.height), (258, 8), (259, 5), (322, side), (323, side)]
    {
        directory.write_tag(Tag::from_u16_exhaustive(tag), value as u16).unwrap();
    }
    directory.write_tag(Tag::TileOffsets, &offsets[..]).unwrap();
    directory.write_tag(Tag::TileByteCounts, &lengths[..]).unwrap();
    directory.finish().unwrap();
    file.into_inner()
}

#[test]
fn lzw_tiles_read_wherever_their_codes_end() {
    let mut random = fastrand::Rng::with_seed(5);
    for _ in 0..300 {
        let (size, rarity) = (Size::new(random.usize(1..150), random.usize(1..100)), random.u32(1..60));
        let values = (0..size.area()).map(|_| if random.u32(..rarity) == 0 { random.u8(..) } else { 0 });
        let frame = Frame::new(size, Layout::Grey, Samples::U8(values.collect()));
        assert_eq!(codec::decode(&tiled(&frame, 16 << random.usize(..3))).unwrap(), frame);
    }
}

/// A file of grey pages, each with the value of its NewSubfileType tag.
fn pages(pages: &[(&Frame, u32)]) -> Vec<u8> {
    let mut file = Cursor::new(Vec::new());
    let mut encoder =
        TiffEncoder::new_big(&mut file).unwrap().with_compression(tiff::encoder::Compression::Lzw);
    for (frame, kind) in pages {
        let Size { width, height } = frame.size();
        let mut page = encoder.new_image::<colortype::Gray8>(width as u32, height as u32).unwrap();
        page.encoder().write_tag(Tag::NewSubfileType, kind).unwrap();
        page.resolution(tiff::tags::ResolutionUnit::Inch, Rational { n: 2400, d: 1 });
        page.write_data(bytes_of(frame)).unwrap();
    }
    file.into_inner()
}

#[test]
fn a_thumbnail_is_not_the_picture() {
    let [small, large] =
        [Size::new(4, 2), Size::new(12, 6)].map(|size| noise(size, Layout::Grey, Depth::Bits(8), 1));
    let main = grey(0);
    for file in [[(&large, 1), (&main, 0)], [(&small, 0), (&main, 0)], [(&main, 0), (&small, 1)]] {
        let bytes = pages(&file);
        assert_eq!(codec::decode(&bytes).unwrap(), main);
        assert_eq!(header_of(&bytes).caveat.is_none(), file.iter().any(|&(_, kind)| kind == 1));
        let frame = repaired(&bytes);
        assert_eq!(codec::decode(&written_like(&bytes, &frame)).unwrap(), frame);
    }
    let whole = pages(&[(&small, 1), (&main, 0)]);
    assert_says(codec::decode(&whole[..whole.len() - 100]), &["cut short"]);
}

#[test]
fn a_picture_below_its_thumbnail_is_found() {
    let mut file = Cursor::new(Vec::new());
    let mut encoder = TiffEncoder::new(&mut file).unwrap();
    let mut below = encoder.extra_directory().unwrap();
    let data = below.write_data(bytes_of(&grey(0))).unwrap();
    for (tag, value) in [(256, 13), (257, 7), (258, 8), (273, data as u16), (279, 13 * 7)] {
        below.write_tag(Tag::from_u16_exhaustive(tag), value).unwrap();
    }
    let position = below.finish_with_offsets().unwrap().offset;
    let mut thumbnail = encoder.new_image::<colortype::Gray8>(1, 1).unwrap();
    thumbnail.encoder().write_tag(Tag::NewSubfileType, 1_u32).unwrap();
    thumbnail.encoder().write_tag(Tag::from_u16_exhaustive(330), position).unwrap();
    thumbnail.write_data(&[9]).unwrap();
    assert_eq!(codec::decode(&file.into_inner()).unwrap(), grey(0));
}

#[test]
fn a_second_page_is_named_and_kept() {
    let infrared = grey(1);
    let file = pages(&[(&grey(0), 2), (&infrared, 2)]);
    assert_says(Err::<(), _>(header_of(&file).caveat.unwrap()), &["second page", "13×7"]);
    let frame = repaired(&file);
    let mut decoder = Decoder::new(Cursor::new(written_like(&file, &frame))).unwrap();
    for (at, page) in [frame, infrared].iter().enumerate() {
        decoder.seek_to_image(at).unwrap();
        assert!(
            matches!(decoder.read_image().unwrap(), DecodingResult::U8(values) if values == bytes_of(page))
        );
    }
    assert!(!decoder.more_images());
}

#[test]
fn the_resolution_is_always_written_and_tells_the_aspect() {
    let resolution = |path: &Path, aspect| {
        let labels = Labels { aspect, ..Labels::default() };
        let file = codec::encode_like(fs::read(path).unwrap(), &grey(0), Format::Tiff, labels).unwrap();
        let mut decoder = Decoder::new(Cursor::new(file)).unwrap();
        let both = [Tag::XResolution, Tag::YResolution].map(|tag| decoder.get_tag(tag).unwrap());
        (both, decoder.get_tag_u32(Tag::ResolutionUnit).unwrap())
    };
    let folder = folder();
    let (png, scan) = (
        put(folder.path(), "1.png", encode_png(&grey(0))),
        put(folder.path(), "1.tif", pages(&[(&grey(0), 0)])),
    );
    assert_eq!(resolution(&png, None), ([Value::Rational(1, 1), Value::Rational(1, 1)], 1));
    assert_eq!(resolution(&png, Aspect::new(4, 3)), ([Value::Rational(1, 1), Value::Rational(4, 3)], 1));
    assert_eq!(
        resolution(&scan, Aspect::new(2, 1)),
        ([Value::Rational(2400, 1), Value::Rational(4800, 1)], 2)
    );
    run(folder.path(), "ffmpeg -i 1.png -vf setsar=2 wide.tif");
    assert_eq!(codec::read_header(&folder.path().join("wide.tif")).unwrap().aspect, Aspect::new(2, 1));
}

#[test]
fn a_page_whose_strips_have_no_lengths_is_no_page() {
    let mut file = pages(&[(&grey(0), 0), (&grey(1), 0)]);
    let lengths_tag = [279_u16, 16].map(u16::to_ne_bytes).concat();
    let at = file.windows(4).rposition(|entry| entry == lengths_tag).unwrap();
    file[at..at + 2].fill(0xff);
    let written = written_like(&file, &grey(2));
    assert!(header_of(&file).caveat.is_none() && !Decoder::new(Cursor::new(written)).unwrap().more_images());
}
