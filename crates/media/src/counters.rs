//! Names with several counters, such as an index and a key number: which of them gives the order.

use std::collections::HashMap;
use std::ffi::OsString;

use super::numbering::{Numbered, digit_runs, numbers_in, repeated, sort, steps, usual_step};

/// The files, sorted by one of the runs of digits in their names.
struct Counter(Vec<Numbered>);

impl Counter {
    /// The counters of files that are named alike: the runs in which no number comes twice.
    fn all(files: &[Numbered]) -> Vec<Self> {
        let [first, second, ..] = files else { return Vec::new() };
        let pairs = numbers_in(&first.name).zip(numbers_in(&second.name)).enumerate();
        let varying: Vec<_> = pairs.filter(|(_, (a, b))| a != b).map(|(field, _)| field).collect();
        let by_field = |&field: &usize| {
            let renumbered = |file: &Numbered| {
                Some(Numbered::new(file.name.clone(), digit_runs(&file.name).get(field)?.clone()))
            };
            let mut files = files.iter().map(renumbered).collect::<Option<Vec<_>>>()?;
            sort(&mut files);
            repeated(&files).is_none().then_some(Self(files))
        };
        if varying.len() < 2 { Vec::new() } else { varying.iter().filter_map(by_field).collect() }
    }

    fn agrees_with(&self, files: &[Numbered]) -> bool {
        self.0.iter().map(|file| &file.name).eq(files.iter().map(|file| &file.name))
    }

    /// Between counters that are as steady, a frame number starts at 0 or 1, follows no letter,
    /// and is the wider.
    fn looks(&self) -> (bool, bool, usize) {
        let Numbered { number, name, digits } = &self.0[0];
        let before = name.as_encoded_bytes()[..digits.start].last();
        (*number <= 1, !before.is_some_and(u8::is_ascii_alphabetic), digits.len())
    }
}

/// How often the numbers of sorted files take their usual step, and whether that is one.
fn steadiness(files: &[Numbered]) -> (usize, bool) {
    let usual = usual_step(files);
    (steps(files).filter(|&step| step == usual).count(), usual == 1)
}

/// One sequence, numbered by its steadiest counter if that gives another order. Otherwise the files
/// keep their numbers, which projects refer to.
pub(super) fn ordered(mut files: Vec<Numbered>) -> Vec<Numbered> {
    sort(&mut files);
    let best =
        Counter::all(&files).into_iter().max_by_key(|counter| (steadiness(&counter.0), counter.looks()));
    best.filter(|best| repeated(&files).is_some() || !best.agrees_with(&files)).map_or(files, |best| best.0)
}

/// The files in another order than they have, if a counter makes that as likely.
pub(super) fn rival(files: &[Numbered]) -> Option<Vec<Numbered>> {
    let (ours, others): (Vec<_>, Vec<_>) =
        Counter::all(files).into_iter().partition(|counter| counter.agrees_with(files));
    let best = ours.iter().map(|counter| steadiness(&counter.0)).max()?;
    let rival = others.into_iter().max_by_key(|counter| steadiness(&counter.0))?;
    let rises_by_one = best.1;
    (!rises_by_one || steadiness(&rival.0) >= best).then_some(rival.0)
}

/// Masks that each bear all the numbers of a frame's name, numbered as those frames are. A few
/// masks are too few to show which counter the frames go by.
pub(super) fn numbered_like(masks: &[OsString], frames: &[Numbered]) -> Option<Vec<Numbered>> {
    let numbers = |name: &OsString| numbers_in(name).collect::<Vec<_>>();
    if numbers(&frames.first()?.name).len() < 2 {
        return None;
    }
    let frames: HashMap<_, _> = frames.iter().map(|frame| (numbers(&frame.name), frame)).collect();
    let like_its_frame = |name: &OsString| {
        let frame = frames.get(&numbers(name))?;
        let field = digit_runs(&frame.name).iter().position(|run| *run == frame.digits)?;
        Some(Numbered::new(name.clone(), digit_runs(name).swap_remove(field)))
    };
    let mut files = masks.iter().map(like_its_frame).collect::<Option<Vec<_>>>()?;
    sort(&mut files);
    repeated(&files).is_none().then_some(files)
}
