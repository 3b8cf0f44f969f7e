//! `reelmend trial`

use std::ops::Range;
use std::path::PathBuf;

use clap::Args;
use serde_json::{Value, json};

use super::input::{FrameSelection, MaskArgs};
use super::progress::ProgressMeter;
use super::tuning::{PresetChoice, Tuning, options_between, parse_preset};
use super::{Failure, Style, counted, tell, warn};
use job::Job;
use job::trial::{self, Disagreement, EnergyParameter, Family, Gap, Lead, TrialVerdict};
use solve::Settings;
use store::{BUDGET, Store};

const EXAMPLES: &str = "\
Clean patches, shaped and placed like the damage, are hidden, repaired with each version, and scored
against what was hidden. Give one shot at a time. With neither --vary nor --against, a project's
versions are tried, or else the three forms of E3. Nothing is written.

Each version is called worse than the highest, or no different if it is shown to be within 1 dB.
Otherwise the trial says that it cannot tell.

Examples:
  reelmend trial scan --mask masks --frames 100-180
  reelmend trial reel.ron --vary lambda4
  reelmend trial scan --against draft,best,tuned.ron";

/// Rank settings by a blind trial, which needs no clean copy of the film
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Trial {
    /// Try the three forms of e3, all nine pairs of e3 and e4, or five values of lambda2, lambda3, lambda4,
    /// gamma or epsilon
    #[arg(long, value_name = "e3|pairs|PARAMETER", value_parser = parse_family)]
    vary: Option<Family>,
    /// Try these presets too, as they are
    #[arg(long, value_name = "NAME|FILE.ron,...", value_delimiter = ',', value_parser = parse_preset)]
    against: Vec<PresetChoice>,
    #[command(flatten)]
    shot: TrialShot,
}

fn parse_family(text: &str) -> Result<Family, &'static str> {
    let swept = EnergyParameter::ALL.into_iter().find(|parameter| parameter.name() == text);
    match text {
        "e3" => Ok(Family::E3),
        "pairs" => Ok(Family::Pairs),
        _ => swept.map(Family::Sweep).ok_or("choose e3, pairs, lambda2, lambda3, lambda4, gamma or epsilon"),
    }
}

/// What `trial` and `tune` work on.
#[derive(Args)]
pub struct TrialShot {
    /// A folder of numbered frames, one of those frames, a pattern, a video or a project
    input: PathBuf,
    #[command(flatten)]
    part: FrameSelection,
    #[command(flatten)]
    marking: MaskArgs,
    #[command(flatten)]
    tuning: Tuning,
    #[command(flatten)]
    pub style: Style,
}

impl TrialShot {
    /// The job, the frames to try, and their settings.
    pub fn open(&self) -> Result<(Job, Range<usize>, Settings), Failure> {
        let mut job = self.marking.job(&self.input)?;
        self.tuning.apply(&mut job.recipes)?;
        let frames = self.part.indices(&job.reel)?;
        // The same frames are read again and again.
        job.store = Store::new(BUDGET / 4);
        if job.masks.is_none() {
            tell("There are no masks, so the dirt is found as by --mask-from auto.");
            job.detect_masks(Default::default(), Default::default());
        }
        let settings = *job.recipes.settings.at(frames.start);
        Ok((job, frames, settings))
    }
}

impl Trial {
    pub fn run(self) -> Result<(), Failure> {
        let (job, frames, settings) = self.shot.open()?;
        let (names, versions): (Vec<_>, Vec<_>) = self.versions(&job, settings)?.into_iter().unzip();
        let verdict = trial::judge(&job, frames, &versions, &ProgressMeter::in_percent("Trying"))?;
        let rows = verdict.ranking().into_iter().map(|version| row(&job, &verdict, version, &names[version]));
        let result = json!({
            "patches": verdict.patches(),
            "frames": verdict.frames.len(),
            "versions": rows.collect::<Vec<_>>(),
        });
        self.shot.style.say(format!("{}\n{}", basis(&verdict), table(&job, &verdict, &names)), result)
    }

    /// Each with its name. One that equals an earlier one is left out.
    fn versions(&self, job: &Job, own: Settings) -> Result<Vec<(String, Settings)>, Failure> {
        let mut all = vec![("as given".to_owned(), own)];
        for preset in &self.against {
            all.push((format!("--preset {preset}"), preset.settings(own.energy.mode)?));
        }
        if self.against.is_empty() && self.vary.is_none() {
            let kept =
                job.masks.iter().filter_map(|masks| masks.marked()).flat_map(|it| &it.project.versions);
            all.extend(kept.filter(|it| it.settings != own).map(|it| (it.name.clone(), it.settings)));
        }
        if let Some(family) = self.vary.or((all.len() == 1).then_some(Family::E3)) {
            if !Family::all(&own.energy).contains(&family) {
                return Err(Failure::Usage("--vary names a parameter that this energy does not use".into()));
            }
            let varied = family.variants().into_iter().map(|variant| variant.of(own));
            all.extend(varied.map(|settings| (options_between(&own, &settings), settings)));
        }
        let is_first = |at: &usize| all[..*at].iter().all(|(_, earlier)| *earlier != all[*at].1);
        Ok((0..all.len()).filter(is_first).map(|at| all[at].clone()).collect())
    }
}

/// Says what a verdict rests on.
pub fn basis(verdict: &TrialVerdict) -> String {
    if !verdict.has_damage {
        warn("these frames have no damage to copy, so round specks were hidden");
    }
    let patches = verdict.patches();
    let plural = if patches == 1 { "" } else { "es" };
    format!("Hid {patches} patch{plural} in {}. Margins are for 95%.", counted(verdict.frames.len(), "frame"))
}

pub fn lead_as_json(lead: Lead) -> Value {
    json!({
        "db": lead.decibels,
        "margin": lead.margin,
        "at_stake": lead.at_stake,
        "real": lead.is_real(),
        "equal": lead.gap() == Gap::Slight,
    })
}

fn row(job: &Job, verdict: &TrialVerdict, version: usize, name: &str) -> Value {
    let (best, score) = (verdict.ranking()[0], &verdict.scores[version]);
    let places = verdict.places(version, best).iter();
    json!({
        "name": name,
        "psnr": score.psnr(),
        "margin": score.margin(),
        "behind": lead_as_json(verdict.lead(best, version)),
        "differs_most": Value::from_iter(places.map(|it| json!({ "frame": job.reel.number(it.index), "box": it.rect }))),
        "settings": verdict.versions[version],
    })
}

fn table(job: &Job, verdict: &TrialVerdict, names: &[String]) -> String {
    let (order, width) =
        (verdict.ranking(), names.iter().map(|name| name.chars().count()).max().unwrap_or(0));
    let see = |place: &Disagreement| format!("see frame {} at {}", job.reel.number(place.index), place.rect);
    let line = |&version: &usize| {
        let (lead, score) = (verdict.lead(order[0], version), &verdict.scores[version]);
        let standing = match verdict.places(version, order[0]).first() {
            _ if version == order[0] => "the highest".into(),
            Some(place) if lead.gap() == Gap::Unknown => {
                format!("{} ({lead}); {}", lead.shortfall(), see(place))
            }
            _ if !lead.is_real() => format!("{} ({lead})", lead.shortfall()),
            Some(place) => format!("worse by {lead}; {}", see(place)),
            None => format!("worse by {lead}"),
        };
        format!("{:width$}  {:.2} ± {:.2} dB  {standing}", names[version], score.psnr(), score.margin())
    };
    order.iter().map(line).collect::<Vec<_>>().join("\n")
}
