use std::sync::Arc;

use super::sheet::group;
use super::*;
use media::{Reel, encode_png};
use project::{Confidence, Effect, Mark, Shape};
use raster::{Blob, FlawKind, Frame, Layout, Rect, Samples, Size};

const SIZE: Size = Size::new(64, 16);

fn spot(left: usize, side: usize, kind: FlawKind) -> Patch {
    Patch::new(&Blob::solid(Rect::new(left, 0, side, side)), &kind)
}

fn item(index: usize, left: usize) -> Item {
    Item::new(index, spot(left, 4, FlawKind::DIRT), None)
}

fn list(pile: ReviewTab, items: &[Item], filter: &ReviewFilter) -> List {
    let on = |index| group(items.iter().filter(|item| item.index == index).cloned().collect());
    List::new(pile, (0..10).map(on).collect(), filter, SIZE)
}

#[test]
fn a_copy_lies_on_a_repeat_and_covers_half_of_the_spot() {
    let items = [item(4, 10), item(5, 10), item(6, 12), item(6, 13), item(7, 10)];
    let list = list(ReviewTab::ToCheck, &items, &ReviewFilter::default());
    assert_eq!(list.with_copies(item(5, 10), [Some(-1), Some(2)]), [item(6, 12), item(5, 10)]);
    assert_eq!(list.with_copies(item(5, 10), [None, None]), [item(5, 10)]);
}

#[test]
fn stepping_passes_over_what_is_not_wanted_and_stops_at_the_ends() {
    let list = list(ReviewTab::ToCheck, &[0, 1, 2, 3].map(|index| item(index, 0)), &ReviewFilter::default());
    let step = |from: Option<usize>, onwards| {
        let chosen = from.map(|index| item(index, 0));
        list.neighbour(chosen.as_ref(), onwards, |item| item.index != 2).map(|item| item.index)
    };
    assert_eq!([step(None, false), step(Some(1), true), step(Some(3), false)], [0, 3, 1].map(Some));
    assert_eq!([step(Some(3), true), step(Some(0), false)], [None; 2]);
}

#[test]
fn a_list_agrees_with_a_plain_filter_and_sort() {
    let mut random = fastrand::Rng::with_seed(3);
    let mut drawn = |at: usize| {
        let kind = if random.bool() { FlawKind::DIRT } else { FlawKind::Marked };
        // On every other frame, so that no spots lie on a path.
        Item::new(
            at / 60 * 2,
            spot(at % 60, random.usize(1..9), kind),
            Some(f32::from(random.u8(..=40)) / 40.0),
        )
    };
    let items: Vec<_> = (0..300).map(&mut drawn).collect();
    let filter = ReviewFilter { frames: 2..8, sizes: 3..=6, class: Some(Class::Dirt), percents: 20..=90 };
    for (pile, sign) in [(ReviewTab::ToCheck, 1.0), (ReviewTab::Left, -1.0)] {
        let mut plain = items.clone();
        plain.retain(|it| {
            (2..8).contains(&it.index)
                && (3..=6).contains(&it.spot.rect().width)
                && *it.spot.kind() == FlawKind::DIRT
                && (0.19..0.91).contains(&it.confidence.unwrap())
        });
        plain.sort_by(|a, b| (sign * a.confidence.unwrap()).total_cmp(&(sign * b.confidence.unwrap())));
        let list = list(pile, &items, &filter);
        assert!(plain.len() > 20 && list.iter().eq(&plain) && list.hidden == 300 - plain.len());
        assert!(items.iter().all(|item| list.position(item) == plain.iter().position(|it| it == item)));
        assert!(list.at_least(50).eq(plain.iter().filter(|it| it.confidence >= Some(0.5))));
    }
}

#[test]
fn a_hair_is_one_row_that_ends_where_the_filters_frames_do() {
    let hairs =
        Vec::from_iter((1..7).map(|at| Item::new(at, spot(9, 4, FlawKind::Hair), Some(at as f32 / 8.0))));
    let rows = |frames| {
        let list = list(ReviewTab::ToCheck, &hairs, &ReviewFilter { frames, ..ReviewFilter::default() });
        Vec::from_iter(list.iter().map(|row| (row.index, row.last().0, row.percent())))
    };
    assert_eq!([rows(0..10), rows(4..6)], [[(1, 6, Some(12))], [(4, 5, Some(50))]]);
}

#[test]
fn a_doubtful_thing_on_a_path_is_one_row_across_a_repeat_and_dirt_beside_it_is_not() {
    let doubted = |(index, left)| Item::new(index, spot(left, 4, FlawKind::DIRT), Some(0.6));
    let ball = [(1, 2), (2, 11), (3, 11), (4, 21), (5, 30), (6, 40)].map(doubted);
    let items = [&ball[..], &[(2, 50), (4, 3), (7, 8), (8, 30), (9, 12)].map(doubted)].concat();
    for pile in [ReviewTab::ToCheck, ReviewTab::Left] {
        let list = list(pile, &items, &ReviewFilter::default());
        let rows = Vec::from_iter(list.iter().map(|row| (row.index, row.sightings().count())));
        assert_eq!(rows, [(1, 6), (2, 1), (4, 1), (7, 1), (8, 1), (9, 1)]);
    }
    let sure = ball.map(|item| Item { confidence: Some(0.95), ..item });
    assert_eq!(list(ReviewTab::ToCheck, &sure, &ReviewFilter::default()).len(), 6);
}

/// Three frames, each with repairs of 30%, 85% and 95%, and two spots that were left.
struct Desk {
    _folder: tempfile::TempDir,
    reel: Reel,
    project: Project,
    grades: Grades,
    pages: Pages,
}

impl Desk {
    fn new() -> Self {
        let folder = tempfile::tempdir().unwrap();
        let png = encode_png(&Frame::new(SIZE, Layout::Grey, Samples::U8(vec![128; SIZE.area()])));
        (0..3).for_each(|number| std::fs::write(folder.path().join(format!("{number}.png")), &png).unwrap());
        let (mut project, mut grades) = (Project::new(folder.path()), Grades::default());
        let dirt = |(left, grade)| (spot(left, 4, FlawKind::DIRT), grade);
        let spots = [(0, 0.3), (10, 0.85), (20, 0.95)].map(dirt);
        (0..3).for_each(|number| project.proposals.set_list(number, spots.clone().map(|it| it.0).into()));
        let job = Job::from_project(&project).unwrap();
        for number in 0..3 {
            let graded = Confidence { spots: spots.clone().into(), ..job.confidence(number as usize, None) };
            grades.saved.set(number, Some(&graded));
            grades.left.set_list(number, [(40, 0.6), (50, 0.7)].map(dirt).into());
        }
        Self { _folder: folder, reel: job.reel, project, grades, pages: Pages::default() }
    }

    /// Also checks that the pages that were kept give what new ones do.
    fn review<T>(&mut self, ask: impl FnOnce(Review, ContactSheet) -> T) -> T {
        let marked = Arc::new(Marked::new(&self.project, self.reel.clone(), None));
        let job = Job::assembled(marked.clone(), self.reel.clone(), None);
        let review = Review::new(&job, &marked);
        let [kept, new] = [&mut self.pages, &mut Pages::default()]
            .map(|pages| review.sheet(&self.grades, &ReviewFilter::default(), pages).unwrap());
        assert!(ReviewTab::ALL.into_iter().all(|pile| kept.pile(pile).iter().eq(new.pile(pile).iter())));
        ask(review, kept)
    }

    /// The length of each pile, the doubtful repairs, and the unsolved frames.
    fn counts(&mut self) -> ([usize; 4], usize, usize) {
        self.review(|_, sheet| {
            (ReviewTab::ALL.map(|pile| sheet.pile(pile).len()), sheet.doubtful(0..3), sheet.unsolved.len())
        })
    }

    fn decide(&mut self, item: Item, decision: Decision) {
        Ruling::on(&[item], decision, &self.project, &self.reel).record(&mut self.project).unwrap();
    }

    fn paint(&mut self, number: u64, effect: Effect, left: f32) {
        self.project.marks.push(Mark::new(
            (number, number),
            effect,
            Shape::Box((left, 0.0), (left + 3.0, 3.0)),
        ));
    }
}

#[test]
fn accepting_from_a_level_spares_the_doubtful_and_a_verdict_that_was_given_meanwhile() {
    let mut desk = Desk::new();
    assert_eq!(desk.counts(), ([9, 6, 0, 0], 3, 0));
    let ruling = desk.review(|review, sheet| review.accept_from(sheet.pile(ReviewTab::ToCheck), 85).unwrap());
    assert_eq!(ruling.count(), 6);
    desk.decide(item(1, 20), Decision::Reject);
    ruling.record(&mut desk.project).unwrap();
    assert_eq!(desk.counts(), ([3, 6, 5, 1], 3, 0));
    desk.decide(item(2, 0), Decision::Accept);
    assert_eq!(desk.review(|_, sheet| [0..2, 1..2, 2..3].map(|frames| sheet.doubtful(frames))), [2, 1, 0]);
    desk.paint(0, Effect::Paint, 30.0);
    assert_eq!(desk.counts().2, 1, "a new mark is not hidden by the verdicts beside it");
}

#[test]
fn what_was_left_goes_once_it_is_taken_refused_painted_or_protected() {
    let mut desk = Desk::new();
    desk.decide(item(0, 40), Decision::Accept);
    desk.decide(item(0, 50), Decision::Reject);
    desk.paint(1, Effect::Paint, 41.0);
    desk.paint(2, Effect::Protect, 51.0);
    let left = desk.review(|_, sheet| Vec::from_iter(sheet.pile(ReviewTab::Left).iter().cloned()));
    assert_eq!(left, [item(1, 50), item(2, 40)]);
    let damage = desk.project.markup(0, SIZE, Layer::Actual).unwrap().damage(None);
    assert_eq!([damage[(41, 1)], damage[(51, 1)]], [true, false]);
}
