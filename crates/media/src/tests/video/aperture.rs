//! Videos of which only a part is meant to be shown.

use super::*;

/// A `clap` atom: the width, the height and the centre's offset, each as a fraction.
fn clap(fractions: [i32; 8]) -> Vec<u8> {
    [40, i32::from_be_bytes(*b"clap")].into_iter().chain(fractions).flat_map(i32::to_be_bytes).collect()
}

/// Puts an atom into the sample description of a QuickTime file whose header comes last.
fn insert(bytes: &mut Vec<u8>, atom: &[u8]) {
    let mut parents = vec![bytes.windows(4).rposition(|name| name == b"moov").unwrap() - 4];
    for name in [b"trak", b"mdia", b"minf", b"stbl", b"stsd"] {
        let last = parents[parents.len() - 1];
        parents.push(last + find(&bytes[last..], name) - 4);
    }
    let description = parents[5] + 16;
    for at in parents.into_iter().chain([description]) {
        let length = u32::from_be_bytes(bytes[at..at + 4].try_into().unwrap());
        bytes[at..at + 4].copy_from_slice(&(length + atom.len() as u32).to_be_bytes());
    }
    bytes.splice(description + 86..description + 86, atom.iter().copied());
}

#[test]
fn a_clean_aperture_hides_nothing_from_us_and_is_kept() {
    let folder = folder();
    let source = pattern("64x48", 3) + ",setsar=16/15";
    run(folder.path(), &format!("{source} -c:v prores_ks -pix_fmt yuv422p10le whole.mov"));
    // 2 pixels are hidden on the left, 6 on the right, 5 at the top and 3 at the bottom.
    let aperture = clap([56, 1, 40, 1, -4, 2, 2, 2]);
    let reel = altered(&folder, "whole.mov", "in.mov", |bytes| insert(bytes, &aperture));
    let stored = frames_of(&open(&folder, "whole.mov"));
    assert!(frames_of(&reel) == stored);
    assert!(reel.dropped_by(Carrier::Frames(Format::Png))[0].contains("clean aperture"));

    let matroska = copy(&reel, &folder, "out.mkv");
    assert!(frames_of(&matroska) == stored && matroska.warnings().is_empty());
    let bytes = fs::read(matroska.location()).unwrap();
    for (id, margin) in [(0xCC, 2), (0xDD, 6), (0xBB, 5), (0xAA, 3)] {
        assert!(contains(&bytes, &[0x54, id, 0x88, 0, 0, 0, 0, 0, 0, 0, margin]), "{id:x}");
    }
    assert_eq!(probed(&folder, "out.mkv", "stream_tags=title"), "");

    // Each FFmpeg that can read an aperture finds the same in all, and all can decode the frames.
    let crop = |name| probed(&folder, name, "stream_side_data=crop_top,crop_bottom,crop_left,crop_right");
    assert_eq!(crop("out.mkv"), crop("in.mov"));
    for (from, name) in [(&reel, "a.mov"), (&reel, "b.mp4"), (&matroska, "c.mov")] {
        let result = copy(from, &folder, name);
        assert!(contains(&fs::read(result.location()).unwrap(), &aperture), "{name}");
        assert_eq!((frames_of(&result).len(), result.size()), (3, Size::new(64, 48)), "{name}");
        assert_eq!((result.aspect(), crop(name)), (Aspect::new(16, 15), crop("in.mov")), "{name}");
    }
}

#[test]
fn an_aperture_keeps_its_fractions_and_its_place_in_a_padded_frame() {
    let folder = folder();
    run(folder.path(), &format!("{} -c:v png whole.mov", pattern("33x17", 2)));
    let aperture = clap([1823, 59, 15, 1, 0, 1, 0, 1]);
    let reel = altered(&folder, "whole.mov", "in.mov", |bytes| insert(bytes, &aperture));
    let written = |name| fs::read(copy(&reel, &folder, name).location()).unwrap();
    assert!(contains(&written("out.mov"), &aperture));
    assert!(contains(&written("out.mp4"), &clap([31, 1, 15, 1, -1, 2, -1, 2])));
}
