//! The command line: a thin front on [`job`], with one file for each command.
//!
//! Results go to stdout, and progress, warnings and errors to stderr.

mod compare;
mod conversion;
mod delivery;
mod demo;
mod detect;
mod experiments;
mod facts;
mod flow;
mod info;
mod input;
mod operations;
mod output;
mod packaging;
mod pair;
mod progress;
mod reading;
mod relink;
mod restore;
mod review;
mod shots;
mod signals;
mod trace;
mod trial;
mod tune;
mod tuning;
mod verify;
mod window;

use std::fmt::Display;
use std::io::{self, ErrorKind, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use clap::{Args, Parser, Subcommand};

use job::counted;

const EXAMPLES: &str = "\
INPUT is a folder of numbered frames, any one of those frames, a pattern such as
scan.%06d.dpx, a video file or a project. With no command, the window opens.

Examples:
  reelmend demo -o demo                              try it on a reel that it draws itself
  reelmend scan                                      open the window on the folder 'scan'
  reelmend restore scan --mask masks -o restored     repair what the masks mark in white
  reelmend verify scan restored --mask masks         prove that nothing else changed

Exit status: 0 done, 1 failed, 2 wrong usage.";

/// Repairs dirt, scratches and lost frames in scanned film, and changes nothing else
#[derive(Parser)]
#[command(name = "reelmend", version, after_help = EXAMPLES, max_term_width = 110)]
#[command(override_usage = "reelmend [INPUT]\n       reelmend <COMMAND> [OPTIONS]")]
struct Cli {
    /// A reel or a project to open in the window
    input: Option<PathBuf>,
    #[command(subcommand)]
    command: Option<CliCommand>,
    /// The number of threads, which never changes the result [default: one for each core]
    #[arg(long, global = true, value_name = "N", help_heading = "Running")]
    #[arg(value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
}

#[derive(Subcommand)]
enum CliCommand {
    Restore(Box<restore::Restore>),
    Detect(detect::Detect),
    Review(review::ListRepairs),
    Shots(shots::ListShots),
    Relink(relink::Relink),
    Trial(trial::Trial),
    Tune(tune::Tune),
    Flow(flow::WriteFlow),
    Compare(compare::Compare),
    Verify(verify::Verify),
    Info(info::Info),
    Experiments(experiments::RunExperiments),
    Demo(demo::RunDemo),
    #[command(hide = true)]
    Packaging(packaging::Packaging),
}

/// Why a command did not finish.
#[derive(Debug)]
enum Failure {
    /// The command itself is wrong.
    Usage(String),
    Failed(String),
}

impl<E: std::error::Error> From<E> for Failure {
    fn from(error: E) -> Self {
        Self::Failed(error.to_string())
    }
}

/// Runs the `reelmend` program on the process's arguments.
pub fn command_line() -> ExitCode {
    let (message, status) = match Cli::parse().run() {
        Ok(()) => return ExitCode::SUCCESS,
        Err(Failure::Failed(message)) => (message, 1),
        Err(Failure::Usage(message)) => (message, 2),
    };
    tell(format_args!("error: {message}"));
    ExitCode::from(status)
}

impl Cli {
    fn run(self) -> Result<(), Failure> {
        let _trace = trace::start()?;
        if let Some(threads) = self.threads {
            rayon::ThreadPoolBuilder::new().num_threads(threads.into()).build_global()?;
        }
        let Some(command) = self.command else { return window::open(self.input) };
        if let Some(input) = self.input {
            return Err(Failure::Usage(format!("the command comes first, before {}", input.display())));
        }
        match command {
            CliCommand::Restore(command) => command.run(),
            CliCommand::Detect(command) => command.run(),
            CliCommand::Review(command) => command.run(),
            CliCommand::Shots(command) => command.run(),
            CliCommand::Relink(command) => command.run(),
            CliCommand::Trial(command) => command.run(),
            CliCommand::Tune(command) => command.run(),
            CliCommand::Flow(command) => command.run(),
            CliCommand::Compare(command) => command.run(),
            CliCommand::Verify(command) => command.run(),
            CliCommand::Experiments(command) => command.run(),
            CliCommand::Info(command) => command.run(),
            CliCommand::Demo(command) => command.run(),
            CliCommand::Packaging(command) => command.run(),
        }
    }
}

/// How a command gives its result.
#[derive(Args, Clone, Copy, Debug)]
struct Style {
    /// Print the result as JSON
    #[arg(long, help_heading = "Running")]
    json: bool,
}

impl Style {
    fn say(self, text: impl Display, json: serde_json::Value) -> Result<(), Failure> {
        if self.json { say(format_args!("{json:#}")) } else { say(text) }
    }
}

/// Prints a result. A reader that has seen enough, such as `head`, is no failure.
fn say(text: impl Display) -> Result<(), Failure> {
    match writeln!(io::stdout(), "{text}") {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(Failure::Failed(format!("stdout: {error}")))
        }
        _ => Ok(()),
    }
}

/// Prints to stderr. If that fails, there is nowhere left to say so.
fn tell(text: impl Display) {
    writeln!(io::stderr(), "{text}").ok();
}

fn warn(text: impl Display) {
    tell(format_args!("warning: {text}"));
}
