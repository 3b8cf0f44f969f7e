//! Restores a reel or a project from another program, by the usual chain unless masks are given.
//!
//! ```text
//! cargo run --release -- demo -o demo
//! cargo run --release --example restore -- demo/damaged demo/cleaned
//! cargo run --release --example restore -- demo/damaged demo/masks demo/again
//! ```

use std::process::ExitCode;
use std::sync::atomic::AtomicBool;

use reelmend::{Event, Preset, Restoration};

fn main() -> ExitCode {
    let arguments: Vec<_> = std::env::args_os().skip(1).collect();
    let (restoration, output) = match &arguments[..] {
        [source, output] => (Restoration::new(source).usual_chain(true), output),
        [source, masks, output] => (Restoration::new(source).masks(masks).preset(Preset::Best), output),
        _ => {
            eprintln!("usage: restore SOURCE [MASKS] OUTPUT");
            return ExitCode::from(2);
        }
    };
    // Another thread may set this to stop the work.
    let cancel = AtomicBool::new(false);
    let result = restoration.resume(true).write_with(output, &cancel, |event| match event {
        Event::Progress { done, total } => eprint!("\r{done} of {total} frames"),
        Event::Warning(text) => eprintln!("\nwarning: {text}"),
        _ => {}
    });
    match result {
        Ok(summary) => {
            eprintln!();
            println!("{} pixels changed in {} frames", summary.pixels_changed, summary.frames_written);
            ExitCode::SUCCESS
        }
        Err(error) => {
            eprintln!("\nerror: {error}");
            ExitCode::FAILURE
        }
    }
}
