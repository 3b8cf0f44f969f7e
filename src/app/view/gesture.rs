//! A mark while it is being drawn.

use egui::{Rect, pos2};

use super::tools::{Tool, Tools};
use project::{Effect, Mark, Point, Shape, tenths};
use raster::{Blob, Run, Size};

/// The share of the brush's width that a pen paints with no pressure.
const LIGHTEST: f32 = 0.2;

pub struct Gesture {
    tool: Tool,
    pub effect: Effect,
    frames: (u64, u64),
    /// The pane that it began in.
    pub pane: usize,
    radius: f32,
    pub points: Vec<Point>,
    /// For a brush, the radius at each point.
    radii: Vec<f32>,
    /// The pixels covered so far, in reading order and without overlaps.
    runs: Vec<Run>,
    /// A finished gesture stays on screen until the marks that include it have been drawn.
    pub finished: bool,
}

impl Gesture {
    /// `frames` are the numbers of the first and last frame to mark.
    pub fn new(tools: &Tools, effect: Effect, frames: (u64, u64), pane: usize) -> Self {
        let (tool, radius) = (tools.tool, tools.brush / 2.0);
        Self {
            tool,
            effect,
            frames,
            pane,
            radius,
            points: Vec::new(),
            radii: Vec::new(),
            runs: Vec::new(),
            finished: false,
        }
    }

    /// `pressure` runs from 0 to 1, if a pen reports one.
    pub fn extend(&mut self, point: Point, pressure: Option<f32>, size: Size) {
        let last = self.points.last().copied();
        let near = last.is_some_and(|last| (last.0 - point.0).hypot(last.1 - point.1) < 0.4);
        if near || self.points.len() == Shape::MAX_POINTS {
            return;
        }
        if matches!(self.tool, Tool::Box | Tool::Line | Tool::Pin) {
            self.points.truncate(1);
        }
        self.points.push(point);
        let runs = if self.is_brush() {
            let pressed = pressure.map(|pressure| {
                tenths(self.radius * (LIGHTEST + (1.0 - LIGHTEST) * pressure.clamp(0.0, 1.0)))
            });
            self.radii.push(pressed.or(self.radii.last().copied()).unwrap_or(self.radius));
            [std::mem::take(&mut self.runs), self.stroke_from(self.points.len().saturating_sub(2)).runs(size)]
                .concat()
        } else {
            self.shape().runs(size)
        };
        self.runs = Blob::covering(runs).map_or(Vec::new(), |blob| blob.runs);
    }

    fn is_brush(&self) -> bool {
        matches!(self.tool, Tool::Brush | Tool::Eraser | Tool::Reveal)
    }

    fn stroke_from(&self, first: usize) -> Shape {
        match self.radii.iter().all(|&radius| radius == self.radius) {
            true => Shape::Stroke { radius: self.radius, points: self.points[first..].to_vec() },
            false => Shape::Pen(
                self.points
                    .iter()
                    .zip(&self.radii)
                    .skip(first)
                    .map(|(&(x, y), &radius)| (x, y, radius))
                    .collect(),
            ),
        }
    }

    pub fn shape(&self) -> Shape {
        let (first, last) = (self.points[0], self.points[self.points.len() - 1]);
        match self.tool {
            _ if self.effect == Effect::Pin => Shape::Stroke {
                radius: 1.0,
                points: vec![first, (first.0.midpoint(last.0), first.1.midpoint(last.1)), last],
            },
            Tool::Box => Shape::Box(first, last),
            Tool::Lasso => Shape::Lasso(self.points.clone()),
            _ => self.stroke_from(0),
        }
    }

    /// The mark and what Undo calls it, unless it covers nothing.
    pub fn finish(&mut self, size: Size) -> Option<(&'static str, Mark)> {
        self.finished = true;
        let name = match self.tool {
            _ if self.effect.erases() => "erasing",
            _ if self.effect.protects() => "protecting",
            _ if self.effect == Effect::Unprotect => "unprotecting",
            _ if matches!(self.effect, Effect::Sensitivity(_)) => "the sensitivity",
            Tool::Reveal => "revealing",

            Tool::Box => "the box",
            Tool::Lasso => "the lasso",
            Tool::Line => "the line",
            _ => "the stroke",
        };
        let mark = Mark::new(self.frames, self.effect, self.shape());
        (!mark.shape.runs(size).is_empty()).then_some((name, mark))
    }

    pub fn is_lasso(&self) -> bool {
        self.tool == Tool::Lasso
    }

    pub fn areas(&self) -> impl Iterator<Item = Rect> {
        let corner = |x: usize, y: usize| pos2(x as f32, y as f32);
        let area = move |run: &Run| {
            Rect::from_min_max(corner(run.columns.start, run.y), corner(run.columns.end, run.y + 1))
        };
        self.runs.iter().map(area)
    }
}
