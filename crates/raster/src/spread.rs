//! Fills holes smoothly from their surroundings.

use super::{Grid, Mask, Size, Texel, Weighted};

impl Grid<Texel> {
    pub fn smoothly_filled(&self, gap: &Mask) -> Self {
        let mut known = self.zip(gap, |texel, is_gap| texel.with_weight(f32::from(!is_gap)));
        known.spread(Texel::ZERO);
        known.map(|texel| texel.colour().times(Texel([1.0, 1.0, 1.0, 0.0])))
    }
}

impl Grid<Weighted> {
    /// Replaces each pixel whose weight is 0 by a smooth blend of those where it is 1, by
    /// averaging up a pyramid and interpolating back down. With no known pixel, all are `fallback`.
    pub fn spread(&mut self, fallback: Texel) {
        for texel in self.values_mut() {
            if texel.weight() == 0.0 {
                *texel = Weighted::default();
            }
        }
        self.spread_premultiplied(fallback.with_weight(1.0));
    }

    fn spread_premultiplied(&mut self, fallback: Weighted) {
        let size = self.size();
        if self.values().iter().all(|texel| texel.weight() > 0.999) {
            return;
        }
        let guess = if size.area() == 1 {
            let only = self[(0, 0)];
            Self::filled(size, if only.weight() > 0.0 { only * only.weight().recip() } else { fallback })
        } else {
            let mut half = self.resized(Size::new(size.width.div_ceil(2), size.height.div_ceil(2)));
            // A coarse pixel counts as known once a third of it is.
            for texel in half.values_mut() {
                *texel = *texel * texel.weight().max(1.0 / 3.0).recip();
            }
            half.spread_premultiplied(fallback);
            half.resized(size)
        };
        for (texel, &guess) in self.values_mut().iter_mut().zip(guess.values()) {
            *texel += guess * (1.0 - texel.weight());
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_hole_in_a_ramp_is_filled_close_to_the_ramp_whatever_it_held() {
        let ramp = |x: usize| x as f32 / 20.0;
        let hole = |x: usize, y: usize| (6..14).contains(&x) && (5..12).contains(&y);
        let texel = |x, y| {
            if hole(x, y) {
                Texel([f32::NAN; 4]).with_weight(0.0)
            } else {
                Texel([ramp(x); 4]).with_weight(1.0)
            }
        };
        let mut picture = Grid::from_fn(Size::new(20, 17), texel);
        picture.spread(Texel::ZERO);
        for (x, y) in (0..20).flat_map(|x| (0..17).map(move |y| (x, y))) {
            assert!((picture[(x, y)].colour().0[0] - ramp(x)).abs() <= if hole(x, y) { 0.06 } else { 0.0 });
        }
    }
}
