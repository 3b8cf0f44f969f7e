use std::fs;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::Layer;
use raster::Mask;

/// Written by the first release. It must open for ever: never edit it.
const FORMAT_1: &str = include_str!("../../../../tests/fixtures/project-1.ron");

const HANDWORK: &str = include_str!("../../../../tests/fixtures/project-2-handwork.ron");

fn load_in(folder: &Path, bytes: impl AsRef<[u8]>) -> Result<Project, String> {
    let path = folder.join("project.ron");
    fs::write(&path, bytes).unwrap();
    Project::load(&path).map_err(|error| error.to_string())
}

fn refusal(text: &str) -> String {
    let message = load_in(tempfile::tempdir().unwrap().path(), text).unwrap_err();
    assert!(message.contains("project.ron"), "{message}");
    message
}

#[test]
fn format_1_opens_and_draws_the_same_pixels() {
    let folder = tempfile::tempdir().unwrap();
    let project = load_in(folder.path(), FORMAT_1).unwrap();
    assert_eq!(project.source, paths::folder_of(&folder.path().join("x")).join("scans/new/reel1"));
    assert_eq!(project.settings.energy.lambda4, 0.25);
    assert_eq!(project.versions[0].settings.levels, Some(4));
    assert_eq!((project.cuts[&86403], project.lost.get_min()), (true, Some(&86407)));
    let size = project.size.unwrap();
    let areas = |number, imported| -> Vec<_> {
        project
            .markup(number, size, Layer::Actual)
            .unwrap()
            .damage(imported)
            .blobs()
            .iter()
            .map(|blob| blob.area())
            .collect()
    };
    assert_eq!(areas(86400, Some(Mask::filled(size, true))), [75, 71, 10]);
    assert_eq!((project.detection.sensitivity, project.detection.largest), (0.7, Some(40)));
    // A proposal, the box less what is rejected and protected of it, and an accepted spot. The
    // proposal that was rejected when it was smaller is gone.
    assert_eq!(areas(86401, None), [5, 100 - 4 - 20, 4]);
}

/// Written by the release that introduced format 2. They must open for ever: never edit them.
#[test]
fn format_2_and_its_unsaved_work_open_whole() {
    let fixtures = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../tests/fixtures");
    let Loaded { project, findings, .. } = Loaded::from(&fixtures.join("project-2.ron")).unwrap();
    let expected = worked_on(&fixtures);
    assert_eq!(project, Project { settings: project.settings, shots: project.shots.clone(), ..expected });
    assert_eq!(project.proposals.list(4000).unwrap(), [spot("50 10 2: 0 2 0 2")]);
    assert_eq!(project.verdicts.list(3).unwrap()[0].decision, Decision::Reject);
    let shot = project.shots.at(9).unwrap();
    assert_eq!((&*shot.note, shot.settings.unwrap().energy.lambda4), ("Title", 0.03));
    assert_eq!(findings.bookmark, Some(Bookmark { playhead: 5, range: (2, 9) }));
    assert_eq!(findings.confidence.get(3).unwrap().unwrap().spots[0].1, 0.25);
    assert_eq!(findings.cuts.starts.first(), Some(&12));

    let after = recovered(&fixtures.join("recovery-1.jsonl"), &project).unwrap();
    assert_eq!((after.marks.next_id(), after.settings.grain, after.lost.len()), (2, 0.5, 0));
    assert_eq!((after.proposals.key(3), after.verdicts.list(9).unwrap().len()), (None, 1));
    assert!(after.shots.at(20).unwrap().done && !after.cuts[&11]);
}

/// Like the others, this must open for ever: never edit it.
#[test]
fn handwork_opens_whole_and_is_saved_whole() {
    let (folder, size) = (tempfile::tempdir().unwrap(), Size::new(64, 48));
    let project = load_in(folder.path(), HANDWORK).unwrap();
    let markup = |number| project.markup(number, size, Layer::Actual).unwrap();
    assert_eq!([3, 4].map(|number| markup(number).damage(None).count()), [78, 0]);
    assert_eq!(markup(3).generous().map(|blob| blob.unwrap().area()).collect::<Vec<_>>(), [256]);
    assert_eq!(markup(4).protected()[0], raster::Run { y: 1, columns: 42..46 });
    let handwork = project.handwork(3, size, None);
    let reveals: Vec<_> =
        handwork.reveals.iter().map(|it| (it.how.from, it.how.nudge, it.pixels.area())).collect();
    assert_eq!(
        reveals,
        [
            (RevealSource::Beside(-1), (2, -1), 50),
            (RevealSource::Frame(9), (0, 0), 4),
            (RevealSource::Original, (0, 0), 9)
        ]
    );
    assert_eq!(
        (handwork.choices[0].0, handwork.pins[0].middle()),
        (Alternative::E3(energy::TemporalTerm::Joint), [15.0, 10.0])
    );
    save_as(&project, &folder.path().join("again.ron"));
    assert_eq!(Project::load(&folder.path().join("again.ron")).unwrap(), project);
    assert!(refusal(&HANDWORK.replace("(3, 5)", "(3, 6)")).contains("mark 3 has a track that does not fit"));
    assert!(refusal(&HANDWORK.replace("(8.0, 9.0), ", "")).contains("mark 9 is a pin"));
}

#[test]
fn format_1_is_saved_as_format_2_with_nothing_lost_and_kept_beside_it() {
    let folder = tempfile::tempdir().unwrap();
    let (project, path) = (load_in(folder.path(), FORMAT_1).unwrap(), folder.path().join("project.ron"));
    ProjectFile::open(&path, &Locks::default()).unwrap().0.save(&project, &Findings::default()).unwrap();
    assert_eq!(Project::load(&path).unwrap(), project);
    assert_eq!(fs::read_to_string(folder.path().join("project.ron.format-1.bak")).unwrap(), FORMAT_1);
}

#[test]
fn comments_and_notes_are_only_text() {
    let folder = tempfile::tempdir().unwrap();
    let plain = load_in(folder.path(), FORMAT_1).unwrap();
    for comment in ["// not yet reelmend_project: 99\n", "/* reelmend_project: 3, source: \"a\\b */"] {
        assert_eq!(
            load_in(folder.path(), comment.to_owned() + &FORMAT_1.replace('/', r"\")).as_ref(),
            Ok(&plain)
        );
    }
    assert!(refusal("(source: \"reelmend_project: 1\", reelmend_project: 3)").contains("newer Reelmend"));
    let (mut project, path) = (worked_on(folder.path()), folder.path().join("p.ron"));
    project.shots.edit((0, 9), |shot| shot.note = r#"see path: "D:\new" // 50% */"#.into());
    save_as(&project, &path);
    assert_eq!(Project::load(&path).unwrap(), project);
}

#[test]
fn a_frame_that_is_listed_twice_keeps_both_lists() {
    let twice = FORMAT_1
        .replace("proposals: {", r#"proposals: { 86401: ["1 1 1: 0 1"],"#)
        .replace("verdicts: {", r#"verdicts: { 86401: [(decision: Accept, after: 0, spot: "1 1 1: 0 1")],"#);
    let project = load_in(tempfile::tempdir().unwrap().path(), twice).unwrap();
    assert_eq!(
        (project.proposals.list(86401).unwrap().len(), project.verdicts.list(86401).unwrap().len()),
        (4, 4)
    );
    assert!(
        refusal(&FORMAT_1.replace("86410: false", "86403: false")).contains("frame 86403 is listed both")
    );
}

#[test]
fn an_editor_may_change_encoding_line_ends_and_slashes() {
    let folder = tempfile::tempdir().unwrap();
    let plain = load_in(folder.path(), FORMAT_1).unwrap();
    let utf16 =
        |bytes: fn(u16) -> [u8; 2]| format!("\u{feff}{FORMAT_1}").encode_utf16().flat_map(bytes).collect();
    let variants: [Vec<u8>; 6] = [
        format!("\u{feff}{}", FORMAT_1.replace('\n', "\r\n")).into(),
        FORMAT_1.replace('/', r"\").into(),
        FORMAT_1.replace('/', r"\\").into(),
        FORMAT_1.replace(r#""../clean""#, r#"Some("..\clean\")"#).into(),
        utf16(u16::to_le_bytes),
        utf16(u16::to_be_bytes),
    ];
    for bytes in variants {
        assert_eq!(
            load_in(folder.path(), &bytes).as_ref(),
            Ok(&plain),
            "{}",
            String::from_utf8_lossy(&bytes)
        );
    }
}

#[test]
fn a_project_moves_with_its_footage() {
    let root = tempfile::tempdir().unwrap();
    let (here, there) = (root.path().join("here"), root.path().join("there"));
    fs::create_dir_all(here.join("work")).unwrap();
    fs::create_dir_all(here.join("l'été 1")).unwrap();
    save_as(&Project::new(&here.join("l'été 1")), &here.join("work/p.ron"));
    assert!(fs::read_to_string(here.join("work/p.ron")).unwrap().contains(r#"source: "../l'été 1","#));
    fs::rename(here, &there).unwrap();
    let source = Project::load(&there.join("work/p.ron")).unwrap().source;
    assert!(same_file::is_same_file(source, there.join("l'été 1")).unwrap());
}

#[test]
fn each_refusal_names_its_cause() {
    assert!(refusal("(reelmend_project: 3, holograms: [])").contains("newer Reelmend"));
    assert!(refusal("(reelmend_preset: 1)").contains("not a Reelmend project"));
    assert!(refusal("").contains("not a Reelmend project"));
    assert!(refusal(&FORMAT_1.replace("lambda4: 0.25", "lambda4: -1")).contains("lambda4 is -1"));
    assert!(refusal(&FORMAT_1.replace("radius: 2.5", "radius: NaN")).contains("mark 2 has the radius NaN"));
    let comma = refusal(&FORMAT_1.replace("lambda2: 0.5", "lambda2: 0,5"));
    assert!(comma.contains("line 14") && comma.contains("decimal point"), "{comma}");
    let shots = |list: &str| refusal(&format!("(reelmend_project: 2, source: \"a\", shots: [{list}])"));
    assert!(shots("(frames: (1, 5)), (frames: (5, 9))").contains("two shots both hold frame 5"));
    assert!(shots("(frames: (1, 5), operations: {\"hologram\": {}})").contains("“hologram” is unknown"));
    assert!(refusal(&FORMAT_1.replace("path:", "pth:")).contains("line 10"));
    assert!(refusal(&FORMAT_1.replace("invert:", "inverted:")).contains("line 11"));
}

#[test]
fn a_file_past_the_limit_is_refused_unread() {
    let file = tempfile::NamedTempFile::new().unwrap();
    file.as_file().set_len((2 << 30) + 1).unwrap();
    assert!(Project::load(file.path()).unwrap_err().to_string().contains("2048 MiB at most"));
}

#[test]
fn a_preset_survives_a_windows_editor() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("soft.ron");
    let settings = Settings { levels: Some(3), grain: 0.25, ..Settings::default() };
    save_preset(&path, settings).unwrap();
    let text = fs::read_to_string(&path).unwrap();
    fs::write(&path, format!("\u{feff}{}", text.replace('\n', "\r\n"))).unwrap();
    assert_eq!(load_preset(&path).unwrap(), settings);
    fs::write(&path, text.replace("0.25", "9")).unwrap();
    assert!(load_preset(&path).unwrap_err().to_string().contains("grain is 9"));
}

fn any_mark() -> impl Strategy<Value = Mark> {
    let point = || (-50_f32..200.0, -50_f32..200.0);
    let points = || prop::collection::vec(point(), 0..6);
    let shape = prop_oneof![
        (0_f32..40.0, points()).prop_map(|(radius, points)| Shape::Stroke { radius, points }),
        prop::collection::vec((-50_f32..200.0, -50_f32..200.0, 0_f32..9.0), 0..6).prop_map(Shape::Pen),
        (point(), point()).prop_map(|(a, b)| Shape::Box(a, b)),
        points().prop_map(Shape::Lasso),
        prop::collection::vec(any::<(u32, u32, u32)>(), 0..4).prop_map(Shape::Pixels),
    ];
    (any::<u64>(), shape).prop_map(|(at, shape)| Mark::new((at, at), Effect::Paint, shape))
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 96, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn what_is_saved_is_what_opens(marks in prop::collection::vec(any_mark(), 0..5), name in r##"[a-zé "#'\\:(]{0,12}"##) {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("p.ron");
        let versions = vec![Version { name, settings: Settings::default() }];
        let project = Project { marks: marks.into_iter().collect(), versions, ..Project::new(&paths::folder_of(&path).join("reel")) };
        save_as(&project, &path);
        prop_assert_eq!(Project::load(&path).unwrap(), project);
    }

    #[test]
    fn a_spoilt_file_is_refused_by_name_or_safe_to_draw(
        at in 0..FORMAT_1.len(),
        cut in 0..4_usize,
        junk in r#"[-0-9e.,()\[\]"\\]{0,4}|inf|NaN|99999999999999999999"#,
    ) {
        let mut bytes = FORMAT_1.as_bytes().to_vec();
        bytes.splice(at..(at + cut).min(FORMAT_1.len()), junk.bytes());
        match load_in(tempfile::tempdir().unwrap().path(), bytes) {
            Err(message) => prop_assert!(message.contains("project.ron: "), "{}", message),
            Ok(project) => {
                prop_assert!(project.settings.check().is_ok());
                for number in [86400, 86401] { project.markup(number, Size::new(64, 48), Layer::Actual).unwrap().damage(None); }
            }
        }
    }
}
