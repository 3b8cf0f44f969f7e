//! Chooses the parts of a frame in which fine motion is worth finding.

use raster::{Rect, Size};

/// The side of the tiles that a large picture is cut into. A tile's working space fits the cache.
pub const TILE: usize = 256;

/// Joins rectangles wherever one region with a `margin` costs less than two. Each of `wanted`
/// lies within one of the rectangles returned.
pub(crate) fn cluster(wanted: impl Iterator<Item = Rect>, margin: usize, size: Size) -> Vec<Rect> {
    let cost = |rect: Rect| rect.grown(margin, size).area();
    let mut regions: Vec<Rect> = Vec::new();
    for mut rect in wanted {
        while let Some(index) = regions.iter().position(|&other| {
            let both = rect.union(other);
            both.area() <= 2 * TILE * TILE && cost(both) <= cost(rect) + cost(other)
        }) {
            rect = rect.union(regions.swap_remove(index));
        }
        regions.push(rect);
    }
    let whole_is_cheaper =
        size.area() <= 2 * TILE * TILE && regions.iter().map(|&rect| cost(rect)).sum::<usize>() > size.area();
    if whole_is_cheaper { vec![size.rect()] } else { regions }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn near_blotches_share_a_region_and_far_ones_do_not() {
        let wanted = [Rect::new(10, 10, 8, 8), Rect::new(900, 500, 8, 8), Rect::new(20, 12, 8, 8)];
        let regions = cluster(wanted.into_iter(), 10, Size::new(1000, 600));
        assert_eq!(regions, [Rect::new(900, 500, 8, 8), Rect::new(10, 10, 18, 10)]);
    }
}
