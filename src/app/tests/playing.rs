//! What is shown while frames are on their way, and what is kept ready.

use super::*;
use crate::app::picture::{DisplayLook, ImageData, StandIn, Still};
use media::{Format, encode_new};
use raster::{Layout, Samples, Transfer};

#[test]
fn a_restored_range_is_kept_on_disk_as_the_viewer_shows_it() {
    let studio = DemoStudio::new();
    let mut window = studio.window(Some("reel"));
    window.drag(&[(20.0, 40.0), (60.0, 50.0)]);
    let cached = |window: &TestWindow| {
        let has_proxy = |still: Still| window.session().pictures.renderer().has_proxy(&still, 1);
        (0..6).filter(|&index| window.session().repairs.finished(index).is_some_and(has_proxy)).count()
    };
    assert_eq!(cached(&window), 0, "nothing is written unasked");
    window.press(Key::Enter);
    assert_eq!(cached(&window), 6);
}

#[test]
fn a_far_frame_has_a_stand_in_until_it_is_decoded() {
    let (studio, size) = (DemoStudio::new(), Size::new(1300, 40));
    let grey = |index: usize| Frame::new(size, Layout::Grey, Samples::U8(vec![index as u8; size.area()]));
    ["png", "dpx"].into_iter().for_each(|folder| fs::create_dir(studio.path(folder)).unwrap());
    (0..9).for_each(|index| fs::write(studio.file("png", index), encode_png(&grey(index))).unwrap());
    (0..9).for_each(|index| {
        fs::write(studio.file("dpx", index).with_extension("dpx"), encode_new(&grey(index), Format::Dpx))
            .unwrap()
    });
    for folder in ["png", "dpx"] {
        let mut window = studio.window(Some(folder));
        window.session().pictures.stand_in(7, DisplayLook::default());
        window.settle();
        let made = window.session().pictures.stand_in(7, DisplayLook::default()).unwrap();
        let StandIn { index: 7, picture } = made.as_ref().as_ref().unwrap() else { panic!("another frame") };
        let ImageData::Shown(image) = &picture.pixels else { panic!("it is not converted") };
        assert_eq!((image.width(), image.pixels()[0].r()), (434, 7));

        window.enter("Frame number", &(FIRST + 7).to_string());
        assert!(window.app().view.screen.stand_in.is_none() && window.app().view.screen.shown == Some(7));
    }
}

#[test]
#[ignore = "needs a graphics driver"]
fn the_graphics_card_converts_as_the_processor_does() {
    let (size, mut random) = (Size::new(157, 91), fastrand::Rng::with_seed(3));
    let floats = [f32::NAN, -1.0, f32::INFINITY, 0.0]
        .into_iter()
        .chain(std::iter::repeat_with(|| 3.0 * random.f32().powi(4)));
    let frames = [
        Frame::new(size, Layout::Rgba, Samples::F32(floats.take(4 * size.area()).collect()))
            .with_transfer(Transfer::Linear),
        Frame::new(
            size,
            Layout::Rgb,
            Samples::U16 { values: (0..3 * size.area()).map(|_| random.u16(..1024)).collect(), bits: 10 },
        )
        .with_transfer(Transfer::Log),
        Frame::new(
            size,
            Layout::GreyAlpha,
            Samples::U16 { values: (0..2 * size.area()).map(|_| random.u16(..)).collect(), bits: 16 },
        ),
        Frame::new(size, Layout::Rgb, Samples::U8((0..3 * size.area()).map(|_| random.u8(..)).collect())),
    ];
    for (frame, format) in frames.iter().zip([Format::Exr, Format::Dpx, Format::Png, Format::Tiff]) {
        let studio = DemoStudio::new();
        let file = studio.path(&format!("1.{}", format.extension()));
        fs::write(&file, encode_new(frame, format)).unwrap();
        let [on_card, on_processor] = [true, false].map(|has_card| {
            let builder = Harness::builder().with_size([1280.0, 720.0]).wgpu();
            let mut window = TestWindow::new(builder, &studio.path("home"), Some(file.clone()));
            window
                .0
                .state_mut()
                .session
                .iter_mut()
                .for_each(|session| drop(session.pictures.card.take_if(|_| !has_card)));
            window.press(Key::Z);
            window.chord(Modifiers::ALT, Key::ArrowUp);
            let corner = window.on_screen((0.0, 0.0));
            image::imageops::crop_imm(&window.0.render().unwrap(), corner.x as u32, corner.y as u32, 157, 91)
                .to_image()
        });
        assert!(on_card == on_processor && on_card.pixels().any(|pixel| pixel.0[0] > 128), "{format:?}");
    }
}
