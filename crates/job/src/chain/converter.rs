//! The last stages: a reel's restored frames are woven or deinterlaced, enlarged, and then retimed.
//!
//! Frames come out in the numbering of the delivered reel. Each stage keeps what it makes in the store, and asks the
//! stage before for the frames around, as far as their shot goes.

use std::num::NonZero;
use std::ops::Range;
use std::sync::Arc;

use lru::LruCache;
use parking_lot::Mutex;

use super::{Clip, LONGEST_LOSS, Rendered, Repairs, SourceStage, Watcher, overlap};
use crate::survey::Survey;
use crate::{Job, JobError};
use convert::{Around, deinterlace, enlarge, resampled};
use media::{Conversion, FrameEdit, Moment, Reel};
use motion::{FlowCache, Stop};
use project::{NewFrame, Reveal, RevealSource, Shape};
use raster::{Frame, Rect, Transfer};
use schedule::{Ask, Halt, all};
use solve::{Bridge, Effort, Far, GapSide, Lost, MotionFailure, RevealPicture, Settings};
use store::{Cacheable, Key};

/// More keys than are in reach of any frame.
const REMEMBERED: NonZero<usize> = NonZero::new(256).unwrap();

/// If the motion fails on this share of a new frame, it is listed for review.
const DOUBTFUL: f32 = 0.01;
/// On this share, the nearer old frame is shown in its place.
const HOPELESS: f32 = 0.12;

/// Each has a frame for every one that is worked on.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Stage {
    Restored,
    Deinterlaced,
    Enlarged,
}

/// How a delivered frame comes of those that are worked on.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Timing {
    /// It is at the instant of one, or is woven from two fields.
    Own,
    /// It shows again one that an earlier frame has shown, or shows one late.
    Repeat,
    /// It is drawn at this share of the way from one to the next.
    Between(f32),
    /// It would be, but the motion failed.
    Fallback,
    /// It would be, but the user has had the nearer one shown.
    Held,
}

pub struct Converted {
    pub frame: Arc<Frame>,
    pub timing: Timing,
    /// The part of it to look at, in its own pixels, if the motion cannot be trusted and nobody has retouched it.
    pub doubt: Option<Rect>,
    pub is_retouched: bool,
}

/// A frame as the chain leaves it.
pub(crate) struct Restored {
    pub frame: Arc<Frame>,
    pub rendered: Rendered,
}

impl Cacheable for Restored {
    fn bytes(&self) -> usize {
        self.frame.bytes() + self.rendered.outcome.as_deref().map_or(0, Cacheable::bytes)
    }
}

pub(crate) struct Converter<'a> {
    job: &'a Job,
    conversion: &'a Conversion,
    delivered: &'a Reel,
    chain: &'a dyn Clip,
    watcher: &'a dyn Watcher,
    keys: Mutex<LruCache<(Stage, usize), Key>>,
    repairs: Repairs<'a>,
}

impl<'a> Converter<'a> {
    /// `delivered` is what the conversion makes of the job's reel.
    pub(crate) fn new(
        job: &'a Job,
        conversion: &'a Conversion,
        delivered: &'a Reel,
        chain: &'a dyn Clip,
        watcher: &'a dyn Watcher,
    ) -> Self {
        let (keys, repairs) = (Mutex::new(LruCache::new(REMEMBERED)), Repairs::new(job));
        Self { job, conversion, delivered, chain, watcher, keys, repairs }
    }

    /// Asks for what `needs` does, for each of the [`Self::sources`] of a delivered frame.
    pub(crate) fn ask_sources<'b>(
        &'b self,
        index: usize,
        ask: &mut Ask<'b>,
        mut needs: impl FnMut(usize, &mut Ask<'b>) -> Result<(), Halt>,
    ) -> Result<(), Halt> {
        let (at, reach) = (
            self.delivered.order().place(index).0,
            self.reach(Stage::Enlarged) + self.reach(Stage::Deinterlaced),
        );
        let reach =
            reach + if self.conversion.retime.is_some() || !self.conversion.edits.is_empty() { 2 } else { 0 };
        Survey(self.job)
            .ask_relations((at + 1).saturating_sub(reach)..self.job.reel.len().min(at + reach + 1), ask)?;
        all(self.sources(index)?.map(|at| needs(at, ask))).map(drop)
    }

    /// Stands for all that a delivered frame is made from.
    pub(crate) fn key(&self, index: usize) -> Result<Key, JobError> {
        let inputs = self.inputs(index)?;
        let keys =
            inputs.clone().map(|at| self.key_at(Stage::Enlarged, at)).collect::<Result<Vec<_>, _>>()?;
        let settings = (
            Key::of_data(&(
                self.conversion,
                self.new_frame(index).and_then(|it| self.job.delivery.work_on(it)),
            )),
            Key::of_data(self.settings(self.delivered.order().place(index).0)),
        );
        let key = Key::of(("converted", convert::REVISION, solve::REVISION, settings, (index, inputs), keys));
        Ok(self.job.at_its_depth(key))
    }

    /// The frames that are worked on which a delivered frame shows anything of.
    pub(crate) fn sources(&self, index: usize) -> Result<Range<usize>, JobError> {
        [Stage::Enlarged, Stage::Deinterlaced].into_iter().try_fold(self.inputs(index)?, |frames, stage| {
            Ok(self.near(frames.start, self.reach(stage))?.start
                ..self.near(frames.end - 1, self.reach(stage))?.end)
        })
    }

    #[tracing::instrument(name = "convert", skip_all, fields(index = index))]
    pub(crate) fn render(&self, index: usize) -> Result<Converted, JobError> {
        let (inputs, Moment { at, next, time }) = (self.inputs(index)?, self.moment(index));
        let plain = |frame, timing| {
            let doubt = (timing == Timing::Fallback).then(|| self.delivered.size().rect());
            Converted { frame, timing, doubt, is_retouched: false }
        };
        if let Some(first) = self.job.reel.field(at).filter(|_| !self.conversion.deinterlace) {
            let mut fields = [self.restored(at)?.frame.clone(), self.restored(at + 1)?.frame.clone()];
            if fields[0].white() != fields[1].white() {
                fields = fields.map(media::deepened);
            }
            return Ok(plain(
                Frame::woven(first, &fields[0], &fields[1], self.delivered.size().height).into(),
                Timing::Own,
            ));
        }
        let frames = self.frames(Stage::Enlarged, inputs.clone())?;
        let frame = |at: usize| at.checked_sub(inputs.start).and_then(|at| frames.get(at)).cloned();
        if let [only] = &frames[..] {
            let is_first = self.delivered.order().during(&(at..at + 1)).start == index;
            return Ok(plain(only.clone(), if is_first { Timing::Own } else { Timing::Repeat }));
        }
        let (work, nearer) =
            (self.new_frame(index).and_then(|it| self.job.delivery.work_on(it)), usize::from(time > 0.5));
        let sides = [(at, at.wrapping_sub(1)), (next, next + 1)].map(|(near, far)| GapSide {
            near: frames[near - inputs.start].clone(),
            far: frame(far).map(|frame| Far { frame, mask: None, lead: 1.0 }),
        });
        if work.is_some_and(|work| work.is_held) {
            return Ok(plain(sides[nearer].near.clone(), Timing::Held));
        }
        let keys =
            inputs.clone().map(|at| self.key_at(Stage::Enlarged, at)).collect::<Result<Vec<_>, _>>()?;
        let (settings, stop) = (self.settings(at), Stop(&|| self.watcher.cancelled()));
        let key = Key::of((keys, at - inputs.start, next - at, Key::of_data(settings)));
        let bridge = self
            .job
            .store
            .get_or_make(key, || Bridge::new(&FlowCache(self.job.store.clone()), &sides, settings, stop))?;
        let (mut frame, MotionFailure { share, missed }) =
            bridge.draw(Lost { position: index, time }, stop)?;
        let reveals = work.map_or(&[][..], |work| &work.reveals);
        if share > HOPELESS && reveals.is_empty() {
            return Ok(plain(sides[nearer].near.clone(), Timing::Fallback));
        }
        for (how, shape) in reveals {
            self.retouch(
                &mut frame,
                &sides[usize::from(how.from == RevealSource::Beside(1))].near,
                *how,
                shape,
            );
        }
        self.delivered.settle(&sides[0].near, &mut frame, None);
        let doubt = missed.or((share > DOUBTFUL).then(|| frame.size().rect())).filter(|_| reveals.is_empty());
        Ok(Converted {
            frame: frame.into(),
            timing: Timing::Between(time),
            doubt,
            is_retouched: !reveals.is_empty(),
        })
    }

    /// Paints a new frame from an `old` one, by a mark in the reel's pixels.
    fn retouch(&self, frame: &mut Frame, old: &Frame, how: Reveal, shape: &Shape) {
        let (own, size) = (self.job.reel.size(), frame.size());
        let Some(blob) = shape.blob(own).map(|blob| blob.rescaled(own, size)) else { return };
        let [wider, taller] = [size.width as f32 / own.width as f32, size.height as f32 / own.height as f32];
        let nudge = ((wider * f32::from(how.nudge.0)) as i32, (taller * f32::from(how.nudge.1)) as i32);
        let picture = RevealPicture { frame: old, alignment: None, nudge, matches_tone: true };
        picture.paint(frame, &blob, &blob, wider * f32::from(how.feather), how.pose);
    }

    fn moment(&self, index: usize) -> Moment {
        self.conversion.moment(self.delivered, index)
    }

    fn new_frame(&self, index: usize) -> Option<NewFrame> {
        let Moment { at, time, .. } = self.moment(index);
        (time > 0.0).then(|| NewFrame::new(self.job.reel.number(at), time))
    }

    pub(crate) fn restored(&self, index: usize) -> Result<Arc<Restored>, JobError> {
        self.job.store.get_or_make(self.key_at(Stage::Restored, index)?, || {
            let rendered = self.chain.render(index, self.watcher)?;
            let frame = rendered.frame(self.job, index)?;
            Ok(Restored {
                frame: if self.conversion.is_plain() { frame } else { self.job.deepened(frame) },
                rendered,
            })
        })
    }

    fn settings(&self, index: usize) -> &Settings {
        self.job.recipes.settings.at(index)
    }

    /// The frames of the last stage that a delivered one is made from.
    fn inputs(&self, index: usize) -> Result<Range<usize>, JobError> {
        let Moment { at, next, time } = self.moment(index);
        if self.conversion.is_plain() {
            return Ok(at..at + self.job.reel.per_number());
        } else if time == 0.0 || !(1..=LONGEST_LOSS + 1).contains(&(next - at)) {
            return Ok(at..at + 1);
        }
        // The frames beyond show how the motion changes, if all four are evenly spaced.
        let is_dropped =
            |at: usize| self.conversion.edits.0.get(&self.job.reel.number(at)) == Some(&FrameEdit::Drop);
        let shot = self.near(at, next + 1 - at)?;
        let far = overlap(&shot, &(at.saturating_sub(1)..next + 2));
        Ok(match shot.contains(&next) {
            false => at..at + 1,
            true if self.settings(at).effort == Effort::Quick || far.clone().any(is_dropped) => at..next + 1,
            true => far,
        })
    }

    /// The frames of a frame's shot that lie within `reach` of it.
    fn near(&self, index: usize, reach: usize) -> Result<Range<usize>, JobError> {
        let mut near = index.saturating_sub(reach)..self.job.reel.len().min(index + reach + 1);
        let pairs = near.start + 1..near.end;
        let relations =
            self.job.answer(self.watcher, |ask| self.repairs.relations(pairs.clone(), self.watcher, ask))?;
        for (cut, _) in pairs.zip(relations).filter(|(_, it)| it.transition == motion::Transition::Cut) {
            near = if cut <= index { cut..near.end } else { near.start..near.end.min(cut) };
        }
        Ok(near)
    }

    fn factor(&self) -> usize {
        self.conversion.factor(self.job.reel.as_stored().size())
    }

    fn reach(&self, stage: Stage) -> usize {
        match stage {
            Stage::Deinterlaced if self.conversion.deinterlace => deinterlace::REACH,
            Stage::Enlarged if self.factor() > 1 => enlarge::REACH,
            _ => 0,
        }
    }

    fn key_at(&self, stage: Stage, index: usize) -> Result<Key, JobError> {
        if let Some(&key) = self.keys.lock().get(&(stage, index)) {
            return Ok(key);
        }
        let key = match stage.before() {
            None => {
                self.chain.key(index, self.watcher)?.map_or_else(|| SourceStage(self.job).key(index), Ok)?
            }
            Some(before) => {
                let near = self.near(index, self.reach(stage))?;
                let inputs = near.clone().map(|at| self.key_at(before, at)).collect::<Result<Vec<_>, _>>()?;
                Key::of((
                    stage,
                    self.job.reel.field(index),
                    index - near.start,
                    inputs,
                    Key::of_data(&self.settings(index).aids),
                ))
            }
        };
        self.keys.lock().put((stage, index), key);
        Ok(key)
    }

    fn frames(&self, stage: Stage, frames: Range<usize>) -> Result<Vec<Arc<Frame>>, JobError> {
        frames.map(|index| self.frame(stage, index)).collect()
    }

    fn frame(&self, stage: Stage, index: usize) -> Result<Arc<Frame>, JobError> {
        self.watcher.go_on()?;
        let Some(before) = stage.before() else { return Ok(self.restored(index)?.frame.clone()) };
        if self.reach(stage) == 0 && (stage == Stage::Deinterlaced || self.conversion.size.is_none()) {
            return self.frame(before, index);
        }
        self.job.store.get_or_make(self.key_at(stage, index)?, || {
            let (near, aids) = (self.near(index, self.reach(stage))?, self.settings(index).aids);
            let (frames, flow_cache) =
                (&self.frames(before, near.clone())?, &FlowCache(self.job.store.clone()));
            let around = Around {
                frames,
                own: index - near.start,
                flow_cache,
                stop: Stop(&|| self.watcher.cancelled()),
            };
            let own = &frames[around.own];
            let mut frame = match self.job.reel.field(index).filter(|_| stage == Stage::Deinterlaced) {
                Some(field) => {
                    let lines = own.painted(&deinterlace::missing_lines(around, field, aids)?);
                    Frame::woven(field, own, &lines, self.job.reel.as_stored().size().height)
                }
                None => {
                    let (size, factor) = (self.delivered.size(), self.factor());
                    let mut large = if factor > 1 {
                        enlarge::enlarged(around, factor, aids)?
                    } else {
                        own.working(own.size().rect())
                    };
                    if large.size() != size {
                        large = resampled(&large, size);
                    }
                    if own.transfer() == Transfer::Linear {
                        let (small, old) = (own.working(own.size().rect()), own.size());
                        let at = |new: usize, of: usize, to: usize| {
                            (new as f32 + 0.5) * to as f32 / of as f32 - 0.5
                        };
                        large.keep_within(&small, |(x, y)| {
                            [at(x, size.width, old.width), at(y, size.height, old.height)]
                        });
                    }
                    own.stretched(size).painted(&large)
                }
            };
            self.delivered.settle(&frame.clone(), &mut frame, None);
            Ok(frame)
        })
    }
}

impl Stage {
    fn before(self) -> Option<Self> {
        match self {
            Self::Restored => None,
            Self::Deinterlaced => Some(Self::Restored),
            Self::Enlarged => Some(Self::Deinterlaced),
        }
    }
}
