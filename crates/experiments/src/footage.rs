//! The frames that experiments run on, held in memory.

use std::path::{Path, PathBuf};

use demo::Demo;
use job::JobError;
use media::{MaskOptions, Masks, Reel};
use raster::{Frame, FrameMotion, Layout, Mask, Rect, Size};

/// The excerpt is held in memory several times over.
const MOST_PIXELS: usize = 50_000_000;

/// How much of a reel is used: its first frames, and the middle of each.
#[derive(Clone, Copy, Debug)]
pub struct Excerpt {
    pub frames: usize,
    pub size: Size,
}

pub(crate) struct TestFootage {
    pub name: String,
    /// Where it was read from.
    pub folders: Vec<PathBuf>,
    /// Grey or RGB.
    pub frames: Vec<Frame>,
    pub masks: Option<Vec<Mask>>,
    /// The true motion of each frame, or none at all.
    pub motion: Vec<FrameMotion>,
}

impl TestFootage {
    /// Loads a reel, or a folder that holds the reel `clean` and perhaps `masks` and `motion`.
    pub(crate) fn load(path: &Path, excerpt: Excerpt) -> Result<Self, JobError> {
        let part = |name: &str| {
            Some(path.join(name)).filter(|folder| folder.is_dir() && path.join("clean").is_dir())
        };
        let reel = Reel::open(&part("clean").unwrap_or_else(|| path.to_owned()))?;
        let (whole, indices) = (reel.size(), 0..reel.len().min(excerpt.frames));
        if indices.len() < 3 {
            let why = "the experiments need at least three frames".into();
            return Err(JobError::Refused { path: path.to_owned(), why });
        }
        let (width, height) = (whole.width.min(excerpt.size.width), whole.height.min(excerpt.size.height));
        let rect = Rect::new((whole.width - width) / 2, (whole.height - height) / 2, width, height);
        if indices.len() * rect.area() > MOST_PIXELS {
            let why =
                format!("an excerpt may have {MOST_PIXELS} pixels at most; use less (--length, --crop)");
            return Err(JobError::refused(path, why));
        }

        let frame = |index| -> Result<_, JobError> {
            let frame = reel.read(index)?;
            let frame = reel.to_rgb(&frame);
            let layout = if frame.layout().colours() == 1 { Layout::Grey } else { Layout::Rgb };
            Ok(Frame::from_working(&frame.working(rect), layout, Default::default()))
        };
        let masks = |folder: PathBuf| -> Result<Vec<_>, JobError> {
            let masks = Masks::open(&folder, &reel, MaskOptions::default())?;
            let mask = |index| {
                Ok(masks.mask(index)?.map_or_else(|| Mask::clear(rect.size()), |mask| mask.crop(rect)))
            };
            indices.clone().map(mask).collect()
        };
        let motion = |folder: PathBuf| -> Result<Vec<_>, JobError> {
            let field = |index, ending: &str| {
                let file = folder.join(format!("{}.{ending}", reel.stem(index)));
                file.exists().then(|| media::read_flo(&file, whole).map(|field| field.crop(rect))).transpose()
            };
            let both = |index| {
                Ok(FrameMotion { forward: field(index, "flo")?, backward: field(index, "back.flo")? })
            };
            indices.clone().map(both).collect()
        };
        let mut motion = part("motion").map(motion).transpose()?.unwrap_or_default();
        if motion.iter().all(|motion| motion.forward.is_none()) {
            motion.clear();
        }
        Ok(Self {
            name: path.display().to_string(),
            folders: [reel.path(0).parent().filter(|_| !reel.is_video()).map(Path::to_owned), part("masks")]
                .into_iter()
                .flatten()
                .collect(),
            frames: indices.clone().map(frame).collect::<Result<_, _>>()?,
            masks: part("masks").map(masks).transpose()?,
            motion,
        })
    }

    /// The demo reel, drawn to fit the excerpt and the limit on it: clean with its true motion, and damaged.
    pub(crate) fn demo(excerpt: Excerpt) -> [Self; 2] {
        let widest = (MOST_PIXELS / excerpt.frames * 16 / 9).isqrt();
        let width = excerpt.size.width.min(excerpt.size.height * 16 / 9).min(widest).max(2);
        let reel =
            Demo { size: Size::new(width, width * 9 / 16), frames: excerpt.frames, ..Demo::default() }.reel();
        let (clean, damaged) = (0..excerpt.frames)
            .map(|index| reel.frame(index))
            .map(|frame| (frame.clean, frame.damaged))
            .unzip();
        let motion = (0..excerpt.frames).map(|index| reel.motion(index)).collect();
        [("demo", clean, motion), ("damaged demo", damaged, Vec::new())].map(|(name, frames, motion)| Self {
            name: name.into(),
            folders: Vec::new(),
            frames,
            masks: None,
            motion,
        })
    }

    pub(crate) fn size(&self) -> Size {
        self.frames[0].size()
    }
}
