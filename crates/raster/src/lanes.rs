//! Sixteen floats worked on at once, and the choice of vector instructions at run time.
//!
//! Every operation is the plain IEEE one, lane by lane, and none is fused or reordered. So a
//! result is the same to the bit whichever instructions the CPU has.

use std::ops::{Add, Div, Mul, Sub};

/// Compiles a function for AVX2 and the target's baseline, and picks one at run time.
/// Whatever it calls in its loops must be `#[inline(always)]`. NEON is the baseline on ARM.
/// AVX-512 is no quicker, since the optimiser then reads many plain rows with gathers.
#[macro_export]
macro_rules! vectorised {
    ($function:item) => {
        #[multiversion::multiversion(targets("x86_64+avx2"))]
        $function
    };
}

/// Sixteen consecutive values of a plane.
#[derive(Clone, Copy, Debug)]
pub struct Lanes(pub [f32; Lanes::COUNT]);

impl Lanes {
    pub const COUNT: usize = 16;
    pub const ZERO: Self = Self::splat(0.0);
    pub const ONE: Self = Self::splat(1.0);

    #[inline(always)]
    pub const fn splat(value: f32) -> Self {
        Self([value; Self::COUNT])
    }

    #[inline(always)]
    pub fn load(values: &[f32], at: usize) -> Self {
        Self(values[at..at + Self::COUNT].try_into().expect("the slice has that length"))
    }

    #[inline(always)]
    pub fn store(self, values: &mut [f32], at: usize) {
        values[at..at + Self::COUNT].copy_from_slice(&self.0);
    }

    #[inline(always)]
    fn zip(mut self, other: Self, f: impl Fn(f32, f32) -> f32) -> Self {
        for lane in 0..Self::COUNT {
            self.0[lane] = f(self.0[lane], other.0[lane]);
        }
        self
    }

    #[inline(always)]
    pub fn min(self, other: Self) -> Self {
        self.zip(other, |a, b| if a < b { a } else { b })
    }

    #[inline(always)]
    pub fn max(self, other: Self) -> Self {
        self.zip(other, |a, b| if a > b { a } else { b })
    }

    #[inline(always)]
    pub fn abs(self) -> Self {
        self.zip(self, |a, _| a.abs())
    }

    /// `then` in the lanes that are below `limit`, and `otherwise` in the rest.
    #[inline(always)]
    pub fn if_below(self, limit: Self, then: Self, mut otherwise: Self) -> Self {
        for lane in 0..Self::COUNT {
            otherwise.0[lane] = if self.0[lane] < limit.0[lane] { then.0[lane] } else { otherwise.0[lane] };
        }
        otherwise
    }

    #[inline(always)]
    pub fn sqrt(self) -> Self {
        self.zip(self, |a, _| a.sqrt())
    }

    #[inline(always)]
    pub fn square(self) -> Self {
        self * self
    }

    #[inline(never)]
    pub fn sum(self) -> f32 {
        self.0.iter().sum()
    }
}

macro_rules! lane_by_lane {
    ($($name:ident $method:ident $operator:tt),*) => {$(
        impl $name for Lanes {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                self.zip(other, |a, b| a $operator b)
            }
        }

        impl $name<f32> for Lanes {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: f32) -> Self {
                self $operator Self::splat(other)
            }
        }
    )*};
}
lane_by_lane!(Add add +, Sub sub -, Mul mul *, Div div /);
