//! `reelmend review`

use std::ops::{Range, RangeInclusive};
use std::path::PathBuf;
use std::str::FromStr;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, value_parser};
use serde_json::{Value, json};

use super::input::FrameSelection;
use super::progress::ProgressMeter;
use super::shots::ListFile;
use super::{Failure, Style, counted, say, warn};
use job::JobError;
use job::chain::overlap;
use job::lists::{ListFormat, Lists};
use job::review::{Class, ContactSheet, Item, ReviewFilter, ReviewTab, SavedReview};
use media::Reel;
use project::Patch;
use raster::FlawKind;

const EXAMPLES: &str = "\
The repairs that nobody has checked are listed, those likeliest to have done visible harm first.
A scratch or a hair is one row for all its frames. Only --solve and --accept-from change the project.

Examples:
  reelmend review reel.ron
  reelmend review reel.ron --shot 12 --kind dirt --size 20- --all --json
  reelmend review reel.ron --accept-from 90
  reelmend review reel.ron --left
  reelmend review reel.ron --confidence -79 -o doubtful.csv";

/// List a project's repairs in the order in which to check them, or accept the sure ones
#[derive(Args)]
#[command(after_help = EXAMPLES)]
#[command(mut_arg("output", |arg| arg.help("Write the rows as markers, NAME.edl, or as a table, NAME.csv")))]
pub struct ListRepairs {
    /// A project, such as `reelmend detect` writes
    project: PathBuf,
    /// Take what probably is dirt but was left in place of the repairs, the likeliest first
    #[arg(long)]
    left: bool,
    /// List at most this many rows [default: 50, or all into a file]
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    limit: Option<usize>,
    /// List every row
    #[arg(long, conflicts_with = "limit")]
    all: bool,
    /// First solve and rank the frames that have not been
    #[arg(long)]
    solve: bool,
    /// Accept every row that passes the filters and has this confidence or more, and save the project
    #[arg(long, value_name = "PERCENT", allow_negative_numbers = true, conflicts_with_all = ["limit", "all", "output"])]
    #[arg(value_parser = value_parser!(u8).range(..=100))]
    accept_from: Option<u8>,
    #[command(flatten)]
    file: ListFile,
    #[command(flatten)]
    filters: Filters,
    #[command(flatten)]
    style: Style,
}

#[derive(Args)]
#[command(next_help_heading = "Filters")]
struct Filters {
    /// Only this shot, counted from 1
    #[arg(long, value_name = "N", allow_negative_numbers = true, value_parser = value_parser!(u32).range(1..))]
    shot: Option<u32>,
    #[command(flatten)]
    part: FrameSelection,
    /// Only spots whose longer side has so many pixels; either end may be left out
    #[arg(long, value_name = "A-B", allow_hyphen_values = true, value_parser = |text: &str| span(text, usize::MAX))]
    size: Option<RangeInclusive<usize>>,
    /// Only this kind; `marked` is by hand or by a mask
    #[arg(long, value_name = "KIND", value_parser = kinds())]
    kind: Option<Class>,
    /// Only this confidence, in percent; either end may be left out
    #[arg(long, value_name = "A-B", allow_hyphen_values = true, value_parser = |text: &str| span(text, 100_u8))]
    confidence: Option<RangeInclusive<u8>>,
}

fn kinds() -> impl TypedValueParser<Value = Class> {
    let named =
        |name: String| Class::ALL.into_iter().find(|it| it.name() == name).expect("it is one of these");
    PossibleValuesParser::new(Class::ALL.map(Class::name)).map(named)
}

fn span<T: FromStr + Ord + Copy + Default + ToString>(
    text: &str,
    most: T,
) -> Result<RangeInclusive<T>, String> {
    let (low, high) = text.split_once('-').unwrap_or((text, text));
    let end =
        |part: &str, open| if part.is_empty() && text.len() > 1 { Some(open) } else { part.parse().ok() };
    match (end(low, T::default()), end(high, most)) {
        (Some(low), Some(high)) if low.max(high) > most => Err(format!("the most is {}", most.to_string())),
        (Some(low), Some(high)) if low <= high => Ok(low..=high),
        (Some(_), Some(_)) => Err("the first number is larger than the second".into()),
        _ => Err("give whole numbers such as 10-80, 10- or -80".into()),
    }
}

impl Filters {
    fn of(&self, review: &SavedReview) -> Result<ReviewFilter, Failure> {
        let (shots, every) = (review.shots(), ReviewFilter::default());
        let mut frames = self.part.indices(&review.job.reel)?;
        if let Some(shot) = self.shot.map(|shot| shot as usize) {
            if shot > shots.len() {
                let known = counted(shots.len(), "shot");
                return Err(Failure::Usage(format!(
                    "--shot {shot} names no shot; the project knows of {known}"
                )));
            }
            frames = overlap(&frames, &shots.frames(shot - 1));
        }
        Ok(ReviewFilter {
            frames,
            sizes: self.size.clone().unwrap_or(every.sizes),
            class: self.kind,
            percents: self.confidence.clone().unwrap_or(every.percents),
        })
    }
}

impl ListRepairs {
    pub fn run(self) -> Result<(), Failure> {
        let name = self.project.display();
        if !project::is_project(&self.project) {
            let hint = format!("make one with: reelmend detect {name} -o reel.ron");
            return Err(Failure::Usage(format!("{name} is not a project; {hint}")));
        }
        let target = self.file.target(&[ListFormat::Edl, ListFormat::Csv])?;
        let mut review = SavedReview::open(&self.project, self.solve || self.accept_from.is_some())?;
        review.job.warnings().into_iter().for_each(warn);
        let filter = self.filters.of(&review)?;
        let mut sheet = review.sheet(&filter)?;
        if self.solve {
            solve(&mut review, &sheet.unsolved, &filter.frames)?;
            sheet = review.sheet(&filter)?;
        }
        if !sheet.unsolved.is_empty() {
            warn(format_args!(
                "{name}: the repairs of {} are left out until solved (--solve)",
                counted(sheet.unsolved.len(), "frame")
            ));
        }
        let pile = if self.left { ReviewTab::Left } else { ReviewTab::ToCheck };
        if let Some(target @ (file, _)) = target {
            let count = sheet.pile(pile).len().min(self.limit.unwrap_or(usize::MAX));
            let rows = sheet.pile(pile).iter().take(count);
            Lists::new(&review.job, &review.shots()).write_repairs(rows, target, self.file.existing())?;
            let text = format!("Wrote {} to {}.", counted(count, "row"), file.display());
            return self.style.say(text, json!({ "output": file.to_string_lossy(), "rows": count }));
        }
        let Some(percent) = self.accept_from else { return self.list(&review, &sheet, pile) };
        let rows = sheet.pile(pile).at_least(percent).len();
        let (repairs, remaining) =
            (review.accept_from(&sheet, pile, percent)?, sheet.pile(pile).len() - rows);
        let text = format!("Accepted {} in {name}, and left {remaining}.", counted(rows, "row"));
        self.style.say(text, json!({ "accepted": rows, "repairs": repairs, "remaining": remaining }))
    }

    fn list(&self, review: &SavedReview, sheet: &ContactSheet, pile: ReviewTab) -> Result<(), Failure> {
        let (list, reel, shots) = (sheet.pile(pile), &review.job.reel, review.shots());
        let shown = if self.all { list.len() } else { list.len().min(self.limit.unwrap_or(50)) };
        let rows = list.iter().take(shown).map(|item| (item, shots.position_of(item.index) + 1));
        let doubtful = sheet.doubtful(sheet.filter.frames.clone());
        if self.style.json {
            // A row to a line, since a tree of them all would take gigabytes.
            let rows: Vec<_> =
                rows.map(|(item, shot)| format!("\n    {}", as_json(item, shot, reel))).collect();
            let counts = [("total", list.len()), ("doubtful", doubtful), ("unsolved", sheet.unsolved.len())];
            let counts = counts.map(|(name, count)| format!("  \"{name}\": {count},\n")).concat();
            return say(format_args!("{{\n{counts}  \"rows\": [{}\n  ]\n}}", rows.join(",")));
        }
        let head = (shown > 0).then(|| line(["Confidence", "Kind", "Shot", "Frames", "At", "Size"]));
        let foot = match pile {
            ReviewTab::Left => format!("{shown} of {} that were left.", counted(list.len(), "row")),
            _ => format!(
                "{shown} of {} to check. Doubtful repairs in these frames: {doubtful}.",
                counted(list.len(), "row")
            ),
        };
        let lines = head.into_iter().chain(rows.map(|(item, shot)| as_text(item, shot, reel))).chain([foot]);
        say(Vec::from_iter(lines).join("\n"))
    }
}

fn solve(review: &mut SavedReview, lacking: &[usize], frames: &Range<usize>) -> Result<(), Failure> {
    let frames = Vec::from_iter(lacking.iter().copied().filter(|index| frames.contains(index)));
    review.solve(&frames, &ProgressMeter::new("Solving")).map_err(|error| match error {
        JobError::Cancelled => {
            Failure::Failed("interrupted; what was solved is kept, and --solve does the rest".into())
        }
        error => error.into(),
    })
}

fn line([confidence, kind, shot, frames, at, size]: [&str; 6]) -> String {
    format!("{confidence:>10}  {kind:<7}  {shot:>4}  {frames:<13}  {at:<10}  {size}")
}

fn as_text(item: &Item, shot: usize, reel: &Reel) -> String {
    let (rect, [first, last]) =
        (item.spot.rect(), [item.index, item.last().0].map(|index| reel.number(index)));
    line([
        &format!("{}%", item.percent().unwrap_or_default()),
        Class::of(item.spot.kind()).name(),
        &shot.to_string(),
        &if first == last { first.to_string() } else { format!("{first}-{last}") },
        &format!("{}, {}", rect.x, rect.y),
        &rect.size().to_string(),
    ])
}

fn as_json(item: &Item, shot: usize, reel: &Reel) -> Value {
    let spots = item.sightings().map(|(index, spot)| {
        let rect = spot.rect();
        let pixels = spot.flaw(reel.size()).map(|flaw| Patch::new(&flaw.blob, &FlawKind::Marked));
        json!({ "frame": reel.number(index), "x": rect.x, "y": rect.y, "width": rect.width, "height": rect.height, "pixels": pixels })
    });
    json!({
        "confidence": item.percent(),
        "kind": Class::of(item.spot.kind()).name(),
        "shot": shot,
        "spots": Vec::from_iter(spots),
    })
}
