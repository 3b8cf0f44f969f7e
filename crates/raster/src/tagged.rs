//! Texels whose fourth lane carries something, with a type for each thing that it can be.

use super::{Frame, Grid, Rect, Texel};

/// Declares a texel with a tag in its fourth lane: the type, the name of the tag, and the method
/// of [`Texel`] that attaches it. Sums and multiples, and so filters, act on the tag too.
macro_rules! tagged {
    ($(#[$about:meta])* $name:ident, $tag:ident, $attach:ident) => {
        $(#[$about])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, bytemuck::Pod, bytemuck::Zeroable)]
        #[repr(transparent)]
        pub struct $name($crate::Texel);

        impl $crate::Texel {
            #[inline(always)]
            pub const fn $attach(mut self, $tag: f32) -> $name {
                self.0[3] = $tag;
                $name(self)
            }
        }

        impl $name {
            #[inline(always)]
            pub const fn colour(self) -> $crate::Texel {
                self.0
            }

            #[inline(always)]
            pub const fn $tag(self) -> f32 {
                self.0.0[3]
            }
        }

        impl $crate::FourLanes for $name {}

        impl std::ops::Add for $name {
            type Output = Self;

            #[inline(always)]
            fn add(self, other: Self) -> Self {
                Self(self.0 + other.0)
            }
        }

        impl std::ops::AddAssign for $name {
            #[inline(always)]
            fn add_assign(&mut self, other: Self) {
                self.0 += other.0;
            }
        }

        impl std::ops::Sub for $name {
            type Output = Self;

            #[inline(always)]
            fn sub(self, other: Self) -> Self {
                Self(self.0 - other.0)
            }
        }

        impl std::ops::Mul<f32> for $name {
            type Output = Self;

            #[inline(always)]
            fn mul(self, factor: f32) -> Self {
                Self(self.0 * factor)
            }
        }
    };
}

tagged! {
    /// A colour and its doubt: 0 for a sound pixel, and 1 for damage or a guess from the surroundings
    /// alone. In between lie a coarse pixel's share of damage, and the error expected of a repair.
    Doubted, doubt, with_doubt
}

tagged! {
    /// A sum of colours, each times its weight, and the sum of those weights.
    Weighted, weight, with_weight
}

tagged! {
    /// A colour, and how much it counts when squares of texture are matched.
    Matched, say, with_say
}

tagged! {
    /// Red, green and blue, each already multiplied by the opacity.
    Premultiplied, opacity, with_opacity
}

impl Doubted {
    /// The working values of part of a frame, all taken to be sound.
    pub fn sound(frame: &Frame, rect: Rect) -> Grid<Self> {
        let mut texels = Grid::filled(rect.size(), Self::default());
        rect.rows().for_each(|y| Self::read_sound(frame, rect.x, y, texels.row_mut(y - rect.y)));
        texels
    }

    /// Working values, whose fourth lane is zero.
    pub fn all_sound(working: Grid<Texel>) -> Grid<Self> {
        Grid::from_vec(working.size(), bytemuck::cast_vec(working.into_values()))
    }

    /// Those of a frame's row `y`, from column `x` on.
    pub fn read_sound(frame: &Frame, x: usize, y: usize, out: &mut [Self]) {
        frame.read_working(x, y, bytemuck::cast_slice_mut(out));
    }

    /// The colours of many, at no cost.
    #[inline(always)]
    pub fn colours(texels: &[Self]) -> &[Texel] {
        bytemuck::cast_slice(texels)
    }

    /// Another colour with the same doubt.
    #[inline(always)]
    pub fn recoloured(self, colour: Texel) -> Self {
        colour.with_doubt(self.doubt())
    }
}
