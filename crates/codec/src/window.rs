//! Where a picture lies on the screen, and so where a mask lies on a frame.

use raster::{Mask, Size};

/// A picture's pixels within its display window. Only EXR has one that is not the picture itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct DisplayWindow {
    pub size: Size,
    /// From the display window's top left corner to the picture's, across and down.
    pub offset: [i64; 2],
    pub display: Size,
}

impl DisplayWindow {
    pub fn whole(size: Size) -> Self {
        Self { size, offset: [0, 0], display: size }
    }

    /// Whether the picture has every pixel of `other`.
    pub fn covers(self, other: Self) -> bool {
        let (ours, theirs) = (self.far_corner(), other.far_corner());
        (0..2).all(|axis| self.offset[axis] <= other.offset[axis] && ours[axis] >= theirs[axis])
    }

    /// A mask's window on the display window of `frame`, if the two can belong together. A mask
    /// that shares no display window with the frame, but has its size, lies on its pixels.
    pub fn over(self, frame: Self) -> Option<Self> {
        if self.display == frame.display { Some(self) } else { (self.size == frame.size).then_some(frame) }
    }

    /// The part of this window's mask that lies on `frame`. What was trimmed from the display
    /// window counts as `blank`, and beyond that there is no damage.
    pub fn placed(self, mask: Mask, frame: Self, blank: bool) -> Mask {
        if self == frame {
            return mask;
        }
        Mask::from_fn(frame.size, |x, y| {
            let at = [frame.offset[0] + x as i64, frame.offset[1] + y as i64];
            let is_shown = || Self::whole(self.display).pixel(at).is_some();
            self.pixel(at).map_or_else(|| blank && is_shown(), |pixel| mask[pixel])
        })
    }

    fn far_corner(self) -> [i64; 2] {
        [self.offset[0] + self.size.width as i64, self.offset[1] + self.size.height as i64]
    }

    /// The picture's pixel at a point of the display window.
    fn pixel(self, at: [i64; 2]) -> Option<(usize, usize)> {
        let [x, y] = [0, 1].map(|axis| usize::try_from(at[axis] - self.offset[axis]).ok());
        x.zip(y).filter(|&(x, y)| self.size.rect().contains(x, y))
    }
}
