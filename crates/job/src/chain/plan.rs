//! Cuts a reel into windows, and a window into the stretches that need solving.
//!
//! The windows lie on a fixed grid of reel positions. What a frame is solved with therefore never
//! depends on which frames were asked for, and every way of running a job gives the same bytes.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use super::{Naming, SourceStage};
use crate::damage::{Damage, DamageExtent};
use crate::survey::Survey;
use crate::{Job, JobError};
use energy::Mode;
use schedule::{Ask, Asked, Halt, NodeKind, Stop, all};
use solve::{Settings, WindowShape};
use store::{Cacheable, Key, Store};

/// The most frames in a row that can be rebuilt.
pub const LONGEST_LOSS: usize = 3;

impl Job {
    /// [`LONGEST_LOSS`], in fields if the reel is read by those.
    pub fn longest_loss(&self) -> usize {
        LONGEST_LOSS * self.reel.per_number()
    }
}

pub fn overlap(a: &Range<usize>, b: &Range<usize>) -> Range<usize> {
    a.start.max(b.start)..a.end.min(b.end)
}

/// Frames that are planned together. It ends where a shot with its own settings begins or ends.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct PlanWindow {
    pub frames: Range<usize>,
    pub settings: Settings,
    /// How many frames on each side a repair draws on.
    halo: usize,
}

/// The work that a window needs. Frames in no stretch stay as they are.
pub(crate) struct Plan {
    pub stretches: Vec<Stretch>,
    /// The window's own. While it is held here, the next window finds it in the store.
    damage: Vec<Arc<Damage>>,
}

impl Cacheable for Plan {
    fn bytes(&self) -> usize {
        self.damage.iter().map(|damage| damage.bytes()).sum()
    }
}

/// Consecutive frames that are solved together.
#[derive(Clone, Debug)]
pub(crate) struct Stretch {
    /// The frames that are read.
    pub frames: Range<usize>,
    /// Those among them that are restored, from the first damaged one to the last.
    pub wanted: Range<usize>,
    pub settings: Settings,
    damage: Arc<[Arc<Damage>]>,
    /// [`Self::key`] under each [`Naming`], once it has been asked for. Every frame in reach asks again.
    keys: Arc<[OnceLock<Key>; 2]>,
}

impl PlanWindow {
    /// The window that a frame belongs to.
    pub(crate) fn of(job: &Job, index: usize) -> Self {
        let (span, &settings) = job.recipes.settings.around(index, job.reel.len());
        let WindowShape { wanted, halo } = WindowShape::new(job.reel.size(), &settings);
        let start = index - index % wanted;
        Self { frames: overlap(&(start..start + wanted), &span), settings, halo }
    }

    /// The windows that cover `frames`, in order.
    pub(crate) fn covering(job: &Job, frames: Range<usize>) -> impl Iterator<Item = Self> {
        let from = move |index: usize| (index < frames.end).then(|| Self::of(job, index));
        std::iter::successors(from(frames.start), move |window| from(window.frames.end))
    }

    /// Other frames, treated as a window. It is on no grid, so its repairs are not an export's.
    pub(crate) fn narrowed(&self, frames: Range<usize>) -> Self {
        Self { frames, ..*self }
    }

    pub(crate) fn with_settings(self, settings: Settings) -> Self {
        Self { settings, ..self }
    }

    /// All the frames that may bear on these.
    pub(crate) fn reach(&self, job: &Job) -> Range<usize> {
        self.read(job, true)
    }

    /// The frames that their repairs read, and with `far` those that lost ones are rebuilt from.
    pub(crate) fn read(&self, job: &Job, far: bool) -> Range<usize> {
        around(job, &self.frames, self.halo + if far { job.longest_loss() } else { 0 })
    }

    /// Stands for all that decides the window's frames, without reading a file. While it stays the same,
    /// so do the keys of its stretches.
    pub(crate) fn key(&self, job: &Job) -> Key {
        let inputs = self.reach(job).map(|index| job.damage_key(index));
        // A mark over a range may be filled from far frames.
        let ranged = self.frames.clone().filter(|&index| job.is_painted_over_a_range(index));
        let far = Some(Vec::from_iter(ranged))
            .filter(|it| !it.is_empty())
            .map(|it| job.ground().rungs_key(it.into_iter()));
        repair_key(job, &self.settings, &self.reach(job), &self.frames, inputs.chain(far).collect())
    }

    /// This reads masks, and no frames.
    pub(crate) fn plan(&self, job: &Job) -> Result<Plan, JobError> {
        job.answer(&(), |ask| self.planned(job, ask))
    }

    /// The same as a node.
    pub(crate) fn ask_plan<'a>(self, job: &'a Job, ask: &mut Ask<'a>) -> Asked<Plan> {
        ask.node(NodeKind::new("plan").lingering(3), self.key(job), move |ask| {
            let plan = self.planned(job, ask)?;
            Ok(move |_: Stop| Ok(plan))
        })
    }

    fn planned<'a>(&self, job: &'a Job, ask: &mut Ask<'a>) -> Result<Plan, Halt> {
        let damage = all(self.frames.clone().map(|index| job.ask_damage(index, ask)))?;
        let mut spans: Vec<(Range<usize>, Range<usize>)> = Vec::new();
        for (index, damage) in self.frames.clone().zip(&damage).filter(|(_, it)| changes(&self.settings, it))
        {
            let lost = if damage.is_lost() { job.longest_loss() } else { 0 };
            let mut wanted = index..index + 1;
            let mut frames = around(job, &wanted, self.halo + lost);
            while let Some((earlier, first)) = spans.pop_if(|(earlier, _)| earlier.end > frames.start) {
                frames = earlier.start.min(frames.start)..earlier.end.max(frames.end);
                wanted.start = first.start;
            }
            spans.push((frames, wanted));
        }
        let stretches =
            all(spans.into_iter().map(|(frames, wanted)| self.stretch(job, frames, wanted, ask)))?;
        Ok(Plan { stretches, damage })
    }

    /// One stretch that wants every frame, damaged or not, and reads `beyond` more on each side, or
    /// else as many as a repair does.
    pub(crate) fn whole(&self, job: &Job, beyond: Option<usize>) -> Result<Stretch, JobError> {
        let frames = around(job, &self.frames, beyond.unwrap_or(self.halo));
        job.answer(&(), |ask| self.stretch(job, frames.clone(), self.frames.clone(), ask))
    }

    fn stretch<'a>(
        &self,
        job: &'a Job,
        frames: Range<usize>,
        wanted: Range<usize>,
        ask: &mut Ask<'a>,
    ) -> Result<Stretch, Halt> {
        let (own, settings) = (all(frames.clone().map(|index| job.ask_damage(index, ask)))?, self.settings);
        let lines =
            |near: &[Arc<Damage>]| near.iter().flat_map(|damage| damage.lines.clone()).collect::<Vec<_>>();
        let wary = |at: usize| {
            let (before, after) =
                (lines(&own[at.saturating_sub(2)..at]), lines(&own[at + 1..own.len().min(at + 3)]));
            let wary = own[at].beside_lines([&before, &after], job.reel.size());
            wary.filter(|_| settings.energy.mode == Mode::Inpaint).map_or_else(|| own[at].clone(), Arc::new)
        };
        let damage = (0..own.len()).map(wary).collect();
        Ok(Stretch { frames, wanted, settings, damage, keys: Arc::default() })
    }
}

impl Plan {
    /// The stretch that changes a frame.
    pub(crate) fn stretch_of(&self, index: usize) -> Option<&Stretch> {
        self.stretches.iter().find(|stretch| stretch.changes(index))
    }
}

impl Stretch {
    pub(crate) fn with_settings(&self, settings: Settings) -> Self {
        Self { settings, keys: Arc::default(), ..self.clone() }
    }

    pub(crate) fn damage(&self, index: usize) -> &Damage {
        &self.damage[index - self.frames.start]
    }

    /// None for a frame that it does not read.
    pub(super) fn shared_damage(&self, index: usize) -> Option<Arc<Damage>> {
        self.damage.get(index.checked_sub(self.frames.start)?).cloned()
    }

    /// Whether a frame is one of those that come out different.
    pub(crate) fn changes(&self, index: usize) -> bool {
        self.wanted.contains(&index) && self.would_change(index)
    }

    pub(crate) fn changing(&self) -> impl Iterator<Item = usize> {
        self.wanted.clone().filter(|&index| self.would_change(index))
    }

    /// The same for a frame that is only read here, and restored by another stretch.
    pub(super) fn would_change(&self, index: usize) -> bool {
        changes(&self.settings, self.damage(index))
    }

    /// The frames whose pictures are read.
    pub(crate) fn inputs(&self) -> impl Iterator<Item = usize> + Send {
        self.frames.clone().filter(|&index| !self.damage(index).is_lost())
    }

    /// The store of a window that is open beside the job, and the job with its way of making keys, unless a file that bears on the
    /// stretch has changed since the window read it.
    pub(super) fn window_beside<'a>(&self, job: &'a Job) -> Option<(&'a Store, Job)> {
        let theirs = job.beside.as_ref().filter(|it| it.reel.len() == job.reel.len())?;
        let is_current = !theirs.reel.is_outdated(around(job, &self.frames, motion::LONGEST_REPEAT));
        is_current.then(|| (&theirs.store, Job { naming: theirs.naming, ..job.clone() }))
    }

    /// The frames whose relation to the one before bears on the result.
    pub(super) fn pairs(&self) -> impl Iterator<Item = usize> {
        self.inputs().filter(|&index| index > self.frames.start && !self.damage(index - 1).is_lost())
    }

    /// Stands for all that the result depends on. A frame's own key is this with its index.
    pub(crate) fn key(&self, job: &Job) -> Result<Key, JobError> {
        let known = &self.keys[job.naming as usize];
        if let Some(&key) = known.get() {
            return Ok(key);
        }
        let input = |index: usize| {
            let damage = self.damage(index);
            let source = (!damage.is_lost()).then(|| SourceStage(job).key(index)).transpose()?;
            Ok(Key::of((source, damage.key, SourceStage(job).motion(index)?)))
        };
        let mut inputs = self.frames.clone().map(input).collect::<Result<Vec<_>, JobError>>()?;
        if job.naming == Naming::ByContent {
            // Frames beyond the stretch have a say in its repeats.
            inputs.push(Key::of(Vec::from_iter(self.pairs().map(|index| Survey(job).transition(index)))));
        }
        inputs.extend(self.distant_key(job));
        Ok(*known.get_or_init(|| repair_key(job, &self.settings, &self.frames, &self.wanted, inputs)))
    }
}

/// The key of repairing `wanted` among `frames`, given a key for each of those frames.
fn repair_key(
    job: &Job,
    settings: &Settings,
    frames: &Range<usize>,
    wanted: &Range<usize>,
    inputs: Vec<Key>,
) -> Key {
    let cuts: Vec<_> = job.cuts.range(frames.clone()).collect();
    // Lost frames are timed by their numbers.
    let numbers: Vec<_> = frames.clone().map(|index| job.reel.number(index)).collect();
    Key::of(("repair", solve::REVISION, Key::of_data(settings), frames, wanted, numbers, cuts, inputs))
}

fn changes(settings: &Settings, damage: &Damage) -> bool {
    damage.extent != DamageExtent::None || settings.energy.mode == Mode::Denoise
}

fn around(job: &Job, frames: &Range<usize>, beyond: usize) -> Range<usize> {
    frames.start.saturating_sub(beyond)..(frames.end + beyond).min(job.reel.len())
}
