//! The numbered pictures in a folder, found from their names alone.

use std::collections::HashSet;
use std::ffi::{OsStr, OsString};
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use super::atomic::folder_of;
use super::counters;
use super::numbering::{self, Numbered, Pattern};
use codec::Codec;
use codec::error::{AtPath, MediaError, Problem};
use codec::shape::check_length;

/// The files of one sequence, in number order, no two with the same number.
#[derive(Debug)]
pub(super) struct FileListing {
    pub folder: PathBuf,
    pub files: Vec<Numbered>,
    /// Numbered pictures in the folder that are not part of the sequence.
    pub strays: Vec<OsString>,
    link_targets: OnceLock<HashSet<PathBuf>>,
}

impl FileListing {
    /// The frames that a folder, a pattern or one frame's path stands for. There is at least one.
    pub(crate) fn of_frames(path: &Path) -> Result<Self, MediaError> {
        if path.is_dir() {
            Self::of_frame_folder(path)
        } else if path.exists() {
            Self::around(path)
        } else {
            Self::of_pattern(path)
        }
    }

    /// The masks in a folder or of a pattern. Their names and types may vary, as long as no number
    /// comes twice.
    pub(crate) fn of_masks(path: &Path, frames: &[Numbered]) -> Result<Self, MediaError> {
        if !path.is_dir() {
            return Self::of_pattern(path);
        }
        let names = picture_names(path)?;
        if names.is_empty() {
            check_no_other_pictures(path)?;
        }
        if let Some(files) = counters::numbered_like(&names, frames) {
            return Self::new(path, files, Vec::new());
        }
        let example = names.first().cloned();
        let sequences = sequences(names);
        if let (Some(name), true) = (example, sequences.is_empty()) {
            let advice = "name each mask with its frame's number, or give one image to use on every frame";
            return Err(Problem::Unfit(format!("{} has no frame number; {advice}", name.display())).at(path));
        }
        let mut files = sequences.concat();
        numbering::sort(&mut files);
        if sequences.len() > 1 && numbering::repeated(&files).is_some() {
            return Err(several(path, &sequences));
        }
        Self::new(path, files, Vec::new())
    }

    pub(crate) fn lone(path: &Path) -> Result<Self, MediaError> {
        let name = path.file_name().unwrap_or_default().to_owned();
        Self::new(folder_of(path), vec![Numbered::lone(name)], Vec::new())
    }

    fn of_frame_folder(folder: &Path) -> Result<Self, MediaError> {
        let names = picture_names(folder)?;
        let only = (names.len() == 1).then(|| folder.join(&names[0]));
        let mut found = sequences(names);
        found.sort_by_key(|files| std::cmp::Reverse(files.len()));
        match (found.as_slice(), only) {
            ([], Some(picture)) => Self::lone(&picture),
            ([], None) => {
                check_no_other_pictures(folder)?;
                let advice = "give a folder of numbered DPX, TIFF, EXR, PNG or JPEG frames, or a video file";
                Err(Problem::Unfit(format!("there are no numbered frames here; {advice}")).at(folder))
            }
            ([longest, second, ..], _) if second.len() > 1 || longest.len() < 3 => {
                Err(several(folder, &found))
            }
            _ => {
                let strays = found.drain(1..).flatten().map(|file| file.name).collect();
                Self::new(folder, found.remove(0), strays)
            }
        }
    }

    fn around(frame: &Path) -> Result<Self, MediaError> {
        let (folder, name) = (folder_of(frame), frame.file_name().unwrap_or_default());
        let mut found = sequences(picture_names(folder)?);
        let holds = |same: &dyn Fn(&Numbered) -> bool| found.iter().position(|files| files.iter().any(same));
        // Windows and macOS find a file by a name in another case, and macOS with its accents coded otherwise.
        let numbers: Vec<_> = numbering::numbers_in(name).collect();
        let is_alias =
            |file: &Numbered| numbers.contains(&file.number) && is_same_file(&folder.join(&file.name), frame);
        match holds(&|file| file.name == name).or_else(|| holds(&is_alias)) {
            Some(at) => Self::new(folder, found.swap_remove(at), Vec::new()),
            None => Self::lone(frame),
        }
    }

    fn of_pattern(path: &Path) -> Result<Self, MediaError> {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        let pattern = Pattern::parse(&name).ok_or(Problem::NotFound).at(path)?;
        let files = pattern.select(picture_names(folder_of(path))?);
        if files.is_empty() {
            let advice = "check the name and the number of digits, or give one of the frames";
            return Err(Problem::Unfit(format!("no picture fits this pattern; {advice}")).at(path));
        }
        Self::new(folder_of(path), files, Vec::new())
    }

    pub(crate) fn new(
        folder: &Path,
        files: Vec<Numbered>,
        strays: Vec<OsString>,
    ) -> Result<Self, MediaError> {
        if let Some([a, b]) = numbering::repeated(&files) {
            let (a, b, number) = (a.name.display(), b.name.display(), a.number);
            let text = format!("{a} and {b} are both frame {number}; move one of them away");
            return Err(Problem::Unfit(text).at(folder));
        }
        Ok(Self { folder: folder.to_owned(), files, strays, link_targets: OnceLock::new() })
    }

    /// What to tell the user if the names could as well be in another order.
    pub(crate) fn doubt(&self) -> Option<String> {
        let rival = counters::rival(&self.files)?;
        let [ours, theirs] = [&self.files, &rival].map(|files| self.folder.join(files[0].pattern_for(files)));
        Some(format!(
            "{}: the names have two counters that give different orders, of which the likelier starts with {}. \
             To confirm that, open \"{}\"; to start with {}, open \"{}\"",
            self.folder.display(),
            self.files[0].name.display(),
            ours.display(),
            rival[0].name.display(),
            theirs.display(),
        ))
    }

    pub(crate) fn path(&self, index: usize) -> PathBuf {
        self.folder.join(&self.files[index].name)
    }

    pub(crate) fn index_of(&self, number: u64) -> Option<usize> {
        self.files.binary_search_by_key(&number, |file| file.number).ok()
    }

    /// Whether `path` is one of the files, however it is spelt and whichever of the two is a link.
    pub(crate) fn holds(&self, path: &Path) -> bool {
        // Some RAM disks and network drives on Windows cannot say where a file really is.
        let real = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        let names = [path, &real].map(|path| path.file_name().unwrap_or_default());
        let numbers = names.into_iter().flat_map(numbering::numbers_in).chain([0]);
        let is_same = |index| is_same_file(&self.path(index), path);
        numbers.filter_map(|number| self.index_of(number)).any(is_same) || self.link_targets().contains(&real)
    }

    /// The files that frames are symbolic links to, which may have any names.
    fn link_targets(&self) -> &HashSet<PathBuf> {
        self.link_targets.get_or_init(|| {
            let names: HashSet<_> = self.files.iter().map(|file| &file.name).collect();
            (fs::read_dir(&self.folder).into_iter().flatten().flatten())
                .filter(|entry| entry.file_type().is_ok_and(|kind| kind.is_symlink()))
                .filter(|entry| names.contains(&entry.file_name()))
                .filter_map(|entry| entry.path().canonicalize().ok())
                .collect()
        })
    }
}

/// Whether both paths lead to one file or folder that exists.
pub fn is_same_file(a: &Path, b: &Path) -> bool {
    same_file::is_same_file(a, b).unwrap_or(false)
}

/// Among these are the `._` companions that macOS gives each file on other systems' disks.
fn is_hidden(name: &OsStr) -> bool {
    name.as_encoded_bytes().starts_with(b".")
}

/// The names in a folder that have a picture's extension, hidden ones apart.
fn picture_names(folder: &Path) -> Result<Vec<OsString>, MediaError> {
    let mut names = Vec::new();
    for entry in fs::read_dir(folder).at(folder)? {
        let entry = entry.at(folder)?;
        let name = entry.file_name();
        let is_picture = !is_hidden(&name) && Codec::of_name(name.as_ref()).is_some();
        if is_picture && !entry.file_type().is_ok_and(|kind| kind.is_dir()) {
            names.push(name);
            check_length(names.len()).at(folder)?;
        }
    }
    names.sort_unstable();
    Ok(names)
}

/// Refuses a folder with pictures in a format that is not read, rather than taking it for empty.
fn check_no_other_pictures(folder: &Path) -> Result<(), MediaError> {
    const OTHERS: [&str; 18] = [
        "avif", "bmp", "cin", "dng", "gif", "heic", "j2c", "j2k", "jp2", "jxl", "pbm", "pgm", "pnm", "ppm",
        "psd", "tga", "webp", "xcf",
    ];
    let is_other = |name: &PathBuf| {
        name.extension().is_some_and(|found| OTHERS.iter().any(|other| found.eq_ignore_ascii_case(other)))
    };
    let shown = fs::read_dir(folder).at(folder)?.flatten().filter(|entry| !is_hidden(&entry.file_name()));
    shown.map(|entry| entry.path()).filter(is_other).min().map_or(Ok(()), |path| {
        let text = "folders of pictures in this format are not read; convert them to PNG, TIFF, DPX or EXR";
        Err(Problem::Unfit(text.into()).at(&path))
    })
}

fn sequences(names: Vec<OsString>) -> Vec<Vec<Numbered>> {
    let by_type = numbering::grouped(names, |name| Codec::of_name(name.as_ref()));
    by_type.into_iter().flat_map(numbering::sequences).collect()
}

fn several(folder: &Path, sequences: &[Vec<Numbered>]) -> MediaError {
    const SHOWN: usize = 6;
    let named = |files: &Vec<Numbered>| {
        format!(
            "{} ({} {})",
            files[0].pattern_for(files),
            files.len(),
            if files.len() == 1 { "file" } else { "files" }
        )
    };
    let names: Vec<_> = sequences.iter().take(SHOWN).map(named).collect();
    Problem::Unfit(format!(
        "there are {} sequences here: {}{}; choose one by giving its pattern, such as {}{}",
        sequences.len(),
        names.join(", "),
        if sequences.len() > SHOWN { " and others" } else { "" },
        folder.join(sequences[0][0].pattern_for(&sequences[0])).display(),
        as_one(sequences).map_or_else(String::new, |pattern| {
            format!(", or take them as one with \"{}\"", folder.join(pattern).display())
        }),
    ))
    .at(folder)
}

/// The pattern that makes one sequence of several, if they differ only in a slower counter.
fn as_one(sequences: &[Vec<Numbered>]) -> Option<String> {
    let mut files = sequences.concat();
    numbering::sort(&mut files);
    let pattern = files[0].pattern_for(&files);
    let chosen = Pattern::parse(&pattern)?.select(files.iter().map(|file| file.name.clone()).collect());
    // In feet and frames, the frames alone would put the next foot first.
    let is_in_order = chosen.is_sorted_by_key(|file| &file.name);
    (chosen.len() == files.len() && numbering::repeated(&chosen).is_none() && is_in_order).then_some(pattern)
}
