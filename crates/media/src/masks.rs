//! The damage masks of a reel, and the checks that they belong to it.

use std::fs;
use std::path::Path;
use std::sync::Arc;

use super::listing::{FileListing, is_same_file};
use super::matte::{self, MaskChannel, MaskOptions, MatteOrigin};
use super::reel::Reel;
use codec::Codec;
use codec::error::{AtPath, MediaError, Problem};
use codec::window::DisplayWindow;
use raster::{Mask, Size};

/// Masks that cover more than this share of every frame are taken to be inverted.
const NEARLY_ALL: f64 = 0.8;

/// Where each frame of a reel is damaged. Clones share their files, and any thread may read.
#[derive(Clone, Debug)]
pub struct Masks {
    /// The reel as scanned, which masks are matched to, and as it is asked about: with any gaps filled, and perhaps
    /// by fields, each of which has its rows of its frame's mask.
    reel: Reel,
    filled: Reel,
    options: MaskOptions,
    store: Arc<MaskFiles>,
}

#[derive(Debug)]
enum MaskFiles {
    /// Files matched to frames by number.
    Files(FileListing),
    /// One picture for every frame.
    Still(FileListing, Drawing),
    /// A picture for each frame in turn.
    Video(Reel),
    /// The reel's own alpha or paint.
    Embedded,
}

/// The damage that a picture marks, and where the picture lies.
#[derive(Clone, Debug)]
struct Drawing {
    mask: Mask,
    window: DisplayWindow,
}

impl Drawing {
    /// The damage in a frame that lies at `frame`.
    fn on(self, frame: DisplayWindow, options: &MaskOptions) -> Result<Mask, Problem> {
        Ok(laid_over(self.window, frame)?.placed(self.mask, frame, options.invert))
    }
}

impl Masks {
    /// Opens a folder or pattern of masks, one image for all frames, or a video.
    pub fn open(path: &Path, filled: &Reel, options: MaskOptions) -> Result<Self, MediaError> {
        let reel = &matched(filled);
        let store = if !path.is_file() {
            let listing = FileListing::of_masks(path, reel.files())?;
            check_numbers(&listing, reel).at(path)?;
            MaskFiles::Files(listing)
        } else if Codec::of_name(path).is_some() {
            MaskFiles::Still(FileListing::lone(path)?, read_file(path, reel.window(0), &options)?)
        } else {
            let video = Reel::open(path)?;
            check_video(&video, reel, &options).at(path)?;
            match video.len() {
                // A picture in a format that only FFmpeg reads.
                1 => MaskFiles::Still(FileListing::lone(path)?, read_frame(&video, 0, &options)?),
                _ => MaskFiles::Video(video),
            }
        };
        Self::checked(path, filled, options, store)
    }

    /// The masks that the reel's own frames carry, as alpha or as red paint.
    pub fn embedded(reel: &Reel, options: MaskOptions) -> Result<Self, MediaError> {
        check_channel(reel, &options).at(reel.location())?;
        Self::checked(reel.location(), reel, options, MaskFiles::Embedded)
    }

    /// The damage in a frame; none if it has none.
    pub fn mask(&self, index: usize) -> Result<Option<Mask>, MediaError> {
        let grow = |mask: Mask| if self.options.grow > 0 { mask.grown(self.options.grow) } else { mask };
        let Some(scanned) = self.scanned(index) else { return Ok(None) };
        let mask = self.ungrown(scanned)?.filter(Mask::any).map(grow);
        Ok(match self.filled.field(index) {
            Some(field) => mask.map(|mask| mask.field(field)).filter(Mask::any),
            None => mask,
        })
    }

    /// False if the frame is known to be undamaged without reading any file.
    pub fn may_have_damage(&self, index: usize) -> bool {
        self.scanned(index).is_some_and(|index| self.covers(index))
    }

    /// A frame's index in the reel as scanned.
    fn scanned(&self, index: usize) -> Option<usize> {
        if self.filled.is_numbered_by_clock() {
            self.filled.decoded_index(self.filled.stored_index(index))
        } else if self.filled.len() == self.reel.len() && !self.filled.is_of_fields() {
            Some(index)
        } else {
            self.reel.index_of(self.filled.known_number(index))
        }
    }

    fn covers(&self, index: usize) -> bool {
        match &*self.store {
            MaskFiles::Files(listing) => listing.index_of(self.reel.number(index)).is_some(),
            MaskFiles::Still(..) | MaskFiles::Video(_) | MaskFiles::Embedded => true,
        }
    }

    /// Whether writing to `path` would overwrite one of the masks' files, or is the folder of them.
    pub fn is_source(&self, path: &Path) -> bool {
        match &*self.store {
            MaskFiles::Files(listing) if is_same_file(&listing.folder, path) => true,
            MaskFiles::Files(listing) | MaskFiles::Still(listing, _) => listing.holds(path),
            MaskFiles::Video(video) => video.is_source(path),
            MaskFiles::Embedded => self.reel.is_source(path),
        }
    }

    /// What the user should be told on opening.
    pub fn warnings(&self) -> Vec<String> {
        self.unused().into_iter().chain(self.shifted()).collect()
    }

    /// A mask that does not say where it lies might also have been drawn on the frame's own pixels.
    fn shifted(&self) -> Option<String> {
        let (MaskFiles::Files(listing) | MaskFiles::Still(listing, _)) = &*self.store else { return None };
        let DisplayWindow { size, offset: offset @ [across, down], display } = self.reel.window(0);
        let path = listing.folder.join(&listing.files.first()?.name);
        let is_placed = || {
            Codec::of_name(&path) == Some(Codec::Exr)
                || fs::read(&path).is_ok_and(|file| codec::png_offset(&file) == Some(offset))
        };
        (size == display && offset != [0, 0] && !is_placed()).then(|| {
            format!(
                "{}: the masks are placed by the frames' display window, in which their pixels start at \
                 {across:+}{down:+}; if they were drawn on those pixels, save them as EXR with the same data window",
                path.display()
            )
        })
    }

    fn unused(&self) -> Option<String> {
        let listing = match &*self.store {
            MaskFiles::Files(listing) => listing,
            MaskFiles::Still(listing, _) => return one_of_many(&listing.path(0), &self.reel),
            MaskFiles::Video(_) | MaskFiles::Embedded => return None,
        };
        let reel = if self.filled.is_numbered_by_clock() { &self.reel } else { &self.filled };
        let is_unused = |number: u64| reel.index_of(number * reel.per_number() as u64).is_none();
        let unused: Vec<_> = listing.files.iter().filter(|file| is_unused(file.number)).collect();
        let text = match unused.as_slice() {
            [] if listing.files.is_empty() => "there are no masks here, so no frame is damaged".into(),
            [] => return None,
            [only] => format!("{} matches no frame; check the masks' numbering", only.name.display()),
            [first, rest @ ..] => format!("{} and {} more match no frame", first.name.display(), rest.len()),
        };
        Some(format!("{}: {text}", listing.folder.display()))
    }

    fn ungrown(&self, index: usize) -> Result<Option<Mask>, MediaError> {
        let (frame, options) = (|| self.reel.window(index), &self.options);
        let mask = match &*self.store {
            MaskFiles::Files(listing) => {
                let Some(at) = listing.index_of(self.reel.number(index)) else { return Ok(None) };
                let (path, frame) = (listing.path(at), frame());
                read_file(&path, frame, options)?.on(frame, options).at(&path)?
            }
            MaskFiles::Still(listing, drawing) => drawing.clone().on(frame(), options).at(&listing.path(0))?,
            MaskFiles::Video(video) => {
                read_frame(video, index, options)?.on(frame(), options).at(video.location())?
            }
            MaskFiles::Embedded => read_frame(&self.reel, index, options)?.mask,
        };
        Ok(Some(mask))
    }

    /// Looks at a few masks, so that a wrong size or polarity is reported before any work is done.
    fn checked(path: &Path, reel: &Reel, options: MaskOptions, store: MaskFiles) -> Result<Self, MediaError> {
        const LOOKS: usize = 7;
        let masks = Self { reel: matched(reel), filled: reel.clone(), options, store: Arc::new(store) };
        let reel = masks.reel.clone();
        let masked: Vec<_> = (0..reel.len()).filter(|&index| masks.covers(index)).collect();
        let looks = masked.len().min(LOOKS);
        let (mut covered, mut whole, mut first_error) = (0, 0, None);
        for look in 0..looks {
            match masks.ungrown(masked[look * masked.len() / looks]) {
                Ok(mask) => {
                    let share = mask.map_or(0, |mask| mask.count()) as f64 / reel.size().area() as f64;
                    if share <= NEARLY_ALL {
                        return Ok(masks);
                    }
                    covered += 1;
                    whole += usize::from(share == 1.0);
                }
                Err(error) => first_error = first_error.or(Some(error)),
            }
        }
        // Masks for just a few frames, and those all white, mark frames that are lost.
        let lost_frames = masked.len() < reel.len() && (whole == covered || masked.len() == 1);
        match first_error {
            Some(error) if covered == 0 => Err(error),
            _ if covered == 0 || lost_frames => Ok(masks),
            _ => Err(inverted(&options).at(path)),
        }
    }
}

/// The reel whose frames masks belong to.
fn matched(reel: &Reel) -> Reel {
    if reel.is_of_fields() { reel.numbered_by_count().as_stored() } else { reel.numbered_by_count() }
}

/// One frame stands for its whole reel, so people may expect one mask to stand for all the masks.
fn one_of_many(mask: &Path, reel: &Reel) -> Option<String> {
    let count = FileListing::of_frames(mask).ok()?.files.len();
    (count > 1 && reel.len() > 1).then(|| {
        format!(
            "{}: this one mask is used on every frame; to use all {count}, give their folder",
            mask.display()
        )
    })
}

fn inverted(options: &MaskOptions) -> Problem {
    let remedy = match (options.invert, options.channel) {
        (true, _) => "they are probably the right way round already; do not invert them (--invert-mask)",
        (_, MaskChannel::Alpha) => {
            "high alpha means damage; if low alpha does here, invert them (--invert-mask)"
        }
        _ => "white means damage; if black does here, invert them (--invert-mask)",
    };
    Problem::Unfit(format!("the masks mark nearly all of every frame as damaged: {remedy}"))
}

/// Reads a mask for a frame that lies at `frame`.
fn read_file(path: &Path, frame: DisplayWindow, options: &MaskOptions) -> Result<Drawing, MediaError> {
    let header = codec::read_header(path)?;
    let laid = laid_over(header.window, frame).at(path)?;
    if options.channel == MaskChannel::Alpha && !header.shape.layout.has_alpha() {
        return Err(Problem::Unfit("there is no alpha channel to take the mask from".into()).at(path));
    }
    let file = fs::read(path).at(path)?;
    let origin = match header.codec {
        Codec::Jpeg => MatteOrigin::Noisy,
        _ if laid.covers(frame) || laid.covers(DisplayWindow::whole(laid.display)) => MatteOrigin::Drawn,
        _ => MatteOrigin::Trimmed,
    };
    let lies_on_frame = header.codec == Codec::Png
        && laid.size == frame.size
        && codec::png_offset(&file) == Some(frame.offset);
    Ok(Drawing {
        mask: matte::damage(&codec::decode(&file).at(path)?, options, origin),
        window: if lies_on_frame { frame } else { header.window },
    })
}

fn read_frame(reel: &Reel, index: usize, options: &MaskOptions) -> Result<Drawing, MediaError> {
    let mask = matte::damage(&reel.to_rgb(&reel.read(index)?), options, MatteOrigin::Noisy);
    Ok(Drawing { mask, window: DisplayWindow::whole(reel.size()) })
}

fn laid_over(mask: DisplayWindow, frame: DisplayWindow) -> Result<DisplayWindow, Problem> {
    mask.over(frame).ok_or_else(|| other_size(mask.display, frame.display))
}

fn other_size(mask: Size, frame: Size) -> Problem {
    let aspect = |size: Size| size.width as f64 / size.height as f64;
    let cause = if mask == Size::new(frame.height, frame.width) {
        "it seems to be rotated; turn it to match the frames"
    } else if (aspect(mask) / aspect(frame) - 1.0).abs() < 0.01 {
        "it was probably made on a scaled copy; resize the masks to the frames' size"
    } else {
        "it was probably made on a cropped copy or for another reel; make the masks at the frames' size"
    };
    Problem::Unfit(format!("the mask is {mask} but the frames are {frame}: {cause}"))
}

fn check_channel(reel: &Reel, options: &MaskOptions) -> Result<(), Problem> {
    let lacking = match options.channel {
        MaskChannel::Alpha if !reel.layout().has_alpha() => "alpha channel",
        MaskChannel::Red if reel.layout().colours() == 1 => "red paint",
        _ => return Ok(()),
    };
    let format = reel.describe();
    Err(Problem::Unfit(format!("{format} has no {lacking} to take masks from; give mask files (--mask)")))
}

fn check_video(video: &Reel, reel: &Reel, options: &MaskOptions) -> Result<(), Problem> {
    laid_over(DisplayWindow::whole(video.size()), reel.window(0))?;
    if video.len() != reel.len() && video.len() != 1 {
        let (masks, frames) = (video.len(), reel.len());
        return Err(Problem::Unfit(format!(
            "the mask video has {masks} frames but the reel has {frames}; export it over the same range and rate"
        )));
    }
    check_channel(video, options)
}

/// Refuses masks that count from another number than the frames do.
fn check_numbers(listing: &FileListing, reel: &Reel) -> Result<(), Problem> {
    let (Some(first), Some(last)) = (listing.files.first(), listing.files.last()) else { return Ok(()) };
    let matched = listing.files.iter().filter(|file| reel.index_of(file.number).is_some()).count();
    let one_each = listing.files.len() == reel.len();
    if matched == listing.files.len() || (matched > 0 && !one_each) {
        return Ok(());
    }
    let (start, end) = (reel.number(0), reel.number(reel.len() - 1));
    let cause = match first.number.abs_diff(start) {
        1 if one_each => "they are probably off by one",
        _ if one_each => "they were probably counted afresh on export",
        _ => "they may belong to another reel",
    };
    Err(Problem::Unfit(format!(
        "the masks are numbered {} to {} but the frames {start} to {end}: {cause}; \
         rename the masks so that each has its frame's number",
        first.number, last.number
    )))
}
