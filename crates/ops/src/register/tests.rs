use super::*;
use crate::TestPictures;
use crate::footage::*;
use raster::{Grid, Layout, Texel};

/// Red has shrunk and is unsteady, and blue is bent.
fn fringed(time: usize) -> Grid<Texel> {
    let slip = [0.0, 1.2, -0.8, 0.5][time % 4];
    filmed(time, |x, y| {
        let red = scenery(x + 0.015 * (x - 128.0) + slip, y + 0.015 * (y - 80.0), time);
        let blue = scenery(x - 1.5 * (0.025 * y).sin(), y + 2.0 - slip, time);
        Texel([red.0[0], scenery(x, y, time).0[1], blue.0[2], 0.0])
    })
}

#[test]
fn layers_that_have_shrunk_and_slip_are_laid_on_the_green_which_stays_put() {
    let pictures = shot_of(4, fringed);
    for (time, frame) in
        rendered::<Register, 4>(&pictures, [0, 1, 2, 3], &Values::default()).iter().enumerate()
    {
        let [before, after] = [&fringed(time), frame].map(|it| error(it, &clean(time), INNER));
        assert!(before > 0.025 && after < 0.008, "{before}, then {after}");
        assert_eq!(frame.map(|it| it.0[1]), fringed(time).map(|it| it.0[1]));
    }
    assert!(Register::seems_needed(&pictures.shot()).unwrap());
}

#[test]
fn the_layers_of_video_are_found_in_its_luma_and_colour_differences() {
    let coded = |frame: Grid<Texel>| frame.map(|&it| Layout::Yuv.colour_of(it));
    let pictures = TestPictures::new([coded(fringed(1))], Layout::Yuv);
    let [frame] = rendered::<Register, 1>(&pictures, [0], &Values::default());
    assert!(error(&frame.map(|&it| Layout::Yuv.rgb(it)), &clean(1), INNER) < 0.008);
}

#[test]
fn film_that_is_in_register_or_grey_is_left_exactly_as_it_is() {
    for pictures in [shot_of(3, clean), TestPictures::new((0..3).map(clean), Layout::Grey)] {
        assert!(rendered::<Register, 1>(&pictures, [1], &Values::default()) == [clean(1)]);
        assert!(!Register::seems_needed(&pictures.shot()).unwrap());
    }
}
