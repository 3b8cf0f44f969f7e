//! Frames that are cropped or given another depth.

use super::*;
use raster::{Rect, Transfer};

const CROP: Rect = Rect::new(2, 1, 10, 5);

fn finished(reel: &Reel, depth: Option<u8>) -> (Vec<u8>, TempDir, Reel) {
    let finish = Finish { crop: Some(CROP), depth, ..Finish::default() };
    let (file, folder) = (reel.encode_finished(0, &reel.read(0).unwrap(), None, finish).unwrap(), folder());
    let result = Reel::open(&put(folder.path(), reel.output_name(0, None).to_str().unwrap(), &file)).unwrap();
    (file, folder, result)
}

#[test]
fn each_format_holds_a_crop_at_each_of_its_depths_as_is_foretold() {
    for (format, layout) in Format::ALL.into_iter().flat_map(|it| [(it, Layout::Grey), (it, Layout::Rgba)]) {
        let (source, name) = (folder(), format!("1.{}", format.extension()));
        let reel = Reel::open(&put(
            source.path(),
            &name,
            encode_new(&noise(SIZE, layout, Depth::Bits(16), 1), format),
        ));
        let (reel, carrier) = (reel.unwrap(), Carrier::Frames(format));
        let part = reel.read(0).unwrap().cropped(CROP);
        for depth in carrier.depths(&reel).into_iter().map(Some).chain([None]) {
            let (_, _folder, result) = finished(&reel, depth);
            let read = result.read(0).unwrap();
            assert_eq!(result.depth(), depth.map_or(reel.depth(), Depth::Bits));
            assert!(read == *reel.as_stored_in(&part, &result), "{format} {depth:?}");
            for (x, y) in [(0, 0), (4, 2), (9, 4)] {
                let error = read.sample(x, y, 0) - part.sample(x, y, 0) * read.white() / part.white();
                assert!(error.abs() <= 0.501, "{format} {depth:?}");
            }
        }
    }
}

#[test]
fn a_cropped_dpx_keeps_its_header_and_ffmpeg_reads_it() {
    const KEYCODE: (usize, u32) = (1670, u32::from_be_bytes(*b"4711"));
    let (log, white, offset, timecode) = ((800, 0x3201_010a), (792, 1023), (1408, 8), (1920, 0x0100_0005));
    let source = dpx_folder([(1, vec![KEYCODE, log, white, offset, timecode])]);
    let (file, folder, result) = finished(&Reel::open(source.path()).unwrap(), Some(16));
    let field = |at: usize| u32::from_be_bytes(file[at..at + 4].try_into().unwrap());
    assert_eq!([KEYCODE.0, white.0, offset.0].map(field), [KEYCODE.1, 65_535, u32::MAX]);
    assert_eq!((result.transfer(), timecodes(&result)), (Transfer::Log, vec!["01:00:00:05".to_owned()]));
    let decoded = run(folder.path(), "ffmpeg -i 0001.dpx -pix_fmt rgb48 -f rawvideo -");
    assert_eq!(decoded, result.read(0).unwrap().samples().as_bytes());
}

#[test]
fn files_that_ffmpeg_wrote_are_cropped_as_it_would_crop_them() {
    for (name, options) in [
        ("1.dpx", "-pix_fmt gbrp10le"),
        ("1.dpx", "-pix_fmt gbrp12be"),
        ("1.tif", "-pix_fmt rgb48le"),
        ("1.exr", "-pix_fmt gbrpf32le -format half"),
    ] {
        let source = folder();
        run(source.path(), &format!("ffmpeg -f lavfi -i testsrc=s=16x8 -frames:v 1 {options} {name}"));
        let reel = Reel::open(source.path()).unwrap();
        let (_, folder, result) = finished(&reel, None);
        let wanted = run(source.path(), &format!("ffmpeg -i {name} -vf crop=10:5:2:1 -f rawvideo -"));
        assert_eq!(result.depth(), reel.depth());
        assert!(run(folder.path(), &format!("ffmpeg -i {name} -f rawvideo -")) == wanted, "{name} {options}");
    }
}

#[test]
fn neutral_colour_and_white_hold_at_another_depth_in_either_range_of_video() {
    for (range, white, wanted) in [("tv", 235, 940), ("pc", 255, 1023)] {
        let source = folder();
        let picture =
            format!("color=s=16x16:d=0.04,format=yuv444p,geq={white}:128:128,setparams=range={range}");
        run(source.path(), &format!("ffmpeg -f lavfi -i {picture} -color_range {range} -c:v ffv1 a.mkv"));
        let reel = Reel::open(&source.path().join("a.mkv")).unwrap();
        let deeper = reel.at_depth(std::borrow::Cow::Owned(reel.read(0).unwrap()), 10);
        assert_eq!([0, 1, 2].map(|channel| deeper.sample(3, 3, channel) as u16), [wanted, 512, 512]);
    }
}
