//! A table for viewing, from a `.cube` file: Adobe's Cube LUT Specification 1.0, and Resolve's
//! variant, in which a 1D table may shape the input of a 3D one.

use std::io::Read;
use std::path::Path;

use rayon::prelude::*;

use raster::{Frame, Layout, Samples, Texel};
use store::Key;

const LARGEST_FILE: u64 = 128 << 20;
const LONGEST_LINE: usize = 65_536;
const LONGEST_SIDE: usize = 129;

/// Turns a file's samples into a display's.
pub struct Lut {
    pub name: String,
    pub key: Key,
    line: Option<LutTable>,
    /// Red changes fastest.
    lattice: Option<LutTable>,
}

struct LutTable {
    side: usize,
    /// The inputs at its two ends.
    domain: [Texel; 2],
    values: Vec<Texel>,
}

impl LutTable {
    /// For each channel, the entry at or below a colour, and the share of the way to the next.
    fn place(&self, colour: Texel) -> [(usize, f32); 3] {
        let [low, high] = self.domain.map(|end| end.0);
        [0, 1, 2].map(|channel| {
            let share = (colour.0[channel] - low[channel]) / (high[channel] - low[channel]);
            let along = if share > 0.0 { share.min(1.0) * (self.side - 1) as f32 } else { 0.0 };
            let below = (along as usize).min(self.side - 2);
            (below, along - below as f32)
        })
    }

    fn along_line(&self, colour: Texel) -> Texel {
        let [red, green, blue] = self
            .place(colour)
            .map(|(at, share)| self.values[at] * (1.0 - share) + self.values[at + 1] * share);
        Texel([red.0[0], green.0[1], blue.0[2], 0.0])
    }

    /// Tetrahedral, which keeps greys grey.
    fn in_lattice(&self, colour: Texel) -> Texel {
        let ([red, green, blue], side) = (self.place(colour), self.side);
        let mut at = red.0 + side * (green.0 + side * blue.0);
        let mut steps = [(red.1, 1), (green.1, side), (blue.1, side * side)];
        steps.sort_by(|a, b| b.0.total_cmp(&a.0));
        steps.into_iter().fold(self.values[at], |sum, (share, stride)| {
            at += stride;
            sum + (self.values[at] - self.values[at - stride]) * share
        })
    }
}

fn numbers<const N: usize>(words: &[&str]) -> Option<[f32; N]> {
    let parsed = words.iter().map(|word| word.parse().ok().filter(|number: &f32| number.is_finite()));
    parsed.collect::<Option<Vec<_>>>()?.try_into().ok()
}

/// What a file says, with the 1D table first in each pair.
struct LutParts {
    sides: [Option<usize>; 2],
    domains: [[Texel; 2]; 2],
    values: Vec<Texel>,
}

impl LutParts {
    fn take(&mut self, words: &[&str]) -> Result<(), String> {
        let colour =
            |words| numbers(words).map(|[r, g, b]| Texel([r, g, b, 0.0])).ok_or("three numbers are wanted");
        match *words {
            [key @ ("LUT_1D_SIZE" | "LUT_3D_SIZE"), ref rest @ ..] => {
                let (which, most) = if key == "LUT_1D_SIZE" { (0, LONGEST_LINE) } else { (1, LONGEST_SIDE) };
                let side = rest.join(" ").parse().ok().filter(|side| (2..=most).contains(side));
                self.sides[which] = Some(side.ok_or(format!("{key} must be from 2 to {most}"))?);
            }
            [key @ ("LUT_1D_INPUT_RANGE" | "LUT_3D_INPUT_RANGE"), ref rest @ ..] => {
                let ends = numbers(rest).ok_or("two numbers are wanted")?;
                self.domains[usize::from(key == "LUT_3D_INPUT_RANGE")] = ends.map(|end| Texel([end; 4]));
            }
            [key @ ("DOMAIN_MIN" | "DOMAIN_MAX"), ref rest @ ..] => {
                let end = colour(rest)?;
                self.domains.iter_mut().for_each(|domain| domain[usize::from(key == "DOMAIN_MAX")] = end);
            }
            [] | ["TITLE", ..] => {}
            [key, ..] if key.starts_with(|letter: char| letter.is_ascii_uppercase()) => {
                return Err(format!("{} is not supported", String::from_iter(key.chars().take(30))));
            }
            _ => self.values.push(colour(words)?),
        }
        Ok(())
    }
}

impl Lut {
    pub fn read(path: &Path) -> Result<Self, String> {
        let read = || {
            let file = std::fs::File::open(path).map_err(|error| error.to_string())?;
            if file.metadata().is_ok_and(|it| it.len() > LARGEST_FILE) {
                return Err(format!("it is beyond the limit of {} MiB", LARGEST_FILE >> 20));
            }
            let mut bytes = Vec::new();
            file.take(LARGEST_FILE).read_to_end(&mut bytes).map_err(|error| error.to_string())?;
            Self::parse(&path.file_name().unwrap_or_default().to_string_lossy(), &bytes)
        };
        read().map_err(|why| format!("{}: {why}", path.display()))
    }

    fn parse(name: &str, bytes: &[u8]) -> Result<Self, String> {
        let domains = [[Texel::ZERO, Texel([1.0; 4])]; 2];
        let mut parts = LutParts { sides: [None; 2], domains, values: Vec::new() };
        let text = encoding_rs::UTF_8.decode(bytes).0;
        for (at, line) in
            text.lines().enumerate().flat_map(|(at, line)| line.split('\r').map(move |it| (at, it)))
        {
            let words = Vec::from_iter(line.split('#').take(1).flat_map(str::split_whitespace));
            parts
                .take(&words)
                .map_err(|why| format!("not a usable .cube table: in line {}, {why}", at + 1))?;
        }
        let LutParts { sides: [line, lattice], domains, mut values } = parts;
        let wanted = line.unwrap_or(0) + lattice.unwrap_or(0).pow(3);
        if wanted == 0 {
            return Err("not a .cube table: it has neither LUT_1D_SIZE nor LUT_3D_SIZE".into());
        } else if values.len() != wanted {
            return Err(format!("its size calls for {wanted} entries, but it has {}", values.len()));
        } else if domains.iter().any(|[low, high]| (0..3).any(|channel| low.0[channel] >= high.0[channel])) {
            return Err("the least input of the table is not below its greatest".into());
        }
        let rest = values.split_off(line.unwrap_or(0));
        Ok(Self {
            name: name.into(),
            key: Key::of_bytes(bytes),
            line: line.map(|side| LutTable { side, domain: domains[0], values }),
            lattice: lattice.map(|side| LutTable { side, domain: domains[1], values: rest }),
        })
    }

    fn of(&self, colour: Texel) -> Texel {
        let shaped = self.line.as_ref().map_or(colour, |line| line.along_line(colour));
        self.lattice.as_ref().map_or(shaped, |lattice| lattice.in_lattice(shaped))
    }

    /// A grey or RGB frame as the table shows it, coded for a display.
    pub fn shown(&self, frame: &Frame) -> Frame {
        const BITS: u8 = 12;
        let (size, colours, white) = (frame.size(), frame.layout().colours(), f32::from((1_u16 << BITS) - 1));
        let mut values = vec![0; 3 * size.area()];
        values.par_chunks_mut(3 * size.width).enumerate().for_each(|(y, row)| {
            for (x, pixel) in row.as_chunks_mut().0.iter_mut().enumerate() {
                let colour =
                    Texel([0, 1, 2, 0].map(|channel| frame.sample(x, y, channel % colours) / frame.white()));
                let [red, green, blue, _] =
                    self.of(colour).0.map(|unit| (unit.clamp(0.0, 1.0) * white + 0.5) as u16);
                *pixel = [red, green, blue];
            }
        });
        Frame::new(size, Layout::Rgb, Samples::U16 { values, bits: BITS })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Gives red what blue had, green what red had, and blue what green had.
    const TURN: &str =
        "TITLE \"A # turn\"\n# so\nLUT_3D_SIZE 2\n\n0 0 0\n0 1 0\n0 0 1\n0 1 1\n1 0 0\n1 1 0\n1 0 1\n1 1 1\n";

    fn shown(bytes: &[u8], [red, green, blue]: [f32; 3]) -> Result<[f32; 3], String> {
        let [red, green, blue, _] = Lut::parse("", bytes)?.of(Texel([red, green, blue, 0.0])).0;
        Ok([red, green, blue])
    }

    #[test]
    fn a_table_is_read_however_it_was_saved() {
        let wide: Vec<u8> =
            [0xFEFF].into_iter().chain(TURN.encode_utf16()).flat_map(u16::to_le_bytes).collect();
        let texts = [
            TURN.into(),
            format!("\u{FEFF}{}", TURN.replace('\n', " \r\n")),
            TURN.replace('\n', "\r"),
            TURN.replace(' ', "\t"),
        ];
        for bytes in texts.map(String::into_bytes).into_iter().chain([wide]) {
            assert_eq!(shown(&bytes, [0.25, 0.5, 0.875]), Ok([0.875, 0.25, 0.5]));
        }
    }

    #[test]
    fn domains_and_a_shaper_are_followed_and_inputs_beyond_them_are_held() {
        let scaled = format!("DOMAIN_MAX 2 2 4\n{TURN}");
        assert_eq!(shown(scaled.as_bytes(), [1.0, -3.0, 1.0]), Ok([0.25, 0.5, 0.0]));
        let shaped = format!("LUT_1D_SIZE 3\nLUT_1D_INPUT_RANGE 0 4\n0 0 0\n.75 .75 .75\n1 1 1\n{TURN}");
        assert_eq!(shown(shaped.as_bytes(), [1.0, 9.0, f32::NAN]), Ok([0.0, 0.375, 1.0]));
    }

    #[test]
    fn a_bad_table_is_refused_with_the_cause() {
        for (text, cause) in [
            ("", "neither"),
            (&TURN[..TURN.len() - 6], "calls for 8 entries, but it has 7"),
            ("LUT_3D_SIZE 4000", "line 1, LUT_3D_SIZE must be from 2 to 129"),
            ("LUT_1D_SIZE 2\n0 0 0\n1,0 1 1", "line 3, three numbers"),
            ("LUT_1D_SIZE 2\nDOMAIN_MIN 0 1 0\n0 0 0\n1 1 1", "least input"),
        ] {
            assert!(shown(text.as_bytes(), [0.0; 3]).is_err_and(|why| why.contains(cause)), "{text}");
        }
    }
}
