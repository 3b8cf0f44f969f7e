//! An option for each whole-frame operation, and one for each of its lesser parameters.

use std::collections::BTreeSet;

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use clap::parser::ValueSource;
use clap::{Arg, ArgGroup, ArgMatches, Args, Command, FromArgMatches};

use super::Failure;
use job::{Job, Recipes};
use ops::{FrameMove, Nudge, OperationInfo, Parameter, ParameterKind, PickedPoint, Value};
use raster::Rect;

/// The most frames that one range may mark.
const LONGEST_RANGE: u64 = 10_000;

/// For each operation that was named, the values that were given for its parameters.
#[derive(Clone)]
pub struct Switches(Vec<(&'static OperationInfo, Vec<Option<Value>>)>);

fn option_names(about: &OperationInfo) -> impl Iterator<Item = String> {
    let lesser =
        about.parameters.iter().skip(1).map(|parameter| format!("{}-{}", about.name, parameter.name));
    [about.name.to_owned()].into_iter().chain(lesser)
}

fn whole_numbers<const N: usize>(text: &str) -> Option<[usize; N]> {
    let numbers = text.split(',').map(|number| number.trim().parse::<u32>().ok().map(|it| it as usize));
    numbers.collect::<Option<Vec<_>>>()?.try_into().ok()
}

fn parse_region(text: &str) -> Result<Value, &'static str> {
    let [x, y, width, height] =
        whole_numbers(text).ok_or("give the left, top, width and height in pixels")?;
    Ok(Value::Region(Rect::new(x, y, width, height)))
}

fn point(text: &str) -> Result<PickedPoint, &'static str> {
    let [frame, x, y] = whole_numbers(text).ok_or("give a frame's number, and then x and y in pixels")?;
    Ok(PickedPoint { frame: frame as u64, x, y })
}

fn parse_moves(text: &str) -> Result<Value, &'static str> {
    let one = |text: &str| {
        let parts =
            Some(Vec::from_iter(text.split(',').map(str::trim))).filter(|it| (3..=6).contains(&it.len()))?;
        let mut one = FrameMove::still(parts[0].parse().ok()?);
        for (number, text) in
            [&mut one.right, &mut one.down, &mut one.turn, &mut one.scale].into_iter().zip(&parts[1..])
        {
            *number = text.parse().ok()?;
        }
        Some(FrameMove { ease: parts.get(5).map_or(Ok(0), |text| text.parse()).ok()?, ..one })
    };
    text.split('/').map(one).collect::<Option<_>>().map(Value::Moves).ok_or(
        "give a frame's number and its move right and down, and perhaps its turn, its scale and the frames that it eases over",
    )
}

fn parse_nudges(text: &str) -> Result<Value, &'static str> {
    let nudge = |text: &str| {
        let parts: [&str; 6] = Vec::from_iter(text.split(',').map(str::trim)).try_into().ok()?;
        let [frame, x, y] = whole_numbers(&parts[..3].join(","))?;
        let [right, down, turn] = [3, 4, 5].map(|at| parts[at].parse().ok());
        Some(Nudge { frame: frame as u64, x, y, right: right?, down: down?, turn: turn? })
    };
    let nudges = text.split('/').map(nudge).collect::<Option<_>>();
    nudges
        .map(Value::Nudges)
        .ok_or("give a frame's number, a pixel of the piece, its move right and down, and its turn")
}

pub(super) fn frame_list(text: &str) -> Result<BTreeSet<u64>, String> {
    let range = |part: &str| {
        let (first, last) = part.split_once('-').unwrap_or((part, part));
        let (first, last) = (first.trim().parse::<u64>().ok()?, last.trim().parse::<u64>().ok()?);
        (last.checked_sub(first)? < LONGEST_RANGE).then_some(first..=last)
    };
    let ranges = text.split(',').map(range).collect::<Option<Vec<_>>>();
    let ranges =
        ranges.ok_or(format!("give frame numbers such as 120,240-243, at most {LONGEST_RANGE} in a row"))?;
    Ok(ranges.into_iter().flatten().collect())
}

fn option(name: String, parameter: &Parameter, help: &str) -> Arg {
    let option = Arg::new(name.clone()).long(name).help_heading("Whole frames").help(help.to_owned());
    match parameter.kind {
        ParameterKind::Number { ref range, default } => option
            .value_name("X")
            .allow_negative_numbers(true)
            .value_parser(|text: &str| {
                text.parse().map(Value::Number).or(Err("give a number, or put the option after the input"))
            })
            .help(format!("{help} [{} to {}, default: {default}]", range.start(), range.end())),
        ParameterKind::Switch => option
            .num_args(0)
            .default_missing_value("true")
            .value_parser(|text: &str| text.parse().map(Value::Switch)),
        ParameterKind::Choice(all) => {
            let names = PossibleValuesParser::new(all.iter().map(|it| PossibleValue::new(it.0)));
            option.value_name("HOW").value_parser(names.map(Value::Choice))
        }
        ParameterKind::Region => option.value_name("X,Y,W,H").value_parser(parse_region),
        ParameterKind::Point => {
            option.value_name("FRAME,X,Y").value_parser(|text: &str| point(text).map(Value::Point))
        }
        ParameterKind::Frames => {
            option.value_name("N,A-B,...").value_parser(|text: &str| frame_list(text).map(Value::Frames))
        }
        ParameterKind::Points => option.value_name("FRAME,X,Y/...").value_parser(|text: &str| {
            text.split('/').map(point).collect::<Result<_, _>>().map(Value::Points)
        }),
        ParameterKind::Moves => {
            option.value_name("FRAME,RIGHT,DOWN[,TURN,SCALE,EASE]/...").value_parser(parse_moves)
        }
        ParameterKind::Nudges => {
            option.value_name("FRAME,X,Y,RIGHT,DOWN,TURN/...").value_parser(parse_nudges)
        }
    }
}

/// The name for the options that switch an operation on.
fn group_of(about: &OperationInfo) -> String {
    format!("{} is on", about.name)
}

impl Args for Switches {
    fn augment_args(command: Command) -> Command {
        let options = ops::ALL.iter().map(|operation| operation.about()).flat_map(|about| {
            option_names(about).zip(about.parameters).map(move |(name, parameter)| match name == about.name {
                true => option(name, parameter, &format!("{}. X: {}", about.help, parameter.label))
                    .num_args(0..=1),
                false => option(name, parameter, parameter.help).requires(group_of(about)),
            })
        });
        let groups = ops::ALL.iter().map(|operation| operation.about()).map(|about| {
            ArgGroup::new(group_of(about))
                .multiple(true)
                .arg(about.name)
                .args(about.is_usual().then_some("auto"))
        });
        command.args(options).groups(groups)
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for Switches {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        // A switch has a value even if it is not given.
        let is_given = |name: &String| matches.value_source(name) == Some(ValueSource::CommandLine);
        let all = ops::ALL.iter().map(|operation| operation.about());
        let named = all.filter(|about| option_names(about).any(|name| is_given(&name)));
        let value = |name: String| matches.get_one(&name).filter(|_| is_given(&name)).cloned();
        let given = |about| option_names(about).map(value).collect();
        Ok(Self(named.map(|about| (about, given(about))).collect()))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|found| *self = found)
    }
}

impl Switches {
    pub fn any(&self) -> bool {
        !self.0.is_empty()
    }

    /// The same with places and frames as the job's operations count them, which may be by fields. One that the reel
    /// or its picture area lacks is refused, since an operation would pass over it in silence.
    pub fn placed(mut self, job: &Job) -> Result<Self, Failure> {
        let (reel, size) = (&job.reel, job.reel.as_stored().size());
        let (first, last) = (reel.known_number(0), reel.known_number(reel.len() - 1));
        let meant = |number: u64| reel.meant_by(&(number..=number));
        let is_frame = |number: &u64| reel.index_of(*meant(*number).start()).is_some();
        let place = |point: &mut PickedPoint| {
            let y = reel.of_stored(Rect::new(point.x, point.y, 1, 1)).y;
            *point = PickedPoint { frame: *meant(point.frame).start(), y, ..*point };
        };
        let area = job.stored_area().unwrap_or(size.rect());
        for (name, value) in self.0.iter_mut().flat_map(|(about, given)| option_names(about).zip(given)) {
            let (is_inside, is_in_area) = match &*value {
                Some(Value::Region(region)) => (region.fits(size), region.meets(area)),
                Some(Value::Point(PickedPoint { frame, x, y })) => {
                    (is_frame(frame) && size.rect().contains(*x, *y), area.contains(*x, *y))
                }
                Some(Value::Nudges(all)) => (
                    all.iter().all(|it| is_frame(&it.frame) && size.rect().contains(it.x, it.y)),
                    all.iter().all(|it| area.contains(it.x, it.y)),
                ),
                Some(Value::Points(all)) => (
                    all.iter().all(|it| is_frame(&it.frame) && size.rect().contains(it.x, it.y)),
                    all.iter().all(|it| area.contains(it.x, it.y)),
                ),
                Some(Value::Moves(all)) => (all.iter().all(|it| is_frame(&it.frame)), true),
                Some(Value::Frames(numbers)) => (numbers.iter().all(|it| (first..=last).contains(it)), true),
                _ => continue,
            };
            let source = reel.location().display();
            if !is_inside {
                return Err(Failure::Usage(format!(
                    "--{name} lies outside {source}, whose frames {first}–{last} are {size}"
                )));
            } else if !is_in_area {
                return Err(Failure::Usage(format!(
                    "--{name} lies outside the picture area of {source}, which is {area}"
                )));
            }
            match value {
                Some(Value::Region(region)) => *region = reel.of_stored(*region),
                Some(Value::Point(point)) => place(point),
                Some(Value::Points(all)) => all.iter_mut().for_each(place),
                Some(Value::Moves(all)) => {
                    let down = |it: FrameMove| it.down / reel.per_number() as f32;
                    let placed = |it: FrameMove| {
                        meant(it.frame).map(move |frame| FrameMove { frame, down: down(it), ..it })
                    };
                    *all = all.iter().copied().flat_map(placed).collect();
                }
                Some(Value::Nudges(all)) => {
                    let placed = |it: &Nudge| {
                        let (y, down) = (
                            reel.of_stored(Rect::new(it.x, it.y, 1, 1)).y,
                            it.down / reel.per_number() as f32,
                        );
                        Vec::from_iter(meant(it.frame).map(|frame| Nudge { frame, y, down, ..*it }))
                    };
                    *all = all.iter().flat_map(placed).collect();
                }
                Some(Value::Frames(numbers)) => *numbers = numbers.iter().flat_map(|&it| meant(it)).collect(),
                _ => {}
            }
        }
        Ok(self)
    }

    /// Switches the operations on for every shot. A value that was not given stays as the shot has it.
    pub fn apply(&self, recipes: &mut Recipes) -> Result<(), Failure> {
        recipes.operations.change_all(|operations| {
            for (about, given) in &self.0 {
                let given =
                    about.parameters.iter().zip(given).filter_map(|(it, value)| Some((it, value.clone()?)));
                let own = operations.values(about).unwrap_or_default();
                operations.set(about, Some(given.fold(own, |values, (it, value)| values.with(it, value))));
            }
            operations.check().map_err(Failure::Usage)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use ops::Operation;
    use ops::deflicker::{AMOUNT, Deflicker};

    fn command() -> Command {
        Switches::augment_args(Command::new("restore").arg(Arg::new("auto").long("auto")))
    }

    #[test]
    fn a_line_in_the_list_gives_an_operation_its_option() {
        let amount = |line: &str| {
            let matches = command().get_matches_from(line.split(' '));
            let mut recipes = Recipes::default();
            Switches::from_arg_matches(&matches).unwrap().apply(&mut recipes)?;
            Ok(recipes.operations.reel.values(Deflicker::ABOUT).map(|values| values.number(&AMOUNT)))
        };
        assert_eq!(amount("restore").unwrap(), None);
        assert_eq!(amount("restore --deflicker").unwrap(), Some(1.0));
        assert_eq!(amount("restore --deflicker 0.25").unwrap(), Some(0.25));
        assert!(
            matches!(amount("restore --deflicker 7"), Err(Failure::Usage(why)) if why.contains("amount is 7"))
        );
    }

    #[test]
    fn what_is_not_given_stays_as_it_was() {
        let applied = |lines: &[&str]| {
            let mut recipes = Recipes::default();
            for line in lines {
                let matches = command().get_matches_from(line.split(' '));
                Switches::from_arg_matches(&matches).unwrap().apply(&mut recipes).unwrap();
            }
            recipes.operations.reel
        };
        assert!(applied(&["restore"]).is_empty());
        let locked = "restore --stabilise --stabilise-lock";
        assert_eq!(applied(&[locked, "restore --stabilise"]), applied(&[locked]));
        assert_ne!(applied(&["restore --stabilise"]), applied(&[locked]));
    }

    #[test]
    fn regions_points_and_frames_are_read_or_refused() {
        assert_eq!(parse_region("1, 2,30,40"), Ok(Value::Region(Rect::new(1, 2, 30, 40))));
        assert_eq!(point("86400,5,6"), Ok(PickedPoint { frame: 86400, x: 5, y: 6 }));
        assert_eq!(frame_list("7,2-4"), Ok([2, 3, 4, 7].into()));
        let eased = FrameMove { right: -1.5, turn: 0.5, scale: 90.0, ease: 4, ..FrameMove::still(8) };
        assert_eq!(
            parse_moves("7,0,0/8,-1.5,0,0.5,90,4"),
            Ok(Value::Moves(vec![FrameMove::still(7), eased]))
        );
        assert!(
            ["7,1", "7,1,2,3,100,1.5", "x,1,2", "7,1,2,3,100,1,1"]
                .iter()
                .all(|text| parse_moves(text).is_err())
        );
        let nudge = Nudge { frame: 7, x: 10, y: 20, right: -1.5, down: 2.0, turn: 0.25 };
        assert_eq!(
            parse_nudges("7,10,20,-1.5,2,0.25/7, 10, 20, -1.5, 2, 0.25"),
            Ok(Value::Nudges(vec![nudge; 2]))
        );
        assert!(
            ["7,10,20,1,2", "7,-1,2,3,4,5", "7,1,2,3,4,x", ""].iter().all(|text| parse_nudges(text).is_err())
        );
        assert!(parse_region("1,2,3").is_err() && point("1,-2,3").is_err());
        assert!(["4-2", "0-99999999999", "", "a"].iter().all(|text| frame_list(text).is_err()));
    }
}
