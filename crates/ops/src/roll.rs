//! Puts right a shot that was scanned or printed out of frame, so that the frame line crosses the picture.

use super::{
    Mapping, NoTable, Operation, OperationInfo, OperationKind, Parameter, ParameterKind, Picture, ShotFrames,
    Stopped, Values,
};
use raster::{Grid, Rect, Texel};

/// The next picture is looked for so many frames away, past a repeat or the other field.
const REACH: usize = 2;

pub(crate) const LINE: Parameter = Parameter {
    name: "line",
    label: "Frame line",
    help: "How far down the picture the frame line lies, in per cent of its height",
    kind: ParameterKind::Number { range: 0.0..=100.0, default: 50.0 },
    is_analysed: false,
};

pub(crate) const WRAP: Parameter = Parameter {
    name: "wrap",
    label: "Same frame",
    help: "Both parts are of one picture, as when video has rolled. On film, the part below the line is of the next",
    kind: ParameterKind::Switch,
    is_analysed: false,
};

pub(crate) struct Roll;

/// The row of the frame line, and whether a frame's larger part, which it keeps, lies below that.
fn line(shot: &ShotFrames, values: &Values) -> (usize, bool) {
    let share = values.number(&LINE) / 100.0;
    ((share * shot.size.height as f32).round() as usize, share <= 0.5)
}

/// The frame that has the rest of a picture. At the end of a shot its own other part must do.
fn other(shot: &ShotFrames, at: usize, is_later: bool) -> usize {
    let is_next = |&(away, other): &(usize, usize)| match shot.first_field {
        Some(_) => away == 2,
        None => !shot.relations[if is_later { other } else { other + 1 }].is_repeat(),
    };
    let others =
        (1..=REACH).map_while(|away| Some((away, if is_later { at + away } else { at.checked_sub(away)? })));
    others.take_while(|&(_, other)| other < shot.len()).find(is_next).map_or(at, |(_, other)| other)
}

impl Operation for Roll {
    const ABOUT: &OperationInfo = &OperationInfo {
        name: "roll",
        label: "Roll",
        help: "Roll a misframed shot, so that the frame line leaves the picture",
        revision: 1,
        parameters: &[LINE, WRAP],
        surveyed: usize::MAX,
        reach: REACH,
        kind: OperationKind::Broad,
    };

    type Table = NoTable;

    fn analyse(_: &ShotFrames, _: &Values) -> Result<NoTable, Stopped> {
        Ok(NoTable)
    }

    fn render(shot: &ShotFrames, at: usize, _: &NoTable, values: &Values) -> Result<Picture, Stopped> {
        let ((line, is_below), width, height) = (line(shot, values), shot.size.width, shot.size.height);
        let other = if values.switch(&WRAP) { at } else { other(shot, at, is_below) };
        let [first, second] = if is_below { [at, other] } else { [other, at] };
        let mut picture = Grid::filled(shot.size, Texel::ZERO);
        for (from, rows, top) in [(first, line..height, 0), (second, 0..line, height - line)] {
            if !rows.is_empty() {
                let part = shot.frames.parts(from)?(Rect::spanning(0..width, rows.clone()));
                picture.paste(Rect::new(0, top, width, rows.len()), &part);
            }
        }
        Ok(Picture(picture))
    }

    /// That of the frame's own part.
    fn moved(shot: &ShotFrames, _: usize, _: &NoTable, values: &Values) -> Option<Mapping> {
        let (line, is_below) = line(shot, values);
        let down = line as f32 - if is_below { 0.0 } else { shot.size.height as f32 };
        Some(Mapping { origin: [0.0, down], ..Mapping::STILL })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{TestPictures, Value};
    use raster::{Layout, Size};

    #[test]
    fn each_picture_is_put_together_from_the_two_frames_that_hold_it() {
        // The rows of a strip of film, whose pictures have ten each.
        let scanned =
            |first: usize| Grid::from_fn(Size::new(3, 10), move |_, y| Texel([(first + y) as f32; 4]));
        for (line, first) in [(30.0, 20), (80.0, 10)] {
            let late = 10 - line as usize / 10;
            let pictures = TestPictures::new((0..3).map(|at| scanned(10 * at + late)), Layout::Grey);
            let values = Values::default().with(&LINE, Value::Number(line));
            assert_eq!(
                Roll::render(&pictures.shot(), 1, &NoTable, &values).unwrap().0,
                scanned(first),
                "{line}"
            );

            let wrapped =
                Roll::render(&pictures.shot(), 1, &NoTable, &values.with(&WRAP, Value::Switch(true)))
                    .unwrap();
            assert_eq!([wrapped.0[(0, 0)].0[0], wrapped.0[(0, 9)].0[0]], [20.0, 19.0]);
        }
    }
}
