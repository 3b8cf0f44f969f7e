//! A mark while it is being drawn.

use egui::{Rect, pos2};

use super::tools::{Tool, Tools};
use crate::project::{Effect, Mark, Point, Shape};
use crate::raster::{Run, Size};

pub struct Gesture {
    tool: Tool,
    pub effect: Effect,
    frames: (u64, u64),
    /// The pane that it began in.
    pub pane: usize,
    radius: f32,
    pub points: Vec<Point>,
    /// The pixels covered so far, in reading order and without overlaps.
    runs: Vec<Run>,
    /// A finished gesture stays on screen until the marks that include it have been drawn.
    pub finished: bool,
}

impl Gesture {
    /// `frames` are the numbers of the first and last frame to mark.
    pub fn new(tools: &Tools, effect: Effect, frames: (u64, u64), pane: usize) -> Self {
        let (tool, radius) = (tools.tool, tools.brush / 2.0);
        Self { tool, effect, frames, pane, radius, points: Vec::new(), runs: Vec::new(), finished: false }
    }

    pub fn extend(&mut self, point: Point, size: Size) {
        let last = self.points.last().copied();
        let near = last.is_some_and(|last| (last.0 - point.0).hypot(last.1 - point.1) < 0.4);
        if near || self.points.len() == Shape::MAX_POINTS {
            return;
        }
        if matches!(self.tool, Tool::Box | Tool::Line) {
            self.points.truncate(1);
        }
        self.points.push(point);
        match self.tool {
            Tool::Brush | Tool::Eraser => {
                let step = Shape::Stroke { radius: self.radius, points: vec![last.unwrap_or(point), point] };
                self.runs.extend(step.runs(size));
            }
            _ => self.runs = self.shape().runs(size),
        }
        self.runs.sort_by_key(|run| (run.y, run.columns.start));
        self.runs.dedup_by(|next, run| {
            let joins = next.y == run.y && next.columns.start <= run.columns.end;
            run.columns.end = if joins { run.columns.end.max(next.columns.end) } else { run.columns.end };
            joins
        });
    }

    fn shape(&self) -> Shape {
        match self.tool {
            Tool::Box => Shape::Box(self.points[0], self.points[self.points.len() - 1]),
            Tool::Lasso => Shape::Lasso(self.points.clone()),
            _ => Shape::Stroke { radius: self.radius, points: self.points.clone() },
        }
    }

    /// The mark and what Undo calls it, unless it covers nothing.
    pub fn finish(&mut self, size: Size) -> Option<(&'static str, Mark)> {
        self.finished = true;
        let name = match self.tool {
            _ if self.effect == Effect::Erase => "erasing",
            _ if self.effect == Effect::Protect => "protecting",
            _ if self.effect == Effect::Unprotect => "unprotecting",
            _ if matches!(self.effect, Effect::Sensitivity(_)) => "the sensitivity",
            Tool::Box => "the box",
            Tool::Lasso => "the lasso",
            Tool::Line => "the line",
            _ => "the stroke",
        };
        let mark = Mark { frames: self.frames, effect: self.effect, shape: self.shape() };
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
