//! The pixel that the numerics work on.

use std::ops::{Add, AddAssign, Mul, Sub};

use bytemuck::cast;
use wide::f32x4;

/// A [`Texel`], with or without a tag: what filters work on.
pub trait FourLanes:
    bytemuck::Pod + Default + Add<Output = Self> + AddAssign + Mul<f32, Output = Self>
{
}

impl FourLanes for Texel {}

/// Three channels. Grey pictures leave the second and third at zero, so that sums over the channels
/// need no special case. A fourth lane makes it one vector register on every CPU. That lane means
/// nothing here, and may hold anything; the types of `tagged.rs` give it a meaning.
#[derive(
    Clone,
    Copy,
    Debug,
    Default,
    PartialEq,
    bytemuck::Pod,
    bytemuck::Zeroable,
    serde::Serialize,
    serde::Deserialize,
)]
#[repr(C, align(16))]
pub struct Texel(pub [f32; 4]);

impl Texel {
    pub const ZERO: Self = Self([0.0; 4]);

    /// Left to itself, the optimiser often takes sums of texels apart lane by lane.
    #[inline(always)]
    fn vector(self) -> f32x4 {
        cast(self)
    }

    #[inline(always)]
    pub fn map(self, f: impl Fn(f32) -> f32) -> Self {
        let [a, b, c, d] = self.0;
        Self([f(a), f(b), f(c), f(d)])
    }

    #[inline(always)]
    pub fn zip(self, other: Self, f: impl Fn(f32, f32) -> f32) -> Self {
        let (a, b) = (self.0, other.0);
        Self([f(a[0], b[0]), f(a[1], b[1]), f(a[2], b[2]), f(a[3], b[3])])
    }

    /// Lane by lane.
    #[inline(always)]
    pub fn times(self, other: Self) -> Self {
        cast(self.vector() * other.vector())
    }

    /// The sum of products over the three channels.
    #[inline(always)]
    pub fn dot(self, other: Self) -> f32 {
        let product = self.zip(other, |a, b| a * b).0;
        product[0] + product[1] + product[2]
    }

    /// The squared magnitude of the three channels.
    #[inline(always)]
    pub fn norm2(self) -> f32 {
        self.dot(self)
    }

    /// The squared magnitudes of four texels, each in a lane.
    #[inline(always)]
    pub fn squares([a, b, c, d]: [Self; 4]) -> Self {
        let channel = |at: usize| Self([a.0[at], b.0[at], c.0[at], d.0[at]]).map(|it| it * it);
        channel(0) + channel(1) + channel(2)
    }
}

impl Add for Texel {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        cast(self.vector() + other.vector())
    }
}

impl AddAssign for Texel {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl Sub for Texel {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        cast(self.vector() - other.vector())
    }
}

impl Mul<f32> for Texel {
    type Output = Self;

    #[inline(always)]
    fn mul(self, factor: f32) -> Self {
        self.times(Self([factor; 4]))
    }
}
