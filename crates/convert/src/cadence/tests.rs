use super::*;
use media::Pick;
use raster::{Frame, Grid, Layout, Size, Texel, Transfer};

const SIZE: Size = Size::new(96, 72);
const BOTH: [Field; 2] = [Field::Top, Field::Bottom];

fn noisy(picture: &Grid<f32>, strength: f32, random: &mut fastrand::Rng) -> Grid<f32> {
    picture.map(|value| value + strength * (random.f32() - 0.5))
}

/// A grainy pan, which stands still for the `still` frames.
fn film(count: usize, still: std::ops::Range<usize>) -> Vec<Grid<f32>> {
    let mut random = fastrand::Rng::with_seed(1);
    let frame = |at: usize| {
        let shift = 1.7 * (at - (at.clamp(still.start, still.end) - still.start)) as f32;
        let wave =
            |x: f32, y: f32| 0.5 + 0.15 * (0.3 * x + 0.1 * y).sin() + 0.1 * (0.13 * x - 0.31 * y).sin();
        noisy(
            &Grid::from_fn(SIZE, |x, y| wave(x as f32 + shift, y as f32)),
            if still.contains(&at) { 0.0 } else { 0.03 },
            &mut random,
        )
    };
    (0..count).map(frame).collect()
}

/// With the noise of a tape.
fn measured(video: &[Grid<f32>]) -> Vec<Measures> {
    let (mut measuring, mut random) = (Measuring::default(), fastrand::Rng::with_seed(2));
    for frame in video {
        let texels = noisy(frame, 0.01, &mut random).map(|&value| Texel([value, 0.0, 0.0, 0.0]));
        measuring.add(Sampled::of(&Frame::from_working(&texels, Layout::Grey, Transfer::Display)));
    }
    measuring.finish()
}

fn look_of(video: &[Grid<f32>]) -> ScanType {
    look(&measured(video), &BOTH)
}

/// Each frame of film lasts for so many fields.
fn transferred(film: &[Grid<f32>], holds: &[usize], first: Field) -> Vec<Grid<f32>> {
    let fields =
        Vec::from_iter(film.iter().zip(holds).flat_map(|(frame, &hold)| std::iter::repeat_n(frame, hold)));
    fields
        .chunks_exact(2)
        .map(|two| Grid::woven(first, &two[0].field(first), &two[1].field(first.other()), SIZE.height))
        .collect()
}

fn found(video: &[Grid<f32>]) -> FoundCadence {
    match look_of(video) {
        ScanType::Film(found) => found,
        _ => panic!("no cadence was found"),
    }
}

fn holds_of(cadence: &Cadence) -> Vec<usize> {
    (0..cadence.film_frames()).map(|index| cadence.start(index + 1) - cadence.start(index)).collect()
}

#[test]
fn rhythms_are_followed_through_breaks_in_either_order_of_fields() {
    let cases = [
        (CadenceKind::Pulldown, "5:4", [[2, 3].repeat(7), vec![1], [3, 2].repeat(8)].concat()),
        (CadenceKind::Pulldown, "5:4", [vec![1], [2, 3, 3, 2].repeat(7), vec![1]].concat()),
        (CadenceKind::Pulldown, "25:24", [[2].repeat(11), vec![3]].concat().repeat(4)),
        (CadenceKind::Shifted, "1:1", [vec![1], [2].repeat(24), vec![1]].concat()),
        (CadenceKind::Repeated, "4:3", [[2, 2, 4].repeat(5), vec![2], [2, 2, 4].repeat(5)].concat()),
        (CadenceKind::Repeated, "2:1", [4].repeat(14)),
    ];
    for ((kind, pace, holds), first) in cases.iter().flat_map(|case| BOTH.map(|first| (case, first))) {
        let found = found(&transferred(&film(holds.len(), 0..0), holds, first));
        assert_eq!(
            (found.kind, &*found.cadence.pace().to_string(), &holds_of(&found.cadence)),
            (*kind, *pace, holds)
        );
        assert!(*kind == CadenceKind::Repeated || found.cadence.first() == first);
    }
}

#[test]
fn a_rhythm_carries_on_through_a_still_scene() {
    for holds in [[2, 3].repeat(30), [2, 2, 4].repeat(20)] {
        let cadence = found(&transferred(&film(60, 20..44), &holds, Field::Top)).cadence;
        assert_eq!(holds_of(&cadence), holds);
        let drift = |index| cadence.start(index) as f64 / 2.0 * cadence.pace().ratio() - index as f64;
        assert!((0..cadence.film_frames()).all(|index| drift(index).abs() < 1.0));
    }
}

#[test]
fn blends_are_dropped_and_frames_that_are_only_in_blends_are_unmixed() {
    let film = film(25, 0..0);
    for (count, step) in [(40, 0.6), (30, 0.8)] {
        let exposed = |at: usize| {
            let start = at as f32 * step + 1e-4;
            let share = ((start.floor() + 1.0 - start) / step).min(1.0);
            film[start as usize].zip(&film[start as usize + 1], |a, b| share * a + (1.0 - share) * b)
        };
        let video = Vec::from_iter((0..count).map(exposed));
        let FoundCadence { kind, cadence } = found(&video);
        assert_eq!((kind, cadence.film_frames()), (CadenceKind::Blended, 24));
        for (index, truth) in film.iter().enumerate().take(24) {
            let frame = match cadence.pick(index) {
                Pick::Whole(at) => video[at].clone(),
                Pick::Unmixed(at, Unmixing { away, beyond }) => {
                    video[at].zip(&video[at.wrapping_add_signed(away)], |a, b| a + (a - b) * beyond)
                }
                other => panic!("{other:?}"),
            };
            let error =
                frame.zip(truth, |a, b| (a - b).abs()).values().iter().fold(0.0_f32, |a, &b| a.max(b));
            assert!(error < 0.012, "frame {index} at {step}: {error}");
        }
    }
}

#[test]
fn plain_video_has_no_cadence() {
    assert!(matches!(look_of(&film(30, 0..0)), ScanType::Progressive));
    assert!(matches!(look_of(&film(60, 15..40)), ScanType::Progressive));
    assert!(matches!(look_of(&film(30, 0..30)), ScanType::Unclear));
    for first in BOTH {
        let look = look_of(&transferred(&film(60, 0..0), &[1; 60], first));
        assert!(matches!(look, ScanType::Interlaced(seen) if seen == first));
    }
    (1..4).for_each(|count| assert!(matches!(look_of(&film(count, 0..0)), ScanType::Unclear)));
}

#[test]
fn a_stored_cadence_reads_back_and_a_broken_one_is_refused() {
    let unmixed = [(1, Unmixing { away: -1, beyond: 0.25 })].into();
    let cadence = Cadence::new(Field::Bottom, Pace::new(5, 4), &[2, 3, 1], unmixed);
    let text = ron::to_string(&cadence).unwrap();
    assert_eq!(ron::from_str::<Cadence>(&text).unwrap(), cadence);
    for (sound, broken) in [("231", "230"), ("231", "23"), ("231", ""), ("-1", "-2"), ("5:4", "5:0")] {
        assert!(ron::from_str::<Cadence>(&text.replace(sound, broken)).is_err(), "{broken}");
    }
}

#[test]
fn irregular_repeats_get_the_pace_that_keeps_the_duration() {
    let holds = [[2, 2, 4].repeat(6), [2, 2, 2, 2, 2, 2, 4].repeat(3), [2, 2, 4].repeat(7)].concat();
    let cadence = found(&transferred(&film(holds.len(), 0..0), &holds, Field::Top)).cadence;
    assert_eq!((holds_of(&cadence), cadence.pace()), (holds, Pace::new(19, 15)));
}

#[test]
fn flicker_is_no_cadence_and_hides_none() {
    let mut random = fastrand::Rng::with_seed(3);
    let still = Vec::from_iter((0..96).map(|_| noisy(&film(1, 0..1)[0], 0.02, &mut random)));
    for (gain, lift, tilt) in [(0.3, 0.0, 0.0), (0.0, 0.1, 0.0), (0.1, 0.02, 0.1), (0.3, 0.1, 0.0)] {
        let mut flickering = |film: &[Grid<f32>]| {
            Vec::from_iter(film.iter().map(|frame| {
                let [gain, lift, tilt] = [gain, lift, tilt].map(|most| most * (random.f32() - 0.5));
                let lit = |x: usize, y: usize| {
                    frame[(x, y)] * (1.0 + gain + tilt * y as f32 / SIZE.height as f32) + lift
                };
                Grid::from_fn(SIZE, lit)
            }))
        };
        for shot in [&film(96, 0..0), &still] {
            assert!(!matches!(look_of(&flickering(shot)), ScanType::Film(_)), "{gain}, {lift}, {tilt}");
        }
        let repeated = transferred(&flickering(&film(60, 0..0)), &[2, 2, 4].repeat(20), Field::Top);
        assert!(matches!(look_of(&repeated), ScanType::Film(it) if it.kind == CadenceKind::Repeated));
    }
}

#[test]
fn the_changes_into_and_out_of_a_flash_have_no_say_in_a_cadence() {
    let mut measuring = Measuring::default();
    for (at, frame) in film(24, 0..0).iter().enumerate() {
        let texels = frame.map(|&value| Texel([value * if at == 6 { 1.0 } else { 0.4 }, 0.0, 0.0, 0.0]));
        measuring.add(Sampled::of(&Frame::from_working(&texels, Layout::Grey, Transfer::Display)));
    }
    let measures = measuring.finish();
    assert_eq!(Vec::from_iter((0..24).filter(|&at| evidence::is_flash(&measures, at))), [6, 7]);
}

#[test]
fn a_copy_that_comes_a_frame_early_is_dropped_and_the_new_frame_after_it_is_kept() {
    let holds = Vec::from_iter((0..40).map(|at| if at == 22 || (at % 4 == 3 && at != 23) { 4 } else { 2 }));
    assert_eq!(holds_of(&found(&transferred(&film(40, 0..0), &holds, Field::Top)).cadence), holds);
}

#[test]
fn still_shots_with_flashes_have_no_cadence() {
    let mut random = fastrand::Rng::with_seed(3);
    let shots = [(); 12].map(|()| noisy(&Grid::filled(Size::new(16, 12), 0.5), 0.8, &mut random));
    let frame = |at: usize| {
        let lit =
            Grid::from_fn(SIZE, |x, y| shots[at / 10][(x / 6, y / 6)] * if at % 10 == 5 { 1.0 } else { 0.6 });
        noisy(&lit, 0.03, &mut random)
    };
    assert!(!matches!(look_of(&Vec::from_iter((0..120).map(frame))), ScanType::Film(_)));
}

#[test]
fn a_reel_changes_its_cadence_at_a_cut() {
    let holds = [[2, 3].repeat(16), [2, 4].repeat(10)].concat();
    let mut measures = measured(&transferred(&film(holds.len(), 0..0), &holds, Field::Bottom));
    measures[40].transition = Transition::Cut;
    let ScanType::Film(FoundCadence { cadence, .. }) = look_by_shot(&measures, &BOTH) else {
        panic!("no cadence")
    };
    assert_eq!(
        (holds_of(&cadence), cadence.first(), cadence.pace()),
        (holds, Field::Bottom, Pace::new(5, 4))
    );
}
