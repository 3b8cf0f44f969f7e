//! A thing that flies through the picture is one row, however many frames have it.

use super::Item;
use motion::LONGEST_REPEAT;
use raster::Size;

/// The farthest that it goes from one picture to the next, as a share of the frame's width, and at least in pixels.
const FASTEST: f32 = 0.15;
const FASTEST_PIXELS: f32 = 64.0;
/// It is seen in at least so many places, and in one more for each doubling of the spots that it could be taken for.
const FEWEST: usize = 3;

fn centre(item: &Item) -> [f32; 2] {
    let rect = item.spot.rect();
    [(rect.x + rect.right()) as f32 / 2.0, (rect.y + rect.bottom()) as f32 / 2.0]
}

fn apart([x, y]: [f32; 2], [s, t]: [f32; 2]) -> f32 {
    (x - s).hypot(y - t)
}

/// Whether two boxes have about the same shape.
fn are_alike(a: &Item, b: &Item) -> bool {
    let [a, b] = [a, b].map(|item| item.spot.rect());
    [(a.width, b.width), (a.height, b.height)].into_iter().all(|(a, b)| 4 * a.abs_diff(b) <= a.max(b) + 6)
}

/// Items in the reel's order, some of which belong to a row already.
struct LooseItems {
    items: Vec<Item>,
    is_taken: Vec<bool>,
}

impl LooseItems {
    /// The free ones on the frame after an item's that are like it.
    fn after(&self, at: usize) -> impl Iterator<Item = usize> {
        let (Self { items, is_taken }, next) = (self, self.items[at].index + 1);
        let frame = (items.partition_point(|it| it.index < next)..items.len())
            .take_while(move |&it| items[it].index == next);
        frame.filter(move |&other| !is_taken[other] && are_alike(&items[at], &items[other]))
    }

    /// The one of those that lies nearest to a `place`, and within some `reach` of it.
    fn near(&self, at: usize, place: [f32; 2], reach: f32) -> Option<usize> {
        let distances = self.after(at).map(|other| (apart(centre(&self.items[other]), place), other));
        distances.filter(|it| it.0 <= reach).min_by(|a, b| a.0.total_cmp(&b.0)).map(|it| it.1)
    }

    /// An item, and the same on the repeats of its frame.
    fn with_copies(&self, at: usize) -> Vec<usize> {
        std::iter::successors(Some(at), |&at| self.near(at, centre(&self.items[at]), 1.0))
            .take(LONGEST_REPEAT)
            .collect()
    }

    /// The places that go on in step from two, each with its copies.
    fn followed(&self, mut path: Vec<Vec<usize>>) -> Vec<Vec<usize>> {
        while let [.., before, last] = &path[..] {
            let ([from, to], rect) =
                ([before, last].map(|it| centre(&self.items[it[0]])), self.items[last[0]].spot.rect());
            let reach = 1.0 + 0.12 * apart(from, to) + 0.2 * rect.width.min(rect.height) as f32;
            let onwards = [0, 1].map(|axis| 2.0 * to[axis] - from[axis]);
            let Some(next) = self.near(last[last.len() - 1], onwards, reach) else { break };
            path.push(self.with_copies(next));
        }
        path
    }
}

/// Makes one item of the spots that lie in step along a path. The items must be in the reel's order, and stay so.
pub(super) fn joined(items: Vec<Item>, size: Size) -> Vec<Item> {
    let (fastest, is_taken) = ((FASTEST * size.width as f32).max(FASTEST_PIXELS), vec![false; items.len()]);
    let (mut loose, mut rows) = (LooseItems { items, is_taken }, Vec::new());
    for at in 0..loose.items.len() {
        if loose.is_taken[at] {
            continue;
        }
        let (mut row, first) = (loose.items[at].clone(), loose.with_copies(at));
        let is_in_reach =
            |&it: &usize| (2.0..fastest).contains(&apart(centre(&row), centre(&loose.items[it])));
        let seconds = Vec::from_iter(loose.after(first[first.len() - 1]).filter(is_in_reach));
        let fewest = FEWEST + seconds.len().max(1).ilog2() as usize;
        let paths =
            seconds.iter().map(|&second| loose.followed(vec![first.clone(), loose.with_copies(second)]));
        let longest = paths.filter(|path| path.len() >= fewest).max_by_key(Vec::len);
        for later in longest.unwrap_or_default().concat().into_iter().skip(1) {
            row.take_in(loose.items[later].clone());
            loose.is_taken[later] = true;
        }
        rows.push(row);
    }
    rows
}
