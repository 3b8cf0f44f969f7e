//! A chain of numbers, in which each sum needs the squares around it.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

use parking_lot::Mutex;

use super::*;
use store::{Cacheable, Key};

#[derive(Default)]
struct Squares {
    /// How often each was made.
    made: Mutex<BTreeMap<usize, usize>>,
    alive: Arc<AtomicUsize>,
    most_alive: AtomicUsize,
    at_work: AtomicUsize,
    broken: Option<usize>,
}

struct Square(usize, Arc<AtomicUsize>);

impl Drop for Square {
    fn drop(&mut self) {
        self.1.fetch_sub(1, Relaxed);
    }
}

impl Cacheable for Square {
    fn bytes(&self) -> usize {
        0
    }
}

impl Squares {
    fn square<'a>(&'a self, index: usize, ask: &mut Ask<'a>) -> Asked<Square> {
        ask.node(NodeKind::new("square").lingering(3).serial(true), Key::of(index), move |_| {
            Ok(move |_: Stop| {
                assert_eq!(self.at_work.fetch_add(1, Relaxed), 0, "the stage is serial");
                std::thread::yield_now();
                *self.made.lock().entry(index).or_default() += 1;
                self.at_work.fetch_sub(1, Relaxed);
                if self.broken == Some(index) {
                    return Err(format!("{index} is broken").into());
                }
                self.most_alive.fetch_max(self.alive.fetch_add(1, Relaxed) + 1, Relaxed);
                Ok(Square(index * index, self.alive.clone()))
            })
        })
    }

    fn sum<'a>(&'a self, index: usize, ask: &mut Ask<'a>) -> Result<usize, Halt> {
        Ok(all((index..index + 3).map(|at| self.square(at, ask)))?.iter().map(|it| it.0).sum())
    }

    /// The sums that were delivered, in the order in which they were.
    fn run(&self, threads: usize, stop: &AtomicBool, last: usize) -> (Vec<usize>, Result<(), NodeError>) {
        let (store, sums) = (Store::new(0), &Mutex::new(Vec::new()));
        let goals = (0..200).map(|index| {
            move |ask: &mut _| {
                let sum = self.sum(index, ask)?;
                Ok(move |_: Stop| {
                    stop.fetch_or(index == last, Relaxed);
                    sums.lock().push(sum);
                    Ok(())
                })
            }
        });
        let scheduler = Scheduler { store: &store, stop: Stop(&|| stop.load(Relaxed)) };
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        let outcome = pool.install(|| scheduler.run(Lookahead { open: 4, is_serial: true }, goals));
        (sums.lock().clone(), outcome)
    }
}

fn expected(count: usize) -> Vec<usize> {
    (0..count).map(|n| 3 * n * n + 6 * n + 5).collect()
}

#[test]
fn each_node_is_made_once_and_few_are_alive() {
    for threads in [1, 2, 8] {
        let squares = Squares::default();
        let (sums, outcome) = squares.run(threads, &false.into(), usize::MAX);
        assert!(outcome.is_ok() && sums == expected(200));
        assert_eq!(*squares.made.lock(), BTreeMap::from_iter((0..202).map(|index| (index, 1))));
        // Those of the open goals, and those that threads have yet to let go of.
        assert!(squares.most_alive.load(Relaxed) <= 6 + 3 * threads, "{:?}", squares.most_alive);
    }
}

#[test]
fn the_goals_before_a_failure_are_finished_and_none_after_it() {
    for threads in [1, 8] {
        let squares = Squares { broken: Some(50), ..Squares::default() };
        let (sums, outcome) = squares.run(threads, &false.into(), usize::MAX);
        assert_eq!((sums, outcome.unwrap_err().to_string()), (expected(48), "50 is broken".into()));
        assert_eq!(squares.made.lock()[&50], 1);
    }
}

#[test]
fn a_stopped_run_says_so() {
    let (sums, outcome) = Squares::default().run(4, &false.into(), 9);
    assert!(sums == expected(10) && outcome.unwrap_err().is::<Cancelled>());
}

#[test]
fn needs_may_follow_from_results_and_may_do_without_one_that_fails() {
    let (squares, store) = (Squares { broken: Some(5), ..Squares::default() }, Store::new(0));
    let gathered = Scheduler { store: &store, stop: Stop::NEVER }.gather(|ask| {
        let first = squares.square(2, ask)?.0;
        Ok(Vec::from_iter((first..first + 3).map(|at| squares.square(at, ask).ok().map(|it| it.0))))
    });
    assert_eq!(gathered.unwrap().0, [Some(16), None, Some(36)]);
}
