//! Masks on EXR frames whose pixels are not their whole display window.

use exr::prelude::{self as openexr, WritableImage};

use super::*;
use raster::Rect;

const DISPLAY: Size = Size::new(32, 24);
/// Paint on the display window.
const PAINT: Rect = Rect { x: 12, y: 10, width: 4, height: 3 };

/// Writes the part of a display window that starts at `origin`. Each channel has one value in the
/// paint and another around it.
fn write(path: &Path, origin: (i32, i32), size: Size, channels: &[(&str, [f32; 2])]) {
    let is_paint = |at: usize| {
        let (x, y) = (origin.0 + (at % size.width) as i32, origin.1 + (at / size.width) as i32);
        x >= 0 && y >= 0 && PAINT.contains(x as usize, y as usize)
    };
    let channel = |&(name, [paint, ground]): &(&str, [f32; 2])| {
        let values = (0..size.area()).map(|at| if is_paint(at) { paint } else { ground });
        openexr::AnyChannel::new(name, openexr::FlatSamples::F32(values.collect()))
    };
    let channels = openexr::AnyChannels::sort(channels.iter().map(channel).collect());
    let mut image = openexr::Image::from_channels((size.width, size.height), channels);
    image.layer_data.attributes.layer_position = origin.into();
    image.attributes.display_window =
        openexr::IntegerBounds::from_dimensions((DISPLAY.width, DISPLAY.height));
    image.write().non_parallel().to_file(path).unwrap();
}

const WHITE: &[(&str, [f32; 2])] = &[("Y", [1.0, 0.0])];

/// The paint as it lies on a frame.
fn paint_on(origin: (i32, i32), size: Size) -> Mask {
    let moved = |at: usize, by: i32| at.wrapping_add_signed(by as isize);
    Mask::from_fn(size, |x, y| PAINT.contains(moved(x, origin.0), moved(y, origin.1)))
}

#[test]
fn masks_are_placed_by_the_display_window() {
    for (origin, size) in [((8, 6), Size::new(16, 12)), ((8, 6), DISPLAY), ((-4, -2), Size::new(40, 28))] {
        let (frames, masks) = (folder(), folder());
        let origins = [origin, (origin.0 + 1, origin.1)];
        for (number, origin) in origins.into_iter().enumerate() {
            write(&frames.path().join(format!("{number}.exr")), origin, size, WHITE);
        }
        let reel = Reel::open(frames.path()).unwrap();
        let path = |name: &str| masks.path().join(name);
        write(&path("whole.exr"), (0, 0), DISPLAY, WHITE);
        write(&path("alike.exr"), origin, size, WHITE);
        write(&path("trimmed.exr"), (12, 10), PAINT.size(), WHITE);
        write(&path("black.exr"), (12, 10), PAINT.size(), &[("Y", [0.0; 2]), ("A", [1.0, 0.0])]);
        put(masks.path(), "shown.png", encode_mask(&paint_on((0, 0), DISPLAY)));
        for name in names_in(masks.path()) {
            let masks = Masks::open(&path(&name), &reel, MaskOptions::default()).unwrap();
            let expected = origins.map(|origin| Some(paint_on(origin, size)));
            assert_eq!([0, 1].map(|index| masks.mask(index).unwrap()), expected, "{name} on {size}");
            assert_eq!(masks.warnings().len(), usize::from(size == DISPLAY && name == "shown.png"));
        }
        let own = put(masks.path(), "own.png", reel.encode_mask(0, &paint_on(origin, size)));
        let masks = Masks::open(&own, &reel, MaskOptions::default()).unwrap();
        assert_eq!((masks.mask(0).unwrap(), masks.warnings()), (Some(paint_on(origin, size)), vec![]));
    }
}

#[test]
fn a_mask_of_the_data_window_lies_on_it_and_any_other_size_is_refused() {
    let (folder, size) = (folder(), Size::new(16, 12));
    write(&folder.path().join("1.exr"), (8, 6), size, WHITE);
    let reel = Reel::open(folder.path()).unwrap();
    let open = |size| {
        Masks::open(&put(folder.path(), "m.png", encode_mask(&blotch(size))), &reel, MaskOptions::default())
    };
    assert_eq!(open(size).unwrap().mask(0).unwrap(), Some(blotch(size)));
    assert_says(open(SIZE), &["m.png", "13×7", "32×24"]);
}

#[test]
fn a_trimmed_mask_fits_frames_of_any_format() {
    let folder = folder();
    let frame = put(folder.path(), "1.png", encode_png(&noise(DISPLAY, Layout::Rgb, Depth::Bits(8), 1)));
    write(&folder.path().join("mask.exr"), (12, 10), PAINT.size(), WHITE);
    let masks =
        Masks::open(&folder.path().join("mask.exr"), &Reel::open(&frame).unwrap(), MaskOptions::default());
    assert_eq!(masks.unwrap().mask(0).unwrap(), Some(paint_on((0, 0), DISPLAY)));
}
