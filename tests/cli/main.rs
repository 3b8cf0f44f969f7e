//! The promises of the command line, tested through the real program.

mod commands;
mod converting;
mod decay;
mod delivery;
mod detect;
mod errors;
mod fields;
mod filling;
mod formats;
mod golden;
mod guarantees;
mod library;
mod lost;
mod operations;
mod own_work;
mod projects;
mod record;
mod reels;
mod review;
mod scratches;
mod studio;
mod survey;
mod trial;
mod video;
mod video_colour;
mod video_time;
