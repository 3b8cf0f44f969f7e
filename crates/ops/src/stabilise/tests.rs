use super::*;
use crate::{TestPictures, Value};
use raster::stats::mean;
use raster::{Grid, Layout, Rect, Texel};

const SIZE: Size = Size::new(200, 140);
const FRAMES: usize = 20;

/// Blobs of several sizes, without end.
fn pattern([x, y]: [f32; 2]) -> f32 {
    let wave = |n: u8| {
        let (frequency, (sin, cos)) = (0.05 * 1.35_f32.powi(n.into()), (2.4 * f32::from(n)).sin_cos());
        0.04 * (frequency * (x * cos + y * sin) + f32::from(n * n)).sin()
    };
    0.5 + (0..10).map(wave).sum::<f32>()
}

/// How the film lies in the gate, with one splice.
fn weave(at: usize) -> Pose {
    let mut random = fastrand::Rng::with_seed(at as u64);
    let [across, down, turn] = [1.5, 2.0, 0.003].map(|most| most * (2.0 * random.f32() - 1.0));
    Pose::of([across, down + if at == 7 { 9.0 } else { 0.0 }, turn, 0.0])
}

/// `scene` gives the brightness at a place of a frame.
fn filmed(size: Size, gate: impl Fn(usize) -> Pose, scene: impl Fn(usize, [f32; 2]) -> f32) -> TestPictures {
    filmed_for(FRAMES, size, gate, scene)
}

fn filmed_for(
    count: usize,
    size: Size,
    gate: impl Fn(usize) -> Pose,
    scene: impl Fn(usize, [f32; 2]) -> f32,
) -> TestPictures {
    let frame = |at| {
        let gate = gate(at);
        Grid::from_fn(size, |x, y| {
            let place = [x as f32 + 0.5 - size.width as f32 / 2.0, y as f32 + 0.5 - size.height as f32 / 2.0];
            Texel([scene(at, gate.apply(place)), 0.0, 0.0, 0.0])
        })
    };
    TestPictures::new((0..count).map(frame), Layout::Grey)
}

fn stabilised(shot: &ShotFrames, values: &Values) -> Vec<Grid<Texel>> {
    let path = Stabilise::analyse(shot, values).unwrap();
    (0..shot.len()).map(|at| Stabilise::render(shot, at, &path, values).unwrap().0).collect()
}

/// The most that a point of the film, put back, departs from an even pace from one frame to the next.
fn shake(shot: &ShotFrames, values: &Values) -> f32 {
    let plan = Stabilise::analyse(shot, values).unwrap().plan(values);
    let place = |at: usize| weave(at).inverse().then(Pose::of(plan.corrections[at])).apply([80.0, 50.0]);
    let bend =
        |at: usize, axis: usize| (place(at)[axis] - 0.5 * (place(at - 1)[axis] + place(at + 1)[axis])).abs();
    (1..FRAMES - 1).map(|at| bend(at, 0).max(bend(at, 1))).fold(0.0, f32::max)
}

fn difference(a: &Grid<Texel>, b: &Grid<Texel>, part: Rect) -> f32 {
    mean(part.lattice(usize::MAX).map(|at| (a[at] - b[at]).norm2())).sqrt()
}

fn locked() -> Values {
    Values::default().with(&LOCK, Value::Switch(true))
}

#[test]
fn weave_goes_through_flicker_and_a_ruined_frame_and_the_pan_stays() {
    let scene =
        |at: usize, [x, y]: [f32; 2]| (1.0 - 0.2 * (at % 2) as f32) * pattern([x + 3.0 * at as f32, y]);
    let film = filmed(SIZE, weave, scene);
    assert!(shake(&film.shot(), &Values::default()) < 0.1);
    let ruined = filmed(SIZE, weave, |at, place| if at == 12 { 0.9 } else { scene(at, place) });
    let path = Stabilise::analyse(&ruined.shot(), &Values::default()).unwrap();
    let across = &Stabilise::curves(&path, &Values::default(), ruined.shot().numbers)[0].after;
    assert!(across.windows(2).all(|pair| (pair[1] - pair[0] + 3.0).abs() < 0.15), "{across:?}");
}

#[test]
fn a_person_who_has_most_of_the_picture_is_not_followed() {
    let film = filmed(SIZE, weave, |at, [x, y]| {
        let sway = 4.0 * (0.6 * at as f32).sin();
        if (x + sway).abs() < 68.0 { pattern([x + sway + 500.0, y]) } else { 0.3 + 0.4 * pattern([x, y]) }
    });
    assert!(shake(&film.shot(), &locked()) < 0.15);
}

#[test]
fn a_region_is_followed_whatever_the_rest_does() {
    let scene =
        |at: usize, [x, y]: [f32; 2]| pattern([if x > 0.0 { x } else { x + 3.0 * (at % 2) as f32 }, y]);
    let film = filmed(SIZE, weave, scene);
    let within = |x| locked().with(&REGION, Value::Region(Rect::new(x, 10, 80, 120)));
    assert!(shake(&film.shot(), &within(115)) < 0.2);
    assert!(shake(&film.shot(), &within(5)) > 2.0);
}

#[test]
fn perforations_are_followed_and_not_a_shaking_picture() {
    let film = filmed(SIZE, weave, |at, [x, y]| {
        let inside = |depth: f32| (0.5 + depth / 2.0).clamp(0.0, 1.0);
        let hole = inside(5.0 - (x.abs() - 87.0).abs()) * inside(8.0 - (y.rem_euclid(44.0) - 22.0).abs());
        if x.abs() < 66.0 && y.abs() < 44.0 {
            pattern([x + 3.0 * (at % 2) as f32, y])
        } else {
            0.1 + 0.8 * hole
        }
    });
    let values = Values::default().with(&FOLLOW, Value::Choice("perforations".into()));
    assert!(shake(&film.shot(), &values) < 0.2);
}

#[test]
fn the_edges_show_the_scene_at_the_frames_own_exposure() {
    let exposure = |at: usize| if at == 7 { 0.7 } else { 1.0 };
    let film = filmed(SIZE, weave, |at, place| exposure(at) * pattern(place));
    let out = stabilised(&film.shot(), &locked());
    let expected = out[8].map(|&texel| texel * exposure(7));
    assert!(difference(&out[7], &expected, Rect::new(4, 3, 190, 6)) < 0.004);
}

#[test]
fn the_shade_of_the_gate_is_not_carried_into_the_picture_by_a_jump() {
    let film = filmed(SIZE, weave, |_, place| pattern(place));
    let shaded = |at| {
        let picture = film.shot().frames.picture(at).unwrap();
        Grid::from_fn(SIZE, |x, y| picture.0[(x, y)] * (0.3 + 0.25 * y as f32).min(1.0))
    };
    let out = stabilised(&TestPictures::new((0..FRAMES).map(shaded), Layout::Grey).shot(), &locked());
    let left = difference(&out[7], &stabilised(&film.shot(), &locked())[7], Rect::new(6, 7, 186, 10));
    assert!(left < 0.01, "{left}");
}

#[test]
fn cropping_leaves_no_edge_bare_at_any_size() {
    let film = filmed(SIZE, weave, |_, place| pattern(place));
    let values = locked().with(&EDGES, Value::Choice("crop".into()));
    let path = Stabilise::analyse(&film.shot(), &values).unwrap();
    let half = Size::new(100, 70);
    let small = TestPictures::new(
        (0..FRAMES).map(|at| film.shot().frames.picture(at).unwrap().0.resized(half)),
        Layout::Grey,
    );
    let shot = ShotFrames { scan: SIZE, area: SIZE.rect(), ..small.shot() };
    let [jumped, next] = [7, 8].map(|at| Stabilise::render(&shot, at, &path, &values).unwrap().0);
    assert!(difference(&jumped, &next, half.rect()) < 0.004);
    assert!((1.1..1.2).contains(&path.plan(&values).zoom));
}

#[test]
fn a_steady_pan_is_left_as_it_is() {
    let film = filmed(SIZE, |_| Pose::STILL, |at, [x, y]| pattern([x + 0.7 * at as f32, y]));
    for (at, out) in stabilised(&film.shot(), &Values::default()).iter().enumerate() {
        assert!(difference(out, &film.shot().frames.picture(at).unwrap().0, SIZE.rect()) < 0.001);
    }
}

#[test]
fn tiny_blank_and_short_shots_come_through() {
    for (size, count) in [(Size::new(1, 1), 6), (Size::new(9, 40), 6), (SIZE, 1), (SIZE, 2)] {
        let picture = Grid::filled(size, Texel([0.4, 0.0, 0.0, 0.0]));
        let film = TestPictures::new(vec![picture.clone(); count], Layout::Grey);
        let outside = locked().with(&REGION, Value::Region(Rect::new(900, 0, 5, 5)));
        for values in
            [Values::default(), outside, locked().with(&FOLLOW, Value::Choice("perforations".into()))]
        {
            assert!(stabilised(&film.shot(), &values).iter().all(|out| *out == picture));
        }
    }
}

#[test]
fn a_shot_with_nothing_to_follow_is_doubted() {
    let doubt = |film: TestPictures| {
        Stabilise::doubts(&Stabilise::analyse(&film.shot(), &Values::default()).unwrap())
    };
    assert_eq!(doubt(filmed(SIZE, weave, |_, _| 0.4))[0].frames, 0..FRAMES);
    assert_eq!(doubt(filmed(SIZE, weave, |_, place| pattern(place))), []);
}

/// The slight weave of a good camera.
fn tremor(at: usize) -> Pose {
    let [across, down, ..] = weave(at + 100).parts();
    Pose::of([0.3 * across, 0.3 * down, 0.0, 0.0])
}

/// For each frame, how far the stabiliser leaves a corner of the picture from its true place.
fn strays(path: &CameraPath, gate: impl Fn(usize) -> Pose) -> Vec<f32> {
    let corner = [100.0, 70.0];
    let stray = |at| {
        apart(path.source(at, Pose::STILL, &Values::default()).then(gate(at)).apply(corner), corner).sqrt()
    };
    (0..path.repeats.len()).map(stray).collect()
}

fn analysed(film: &TestPictures) -> CameraPath {
    Stabilise::analyse(&film.shot(), &Values::default()).unwrap()
}

/// It comes from the right at about this `speed`, unevenly as the camera was cranked, and is 500 pixels long.
fn with_a_bus(count: usize, speed: f32) -> TestPictures {
    let mut random = fastrand::Rng::with_seed(3);
    let fronts = Vec::from_iter((0..count).scan(100.0 + 6.0 * speed, |front, _| {
        *front -= speed * (0.4 + 1.2 * random.f32());
        Some(*front)
    }));
    filmed_for(count, SIZE, tremor, |at, [x, y]| match x - fronts[at] {
        along @ 0.0..500.0 => pattern([1.3 * along + 900.0, 1.3 * y]),
        _ => pattern([x, y]),
    })
}

#[test]
fn a_bus_that_hides_most_of_the_scenery_is_not_followed() {
    let path = analysed(&with_a_bus(32, 6.0));
    let strays = strays(&path, tremor);
    assert!(strays.iter().all(|&stray| stray < 0.6), "{strays:?}");
    assert_eq!(Stabilise::doubts(&path), []);
}

#[test]
fn where_a_bus_hides_all_of_it_the_stabiliser_stands_back_and_says_so() {
    let path = analysed(&with_a_bus(80, 16.0));
    let strays = strays(&path, tremor);
    assert!(strays.iter().all(|&stray| stray < 1.2), "{strays:?}");
    let doubts = Stabilise::doubts(&path);
    assert!(
        doubts.iter().any(|it| it.frames.contains(&28)) && doubts.iter().all(|it| it.frames.end < 70),
        "{doubts:?}"
    );
}

#[test]
fn a_region_that_shakes_by_itself_is_not_allowed_to_shake_the_rest() {
    let steps = Vec::from_iter(
        (0..FRAMES).map(|at| Some(Pose::of([if at % 2 == 0 { 2.0 } else { -2.0 }, 0.0, 0.0, 0.0]))),
    );
    let corrections =
        Vec::from_iter((0..=FRAMES).map(|at| [if at % 2 == 0 { 1.0 } else { -1.0 }, 0.0, 0.0, 0.0]));
    let share = |shaking: Rect| {
        let film = |(x, y): (usize, usize)| scenery::CornerTrack {
            places: (0..=FRAMES)
                .map(|at| {
                    Some([
                        x as f32 - 100.0 + 2.0 * f32::from(at % 2 == 1 && shaking.contains(x, y)),
                        y as f32 - 70.0,
                    ])
                })
                .collect(),
            tolerance: 0.2,
        };
        let all = Vec::from_iter(SIZE.rect().lattice(200).map(film));
        let tracks = scenery::CornerTracks { all: &all, half: [100.0, 70.0] };
        let zones = Vec::from_iter((0..FRAMES).map(|from| check::ZoneSteps::of(&tracks, from)));
        check::retreat(&steps, &zones, &corrections, tracks.half).share(FRAMES / 2)
    };
    assert_eq!([share(SIZE.rect()), share(Rect::new(0, 0, 100, 140))], [1.0, 0.0]);
}

#[test]
fn frames_that_are_bent_at_a_splice_move_no_good_frame() {
    for strength in [0.3, 1.0] {
        let film = filmed(
            SIZE,
            |_| Pose::STILL,
            |at, [x, y]| {
                let bend = strength * [6.0, -4.0, 3.0].get(at.wrapping_sub(9)).unwrap_or(&0.0);
                pattern([x + bend * (y / 40.0).sin(), y + bend * (1.0 + (y / 50.0 + x / 150.0).cos())])
            },
        );
        let strays = strays(&analysed(&film), |_| Pose::STILL);
        assert!(strays[..9].iter().chain(&strays[12..]).all(|&stray| stray < 0.1), "{strays:?}");
    }
}

#[test]
fn a_height_that_varies_is_corrected_and_a_turn_is_not_taken_for_one() {
    let stretched = |at: usize| Pose::of([0.0, 0.0, 0.0, 0.006 * weave(at + 50).shift[0]]).then(tremor(at));
    let strays = strays(&analysed(&filmed(SIZE, stretched, |_, place| pattern(place))), stretched);
    assert!(strays.windows(2).all(|pair| (pair[1] - pair[0]).abs() < 0.15), "{strays:?}");

    let turn = Pose::of([1.0, 2.0, 0.01, 0.0]);
    let slanted = (0..30_u8).map(f32::from).map(|at| [6.0 * at - 90.0, 3.0 * at + 30.0 * (at % 2.0)]);
    assert!(Pose::fit(slanted.map(|it| (it, turn.apply(it), 1.0)), 4.0).parts()[3].abs() < 1e-5);
}

#[test]
fn copies_of_a_frame_stay_copies_in_a_pan() {
    let shown = |at: usize| 3 * at / 4;
    let mut film = filmed(SIZE, |at| weave(shown(at)), |at, [x, y]| pattern([x + 4.0 * shown(at) as f32, y]));
    let copies = (1..FRAMES).filter(|&at| shown(at) == shown(at - 1));
    copies.clone().for_each(|at| film.relations[at] = motion::Relation::COPY);
    let (path, values) = (analysed(&film), Values::default());
    assert!(
        copies
            .into_iter()
            .all(|at| path.source(at, Pose::STILL, &values) == path.source(at - 1, Pose::STILL, &values))
    );
}

#[test]
fn a_burnt_in_caption_stays_still_while_the_film_is_steadied() {
    let (film, caption) = (filmed(SIZE, weave, |_, place| pattern(place)), Rect::new(50, 104, 100, 14));
    let subtitled = |at: usize| {
        let picture = film.shot().frames.picture(at).unwrap();
        Grid::from_fn(SIZE, |x, y| match caption.contains(x, y) && at >= 5 {
            true => Texel([f32::from(x % 9 < 3 || (y + x / 9 * 3) % 8 < 2), 0.0, 0.0, 0.0]),
            false => picture.0[(x, y)],
        })
    };
    let out = stabilised(&TestPictures::new((0..FRAMES).map(subtitled), Layout::Grey).shot(), &locked());
    for at in 5..FRAMES {
        assert!(difference(&out[at], &subtitled(at), caption) < 1e-4, "{at}");
        assert!(difference(&out[at], &out[0], Rect::new(10, 16, 180, 60)) < 0.004, "{at}");
    }
}

#[test]
fn highlights_in_linear_light_do_not_overshoot_even_in_a_filled_edge() {
    let is_lamp = |[x, y]: [f32; 2]| x.rem_euclid(23.0) < 4.0 && y.rem_euclid(17.0) < 4.0;
    let film = filmed(SIZE, weave, |_, place| if is_lamp(place) { 2.0 } else { pattern(place) });
    let out = stabilised(&ShotFrames { transfer: raster::Transfer::Linear, ..film.shot() }, &locked());
    let brightest = out.iter().flat_map(Grid::values).map(|it| it.0[0]).fold(0.0, f32::max);
    assert!(brightest < 2.1, "{brightest}");
}
