//! `reelmend` with no command, which opens the window.

use std::path::PathBuf;

use super::Failure;

pub fn open(input: Option<PathBuf>) -> Result<(), Failure> {
    // A mistyped command would otherwise be taken for a reel.
    let is_word = |path: &&PathBuf| path.to_str().is_some_and(|text| text.chars().all(char::is_alphabetic));
    if let Some(word) = input.as_ref().filter(is_word).filter(|path| !path.exists()) {
        let word = word.display();
        return Err(Failure::Usage(format!("{word} is neither a command nor a file; see reelmend --help")));
    }
    run(input)
}

#[cfg(not(feature = "gui"))]
fn run(_: Option<PathBuf>) -> Result<(), Failure> {
    Err(Failure::Usage("this build has no window; give a command (see reelmend --help)".into()))
}

#[cfg(feature = "gui")]
fn run(input: Option<PathBuf>) -> Result<(), Failure> {
    #[cfg(windows)]
    if std::io::IsTerminal::is_terminal(&std::io::stderr()) && start_without_console().is_ok() {
        return Ok(());
    }
    crate::app::run(input).map_err(|why| {
        // There may be no console to say it in.
        if cfg!(windows) {
            rfd::MessageDialog::new().set_title("Reelmend").set_description(&why).show();
        }
        Failure::Failed(why)
    })
}

/// The commands need a console program, and Windows opens a console for each that is started from
/// Explorer. Closing that would end the window, unsaved work and all, so a copy runs without it.
#[cfg(all(windows, feature = "gui"))]
fn start_without_console() -> std::io::Result<std::process::Child> {
    use std::os::windows::process::CommandExt;
    use std::process::{Command, Stdio};

    const DETACHED_PROCESS: u32 = 0x8;
    let mut copy = Command::new(std::env::current_exe()?);
    copy.args(std::env::args_os().skip(1)).creation_flags(DETACHED_PROCESS);
    copy.stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::null()).spawn()
}
