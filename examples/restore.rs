//! Restores a reel from another program.
//!
//! ```text
//! cargo run --release -- demo -o demo
//! cargo run --release --example restore -- demo/damaged demo/masks demo/again
//! ```

use std::ops::ControlFlow;
use std::process::ExitCode;

use reelmend::{Preset, Restoration};

fn main() -> ExitCode {
    let arguments: Vec<_> = std::env::args_os().skip(1).collect();
    let [source, masks, output] = &arguments[..] else {
        eprintln!("usage: restore SOURCE MASKS OUTPUT");
        return ExitCode::from(2);
    };
    let restoration = Restoration::new(source).masks(masks).preset(Preset::Best).resume(true);
    let result = restoration.write_watched(output, |done, total| {
        eprint!("\r{done} of {total} frames");
        ControlFlow::Continue(())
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
