//! Undoes a scratch.

use super::scratch::{OPAQUE, real};
use super::stats::{mean, quantile};
use super::{Blob, Frame, Grid, Scratch, Texel};

impl Scratch {
    /// Gives the pixels of `blob` back the picture that shows through it.
    pub fn undo(&self, frame: &mut Frame, blob: &Blob) {
        let (layout, shade) = (frame.layout(), f32::from(self.is_bright));
        let [red, green, blue] = self.layers.map(real);
        let (layers, margin) =
            (Texel([red, green, blue, 0.0]), (3.0 * real(self.reach)).min(200.0) as usize + 3);
        let rect = blob.rect.grown(margin, frame.size());
        let scan = frame.working(rect).map(|&texel| layout.rgb(texel));
        let corner = self.transport.turned((rect.x, rect.y));
        let mix = layers * (red + green + blue).max(1e-3).recip();
        let flutter = self.flutter(&scan.map(|texel| (texel.dot(mix) - shade).abs()), corner);
        for (x, y) in blob.pixels() {
            let (across, along) = self.transport.turned((x, y));
            let [centre, usual] = self.at(along);
            let opacity = (usual + flutter[along - corner.1]).max(0.0) * self.share(across as f32 - centre);
            let clear =
                |seen: f32, opacity: f32| shade + (seen - shade) / (1.0 - opacity.clamp(-1.0, OPAQUE));
            frame.set_working(
                x,
                y,
                &[layout.colour_of(scan[(x - rect.x, y - rect.y)].zip(layers * opacity, clear))],
            );
        }
    }

    /// What its opacity has from row to row beyond its course, as a broken scratch does. That counts only as far as
    /// it exceeds what the picture alone gives to each side. `room` is how far each pixel lies from its shade, and
    /// begins so far across and along the film.
    fn flutter(&self, room: &Grid<f32>, (left, top): (usize, usize)) -> Vec<f32> {
        let (width, length) = self.transport.turned((room.size().width, room.size().height));
        let (reach, span) = (real(self.reach), (real(self.step) as usize).clamp(1, length));
        let along_a_line = |offset: f32, is_own: bool| {
            let surplus = |along: usize| {
                let [centre, usual] = self.at(top + along);
                let centre = centre + offset - left as f32;
                let at = |across: f32| {
                    room[self.transport.turned(((across.max(0.0) as usize).min(width - 1), along))]
                };
                let level = mean(
                    [-reach - 0.5, -reach + 0.5, reach + 0.5, reach + 1.5].map(|aside| at(centre + aside)),
                );
                let columns = (centre - 0.5 * reach).max(0.0) as usize
                    ..((centre + 0.5 * reach + 1.0) as usize).min(width);
                let shares = columns.map(|x| (self.share(x as f32 - centre), level - at(x as f32)));
                let (shown, norm) = shares.fold((0.0, 1e-3), |(shown, norm), (share, dip)| {
                    (shown + share * dip, norm + share * share)
                });
                // Near its own shade a scratch says little of its opacity.
                (shown / norm - if is_own { usual * level } else { 0.0 }) * level / (level * level + 0.02)
            };
            let raw: Vec<_> = (0..length).map(surplus).collect();
            let around = |along: usize, reach: usize| {
                mean(raw[along.saturating_sub(reach)..(along + reach + 1).min(length)].iter().copied())
            };
            (0..length).map(|along| around(along, span / 8) - around(along, 2 * span)).collect::<Vec<_>>()
        };
        let power = |line: &[f32]| quantile(line.iter().map(|it| it * it), 0.7);
        let [before, after] = [-1.0, 1.0].map(|side| along_a_line(side * (2.0 * reach + 1.0), false));
        let own = along_a_line(0.0, true);
        let signal = (power(&own) - 2.0 * power(&before).max(power(&after))).max(0.0);
        let trusted = |along: usize| {
            let near = along.saturating_sub(2)..(along + 3).min(length);
            let clutter = mean(near.map(|at| before[at] * before[at] + after[at] * after[at]));
            own[along] * signal / (signal + clutter + 1e-9)
        };
        (0..length).map(trusted).collect()
    }
}
