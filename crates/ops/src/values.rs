//! Which operations are switched on, and with what values, in the form that is stored.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

use super::{ALL, FrameMove, OperationInfo, Parameter, ParameterKind, RARE, USUAL};
use energy::BadParameter;
use raster::Rect;

/// A pixel of the frame with this number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct PickedPoint {
    pub frame: u64,
    pub x: usize,
    pub y: usize,
}

/// A move by hand of the piece that holds a pixel of a torn frame.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Nudge {
    pub frame: u64,
    pub x: usize,
    pub y: usize,
    /// In pixels.
    pub right: f32,
    pub down: f32,
    /// In degrees, clockwise.
    pub turn: f32,
}

impl Nudge {
    pub const SHIFTS: RangeInclusive<f32> = -2000.0..=2000.0;
    pub const TURNS: RangeInclusive<f32> = -45.0..=45.0;

    fn check(&self) -> Result<(), BadParameter> {
        BadParameter::check("a nudge across", self.right, Self::SHIFTS)?;
        BadParameter::check("a nudge down", self.down, Self::SHIFTS)?;
        BadParameter::check("a turn", self.turn, Self::TURNS)
    }
}

/// The value of a parameter of each [`ParameterKind`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
pub enum Value {
    Number(f32),
    Switch(bool),
    Choice(String),
    Frames(BTreeSet<u64>),
    Region(Rect),
    Point(PickedPoint),
    Nudges(Vec<Nudge>),
    Points(Vec<PickedPoint>),
    Moves(Vec<FrameMove>),
}

/// An operation's parameters by name. One that is left out has its default.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Values(BTreeMap<String, Value>);

impl Values {
    pub fn get(&self, parameter: &Parameter) -> Option<&Value> {
        self.0.get(parameter.name)
    }

    /// Gives a parameter a value, or else its default.
    pub fn set(&mut self, parameter: &Parameter, value: Option<Value>) {
        match value {
            Some(value) => self.0.insert(parameter.name.into(), value),
            None => self.0.remove(parameter.name),
        };
    }

    pub fn with(mut self, parameter: &Parameter, value: Value) -> Self {
        self.set(parameter, Some(value));
        self
    }

    pub fn number(&self, parameter: &Parameter) -> f32 {
        match (self.get(parameter), &parameter.kind) {
            (Some(Value::Number(number)), _) | (_, ParameterKind::Number { default: number, .. }) => *number,
            _ => panic!("{} is no number", parameter.name),
        }
    }

    pub fn switch(&self, parameter: &Parameter) -> bool {
        self.get(parameter) == Some(&Value::Switch(true))
    }

    /// The name of what was chosen.
    pub fn choice(&self, parameter: &Parameter) -> &str {
        match (self.get(parameter), &parameter.kind) {
            (Some(Value::Choice(name)), _) => name,
            (_, ParameterKind::Choice([(first, _), ..])) => first,
            _ => panic!("{} is no choice", parameter.name),
        }
    }

    pub fn region(&self, parameter: &Parameter) -> Option<Rect> {
        if let Value::Region(region) = self.get(parameter)? { Some(*region) } else { None }
    }

    pub fn point(&self, parameter: &Parameter) -> Option<PickedPoint> {
        if let Value::Point(point) = self.get(parameter)? { Some(*point) } else { None }
    }

    /// The numbers of the marked frames.
    pub fn frames(&self, parameter: &Parameter) -> BTreeSet<u64> {
        if let Some(Value::Frames(frames)) = self.get(parameter) { frames.clone() } else { BTreeSet::new() }
    }

    pub fn nudges(&self, parameter: &Parameter) -> Vec<Nudge> {
        if let Some(Value::Nudges(nudges)) = self.get(parameter) { nudges.clone() } else { Vec::new() }
    }

    pub fn points(&self, parameter: &Parameter) -> Vec<PickedPoint> {
        if let Some(Value::Points(points)) = self.get(parameter) { points.clone() } else { Vec::new() }
    }

    pub fn moves(&self, parameter: &Parameter) -> Vec<FrameMove> {
        if let Some(Value::Moves(moves)) = self.get(parameter) { moves.clone() } else { Vec::new() }
    }

    /// Only those that the operation's analysis reads.
    pub fn analysed(&self, about: &OperationInfo) -> Self {
        let mut values = self.clone();
        about.parameters.iter().filter(|it| !it.is_analysed).for_each(|it| values.set(it, None));
        values
    }

    /// With every default written out, so that they mean the same whatever the defaults become.
    fn complete(mut self, about: &OperationInfo) -> Self {
        for parameter in about.parameters {
            let value = match parameter.kind {
                ParameterKind::Number { .. } => Value::Number(self.number(parameter)),
                ParameterKind::Switch => Value::Switch(self.switch(parameter)),
                ParameterKind::Choice(_) => Value::Choice(self.choice(parameter).into()),
                ParameterKind::Region
                | ParameterKind::Point
                | ParameterKind::Frames
                | ParameterKind::Nudges
                | ParameterKind::Points
                | ParameterKind::Moves => continue,
            };
            self.set(parameter, Some(value));
        }
        self
    }
}

/// The operations that are on, by name.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Operations(BTreeMap<String, Values>);

impl OperationInfo {
    /// Whether [`Operations::add_usual`] switches it on.
    pub fn is_usual(&self) -> bool {
        USUAL.contains(&self.name)
    }

    /// Whether it is for damage that most film does not have.
    pub fn is_rare(&self) -> bool {
        RARE.contains(&self.name)
    }
}

impl Operations {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The values of an operation's parameters, if it is on.
    pub fn values(&self, about: &OperationInfo) -> Option<Values> {
        Some(self.0.get(about.name)?.clone().complete(about))
    }

    /// Switches an operation on with these values, or else off.
    pub fn set(&mut self, about: &OperationInfo, values: Option<Values>) {
        match values {
            Some(values) => self.0.insert(about.name.into(), values.complete(about)),
            None => self.0.remove(about.name),
        };
    }

    /// Switches on those that nearly every old reel is the better for. One that is on keeps its values.
    pub fn add_usual(&mut self) {
        for about in ALL.iter().map(|operation| operation.about()).filter(|about| about.is_usual()) {
            self.set(about, Some(self.values(about).unwrap_or_default()));
        }
    }

    /// Those that are on, in the chain's order.
    pub fn on(&self) -> impl Iterator<Item = &'static OperationInfo> {
        ALL.iter().map(|operation| operation.about()).filter(|about| self.0.contains_key(about.name))
    }

    /// The same, with each frame that a value names under its `new` number.
    pub fn renumbered(mut self, new: &dyn Fn(u64) -> u64) -> Self {
        for value in self.0.values_mut().flat_map(|values| values.0.values_mut()) {
            match value {
                Value::Frames(frames) => *frames = frames.iter().map(|&number| new(number)).collect(),
                Value::Point(point) => point.frame = new(point.frame),
                Value::Nudges(nudges) => nudges.iter_mut().for_each(|nudge| nudge.frame = new(nudge.frame)),
                Value::Points(points) => points.iter_mut().for_each(|point| point.frame = new(point.frame)),
                Value::Moves(moves) => moves.iter_mut().for_each(|it| it.frame = new(it.frame)),
                Value::Number(_) | Value::Switch(_) | Value::Choice(_) | Value::Region(_) => {}
            }
        }
        self
    }

    /// Says which name is unknown, or which value does not suit its parameter.
    pub fn check(&self) -> Result<(), String> {
        for (name, Values(values)) in &self.0 {
            let about = self.on().find(|about| about.name == name);
            let about =
                about.ok_or(format!("the operation “{name}” is unknown; a newer Reelmend may have it"))?;
            for (given, value) in values {
                let parameter = about.parameters.iter().find(|parameter| parameter.name == given);
                let parameter = parameter.ok_or(format!("{name} has no parameter “{given}”"))?;
                parameter.check(value).map_err(|why| format!("in {name}, {why}"))?;
            }
        }
        Ok(())
    }
}

impl Parameter {
    fn check(&self, value: &Value) -> Result<(), String> {
        let wanted = match (&self.kind, value) {
            (ParameterKind::Number { range, .. }, &Value::Number(number)) => {
                return BadParameter::check(self.name, number, range.clone()).map_err(|why| why.to_string());
            }
            (ParameterKind::Choice(all), Value::Choice(name)) if all.iter().any(|it| it.0 == name) => {
                return Ok(());
            }
            (ParameterKind::Nudges, Value::Nudges(nudges)) => {
                return nudges.iter().try_for_each(Nudge::check).map_err(|why| why.to_string());
            }
            (ParameterKind::Moves, Value::Moves(moves)) => {
                return moves.iter().try_for_each(FrameMove::check).map_err(|why| why.to_string());
            }
            (ParameterKind::Region, Value::Region(region)) if region.area() > 0 => return Ok(()),
            (ParameterKind::Switch, Value::Switch(_))
            | (ParameterKind::Point, Value::Point(_))
            | (ParameterKind::Points, Value::Points(_))
            | (ParameterKind::Frames, Value::Frames(_)) => return Ok(()),
            (ParameterKind::Number { .. }, _) => "a number".into(),
            (ParameterKind::Switch, _) => "true or false".into(),
            (ParameterKind::Choice(all), _) => Vec::from_iter(all.iter().map(|it| it.0)).join(" or "),
            (ParameterKind::Region, _) => "a rectangle with a width and a height".into(),
            (ParameterKind::Point, _) => "a frame's number, an x and a y".into(),
            (ParameterKind::Points, _) => "a list of a frame's number, an x and a y for each point".into(),
            (ParameterKind::Moves, _) => {
                "a list of a frame, right, down, turn, scale and ease for each move".into()
            }
            (ParameterKind::Frames, _) => "a list of frame numbers".into(),
            (ParameterKind::Nudges, _) => {
                "a list of a frame, x, y, right, down and turn for each piece".into()
            }
        };
        Err(format!("{} must be {wanted}", self.name))
    }
}
