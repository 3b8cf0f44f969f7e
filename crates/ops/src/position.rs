//! Shifts, turns and scales a shot, or single frames of it, as the user says.

use super::stabilise::pose::Pose;
use super::stabilise::{self, CameraPath, EdgeSource, Stabilise};
use super::{
    FrameMove, Mapping, Operation, OperationInfo, OperationKind, Parameter, ParameterKind, Picture,
    ShotFrames, Stopped, Values,
};
use raster::Texel;

const fn number(
    name: &'static str,
    label: &'static str,
    help: &'static str,
    kind: ParameterKind,
) -> Parameter {
    Parameter { name, label, help, kind, is_analysed: false }
}

const SHIFT: ParameterKind = ParameterKind::Number { range: FrameMove::SHIFTS, default: 0.0 };
const SCALE: Parameter = number(
    "scale",
    "Scale",
    "In per cent, about the middle of the picture",
    ParameterKind::Number { range: FrameMove::SCALES, default: 100.0 },
);
const RIGHT: Parameter = number("right", "Across", "In pixels, to the right", SHIFT);
const DOWN: Parameter = number("down", "Down", "In pixels", SHIFT);
const TURN: Parameter = number(
    "turn",
    "Turn",
    "In degrees, clockwise",
    ParameterKind::Number { range: FrameMove::TURNS, default: 0.0 },
);
const FRAMES: Parameter = Parameter {
    name: "frames",
    label: "This frame",
    help: "Moves single frames. The edge that one uncovers is filled from those beside it",
    kind: ParameterKind::Moves,
    is_analysed: false,
};

pub(crate) struct Position;

/// Where the result has each pixel from, by the move of the whole shot.
fn of_the_shot(shot: &ShotFrames, values: &Values) -> Pose {
    let rows = if shot.first_field.is_some() { 2.0 } else { 1.0 };
    let [right, down, turn, scale] = [RIGHT, DOWN, TURN, SCALE].map(|it| values.number(&it));
    FrameMove { right, down: down / rows, turn, scale, ..FrameMove::still(0) }.undone(shot.aspect)
}

fn source(shot: &ShotFrames, at: usize, values: &Values) -> Pose {
    of_the_shot(shot, values)
        .then(FrameMove::on(&values.moves(&FRAMES), shot.numbers[at]).undone(shot.aspect))
}

impl Operation for Position {
    const ABOUT: &OperationInfo = &OperationInfo {
        name: "position",
        label: "Position",
        help: "Shift, turn and scale the shot, or single frames. What no frame shows is black",
        revision: 1,
        parameters: &[SCALE, RIGHT, DOWN, TURN, FRAMES],
        surveyed: Stabilise::ABOUT.surveyed,
        reach: 1,
        kind: OperationKind::Broad,
    };

    type Table = CameraPath;

    /// The frames that fill an edge are laid on by the camera's motion.
    fn analyse(shot: &ShotFrames, _: &Values) -> Result<CameraPath, Stopped> {
        Stabilise::analyse(shot, &Values::default())
    }

    fn render(shot: &ShotFrames, at: usize, path: &CameraPath, values: &Values) -> Result<Picture, Stopped> {
        let (own, whole) = (source(shot, at, values), of_the_shot(shot, values));
        if own == Pose::STILL {
            return shot.frames.picture(at).map(std::sync::Arc::unwrap_or_clone);
        }
        let beside =
            [at.wrapping_sub(1), at + 1].into_iter().filter(|&other| other < shot.len() && own != whole);
        let motion = path.around(at);
        let laid = |at: usize| match motion.iter().find(|it| it.0 == at) {
            Some(&(_, way)) => own.then(way),
            None => source(shot, at, values),
        };
        let beside = Vec::from_iter(beside.map(|at| EdgeSource { at, source: laid(at).in_pixels(shot) }));
        let (own, whole) = (own.in_pixels(shot), whole.in_pixels(shot));
        let Picture(mut picture) = match shot.frames.taken_through(at, own)? {
            Some(picture) => picture,
            None => Picture(stabilise::moved(shot, at, &own, &beside)?.0),
        };
        let black = shot.layout.colour_of(Texel::ZERO);
        for y in 0..shot.size.height {
            let bare = picture
                .row_mut(y)
                .iter_mut()
                .enumerate()
                .filter(|(x, _)| !stabilise::shows(whole.at((*x, y)), shot.size));
            bare.for_each(|(_, texel)| *texel = black);
        }
        Ok(Picture(picture))
    }

    fn moved(shot: &ShotFrames, at: usize, _: &CameraPath, values: &Values) -> Option<Mapping> {
        Some(source(shot, at, values).in_pixels(shot))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{TestPictures, Value};
    use raster::{Grid, Layout, Size};

    const SIZE: Size = Size::new(65, 49);

    fn scene(x: f32, y: f32) -> Texel {
        Texel([0.5 + 0.3 * (0.3 * x).sin(), 0.5 + 0.3 * (0.25 * y).cos(), 0.4, 0.0])
    }

    fn positioned(film: &TestPictures, at: usize, values: &Values) -> Grid<Texel> {
        Position::render(&film.shot(), at, &Position::analyse(&film.shot(), values).unwrap(), values)
            .unwrap()
            .0
    }

    #[test]
    fn in_a_pan_the_edge_is_filled_in_register() {
        let (size, mut random) = (Size::new(200, 150), fastrand::Rng::with_seed(1));
        let scenery =
            Grid::from_fn(Size::new(60, 50), |_, _| Texel([random.f32(); 4])).resized(Size::new(240, 200));
        let picture = |at: usize, jump: usize| {
            scenery.crop(raster::Rect::new(5 * at, 20 + jump, size.width, size.height))
        };
        let film = TestPictures::new(
            [0, 1, 2, 3, 4].map(|at| picture(at, if at == 2 { 8 } else { 0 })),
            Layout::Rgb,
        );
        let values = Values::default()
            .with(&FRAMES, Value::Moves(vec![FrameMove { down: 8.0, ..FrameMove::still(2) }]));
        let (moved, meant) = (positioned(&film, 2, &values), picture(2, 0));
        let edge = raster::Rect::new(10, 1, 180, 6).lattice(usize::MAX);
        let error = raster::stats::mean(edge.map(|at| (moved[at].0[0] - meant[at].0[0]).abs()));
        assert!(error < 0.02, "{error}");
    }

    #[test]
    fn a_shot_is_scaled_and_turned_about_its_middle_and_then_shifted_and_what_is_bare_is_black() {
        let film = TestPictures::new([Grid::from_fn(SIZE, |x, y| scene(x as f32, y as f32))], Layout::Rgb);
        let values = [(SCALE, 125.0), (TURN, 10.0), (RIGHT, 20.0)]
            .into_iter()
            .fold(Values::default(), |all, (it, number)| all.with(&it, Value::Number(number)));
        let moved = positioned(&film, 0, &values);
        let (sine, cosine) = 10_f32.to_radians().sin_cos();
        // Ten pixels right of the middle, and so turned downwards.
        let seen = scene(32.0 + 8.0 * cosine, 24.0 - 8.0 * sine);
        assert!((moved[(62, 24)] - seen).norm2() < 1e-4 && moved[(2, 24)] == Texel::ZERO);
    }

    #[test]
    fn a_frame_that_has_jumped_is_put_back_and_its_edge_is_filled_from_its_neighbours() {
        let picture = |jump: f32| Grid::from_fn(SIZE, |x, y| scene(x as f32, y as f32 + jump));
        let film = TestPictures::new([0.0, 6.0, 0.0].map(picture), Layout::Rgb);
        let values = Values::default()
            .with(&FRAMES, Value::Moves(vec![FrameMove { down: 6.0, ..FrameMove::still(1) }]));
        let [first, second] = [0, 1].map(|at| positioned(&film, at, &values));
        assert!(first == picture(0.0));
        assert!(first.values().iter().zip(second.values()).all(|(&a, &b)| (a - b).norm2() < 1e-3));
    }
}
