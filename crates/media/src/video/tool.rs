//! Runs FFmpeg's programs. No shell is involved, and a file name is never an option or a URL.

use std::collections::VecDeque;
use std::ffi::OsString;
use std::io::{self, BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use parking_lot::Mutex;

use codec::error::Problem;

/// A file for FFmpeg to read.
#[derive(Clone, Debug)]
pub(super) struct FfmpegInput {
    /// Absolute, so that it holds if the working folder changes.
    pub path: PathBuf,
    /// Whether FFmpeg must be told that this is one picture, and not a pattern for many.
    pub is_lone_picture: bool,
}

impl FfmpegInput {
    pub(crate) fn new(path: &Path) -> io::Result<Self> {
        Ok(Self { path: std::path::absolute(path)?, is_lone_picture: false })
    }
}

/// A command line for `ffmpeg`, `ffprobe` or `ffplay`.
#[derive(Debug)]
pub(super) struct Call {
    program: &'static str,
    arguments: Vec<OsString>,
    folder: Option<PathBuf>,
    variable: Option<(&'static str, &'static str)>,
}

impl Call {
    /// `level` is the least severe kind of message that is wanted.
    pub(crate) fn new(program: &'static str, level: &str) -> Self {
        let mut call = Self { program, arguments: Vec::new(), folder: None, variable: None };
        call.flags("-hide_banner").option("-loglevel", format!("repeat+level+{level}"));
        call
    }

    /// Has the program work in a folder.
    pub(crate) fn in_folder(&mut self, folder: &Path) -> &mut Self {
        self.folder = Some(folder.to_owned());
        self
    }

    /// Sets a variable of its environment, if there is a value.
    pub(crate) fn variable(&mut self, name: &'static str, value: Option<&'static str>) -> &mut Self {
        self.variable = value.map(|value| (name, value));
        self
    }

    /// Adds fixed words, which are separated by spaces.
    pub(crate) fn flags(&mut self, words: &'static str) -> &mut Self {
        self.arguments.extend(words.split_whitespace().map(OsString::from));
        self
    }

    pub(crate) fn option(&mut self, name: &str, value: impl ToString) -> &mut Self {
        self.arguments.extend([name.into(), value.to_string().into()]);
        self
    }

    /// Adds an input. Whatever it refers to, as a playlist does, must be a local file too.
    pub(crate) fn input(&mut self, input: &FfmpegInput) -> &mut Self {
        self.flags(if input.is_lone_picture { "-f image2 -pattern_type none" } else { "" });
        self.flags("-protocol_whitelist file -i").file(&input.path)
    }

    pub(crate) fn file(&mut self, path: &Path) -> &mut Self {
        let mut name = OsString::from("file:");
        name.push(path);
        self.arguments.push(name);
        self
    }

    /// Starts the program with its input and output piped. `listen` is given each line of its log.
    pub(crate) fn start(&self, mut listen: impl FnMut(&str) + Send + 'static) -> Result<Process, Problem> {
        let mut child = self.spawn().map_err(|error| match error.kind() {
            io::ErrorKind::NotFound => Problem::NoFfmpeg(self.program),
            _ => Problem::Ffmpeg(format!("{} would not start: {error}", self.program)),
        })?;
        let log = BufReader::new(child.stderr.take().expect("it is piped"));
        // The player writes each line of its clock over the last.
        let line_end = if self.program == "ffplay" { b'\r' } else { b'\n' };
        let errors = thread::spawn(move || {
            const KEPT: usize = 3;
            let mut errors = VecDeque::new();
            for line in log.split(line_end).map_while(Result::ok) {
                let line = String::from_utf8_lossy(&line);
                listen(&line);
                if let Some((_, error)) = line.split_once("[error] ").or(line.split_once("[fatal] ")) {
                    errors.push_back(error.trim().to_owned());
                    errors.drain(..errors.len().saturating_sub(KEPT));
                }
            }
            Vec::from(errors).join("; ")
        });
        Ok(Process { child, errors: Some(errors) })
    }

    /// Runs the program to its end and gives what it printed, and any errors that it carried on after.
    pub(crate) fn output(&self) -> Result<(String, String), Problem> {
        let mut process = self.start(|_| {})?;
        let mut printed = Vec::new();
        io::copy(process.child.stdout.as_mut().expect("it is piped"), &mut printed)?;
        Ok((String::from_utf8_lossy(&printed).into_owned(), process.finish()?))
    }

    fn spawn(&self) -> io::Result<Child> {
        // On macOS a program can inherit the pipes being made for another, which then never close.
        static ONE_AT_A_TIME: Mutex<()> = Mutex::new(());
        let _turn = ONE_AT_A_TIME.lock();
        // Programs that are started from the Finder do not have Homebrew or MacPorts on their path.
        let homes: &[&str] = if cfg!(target_os = "macos") {
            &["/opt/homebrew/bin", "/usr/local/bin", "/opt/local/bin"]
        } else {
            &[]
        };
        let spawn = |program: &Path| {
            let mut command = Command::new(program);
            // Kept apart from the terminal, whose Ctrl-C is for us to act on.
            #[cfg(unix)]
            std::os::unix::process::CommandExt::process_group(&mut command, 0);
            #[cfg(windows)]
            {
                const CREATE_NO_WINDOW: u32 = 0x0800_0000;
                std::os::windows::process::CommandExt::creation_flags(&mut command, CREATE_NO_WINDOW);
            }
            if let Some(folder) = &self.folder {
                command.current_dir(folder);
            }
            command.args(&self.arguments).envs(self.variable).env("AV_LOG_FORCE_NOCOLOR", "1");
            command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn()
        };
        let elsewhere = || homes.iter().find_map(|home| spawn(&Path::new(home).join(self.program)).ok());
        spawn(self.program.as_ref()).or_else(|error| elsewhere().ok_or(error))
    }
}

/// A running program, which is stopped when this is dropped.
#[derive(Debug)]
pub(super) struct Process {
    pub child: Child,
    errors: Option<JoinHandle<String>>,
}

impl Process {
    /// Closes the program's input and waits for it. Gives the last errors that it carried on after.
    pub(crate) fn finish(&mut self) -> Result<String, Problem> {
        let status = self.child.wait()?;
        let errors = self.errors.take().and_then(|errors| errors.join().ok()).unwrap_or_default();
        match (status.success(), errors.is_empty()) {
            (true, _) => Ok(errors),
            (false, true) => Err(Problem::Ffmpeg(format!("it stopped with {status}"))),
            (false, false) => Err(Problem::Ffmpeg(errors)),
        }
    }

    /// As [`Self::finish_writing`], unless `is_cancelled` says to stop first.
    pub(crate) fn finish_unless(&mut self, is_cancelled: &dyn Fn() -> bool) -> Result<(), Problem> {
        while self.child.try_wait()?.is_none() {
            if is_cancelled() {
                return Err(Problem::Unfit("the export was stopped".into()));
            }
            thread::sleep(Duration::from_millis(10));
        }
        self.finish_writing()
    }

    /// As [`Self::finish`], for a program that writes a file.
    pub(crate) fn finish_writing(&mut self) -> Result<(), Problem> {
        // Older versions report a full disk in closing the file, and then claim success.
        let errors = self.finish()?;
        let has_failed = ["Error writing", "Error closing", "No space"].iter().any(|it| errors.contains(it));
        if has_failed { Err(Problem::Ffmpeg(errors)) } else { Ok(()) }
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        // Either fails only if the program has already ended.
        self.child.kill().ok();
        self.child.wait().ok();
        // What was killed may be only a launcher, such as Chocolatey installs. FFmpeg itself then ends
        // because its pipes are closed, and has let go of its files once its log ends.
        self.child.stdout = None;
        if let Some(errors) = self.errors.take() {
            errors.join().ok();
        }
    }
}
