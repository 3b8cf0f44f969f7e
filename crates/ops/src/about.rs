//! What the fronts, the project and the record need to know of an operation.

use std::ops::RangeInclusive;

pub struct OperationInfo {
    /// On the command line and in files. It never changes.
    pub name: &'static str,
    pub label: &'static str,
    pub help: &'static str,
    /// Raise it whenever the same input and values would give other pixels.
    pub revision: u32,
    /// The first is the main one, and is a number.
    pub parameters: &'static [Parameter],
    /// The analysis sees the picture halved until it has at most so many pixels.
    pub surveyed: usize,
    /// How many frames on either side a rendered frame may draw on.
    pub reach: usize,
    pub kind: OperationKind,
}

/// What the chain must know of how an operation makes its pictures.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum OperationKind {
    /// The analyses of later operations see what it has done.
    Broad,
    /// It follows fine motion, and changes so little that those analyses can do without it.
    Fine,
    /// It gives a [`crate::Bending`], which shares one resampling with the bends and the stabiliser that follow.
    Bend,
    /// It reads the frame's marks, and has gaps filled by the shot's settings for repairs. So it must come first.
    Mend,
}

pub struct Parameter {
    /// On the command line, after the operation's, and in files. It never changes.
    pub name: &'static str,
    pub label: &'static str,
    pub help: &'static str,
    pub kind: ParameterKind,
    /// Whether the analysis reads it. It sees the default of any other, so that one changes at once.
    pub is_analysed: bool,
}

pub enum ParameterKind {
    Number {
        range: RangeInclusive<f32>,
        default: f32,
    },
    /// Off by default.
    Switch,
    /// Each with a name that never changes, and a label. The first is the default.
    Choice(&'static [(&'static str, &'static str)]),
    /// A rectangle that the user may draw.
    Region,
    /// A pixel of one frame that the user may pick.
    Point,
    /// Frames that the user may mark.
    Frames,
    /// Pieces of torn frames that the user may move and turn.
    Nudges,
    /// Pixels of any frames that the user may pick.
    Points,
    /// Frames that the user may shift, turn and scale.
    Moves,
}
