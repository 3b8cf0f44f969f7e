//! Names with two counters.

use super::*;

fn folder_of_names(names: &[String]) -> TempDir {
    reel_folder(&names.iter().map(String::as_str).collect::<Vec<_>>())
}

fn order(reel: &Reel) -> Vec<String> {
    (0..reel.len()).map(|index| reel.output_name(index, None).display().to_string()).collect()
}

fn past_midnight() -> Vec<String> {
    (0..7).map(|index| format!("{index:04}_{:06}.png", (235_954 + index) % 235_960)).collect()
}

#[test]
fn the_counter_that_rises_by_one_gives_the_order() {
    let named = |name: fn(u64) -> String| (0..7).map(name).collect::<Vec<_>>();
    let cases = [
        (past_midnight(), 0),
        (named(|at| format!("{}_{}.png", 8 + at, 900 - 10 * at)), 8),
        (named(|at| format!("id{}_{:03}.png", 1000 + at * at * at * 389 % 997, 20 + at)), 20),
        (named(|at| format!("r2_{:03}_id{}.png", 20 + at, 1000 + at * at * at * 389 % 997)), 20),
        // Where the counters agree, the numbers are those that projects already refer to.
        (named(|at| format!("{at:04}_{}.png", 500 + 2 * at)), 500),
    ];
    for (names, first) in cases {
        let folder = folder_of_names(&names);
        for path in [folder.path().to_owned(), folder.path().join(&names[3])] {
            let reel = Reel::open(&path).unwrap();
            assert_eq!((order(&reel), reel.number(0), reel.warnings()), (names.clone(), first, vec![]));
        }
    }
}

#[test]
fn counters_that_run_against_each_other_are_reported_and_either_can_be_chosen() {
    for (name, likely, other) in
        [("A_kkB.png", "%06d_kk*.png", "*_kk%03d.png"), ("kkB_A.png", "kk*_%06d.png", "kk%03d_*.png")]
    {
        let name = |at: u64| name.replace('A', &format!("{at:06}")).replace('B', &(900 - at).to_string());
        let names: Vec<_> = (0..12).map(name).collect();
        let folder = folder_of_names(&names);
        let reel = Reel::open(folder.path()).unwrap();
        assert_eq!((order(&reel), reel.number(11)), (names.clone(), 11));
        assert_says(Err::<(), _>(reel.warnings().concat()), &["two counters", &names[0], likely, other]);
        let [likely, other] = [likely, other].map(|name| Reel::open(&folder.path().join(name)).unwrap());
        assert_eq!((order(&likely), likely.warnings()), (names.clone(), vec![]));
        assert_eq!((order(&other), other.number(0)), (names.into_iter().rev().collect(), 889));
    }
}

#[test]
fn a_slower_counter_is_taken_for_several_sequences_unless_a_pattern_joins_them() {
    let names: Vec<_> = (0..6).map(|at| format!("{at:04}_kk{}.png", 900 - at / 2)).collect();
    let folder = folder_of_names(&names);
    assert_says(Reel::open(folder.path()), &["3 sequences", "as one", "%04d_kk*.png"]);
    assert_eq!(order(&Reel::open(&folder.path().join("%04d_kk*.png")).unwrap()), names);
}

#[test]
fn a_few_masks_go_by_the_counter_of_their_frames() {
    let names = past_midnight();
    let (frames, masks) = (folder_of_names(&names), folder());
    for name in &names[1..3] {
        put(masks.path(), &format!("mask_{name}"), encode_mask(&blotch(SIZE)));
    }
    let masks =
        Masks::open(masks.path(), &Reel::open(frames.path()).unwrap(), MaskOptions::default()).unwrap();
    assert_eq!((0..7).filter(|&index| masks.mask(index).unwrap().is_some()).collect::<Vec<_>>(), [1, 2]);
}
