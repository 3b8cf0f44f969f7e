//! The promises of the command line, tested through the real program.

mod commands;
mod errors;
mod guarantees;
mod record;
mod reels;
mod studio;
