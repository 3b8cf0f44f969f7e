//! Puts the demo reel on disk, where it is a reel like any other.

use std::fs;
use std::path::{Path, PathBuf};

use rayon::prelude::*;

use super::JobError;
use demo::{Demo, DemoFrame};
use media::Existing;

/// The folders of the demo reel.
#[derive(Clone, Debug)]
pub struct DemoFolders {
    pub damaged: PathBuf,
    pub masks: PathBuf,
    /// The frames without their dirt.
    pub clean: PathBuf,
}

impl DemoFolders {
    /// Draws the demo reel into `folder`. A file that is there already and is the same is kept;
    /// `existing` decides on any other.
    pub fn write(demo: Demo, folder: &Path, existing: Existing) -> Result<Self, JobError> {
        let folders = ["damaged", "masks", "clean"].map(|name| folder.join(name));
        folders.iter().try_for_each(|folder| fs::create_dir_all(folder).map_err(JobError::io(folder)))?;
        let reel = demo.reel();
        (0..demo.frames).into_par_iter().try_for_each(|index| {
            let DemoFrame { clean, damaged, mask } = reel.frame(index);
            let files = [media::encode_png(&damaged), media::encode_mask(&mask), media::encode_png(&clean)];
            folders.iter().zip(files).try_for_each(|(folder, bytes)| {
                let path = folder.join(format!("{:04}.png", index + 1));
                let is_there = fs::read(&path).is_ok_and(|found| found == bytes);
                if is_there { Ok(()) } else { media::write_atomic(&path, &bytes, existing) }
            })
        })?;
        let [damaged, masks, clean] = folders;
        Ok(Self { damaged, masks, clean })
    }
}
