//! A mark while it is being drawn.

use egui::emath::TSTransform;
use egui::{Event, PointerButton, Pos2, Rect, Ui, pos2};

use crate::app::command::{Command, Commands};
use crate::app::session::Session;
use crate::app::view::{Tool, View};
use crate::project::{Effect, Mark, Point, Shape};
use crate::raster::{Run, Size};

pub struct Gesture {
    tool: Tool,
    pub(super) effect: Effect,
    frames: (u64, u64),
    /// The pane that it began in.
    pane: usize,
    radius: f32,
    pub(super) points: Vec<Point>,
    /// The pixels covered so far, in reading order and without overlaps.
    runs: Vec<Run>,
    /// A finished gesture stays on screen until the marks that include it have been drawn.
    pub(super) finished: bool,
}

/// Follows every movement that the system reported since the last pass, so that a fast stroke keeps
/// its curve. `panes` has each pane's visible part and the place of its picture.
pub fn follow(
    ui: &Ui,
    may_begin: bool,
    panes: &[(Rect, TSTransform)],
    session: &Session,
    view: &mut View,
    commands: &mut Commands,
) {
    let size = session.reel.size();
    let point_in = |pane: usize, at: Pos2| {
        let Pos2 { x, y } = panes[pane.min(panes.len() - 1)].1.inverse() * at;
        ((x * 10.0).round() / 10.0, (y * 10.0).round() / 10.0)
    };
    for event in ui.input(|input| input.events.clone()) {
        let drawing = view.gesture.as_mut().filter(|gesture| !gesture.finished);
        match (event, drawing) {
            (
                Event::PointerButton { pos, button: PointerButton::Primary, pressed: true, modifiers },
                None,
            ) => {
                let Some(pane) = panes.iter().position(|(rect, _)| may_begin && rect.contains(pos)) else {
                    continue;
                };
                let effect = match (view.protecting, (view.tool == Tool::Eraser) != modifiers.alt) {
                    (false, false) => Effect::Paint,
                    (false, true) => Effect::Erase,
                    (true, false) => Effect::Protect,
                    (true, true) => Effect::Unprotect,
                };
                commands.push(Command::Seek(session.transport.playhead()));
                match (view.tool, point_in(pane, pos)) {
                    (Tool::Blotch, (x, y)) if x < 0.0 || y < 0.0 => {}
                    (Tool::Blotch, point) => commands.push(Command::MarkBlotch(point, effect)),
                    (tool, point) => {
                        let (frames, radius) = (session.frames_to_mark(view.mark_range), view.brush / 2.0);
                        let (points, runs) = (Vec::new(), Vec::new());
                        let gesture =
                            Gesture { tool, effect, frames, pane, radius, points, runs, finished: false };
                        view.gesture.insert(gesture).extend(point, size);
                    }
                }
            }
            (Event::PointerMoved(pos), Some(gesture)) => gesture.extend(point_in(gesture.pane, pos), size),
            (
                Event::PointerButton { pos, button: PointerButton::Primary, pressed: false, .. },
                Some(gesture),
            ) => {
                gesture.extend(point_in(gesture.pane, pos), size);
                commands.extend(gesture.finish(size));
            }
            _ => {}
        }
    }
    // The release goes unreported if another window takes the pointer.
    if let Some(gesture) = view.gesture.as_mut().filter(|gesture| !gesture.finished)
        && !ui.input(|input| input.pointer.primary_down())
    {
        commands.extend(gesture.finish(size));
    }
}

impl Gesture {
    fn extend(&mut self, point: Point, size: Size) {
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

    fn finish(&mut self, size: Size) -> Option<Command> {
        self.finished = true;
        let name = match self.tool {
            _ if self.effect == Effect::Erase => "erasing",
            _ if self.effect == Effect::Protect => "protecting",
            _ if self.effect == Effect::Unprotect => "unprotecting",
            Tool::Box => "the box",
            Tool::Lasso => "the lasso",
            Tool::Line => "the line",
            _ => "the stroke",
        };
        let mark = Mark { frames: self.frames, effect: self.effect, shape: self.shape() };
        (!mark.shape.runs(size).is_empty()).then(|| Command::mark(name, mark))
    }

    pub(super) fn is_lasso(&self) -> bool {
        self.tool == Tool::Lasso
    }

    pub(super) fn areas(&self) -> impl Iterator<Item = Rect> {
        let corner = |x: usize, y: usize| pos2(x as f32, y as f32);
        let area = move |run: &Run| {
            Rect::from_min_max(corner(run.columns.start, run.y), corner(run.columns.end, run.y + 1))
        };
        self.runs.iter().map(area)
    }
}
