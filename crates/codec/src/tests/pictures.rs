//! PNG, JPEG, TIFF and EXR, and conversion between the formats.

use exr::prelude::{self as openexr, WritableImage};
use tiff::tags::Tag;

use super::*;
use raster::Transfer;

const LAYOUTS: [Layout; 4] = [Layout::Grey, Layout::GreyAlpha, Layout::Rgb, Layout::Rgba];

/// Writes a file again with a repair, checks that it reads back so, and gives the file.
#[track_caller]
fn rewritten(path: &Path) -> Vec<u8> {
    let source = fs::read(path).unwrap();
    let frame = repaired(&source);
    let file = written_like(&source, &frame);
    assert!(codec::decode(&file).unwrap() == frame, "{}", path.display());
    assert_eq!(header_of(&file).shape, header_of(&source).shape);
    assert!(written_like(&source, &frame) == file, "the same bytes every time");
    file
}

#[test]
fn every_kind_of_frame_converts_to_every_format() {
    let depths = [Depth::Bits(8), Depth::Bits(10), Depth::Bits(12), Depth::Bits(16), Depth::Float];
    for (format, layout) in Format::ALL.into_iter().flat_map(|format| LAYOUTS.map(|layout| (format, layout)))
    {
        for (depth, size) in depths.into_iter().zip([Size::new(257, 131), SIZE, Size::new(1, 1), SIZE, SIZE])
        {
            let frame = noise(size, layout, depth, 3);
            let back = codec::decode(&codec::encode(&frame, format, None, None).unwrap()).unwrap();
            let clips = depth == Depth::Float && back.white() > 1.0;
            for (x, y) in (0..size.area()).map(|at| (at % size.width, at / size.width)) {
                let last = |frame: &Frame| frame.sample(x, y, frame.layout().channels() - 1) / frame.white();
                let expected = if clips { last(&frame).clamp(0.0, 1.0) } else { last(&frame) };
                assert!((last(&back) - expected).abs() < 8e-6, "{format} {layout:?} {depth}");
            }
        }
    }
}

#[test]
fn files_from_ffmpeg_read_and_ffmpeg_reads_ours() {
    let folder = folder();
    let frame = noise(SIZE, Layout::Rgb, Depth::Bits(16), 5);
    put(folder.path(), "source.png", encode_png(&frame));
    let names = ["lzw.tif", "deflate.tif", "packbits.tif", "raw.tif", "plain.png"];
    let options =
        |name: &str| format!("-compression_algo {} {name}", name[..name.len() - 4].replace("plain", "raw"));
    run(folder.path(), &format!("ffmpeg -i source.png {}", names.map(options).join(" ")));
    for name in names {
        let path = folder.path().join(name);
        assert_eq!(read_image(&path).unwrap(), frame, "{name}");
        let file = rewritten(&path);
        put(folder.path(), name, &file);
        let raw = run(folder.path(), &format!("ffmpeg -i {name} -f rawvideo -pix_fmt rgb48le -"));
        let values = raw.as_chunks().0.iter().map(|&pair| u16::from_le_bytes(pair)).collect();
        assert_eq!(codec::decode(&file).unwrap().samples(), &Samples::U16 { values, bits: 16 }, "{name}");
    }
}

#[test]
fn png_keeps_its_chunks_and_a_palette_becomes_colour() {
    let mut file = Vec::new();
    let mut info = png::Info::with_size(13, 7);
    (info.color_type, info.icc_profile) = (png::ColorType::Indexed, Some(b"a profile"[..].into()));
    let mut encoder = png::Encoder::with_info(&mut file, info).unwrap();
    encoder.set_palette(vec![1, 2, 3, 4, 5, 6]);
    encoder.set_source_gamma(png::ScaledFloat::new(0.5));
    encoder.add_text_chunk("Title".into(), "Reel one".into()).unwrap();
    encoder.write_header().unwrap().write_image_data(&[1; 13 * 7]).unwrap();
    let folder = folder();
    let path = put(folder.path(), "1.png", file);
    assert_eq!(read_image(&path).unwrap().samples(), &Samples::U8([4, 5, 6].repeat(13 * 7)));
    let result = rewritten(&path);
    assert!([&b"Title\0Reel one"[..], b"gAMA", b"iCCP"].iter().all(|part| contains(&result, part)));
    let (source, frame) = (fs::read(&path).unwrap(), read_image(&path).unwrap());
    assert!(contains(
        &codec::encode_like(source, &frame, Format::Tiff, Labels::default()).unwrap(),
        b"a profile"
    ));
}

/// A big-endian TIFF with `data` at byte 8 and these tags, all of type SHORT.
fn tiff_file(data: &[u8], tags: &[(u16, &[u16])]) -> Vec<u8> {
    let (mut file, mut entries) = ([b"MM\0*\0\0\0\0", data].concat(), vec![tags.len() as u16]);
    for &(tag, values) in tags {
        entries.extend([tag, 3, 0, values.len() as u16]);
        match *values {
            [only] => entries.extend([only, 0]),
            [first, second] => entries.extend([first, second]),
            _ => entries.extend([0, file.len() as u16]),
        }
        file.extend(values.iter().flat_map(|value| value.to_be_bytes()));
    }
    let start = file.len() as u32;
    file[4..8].copy_from_slice(&start.to_be_bytes());
    file.extend(entries.iter().chain(&[0, 0]).flat_map(|value| value.to_be_bytes()));
    file
}

#[test]
fn tiff_reads_as_shown_however_it_is_stored() {
    let data: Vec<u8> = (0..=255).cycle().take(3 * 256).collect();
    let u16s = |values: &[u16], bits| Samples::U16 { values: values.to_vec(), bits };
    type Tags<'a> = &'a [(u16, &'a [u16])];
    let planar_tiles: Tags = &[
        (262, &[2]),
        (277, &[3]),
        (284, &[2]),
        (322, &[16]),
        (323, &[16]),
        (324, &[8, 108, 208]),
        (325, &[256; 3]),
    ];
    let cases: [(Tags, Samples); 8] = [
        (planar_tiles, Samples::U8(vec![0, 100, 200, 1, 101, 201, 16, 116, 216, 17, 117, 217])),
        (&[(262, &[2]), (277, &[4]), (338, &[0])], Samples::U8((0..16).collect())),
        (&[(262, &[0])], Samples::U8(vec![255, 254, 253, 252])),
        (&[(274, &[4])], Samples::U8(vec![2, 3, 0, 1])),
        (&[(274, &[6])], Samples::U8(vec![2, 0, 3, 1])),
        (&[(258, &[12])], u16s(&[0x000, 0x102, 0x030, 0x405], 12)),
        (
            &[(258, &[16]), (339, &[3])],
            Samples::F32([1.0, 515.0, 1029.0, 1543.0].map(|steps| steps / 16_777_216.0).into()),
        ),
        (&[(258, &[1]), (262, &[3]), (320, &[7, 1, 8, 1, 9, 1])], u16s(&[7, 8, 9].repeat(4), 16)),
    ];
    for (tags, expected) in cases {
        let usual: Tags = &[(256, &[2]), (257, &[2]), (258, &[8]), (273, &[8]), (279, &[16])];
        let file = tiff_file(&data, &[usual, tags].concat());
        let frame = codec::decode(&file).unwrap();
        assert_eq!(frame.samples(), &expected, "{tags:?}");
        assert_eq!(
            codec::decode(&codec::encode_like(file, &frame, Format::Tiff, Labels::default()).unwrap())
                .unwrap(),
            frame,
            "{tags:?}"
        );
    }
    let lie =
        tiff_file(&data, &[(256, &[16_384]), (257, &[16_384]), (258, &[16]), (273, &[8]), (279, &[16])]);
    assert_says(codec::decode(&lie), &["cut short"]);
}

#[test]
fn tiff_keeps_its_profile_tags_and_compression() {
    let mut file = Cursor::new(Vec::new());
    let encoder = tiff::encoder::TiffEncoder::new_big(&mut file).unwrap();
    let mut encoder = encoder
        .with_compression(tiff::encoder::Compression::Lzw)
        .with_predictor(tiff::tags::Predictor::Horizontal);
    let mut image = encoder.new_image::<tiff::encoder::colortype::RGB16>(13, 7).unwrap();
    image.encoder().write_tag(Tag::Artist, "The archive").unwrap();
    image.encoder().write_tag(Tag::IccProfile, &b"a profile"[..]).unwrap();
    image.write_data(&(0..13 * 7 * 3).map(|at| at * 199).collect::<Vec<u16>>()).unwrap();
    let folder = folder();
    let result = rewritten(&put(folder.path(), "1.tif", file.into_inner()));
    let mut decoder = tiff::decoder::Decoder::new(Cursor::new(&result)).unwrap();
    assert_eq!(decoder.get_tag_ascii_string(Tag::Artist).unwrap(), "The archive");
    assert_eq!(decoder.get_tag_u8_vec(Tag::IccProfile).unwrap(), b"a profile");
    assert_eq!([Tag::Compression, Tag::Predictor].map(|tag| decoder.get_tag_u32(tag).unwrap()), [5, 2]);
}

#[test]
fn exr_keeps_highlights_attributes_and_other_channels() {
    for compression in [openexr::Compression::PIZ, openexr::Compression::B44] {
        let light = openexr::FlatSamples::F16(vec![half::f16::from_f32(64.0); SIZE.area()]);
        let channels = [("Y", light), ("id", openexr::FlatSamples::U32(vec![77; SIZE.area()]))];
        let channels =
            channels.into_iter().map(|(name, samples)| openexr::AnyChannel::new(name, samples)).collect();
        let mut attributes = openexr::LayerAttributes::default();
        attributes
            .other
            .extend((0..9).map(|at| (format!("note{at}").as_str().into(), openexr::AttributeValue::I32(at))));
        let encoding = openexr::Encoding { compression, ..openexr::Encoding::default() };
        let layer =
            openexr::Layer::new((13, 7), attributes.clone(), encoding, openexr::AnyChannels::sort(channels));
        let folder = folder();
        let path = folder.path().join("1.exr");
        openexr::Image::from_layer(layer).write().non_parallel().to_file(&path).unwrap();
        let shape = codec::read_header(&path).unwrap().shape;
        assert_eq!(
            (shape.depth, shape.layout, shape.transfer),
            (Depth::Half, Layout::Grey, Transfer::Linear)
        );
        put(folder.path(), "1.exr", rewritten(&path));
        assert_eq!(read_image(&path).unwrap().sample(0, 0, 0), 64.0);
        let result = openexr::read_first_flat_layer_from_file(&path).unwrap().layer_data;
        assert_eq!(result.attributes.other, attributes.other);
        assert_eq!(result.channel_data.list[1].sample_data, openexr::FlatSamples::U32(vec![77; SIZE.area()]));
    }
}

#[test]
fn exr_reads_after_its_header_was_edited_by_hand() {
    let frame = noise(SIZE, Layout::Rgb, Depth::Float, 1).with_transfer(Transfer::Linear);
    let whole = codec::encode(&frame, Format::Exr, None, None).unwrap();
    let stale = [&whole[..8], b"note\0string\0\x02\0\0\0hi", &whole[8..]].concat();
    let last = b"scanlineimage";
    let end = whole.windows(last.len()).position(|window| window == last).unwrap() + last.len();
    let unterminated = [&whole[..end], &[3], &whole[end + 2..]].concat();
    for file in [stale, unterminated] {
        assert_eq!(read_image(&put(folder().path(), "1.exr", file)).unwrap(), frame);
    }
}

#[test]
fn a_damaged_file_is_refused_or_reads_as_its_header_says() {
    let mut random = fastrand::Rng::with_seed(11);
    for format in Format::ALL {
        let whole = codec::encode(&noise(SIZE, Layout::Rgb, Depth::Bits(8), 1), format, None, None).unwrap();
        for _ in 0..1500 {
            let mut file = whole.clone();
            (0..random.usize(1..4)).for_each(|_| file[random.usize(..whole.len())] = random.u8(..));
            if let Ok(frame) = codec::decode(&file) {
                assert!(codec::header(Cursor::new(&file)).unwrap().shape.describes(&frame), "{format}");
            }
            assert!(codec::check_whole(&whole[..random.usize(..whole.len() - 4)]).is_err(), "{format}");
        }
    }
}

#[test]
fn a_repair_beside_the_brightest_half_float_is_finite() {
    let folder = folder();
    let exr = folder.path().join("1.exr");
    openexr::write_rgb_file(&exr, 2, 2, |_, _| (half::f16::MAX, half::f16::MIN, half::f16::INFINITY))
        .unwrap();
    let tags: &[(u16, &[u16])] =
        &[(256, &[2]), (257, &[2]), (258, &[16]), (273, &[8]), (277, &[3]), (279, &[24]), (339, &[3])];
    let tiff = put(folder.path(), "1.tif", tiff_file(&[0x7b, 0xff, 0xfb, 0xff, 0x7c, 0].repeat(4), tags));
    for path in [exr, tiff] {
        let (file, source) = (fs::read(&path).unwrap(), read_image(&path).unwrap());
        let mut raw = source.clone();
        raw.set_working(0, 0, &[source.working(source.size().rect())[(0, 0)] * 1.01]);
        assert!(raw.sample(0, 0, 0) > 70_000.0);
        let settled = codec::as_half(&raw);
        assert_eq!(
            [0, 1, 5].map(|at| settled.sample(at / 3, 0, at % 3)),
            [65_504.0, -65_504.0, f32::INFINITY]
        );
        for frame in [&raw, &settled] {
            assert_eq!(codec::decode(&written_like(&file, frame)).unwrap(), settled);
        }
    }
}

#[test]
fn exr_channels_are_found_however_they_are_spelt() {
    let cases: [(&[&str], &[f32]); 6] = [
        (&["r", "g", "b"], &[0.0, 1.0, 2.0]),
        (&["a", "b", "g", "r"], &[3.0, 2.0, 1.0, 0.0]),
        (&["N.Y", "rgba.red", "rgba.green", "rgba.blue", "rgba.alpha"], &[1.0, 2.0, 3.0, 4.0]),
        (&["diffuse.red", "diffuse.green", "diffuse.blue", "rgba.R", "rgba.G", "rgba.B"], &[3.0, 4.0, 5.0]),
        (&["b", "g", "r", "R", "G", "B"], &[3.0, 4.0, 5.0]),
        (&["scan.Y", "Z"], &[0.0]),
    ];
    for (names, pixel) in cases {
        let channel = |(at, &name): (usize, &&str)| {
            openexr::AnyChannel::new(name, openexr::FlatSamples::F32(vec![at as f32; SIZE.area()]))
        };
        let channels = openexr::AnyChannels::sort(names.iter().enumerate().map(channel).collect());
        let folder = folder();
        let path = folder.path().join("1.exr");
        openexr::Image::from_channels((13, 7), channels).write().non_parallel().to_file(&path).unwrap();
        assert_eq!(
            read_image(&path).unwrap().samples(),
            &Samples::F32(pixel.repeat(SIZE.area())),
            "{names:?}"
        );
        let result = rewritten(&path);
        assert!(names.iter().all(|name| contains(&result, format!("{name}\0").as_bytes())));
    }
}

#[test]
fn exr_with_a_garbled_attribute_is_written_the_same_way_each_time() {
    let mut attributes = openexr::LayerAttributes::default();
    for (name, kind) in ["\x01", "a", "b", "c", "d", "e"].into_iter().zip(["x", "\0x"].into_iter().cycle()) {
        let value =
            openexr::AttributeValue::Custom { kind: kind.into(), bytes: [7; 3].into_iter().collect() };
        attributes.other.insert(name.into(), value);
    }
    let channels = openexr::SpecificChannels::rgb(|_| (0.5_f32, 0.5_f32, 0.5_f32));
    let layer = openexr::Layer::new((13, 7), attributes, openexr::Encoding::default(), channels);
    let folder = folder();
    let path = folder.path().join("1.exr");
    openexr::Image::from_layer(layer).write().non_parallel().to_file(&path).unwrap();
    let first = rewritten(&path);
    assert!((0..8).all(|_| rewritten(&path) == first));
}
