//! The options that choose the energy and how it is minimised.

use std::fmt;
use std::path::PathBuf;

use clap::{Args, ValueEnum, value_parser};

use super::{Failure, warn};
use energy::{Mode, MotionTerm, TemporalTerm};
use job::Recipes;
use job::trial::EnergyParameter;
use solve::{Aids, Settings, SolverPreset};

/// A preset, and changes to it.
#[derive(Args, Clone, Debug, Default)]
#[command(next_help_heading = "Method")]
pub struct Tuning {
    /// draft, standard, best, paper, or a saved FILE.ron; the options below change it [default: a
    /// project's settings, or standard]
    #[arg(long, value_name = "NAME|FILE.ron", value_parser = parse_preset)]
    preset: Option<PresetChoice>,
    /// Which pixels may change [default: that of a project or preset file, or inpaint]
    #[arg(long)]
    mode: Option<ModeChoice>,
    /// How much of the missing grain to put back: 0 is none, 1 matches the film
    #[arg(long, value_name = "X", allow_negative_numbers = true, value_parser = parse_number)]
    grain: Option<f32>,
    /// What stays steady along the motion: 1 brightness, 2 brightness and gradient together, 3 each apart
    #[arg(long, value_name = "1|2|3", value_parser = value_parser!(u8).range(1..=3))]
    e3: Option<u8>,
    /// How the motion is smoothed: 1 each component, 2 both together, 3 over time too
    #[arg(long, value_name = "1|2|3", value_parser = value_parser!(u8).range(1..=3))]
    e4: Option<u8>,
    /// Use gradients to find the motion, but not the picture
    #[arg(long)]
    low_order: bool,
    /// Faithfulness to the source, in denoise mode
    #[arg(long, value_name = "X", allow_negative_numbers = true, value_parser = parse_number)]
    lambda1: Option<f32>,
    /// Smoothness within a frame
    #[arg(long, value_name = "X", allow_negative_numbers = true, value_parser = parse_number)]
    lambda2: Option<f32>,
    /// Steadiness along the motion
    #[arg(long, value_name = "X", allow_negative_numbers = true, value_parser = parse_number)]
    lambda3: Option<f32>,
    /// Smoothness of the motion
    #[arg(long, value_name = "X", allow_negative_numbers = true, value_parser = parse_number)]
    lambda4: Option<f32>,
    /// The weight of gradients against brightness
    #[arg(long, value_name = "X", allow_negative_numbers = true, value_parser = parse_number)]
    gamma: Option<f32>,
    /// Differences below this are penalised by their square, larger ones by their size
    #[arg(long, value_name = "X", allow_negative_numbers = true, value_parser = parse_number)]
    epsilon: Option<f32>,
    /// The number of pyramid levels [default: follows the frame size]
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    levels: Option<usize>,
    /// The width of each pyramid level over that of the next finer one
    #[arg(long, value_name = "X", allow_negative_numbers = true, value_parser = parse_number)]
    scale: Option<f32>,
    /// Minimise the energy and do nothing more: turn every aid off
    #[arg(long)]
    plain: bool,
    /// Turn these aids off
    #[arg(long, value_name = "AID,...", value_delimiter = ',')]
    without: Vec<Aid>,
}

fn parse_number(text: &str) -> Result<f32, &'static str> {
    text.parse().map_err(|_| "give a number with a decimal point, such as 0.5")
}

#[derive(Clone, Debug)]
pub enum PresetChoice {
    BuiltIn(SolverPreset),
    File(PathBuf),
}

impl PresetChoice {
    /// A file has its own mode.
    pub fn settings(&self, mode: Mode) -> Result<Settings, Failure> {
        match self {
            Self::BuiltIn(preset) => Ok(preset.settings(mode)),
            Self::File(path) => Ok(project::load_preset(path)?),
        }
    }
}

impl fmt::Display for PresetChoice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::BuiltIn(preset) => f.write_str(preset.name()),
            Self::File(path) => path.display().fmt(f),
        }
    }
}

/// The options that turn the terms and numbers of one energy into those of another.
pub fn options_between(from: &Settings, to: &Settings) -> String {
    let options = |&Settings { energy, .. }: &Settings| {
        let terms = [format!("--e3 {}", energy.e3 as u8 + 1), format!("--e4 {}", energy.e4 as u8 + 1)];
        terms
            .into_iter()
            .chain(EnergyParameter::ALL.map(|it| format!("--{} {}", it.name(), it.value(energy))))
    };
    let changed = options(from).zip(options(to)).filter(|(old, new)| old != new);
    changed.map(|(_, new)| new).collect::<Vec<_>>().join(" ")
}

pub fn parse_preset(text: &str) -> Result<PresetChoice, String> {
    let path = PathBuf::from(text);
    match SolverPreset::ALL.into_iter().find(|preset| preset.name().eq_ignore_ascii_case(text)) {
        Some(preset) => Ok(PresetChoice::BuiltIn(preset)),
        None if path.extension().is_some_and(|ron| ron.eq_ignore_ascii_case("ron")) => {
            Ok(PresetChoice::File(path))
        }
        None => Err(format!("choose {} or a FILE.ron", SolverPreset::ALL.map(SolverPreset::name).join(", "))),
    }
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum ModeChoice {
    /// Only masked pixels
    Inpaint,
    /// Every pixel
    Denoise,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum Aid {
    /// Finding motion from undamaged pixels alone, with flicker evened out
    RobustMotion,
    /// Giving a fill its own frame's brightness
    MatchBrightness,
    /// Trusting a neighbouring frame less where it is damaged, hidden or disagrees
    WeighSources,
    /// Drawing on farther frames
    FarFrames,
    /// Continuing edges and texture where no other frame has the answer
    ContinueTexture,
}

impl Aid {
    fn switch(self, aids: &mut Aids) -> &mut bool {
        match self {
            Self::RobustMotion => &mut aids.robust_motion,
            Self::MatchBrightness => &mut aids.match_brightness,
            Self::WeighSources => &mut aids.weigh_sources,
            Self::FarFrames => &mut aids.far_frames,
            Self::ContinueTexture => &mut aids.continue_texture,
        }
    }
}

impl Tuning {
    /// Changes the settings that the input brings, those of single shots too.
    pub fn apply(&self, recipes: &mut Recipes) -> Result<(), Failure> {
        let mode = self.mode.map(|choice| match choice {
            ModeChoice::Inpaint => Mode::Inpaint,
            ModeChoice::Denoise => Mode::Denoise,
        });
        recipes.settings.change_all(|settings| {
            let start = match &self.preset {
                Some(preset) => preset.settings(mode.unwrap_or(settings.energy.mode))?,
                None => *settings,
            };
            *settings = mode.map_or(start, |mode| start.in_mode(mode));
            self.change(settings);
            settings.check().map_err(|bad| Failure::Usage(format!("--{bad}")))
        })?;
        self.idle_options(&recipes.settings.reel).for_each(warn);
        Ok(())
    }

    /// For commands that make no picture: drops the options that act on nothing else.
    pub fn for_motion(self) -> Self {
        if self.grain.or(self.lambda1).or(self.lambda2).is_some() || self.low_order {
            warn("--grain, --low-order, --lambda1 and --lambda2 act on the picture, not on the motion");
        }
        Self { grain: None, low_order: false, lambda1: None, lambda2: None, ..self }
    }

    fn change(&self, settings: &mut Settings) {
        let energy = &mut settings.energy;
        energy.e3 = self.e3.map_or(energy.e3, |form| TemporalTerm::ALL[usize::from(form) - 1]);
        energy.e4 = self.e4.map_or(energy.e4, |form| MotionTerm::ALL[usize::from(form) - 1]);
        energy.low_order |= self.low_order;
        for (value, given) in [
            (&mut energy.lambda1, self.lambda1),
            (&mut energy.lambda2, self.lambda2),
            (&mut energy.lambda3, self.lambda3),
            (&mut energy.lambda4, self.lambda4),
            (&mut energy.gamma, self.gamma),
            (&mut energy.epsilon, self.epsilon),
            (&mut settings.scale, self.scale),
            (&mut settings.grain, self.grain),
        ] {
            *value = given.unwrap_or(*value);
        }
        settings.levels = self.levels.or(settings.levels);
        if self.plain {
            settings.aids = Aids::NONE;
        }
        for aid in &self.without {
            *aid.switch(&mut settings.aids) = false;
        }
    }

    /// A sentence for each option that was given but cannot act.
    fn idle_options(&self, settings: &Settings) -> impl Iterator<Item = &'static str> {
        let inpaint = settings.energy.mode == Mode::Inpaint;
        let no_gradients = settings.energy.e3 == TemporalTerm::Brightness;
        [
            (self.lambda1.is_some() && inpaint, "--lambda1 acts only with --mode denoise"),
            (self.gamma.is_some() && no_gradients, "--gamma acts only with --e3 2 or 3"),
            (self.low_order && no_gradients, "--low-order acts only with --e3 2 or 3"),
            (
                self.scale.is_some() && settings.levels == Some(1),
                "--scale acts only with two or more --levels",
            ),
        ]
        .into_iter()
        .filter_map(|(idle, sentence)| idle.then_some(sentence))
    }
}
