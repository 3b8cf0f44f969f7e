//! `reelmend packaging`, which is hidden from the help.

use std::fs;
use std::io;
use std::path::PathBuf;

use clap::{Args, CommandFactory, ValueEnum};
use clap_complete::Shell;

use super::{Cli, Failure};

/// Write the man pages to DIR/man and the shell completions to DIR/completions
#[derive(Args)]
pub struct Packaging {
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
}

impl Packaging {
    pub fn run(self) -> Result<(), Failure> {
        self.write().map_err(|error| Failure::Failed(format!("{}: {error}", self.output.display())))
    }

    fn write(&self) -> io::Result<()> {
        let [man, completions] = ["man", "completions"].map(|name| self.output.join(name));
        fs::create_dir_all(&man)?;
        fs::create_dir_all(&completions)?;
        clap_mangen::generate_to(Cli::command(), man)?;
        for &shell in Shell::value_variants() {
            clap_complete::generate_to(shell, &mut Cli::command(), "reelmend", &completions)?;
        }
        Ok(())
    }
}
