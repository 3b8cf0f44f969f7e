//! Counts the pixels in which two frames differ.

use raster::{Frame, Mask, Samples};

/// The pixels in which two frames differ by any bit of any sample, alpha included.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Changes {
    pub inside: u64,
    pub outside: u64,
    /// The first changed pixel outside the mask, as (column, row).
    pub first_outside: Option<(usize, usize)>,
}

impl Changes {
    /// The frames must have the same size, layout and kind of sample.
    pub fn between(a: &Frame, b: &Frame, mask: Option<&Mask>) -> Self {
        match (a.samples(), b.samples()) {
            (Samples::U8(p), Samples::U8(q)) => Self::count(a, p, q, mask, |p, q| p == q),
            (Samples::U16 { values: p, .. }, Samples::U16 { values: q, .. }) => {
                Self::count(a, p, q, mask, |p, q| p == q)
            }
            (Samples::F32(p), Samples::F32(q)) => {
                Self::count(a, p, q, mask, |p, q| p.to_bits() == q.to_bits())
            }
            _ => panic!("frames with different kinds of sample"),
        }
    }

    pub fn total(self) -> u64 {
        self.inside + self.outside
    }

    fn count<T>(
        frame: &Frame,
        a: &[T],
        b: &[T],
        mask: Option<&Mask>,
        is_same: impl Fn(&T, &T) -> bool,
    ) -> Self {
        /// Pixels that are compared at once; nearly all such blocks are the same.
        const BLOCK: usize = 64;
        let (channels, width) = (frame.layout().channels(), frame.size().width);
        let blocks = a.chunks(BLOCK * channels).zip(b.chunks(BLOCK * channels)).enumerate();
        let same = |a: &[T], b: &[T]| a.iter().zip(b).fold(true, |same, (a, b)| same & is_same(a, b));
        let mut changes = Self::default();
        for (block, (a, b)) in blocks.filter(|(_, (a, b))| !same(a, b)) {
            if mask.is_none() && changes.first_outside.is_some() {
                changes.outside += match channels {
                    1 => differing::<T, 1>(a, b, &is_same),
                    2 => differing::<T, 2>(a, b, &is_same),
                    3 => differing::<T, 3>(a, b, &is_same),
                    _ => differing::<T, 4>(a, b, &is_same),
                };
                continue;
            }
            let pixels = (block * BLOCK..).zip(a.chunks(channels).zip(b.chunks(channels)));
            let differs = |a: &[T], b: &[T]| a.iter().zip(b).any(|(a, b)| !is_same(a, b));
            for (pixel, _) in pixels.filter(|(_, (a, b))| differs(a, b)) {
                if mask.is_some_and(|mask| mask.values()[pixel]) {
                    changes.inside += 1;
                } else {
                    changes.outside += 1;
                    changes.first_outside.get_or_insert((pixel % width, pixel / width));
                }
            }
        }
        changes
    }
}

/// How many pixels of `N` samples differ. It has no branch, since after whole-frame work nearly all do.
fn differing<T, const N: usize>(a: &[T], b: &[T], is_same: impl Fn(&T, &T) -> bool) -> u64 {
    let differs =
        |(a, b): (&[T; N], &[T; N])| (0..N).fold(false, |differs, at| differs | !is_same(&a[at], &b[at]));
    a.as_chunks().0.iter().zip(b.as_chunks().0).map(|pair| u32::from(differs(pair))).sum::<u32>().into()
}
