//! Numbers, times and messages as the window words them.

use std::time::Duration;

pub use job::counted;
use media::Reel;

/// A message without its hints for the command line, such as " (--overwrite)".
pub fn without_flags(message: &str) -> String {
    let mut parts = message.split(" (--");
    let first = parts.next().unwrap_or_default().to_owned();
    parts.fold(first, |text, part| text + part.split_once(')').map_or(part, |(_, rest)| rest))
}

/// A message with a capital and a full stop.
pub fn sentence(message: &str) -> String {
    let mut letters = message.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).chain(['.']).collect()
}

/// So many of a reel's pictures, which may be fields.
pub fn pictures(number: usize, reel: &Reel) -> String {
    counted(number, if reel.is_of_fields() { "field" } else { "frame" })
}

pub fn time_left(time: Duration) -> String {
    match time.as_secs() + 1 {
        seconds @ ..90 => format!("{seconds} s left"),
        seconds @ ..5400 => format!("{} min left", seconds.div_ceil(60)),
        seconds => format!("{} h {} min left", seconds / 3600, seconds / 60 % 60),
    }
}

/// A number to three significant digits, without trailing zeros.
pub fn short(value: f64) -> String {
    let decimals = if value == 0.0 { 0.0 } else { (2.0 - value.abs().log10().floor()).clamp(0.0, 8.0) };
    let text = format!("{value:.*}", decimals as usize);
    if text.contains('.') { text.trim_end_matches('0').trim_end_matches('.').into() } else { text }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn short_numbers_keep_three_digits() {
        assert_eq!(
            [0.0, 0.000_012_34, 0.06, 20.0, 1234.5].map(short),
            ["0", "0.0000123", "0.06", "20", "1234"]
        );
    }

    #[test]
    fn hints_for_the_command_line_are_left_out() {
        assert_eq!(
            without_flags("replace it (--overwrite), or (if so) resume (--resume)"),
            "replace it, or (if so) resume"
        );
    }
}
