//! What a reel makes of the kinds of file that it can hold.

use tiff::encoder::{TiffEncoder, colortype};

use super::*;

#[test]
fn jpeg_comes_out_as_png_and_is_not_padded_when_cut_short() {
    let folder = folder();
    run(folder.path(), "ffmpeg -f lavfi -i testsrc=s=64x48 -frames:v 2 %d.JPG");
    let reel = Reel::open(folder.path()).unwrap();
    assert_eq!((reel.output_name(0, None), reel.can_copy(None)), ("1.png".into(), false));
    let frame = repaired(&reel, 0);
    let file = reel.encode(0, &frame, None).unwrap();
    assert!(file.starts_with(b"\x89PNG") && codec::decode(&file).unwrap() == frame);
    let whole = fs::read(reel.path(1)).unwrap();
    put(folder.path(), "2.JPG", &whole[..whole.len() - 200]);
    assert_says(reel.read(1), &["2.JPG", "cut short"]);
}

#[test]
fn a_second_page_is_warned_of_by_its_file() {
    let (folder, mut file) = (folder(), std::io::Cursor::new(Vec::new()));
    let mut encoder = TiffEncoder::new(&mut file).unwrap();
    (0..2).for_each(|_| encoder.write_image::<colortype::Gray8>(13, 7, &[9; 13 * 7]).unwrap());
    let reel = Reel::open(&put(folder.path(), "1.tif", file.into_inner())).unwrap();
    assert_says(Err::<(), _>(reel.warnings().concat()), &["1.tif", "second page", "13×7"]);
}

#[test]
fn a_repair_of_half_floats_settles_to_what_they_can_hold() {
    let (folder, brightest) = (folder(), exr::prelude::f16::MAX);
    exr::prelude::write_rgb_file(folder.path().join("1.exr"), 2, 2, |_, _| (brightest, brightest, brightest))
        .unwrap();
    let reel = Reel::open(folder.path()).unwrap();
    let source = reel.read(0).unwrap();
    let mut frame = source.clone();
    frame.set_working(0, 0, &[source.working(source.size().rect())[(0, 0)] * 1.01]);
    assert!(frame != source);
    reel.settle(&source, &mut frame, None);
    assert!(frame == source && reel.describe() == "half-float RGB EXR");
}
