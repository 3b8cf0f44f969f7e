//! The sizes at which a frame is looked at, from fine to coarse.

use raster::Size;

/// The pyramid ends before a side would be shorter than this: fewer pixels only mislead the motion.
const SMALLEST_SIDE: usize = 10;

/// The shape of a pyramid.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pyramid {
    /// The number of levels; none lets it follow the frame size.
    pub levels: Option<usize>,
    /// The width of each level over that of the next finer one.
    pub scale: f32,
}

impl Pyramid {
    /// Each level half as wide as the last, for as long as there is room.
    pub const HALVES: Self = Self { levels: None, scale: 0.5 };

    /// The sizes of the levels, from the scan down.
    pub fn sizes(self, scan: Size) -> Vec<Size> {
        let mut sizes = vec![scan];
        let (mut width, mut height) = (scan.width as f32, scan.height as f32);
        while sizes.len() < self.levels.unwrap_or(usize::MAX) {
            (width, height) = (width * self.scale, height * self.scale);
            let next = Size::new(width.round() as usize, height.round() as usize);
            if next.width.min(next.height) < SMALLEST_SIDE {
                break;
            }
            if sizes.last() != Some(&next) {
                sizes.push(next);
            }
        }
        sizes
    }
}

/// The finest of the levels of these `sizes` that has at most `pixels`, or else the coarsest.
pub fn finest_level_within(sizes: &[Size], pixels: usize) -> usize {
    sizes.iter().position(|size| size.area() <= pixels).unwrap_or(sizes.len() - 1)
}
