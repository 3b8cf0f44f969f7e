//! Icons, drawn as lines on a square of 20 by 20.

use egui::{Color32, Painter, Pos2, Shape, Stroke, vec2};

use super::view::Tool;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Icon {
    Tool(Tool),
    Undo,
    Redo,
    Onion,
    Protect,
    Play,
    Pause,
    Back,
    On,
    PreviousDamage,
    NextDamage,
    First,
    Last,
    In,
    Out,
    Cross,
    Look,
}

struct Pen<'a> {
    painter: &'a Painter,
    centre: Pos2,
    scale: f32,
    colour: Color32,
    mirrored: bool,
}

impl Pen<'_> {
    fn at(&self, (x, y): (f32, f32)) -> Pos2 {
        self.centre + vec2(if self.mirrored { 10.0 - x } else { x - 10.0 }, y - 10.0) * self.scale
    }

    fn points(&self, points: &[(f32, f32)]) -> Vec<Pos2> {
        points.iter().map(|&point| self.at(point)).collect()
    }

    fn stroke(&self) -> Stroke {
        Stroke::new(1.4, self.colour)
    }

    fn line(&self, points: &[(f32, f32)]) {
        self.painter.line(self.points(points), self.stroke());
    }

    fn outline(&self, points: &[(f32, f32)]) {
        self.painter.add(Shape::closed_line(self.points(points), self.stroke()));
    }

    fn fill(&self, points: &[(f32, f32)]) {
        self.painter.add(Shape::convex_polygon(self.points(points), self.colour, Stroke::NONE));
    }

    fn dot(&self, centre: (f32, f32), radius: f32) {
        self.painter.circle_filled(self.at(centre), radius * self.scale, self.colour);
    }

    /// Part of an ellipse, between two angles in turns.
    fn arc((x, y): (f32, f32), (across, down): (f32, f32), from: f32, to: f32) -> Vec<(f32, f32)> {
        let point = |step: u8| {
            let (sine, cosine) =
                ((from + (to - from) * f32::from(step) / 24.0) * std::f32::consts::TAU).sin_cos();
            (x + across * cosine, y + down * sine)
        };
        (0..=24).map(point).collect()
    }

    fn tool(&self, tool: Tool) {
        match tool {
            Tool::Brush => {
                self.outline(&[(16.0, 2.5), (17.5, 4.0), (10.5, 12.5), (7.8, 9.8)]);
                self.dot((6.2, 14.0), 2.9);
                self.fill(&[(3.4, 13.6), (6.6, 16.9), (1.8, 17.8)]);
            }
            Tool::Eraser => {
                self.outline(&[(11.5, 3.0), (17.5, 9.0), (10.0, 16.5), (6.0, 16.5), (2.2, 12.5)]);
                self.line(&[(6.6, 8.0), (12.6, 14.0)]);
                self.line(&[(10.0, 16.5), (17.5, 16.5)]);
            }
            Tool::Box => self.outline(&[(3.0, 4.5), (17.0, 4.5), (17.0, 15.5), (3.0, 15.5)]),
            Tool::Lasso => {
                self.line(&Self::arc((10.0, 8.0), (7.5, 5.0), 0.0, 1.0));
                self.dot((6.0, 12.4), 1.9);
                self.line(&[(6.0, 12.4), (7.2, 15.0), (6.6, 17.0), (4.5, 18.2)]);
            }
            Tool::Line => {
                self.line(&[(4.0, 16.0), (16.0, 4.0)]);
                [(4.0, 16.0), (16.0, 4.0)].into_iter().for_each(|end| self.dot(end, 2.0));
            }
            Tool::Blotch => {
                self.line(&[(2.5, 17.5), (10.5, 9.5)]);
                self.dot((12.5, 7.5), 2.0);
                for (dx, dy) in [(0.0, -1.0), (1.0, 0.0), (0.7, -0.7), (-0.7, -0.7), (0.7, 0.7)] {
                    self.line(&[3.8, 6.2].map(|far| (12.5 + dx * far, 7.5 + dy * far)));
                }
            }
            Tool::Reveal => {
                self.outline(&[(2.5, 3.5), (17.5, 3.5), (17.5, 10.0), (11.0, 16.5), (2.5, 16.5)]);
                self.fill(&[(17.5, 10.0), (11.0, 16.5), (11.0, 10.0)]);
            }
            Tool::Pin => {
                self.line(&[(5.0, 15.0), (16.0, 4.0)]);
                self.line(&[(11.0, 4.0), (16.0, 4.0), (16.0, 9.0)]);
                self.dot((5.0, 15.0), 2.8);
            }
            Tool::Select => self.outline(&[
                (5.0, 2.5),
                (15.5, 11.5),
                (10.8, 12.0),
                (13.0, 17.0),
                (10.8, 18.0),
                (8.5, 13.0),
                (5.0, 16.0),
            ]),
            Tool::Pan => {
                for (dx, dy) in [(1.0, 0.0), (-1.0, 0.0), (0.0, 1.0), (0.0, -1.0)] {
                    let at = |along: f32, aside: f32| {
                        (10.0 + dx * along - dy * aside, 10.0 + dy * along + dx * aside)
                    };
                    self.line(&[at(0.0, 0.0), at(7.5, 0.0)]);
                    self.line(&[at(5.3, -2.4), at(7.8, 0.0), at(5.3, 2.4)]);
                }
            }
        }
    }
}

impl Icon {
    pub fn paint(self, painter: &Painter, centre: Pos2, size: f32, colour: Color32) {
        let mirrored =
            matches!(self, Self::Redo | Self::Back | Self::PreviousDamage | Self::First | Self::Out);
        let pen = Pen { painter, centre, scale: size / 20.0, colour, mirrored };
        let bar = |left: f32, right: f32| pen.fill(&[(left, 4.0), (right, 4.0), (right, 16.0), (left, 16.0)]);
        match self {
            Self::Tool(tool) => pen.tool(tool),
            Self::Undo | Self::Redo => {
                let bend = Pen::arc((12.0, 11.5), (4.5, 4.5), -0.25, 0.25);
                pen.line(&[&[(3.5, 7.0)], &bend[..], &[(7.0, 16.0)]].concat());
                pen.line(&[(7.0, 3.5), (3.5, 7.0), (7.0, 10.5)]);
            }
            Self::Onion => {
                pen.outline(&[(2.5, 7.0), (13.0, 7.0), (13.0, 16.0), (2.5, 16.0)]);
                pen.line(&[(6.5, 7.0), (6.5, 3.5), (17.5, 3.5), (17.5, 12.5), (13.0, 12.5)]);
            }
            Self::Protect => pen.outline(&[
                (10.0, 2.5),
                (16.5, 5.0),
                (16.0, 11.0),
                (13.8, 15.0),
                (10.0, 17.8),
                (6.2, 15.0),
                (4.0, 11.0),
                (3.5, 5.0),
            ]),
            Self::Play => pen.fill(&[(5.5, 3.0), (17.0, 10.0), (5.5, 17.0)]),
            Self::Pause => [5.0, 11.5].into_iter().for_each(|left| bar(left, left + 3.5)),
            Self::Back | Self::On => pen.line(&[(7.5, 4.5), (13.0, 10.0), (7.5, 15.5)]),
            Self::PreviousDamage | Self::NextDamage => {
                pen.line(&[(3.5, 4.5), (9.0, 10.0), (3.5, 15.5)]);
                pen.dot((14.5, 10.0), 2.8);
            }
            Self::First | Self::Last => {
                pen.fill(&[(4.5, 4.0), (13.5, 10.0), (4.5, 16.0)]);
                bar(13.5, 15.5);
            }
            Self::In | Self::Out => pen.line(&[(13.0, 3.5), (7.5, 3.5), (7.5, 16.5), (13.0, 16.5)]),
            Self::Cross => {
                pen.line(&[(5.5, 5.5), (14.5, 14.5)]);
                pen.line(&[(14.5, 5.5), (5.5, 14.5)]);
            }
            Self::Look => {
                pen.line(&Pen::arc((10.0, 10.0), (7.0, 7.0), 0.0, 1.0));
                pen.fill(&Pen::arc((10.0, 10.0), (7.0, 7.0), -0.25, 0.25));
            }
        }
    }
}
