//! Remakes the manual's before-and-after pictures: `cargo test --test pictures -- --ignored`.

mod damage;
mod film;
mod layout;
mod program;

use damage::DamageFn;
use film::{DemoShot, distance};
use image::RgbImage;
use layout::{enlarged, rows, save, strips, whole};

/// Damages a shot, restores it, checks the result and writes its picture.
fn illustrate(
    kind: &str,
    shot: DemoShot,
    damage: DamageFn,
    options: &str,
    view: impl Fn(&[RgbImage]) -> RgbImage,
) {
    let (clean, before) = (shot.reel(DemoShot::frame), damage(shot));
    let after = program::restore(&before, options);
    let [was, is] = [&before, &after].map(|reel| distance(reel, &clean));
    println!("{kind}: {was:.2} levels from the clean frames before, and {is:.2} after");
    assert!(after.len() == clean.len() && is < 0.7 * was);
    save(kind, &view(&before), &view(&after));
}

macro_rules! pictures {
    ($($kind:ident: $shot:expr, $options:expr, $view:expr;)*) => {$(
        #[test]
        #[ignore = "writes into docs/pictures"]
        fn $kind() {
            illustrate(stringify!($kind), $shot, damage::$kind, $options, $view);
        }
    )*};
}

const SHORT: DemoShot = DemoShot { frames: 13, left: 330, top: 100, pan: 0 };
const LONG: DemoShot = DemoShot { frames: 24, ..SHORT };
const ARCHES: DemoShot = DemoShot { top: 190, ..LONG };

pictures! {
    dust: SHORT, "scan --mask-from auto", whole;
    scratch: LONG, "scan --mask-from auto --scratches", whole;
    hair: DemoShot { pan: 2, ..LONG }, "scan --mask-from auto --scratches", whole;
    stain: SHORT, "stain.ron", whole;
    mould: SHORT, "scan --mask-from auto --wet-gate", whole;
    tear: DemoShot { frames: 13, ..ARCHES }, "scan --tears", whole;
    splice: ARCHES, "scan --mask-from auto --dewarp --stabilise", whole;
    warp: ARCHES, "scan --dewarp", whole;
    fringes: SHORT, "scan --register", enlarged;
    flicker: LONG, "scan --deflicker", strips;
    weave: ARCHES, "scan --stabilise", strips;
    fading: SHORT, "scan --unfade --unfade-grey 7,420,178", whole;
    repeats: DemoShot { pan: -8, ..LONG }, "scan --rate 24 --cadence auto", rows;
}
