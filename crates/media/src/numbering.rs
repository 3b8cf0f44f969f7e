//! Finds the frame numbers in file names, and sorts the names into sequences.

use std::collections::{BTreeMap, HashSet};
use std::ffi::{OsStr, OsString};
use std::ops::Range;

use super::counters;

/// More digits than this are an identifier and no frame number.
const MAX_DIGITS: usize = 18;

/// A file with a frame number in its name.
#[derive(Clone, Debug)]
pub(super) struct Numbered {
    pub number: u64,
    pub name: OsString,
    /// Where the number stands in the name.
    pub digits: Range<usize>,
}

impl Numbered {
    /// A lone picture, which is frame 0 of its own reel.
    pub(crate) fn lone(name: OsString) -> Self {
        Self { number: 0, name, digits: 0..0 }
    }

    pub(crate) fn new(name: OsString, digits: Range<usize>) -> Self {
        let text = &name.as_encoded_bytes()[digits.clone()];
        let number = text.iter().fold(0, |number, digit| 10 * number + u64::from(digit - b'0'));
        Self { number, name, digits }
    }

    /// A pattern for all the files, with `*` for each other run of digits that varies.
    pub(crate) fn pattern_for(&self, files: &[Self]) -> String {
        let text = |name: &OsStr, field: usize| {
            Some(name.as_encoded_bytes()[digit_runs(name).get(field)?.clone()].to_vec())
        };
        let (name, mut pattern, mut done) = (self.name.as_encoded_bytes(), Vec::new(), 0);
        for (field, run) in digit_runs(&self.name).into_iter().enumerate() {
            let sign = match run == self.digits {
                true => self.placeholder(),
                false if files.iter().any(|file| text(&file.name, field) != text(&self.name, field)) => {
                    "*".into()
                }
                false => continue,
            };
            pattern.extend([&name[done..run.start], sign.as_bytes()].concat());
            done = run.end;
        }
        String::from_utf8_lossy(&[&pattern, &name[done..]].concat()).into_owned()
    }

    fn placeholder(&self) -> String {
        match self.digits.len() {
            1 => "%d".into(),
            width => format!("%0{width}d"),
        }
    }

    pub(crate) fn renumbered(&self, number: u64) -> Self {
        let digits = format!("{number:0width$}", width = self.digits.len());
        let start = self.digits.start;
        Self { number, name: self.name_with(&digits).into(), digits: start..start + digits.len() }
    }

    fn name_with(&self, digits: &str) -> String {
        let name = self.name.as_encoded_bytes();
        [&name[..self.digits.start], &name[self.digits.end..]].map(String::from_utf8_lossy).join(digits)
    }

    /// The name without its number and extension.
    fn rest(&self) -> Vec<u8> {
        let stem = stem(&self.name);
        [&stem[..self.digits.start], b"/", &stem[self.digits.end..]].concat()
    }
}

/// A name such as `scan.%06d.dpx` or `scan.######.dpx`. A `*` in it stands for any digits.
pub(super) struct Pattern<'a> {
    before: &'a str,
    width: usize,
    after: &'a str,
}

impl<'a> Pattern<'a> {
    pub(crate) fn parse(name: &'a str) -> Option<Self> {
        let printf = name.rmatch_indices('%').find_map(|(at, _)| {
            let (width, after) = name[at + 1..].split_once('d')?;
            let width = if width.is_empty() { 1 } else { width.parse().ok()? };
            Some(Self { before: &name[..at], width, after })
        });
        printf.or_else(|| {
            let end = name.rfind('#')? + 1;
            let before = name[..end].trim_end_matches('#');
            Some(Self { before, width: end - before.len(), after: &name[end..] })
        })
    }

    /// The names that fit, in number order.
    pub(crate) fn select(&self, names: Vec<OsString>) -> Vec<Numbered> {
        let fit = |name: OsString| {
            let bytes = name.as_encoded_bytes();
            let start = matched(self.before.bytes(), bytes.iter().copied())?;
            let after = self.after.bytes().rev().map(|byte| byte.to_ascii_lowercase());
            let end = bytes.len() - matched(after, bytes[start..].iter().rev().map(u8::to_ascii_lowercase))?;
            let digits = &bytes[start..end];
            let fits = (self.width.max(1)..=MAX_DIGITS).contains(&digits.len())
                && digits.iter().all(u8::is_ascii_digit)
                && (digits.len() == self.width || digits[0] != b'0');
            fits.then(|| Numbered::new(name, start..end))
        };
        let mut files: Vec<_> = names.into_iter().filter_map(fit).collect();
        sort(&mut files);
        files
    }
}

/// How many of a name's first bytes a part of a pattern stands for, if it fits them.
fn matched(pattern: impl Iterator<Item = u8>, name: impl Iterator<Item = u8>) -> Option<usize> {
    let (mut name, mut length) = (name.peekable(), 0);
    for sign in pattern {
        let digits =
            std::iter::from_fn(|| name.next_if(|byte| sign == b'*' && byte.is_ascii_digit())).count();
        length += if digits > 0 { digits } else { name.next_if_eq(&sign).map(|_| 1)? };
    }
    Some(length)
}

/// Sorts names of one file type into sequences, each in number order. Names with no number are
/// left out.
pub(super) fn sequences(names: Vec<OsString>) -> Vec<Vec<Numbered>> {
    let families = grouped(names, |name| {
        let mut outline = stem(name).to_vec();
        for run in digit_runs(name).into_iter().rev() {
            outline.splice(run, [b'/']);
        }
        outline
    });
    families.into_iter().flat_map(split_family).flat_map(split_by_padding).collect()
}

/// Splits names that differ only in their digits. The frame number is the run of digits that takes
/// the most values, so `reel2_0001_v3` is frame 1; the other runs tell sequences apart.
fn split_family(names: Vec<OsString>) -> Vec<Vec<Numbered>> {
    let runs: Vec<_> = names.iter().map(|name| digit_runs(name)).collect();
    let variety = |field: usize| {
        let texts = names.iter().zip(&runs).map(|(name, runs)| &name.as_encoded_bytes()[runs[field].clone()]);
        (texts.collect::<HashSet<_>>().len(), runs[0][field].len() >= 3)
    };
    let Some(field) = (0..runs[0].len()).max_by_key(|&field| variety(field)) else { return Vec::new() };
    let count = names.len();
    let files = names.into_iter().zip(&runs).map(|(name, runs)| Numbered::new(name, runs[field].clone()));
    let groups = grouped(files, Numbered::rest);
    // Names that carry two counters, such as an index and a key number, are still one sequence.
    if groups.len() == count { vec![counters::ordered(groups.concat())] } else { groups }
}

/// `001.png` beside `0001.png` is two sequences, whereas `9.png` beside `10.png` is one.
fn split_by_padding(mut files: Vec<Numbered>) -> Vec<Vec<Numbered>> {
    sort(&mut files);
    if repeated(&files).is_some() { grouped(files, |file| file.digits.len()) } else { vec![files] }
}

pub(super) fn sort(files: &mut [Numbered]) {
    files.sort_unstable_by(|a, b| (a.number, &a.name).cmp(&(b.number, &b.name)));
}

/// Two of the sorted files that have the same number.
pub(super) fn repeated(files: &[Numbered]) -> Option<&[Numbered]> {
    files.windows(2).find(|pair| pair[0].number == pair[1].number)
}

/// The differences between the numbers of sorted files.
pub(super) fn steps(files: &[Numbered]) -> impl Iterator<Item = u64> {
    files.windows(2).map(|pair| pair[1].number - pair[0].number)
}

/// How many frames come before each of the sorted files, counting those that are missing.
pub(super) fn places(files: &[Numbered]) -> Vec<u64> {
    let usual = usual_step(files);
    let later = steps(files).scan(0, |place, step| {
        *place += step.div_ceil(usual);
        Some(*place)
    });
    [0].into_iter().chain(later).collect()
}

pub(super) fn usual_step(files: &[Numbered]) -> u64 {
    let steps = grouped(steps(files), |&step| step);
    steps.iter().rev().max_by_key(|alike| alike.len()).map_or(1, |alike| alike[0])
}

/// From the first to the last number that steps of `step` would have put between two files.
fn gap(pair: &[Numbered], step: u64) -> Option<Range<u64>> {
    let missing = (pair[1].number - pair[0].number - 1) / step;
    (missing > 0).then(|| pair[0].number + step..pair[0].number + missing * step + 1)
}

/// The numbers that are missing where the sorted files step further than they usually do.
pub(super) fn gaps(files: &[Numbered]) -> Vec<Range<u64>> {
    let step = usual_step(files);
    files.windows(2).filter_map(|pair| gap(pair, step)).collect()
}

/// The sorted files with a name for each `wanted` number in a gap of at most `longest` frames.
pub(super) fn filled(files: &[Numbered], longest: usize, wanted: &dyn Fn(u64) -> bool) -> Vec<Numbered> {
    let (step, mut all) = (usual_step(files), files.to_vec());
    for pair in files.windows(2) {
        let short = gap(pair, step).filter(|gap| (gap.end - gap.start).div_ceil(step) <= longest as u64);
        let numbers = short.unwrap_or_default().step_by(step as usize).filter(|&number| wanted(number));
        all.extend(numbers.map(|number| pair[0].renumbered(number)));
    }
    sort(&mut all);
    all
}

/// Every number that stands in a name.
pub(super) fn numbers_in(name: &OsStr) -> impl Iterator<Item = u64> {
    digit_runs(name).into_iter().map(|run| Numbered::new(name.to_owned(), run).number)
}

/// The items that share a key, in order of their keys.
pub(super) fn grouped<T, K: Ord>(items: impl IntoIterator<Item = T>, key: impl Fn(&T) -> K) -> Vec<Vec<T>> {
    let mut groups = BTreeMap::<K, Vec<T>>::new();
    for item in items {
        groups.entry(key(&item)).or_default().push(item);
    }
    groups.into_values().collect()
}

fn stem(name: &OsStr) -> &[u8] {
    let name = name.as_encoded_bytes();
    &name[..name.iter().rposition(|&byte| byte == b'.').unwrap_or(name.len())]
}

pub(super) fn digit_runs(name: &OsStr) -> Vec<Range<usize>> {
    let (mut runs, mut start) = (Vec::new(), 0);
    for run in stem(name).chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit()) {
        if run[0].is_ascii_digit() && run.len() <= MAX_DIGITS {
            runs.push(start..start + run.len());
        }
        start += run.len();
    }
    runs
}
