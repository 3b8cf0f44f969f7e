//! DPX against files that are spelt out here, word by word, from the standard's tables.

use super::*;
use raster::Transfer;

/// A way of storing a picture.
#[derive(Clone, Copy, Debug)]
struct DpxRecipe {
    big: bool,
    layout: Layout,
    bits: u8,
    method: u16,
    /// Text to put in the header, and where; with it, 10-bit rows run on.
    scanner: Option<(usize, &'static str)>,
    bottom_up: bool,
    offset: usize,
}

const GREY_10: DpxRecipe = DpxRecipe {
    big: true,
    layout: Layout::Grey,
    bits: 10,
    method: 1,
    scanner: None,
    bottom_up: false,
    offset: 2048,
};
const SCANNERS: [(usize, &str); 3] =
    [(1556, "Scanity V3"), (160, "Lasergraphics Inc."), (160, "DIAMANT-Film")];

impl DpxRecipe {
    fn bytes(self, value: u32, length: usize) -> Vec<u8> {
        let little = value.to_le_bytes().into_iter().take(length);
        if self.big { little.rev().collect() } else { little.collect() }
    }

    /// The file, with every padding bit set and a size field that is wrong.
    fn file(self, frame: &Frame) -> Vec<u8> {
        let (size, channels) = (frame.size(), self.layout.channels());
        let mut file = vec![0; self.offset];
        let fields = [
            (0, u32::from_be_bytes(*b"SDPX"), 4),
            (4, self.offset as u32, 4),
            (16, 12_345, 4),
            (768, 2 * u32::from(self.bottom_up), 2),
            (770, 1, 2),
            (772, size.width as u32, 4),
            (776, size.height as u32, 4),
            (800, [6, 0, 50, 51][channels - 1], 1),
            (801, 1, 1),
            (803, self.bits.into(), 1),
            (804, self.method.into(), 2),
        ];
        for (at, value, length) in fields {
            file[at..at + length].copy_from_slice(&self.bytes(value, length));
        }
        let row = |y| {
            (0..size.width * channels).map(move |at| frame.sample(at / channels, y, at % channels) as u32)
        };
        let mut rows: Vec<Vec<u32>> = (0..size.height).map(|y| row(y).collect()).collect();
        if self.bottom_up {
            rows.reverse();
        }
        if let Some((at, name)) = self.scanner {
            file[at..at + name.len()].copy_from_slice(name.as_bytes());
            if self.bits == 10 && self.method > 0 {
                rows = vec![rows.concat()];
            }
        }
        for mut row in rows.iter().map(|row| self.row(row)) {
            row.resize(row.len().next_multiple_of(4), 0xff);
            file.extend(row);
        }
        file
    }

    fn row(self, samples: &[u32]) -> Vec<u8> {
        let units = |unit: fn(u32) -> u32, length| {
            samples.iter().flat_map(|&s| self.bytes(unit(s), length)).collect()
        };
        match (self.bits, self.method) {
            (8 | 16, _) => units(|sample| sample, usize::from(self.bits / 8)),
            (12, 1) => units(|sample| sample << 4 | 0xf, 2),
            (12, 2) => units(|sample| sample | 0xf000, 2),
            (_, 0) => {
                let bits: Vec<u32> =
                    samples.iter().flat_map(|s| (0..self.bits).map(move |bit| s >> bit & 1)).collect();
                let word = |bits: &[u32]| bits.iter().rev().fold(u32::MAX, |word, bit| word << 1 | bit);
                bits.chunks(32).flat_map(|bits| self.bytes(word(bits), 4)).collect()
            }
            (_, method) => {
                (samples.chunks(3))
                    .map(|three| [0, 1, 2].map(|at| three.get(at).copied().unwrap_or(0x3ff)))
                    .map(|[a, b, c]| {
                        if self.layout == Layout::Grey {
                            c << 20 | b << 10 | a
                        } else {
                            a << 20 | b << 10 | c
                        }
                    })
                    .flat_map(|word| self.bytes(if method == 1 { word << 2 | 3 } else { word | 3 << 30 }, 4))
                    .collect()
            }
        }
    }

    fn random(random: &mut fastrand::Rng) -> Self {
        Self {
            big: random.bool(),
            layout: [Layout::Grey, Layout::Rgb, Layout::Rgba][random.usize(..3)],
            bits: [8, 10, 10, 12, 16][random.usize(..5)],
            method: random.u16(..3),
            scanner: SCANNERS.get(random.usize(..6)).copied(),
            bottom_up: random.bool(),
            offset: [1664, 2048, 2051, 8192][random.usize(..4)],
        }
    }

    fn picture(self, size: Size, seed: u64) -> Frame {
        noise(size, self.layout, Depth::Bits(self.bits), seed).with_transfer(Transfer::Log)
    }
}

#[test]
fn every_packing_reads_and_only_samples_change_on_writing() {
    let mut random = fastrand::Rng::with_seed(268);
    for seed in 0..1500 {
        let (recipe, size) =
            (DpxRecipe::random(&mut random), Size::new(random.usize(1..15), random.usize(1..5)));
        let (old, new) = (recipe.picture(size, seed), recipe.picture(size, seed + 1));
        let trailer = vec![0xab; random.usize(..3) * 40];
        let file = |frame| [recipe.file(frame), trailer.clone()].concat();
        assert_eq!(codec::decode(&file(&old)).unwrap(), old, "{recipe:?}");
        assert!(
            codec::encode_like(file(&old), &new, Format::Dpx, Labels::default()).unwrap() == file(&new),
            "{recipe:?} {size}"
        );
    }
}

#[test]
fn a_shell_stands_for_its_file_or_there_is_none() {
    let (mut random, mut shells) = (fastrand::Rng::with_seed(5), 0);
    for seed in 0..1500 {
        let (recipe, size) =
            (DpxRecipe::random(&mut random), Size::new(random.usize(1..15), random.usize(2..5)));
        let (old, new) = (recipe.picture(size, seed), recipe.picture(size, seed + 1));
        let written = |file| codec::encode_like(file, &new, Format::Dpx, Labels::default()).unwrap();
        let ours = codec::encode(&old, Format::Dpx, None, None).unwrap();
        for file in [[recipe.file(&old), vec![0xab; random.usize(..3) * 40]].concat(), ours] {
            if let Some(shell) = codec::DpxShell::of(&file) {
                assert!(written(shell.file()) == written(file), "{recipe:?} {size}");
                shells += 1;
            }
        }
    }
    assert!(shells > 1000, "{shells}");
}

#[test]
fn grey_ten_bit_rows_agree_with_ffmpeg() {
    let folder = folder();
    for (width, scanner) in [(6, None), (7, None), (8, None), (7, Some(SCANNERS[0])), (8, Some(SCANNERS[1]))]
    {
        let (recipe, size) = (DpxRecipe { scanner, ..GREY_10 }, Size::new(width, 3));
        let new = recipe.picture(size, 2);
        // FFmpeg 5 wants an unpadded file to be as long as a padded one.
        let old = [recipe.file(&recipe.picture(size, 1)), vec![0; 12]].concat();
        put(folder.path(), "1.dpx", codec::encode_like(old, &new, Format::Dpx, Labels::default()).unwrap());
        let raw = run(folder.path(), "ffmpeg -i 1.dpx -f rawvideo -pix_fmt gray10le -");
        let values = raw.as_chunks().0.iter().map(|&pair| u16::from_le_bytes(pair)).collect();
        assert_eq!(new.samples(), &Samples::U16 { values, bits: 10 }, "{width} {scanner:?}");
    }
}

#[test]
fn a_matte_in_an_element_of_its_own_is_alpha() {
    let rgb = DpxRecipe { layout: Layout::Rgb, ..GREY_10 };
    let (colours, matte) = (rgb.picture(SIZE, 1), GREY_10.picture(SIZE, 2));
    let mut file = rgb.file(&colours);
    let end = file.len() as u32;
    file.extend(&GREY_10.file(&matte)[2048..]);
    file.copy_within(780..852, 852);
    (file[771], file[872]) = (2, 4);
    file[880..884].copy_from_slice(&end.to_be_bytes());
    let frame = codec::decode(&file).unwrap();
    assert_eq!(
        [frame.sample(12, 6, 2), frame.sample(12, 6, 3)],
        [colours.sample(12, 6, 2), matte.sample(12, 6, 0)]
    );
    assert!(codec::encode_like(file.clone(), &frame, Format::Dpx, Labels::default()).unwrap() == file);
}

#[test]
fn a_lying_header_is_refused() {
    let claim = |width: u32, height: u32| {
        let mut file = GREY_10.file(&GREY_10.picture(SIZE, 0));
        file[772..780].copy_from_slice([width, height].map(u32::to_be_bytes).as_flattened());
        codec::decode(&file)
    };
    assert_says(claim(16_384, 12_288), &["cut short"]);
    assert_says(claim(u32::MAX, u32::MAX), &["limit"]);
    assert_says(claim(30_000, 30_000), &["limit"]);
    assert_says(claim(0, 7), &["empty picture"]);
}

#[test]
fn a_damaged_header_is_refused_or_its_file_is_written_back_unchanged() {
    let (mut random, mut read) = (fastrand::Rng::with_seed(7), 0);
    for seed in 0..4000 {
        let recipe = DpxRecipe::random(&mut random);
        let mut file = recipe.file(&recipe.picture(SIZE, seed));
        for _ in 0..random.usize(1..4) {
            let at = if random.u8(..8) == 0 { random.usize(4..8) } else { random.usize(768..816) };
            file[at] = [0, 1, 2, 4, 10, 32, 52, 255, random.u8(..)][random.usize(..9)];
        }
        if let Ok(frame) = codec::decode(&file) {
            assert!(
                codec::encode_like(file.clone(), &frame, Format::Dpx, Labels::default()).unwrap() == file
            );
            read += 1;
        }
    }
    assert!((1000..3900).contains(&read), "{read}");
}

/// A picture in which each row continues the last.
fn ramp(size: Size, layout: Layout, bits: u8) -> Frame {
    let length = size.width * layout.channels();
    let values =
        (0..length * size.height).map(|at| (at % length * 37 + at / length + 1) as u16 % (1 << (bits - 1)));
    let samples = match bits {
        8 => Samples::U8(values.map(|value| value as u8).collect()),
        _ => Samples::U16 { values: values.collect(), bits },
    };
    Frame::new(size, layout, samples).with_transfer(Transfer::Log)
}

#[test]
fn filled_data_that_claim_to_be_packed_are_read_as_filled_or_refused() {
    let size = Size::new(96, 40);
    for (layout, bits, method, unused) in [
        (Layout::Rgb, 10, 1, &[0, 0, 0, 0x03_u8][..]),
        (Layout::Grey, 10, 2, &[0xc0, 0, 0, 0]),
        (Layout::Rgb, 12, 1, &[0, 0x0f]),
        (Layout::Rgba, 12, 2, &[0xf0, 0]),
    ] {
        let recipe = DpxRecipe { layout, bits, method, ..GREY_10 };
        let (old, new) = (recipe.picture(size, 1), recipe.picture(size, 2));
        let mut dirty = recipe.file(&old);
        dirty[805] = 0;
        assert_says(codec::decode(&dirty), &["packing 0"]);
        assert_says(codec::check_whole(&dirty), &["packing 0"]);
        for trailer in [0, 700] {
            let lying = |frame| {
                let mut file = recipe.file(frame);
                file[2048..]
                    .iter_mut()
                    .zip(unused.iter().cycle())
                    .for_each(|(byte, unused)| *byte &= !unused);
                file[805] = 0;
                [file, vec![0; trailer]].concat()
            };
            assert_eq!(codec::decode(&lying(&old)).unwrap(), old, "{recipe:?}");
            assert!(
                codec::encode_like(lying(&old), &new, Format::Dpx, Labels::default()).unwrap() == lying(&new)
            );
        }
        // Data that are truly packed stay so, even if filler makes them as long as filled ones.
        let mut packed = DpxRecipe { method: 0, ..recipe }.file(&old);
        packed.resize(dirty.len(), 0);
        assert_eq!(codec::decode(&packed).unwrap(), old, "{recipe:?}");
    }
}

#[test]
fn rows_without_padding_are_found_before_any_filler() {
    let size = Size::new(13, 40);
    for (layout, bits) in [(Layout::Rgb, 16), (Layout::Grey, 16), (Layout::Rgb, 8), (Layout::Rgb, 12)] {
        let recipe = DpxRecipe { layout, bits, ..GREY_10 };
        let row = size.width * layout.channels() * usize::from(bits).div_ceil(8);
        let padded = row.next_multiple_of(4);
        let new = recipe.picture(size, 2);
        for old in [recipe.picture(size, 1), ramp(size, layout, bits)] {
            for (filler, length) in [(0, 0), (0, 16), (0xff, (padded - row) * size.height), (0, 4096)] {
                let unpadded = |frame| {
                    let file = recipe.file(frame);
                    let rows = file[2048..].chunks(padded).flat_map(|line| &line[..row]);
                    file[..2048].iter().chain(rows).copied().chain(vec![filler; length]).collect::<Vec<_>>()
                };
                assert_eq!(codec::decode(&unpadded(&old)).unwrap(), old, "{recipe:?} {length}");
                let written = codec::encode_like(unpadded(&old), &new, Format::Dpx, Labels::default());
                assert!(written.unwrap() == unpadded(&new));
            }
        }
        let whole = recipe.file(&new);
        assert_says(codec::check_whole(&whole[..whole.len() - 20]), &["cut short"]);
    }
}

#[test]
fn rows_padded_with_left_over_memory_above_a_black_bar_are_still_padded() {
    let (recipe, size) = (DpxRecipe { layout: Layout::Rgb, bits: 16, ..GREY_10 }, Size::new(13, 40));
    let mut frame = ramp(size, Layout::Rgb, 16);
    (36..40).for_each(|y| frame.set_working(0, y, &[Texel::ZERO; 13]));
    let mut file = recipe.file(&frame);
    for (y, line) in file[2048..].chunks_mut(80).enumerate() {
        line[78..].fill(36_u8.saturating_sub(y as u8));
    }
    assert_eq!(codec::decode(&file).unwrap(), frame);
}
