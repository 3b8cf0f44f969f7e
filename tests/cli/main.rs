//! The promises of the command line, tested through the real program.

mod commands;
mod delivery;
mod detect;
mod errors;
mod filling;
mod formats;
mod golden;
mod guarantees;
mod library;
mod lost;
mod projects;
mod record;
mod reels;
mod review;
mod scratches;
mod studio;
mod trial;
mod video;
