//! What a restoration never does.

use std::fs;

use image::{ImageBuffer, Rgba};

use crate::studio::*;

#[test]
fn masked_pixels_are_repaired_and_no_other_changes() {
    let studio = Studio::with_reel(8);
    for preset in ["draft", "standard", "best", "paper"] {
        studio.restore(&format!("--preset {preset} -o {preset}"));
        assert!(studio.files(preset).keys().eq(studio.files("scan").keys()));
        for index in 0..8 {
            let (source, result) = (damaged(index, 255), studio.picture(preset, index));
            for (x, y, pixel) in result.enumerate_pixels() {
                assert_eq!(*pixel != source[(x, y)], in_blotch(index, x, y), "{preset}: {index} at {x}, {y}");
            }
        }
    }
}

#[test]
fn sixteen_bits_and_alpha_survive() {
    let studio = Studio::empty();
    let source = |index| {
        let picture = damaged(index, 255);
        ImageBuffer::from_fn(WIDTH, HEIGHT, |x, y| {
            let [r, g, b] = picture[(x, y)].0.map(|value| u16::from(value) << 8 | (x * 7 + y) as u16 & 0xff);
            Rgba([r, g, b, if in_blotch(index, x, y) { 65_000 } else { x as u16 }])
        })
    };
    (0..3).for_each(|index| source(index).save(studio.frame("scan", index)).unwrap());
    studio.run("restore scan --mask-from alpha -o out");
    for index in 0..3 {
        let (source, result) = (source(index), image::open(studio.frame("out", index)).unwrap());
        for (x, y, pixel) in result.as_rgba16().unwrap().enumerate_pixels() {
            assert_eq!(*pixel != source[(x, y)], in_blotch(index, x, y));
            assert_eq!(pixel[3], source[(x, y)][3]);
        }
    }
}

#[test]
fn an_undamaged_frame_is_a_copy_of_its_file() {
    let studio = Studio::with_reel(5);
    studio.restore("-o out");
    assert_eq!(studio.files("out")[&name(3)], studio.files("scan")[&name(3)]);
}

#[test]
fn the_result_does_not_depend_on_the_thread_count() {
    let studio = Studio::with_reel(9);
    for mode in ["inpaint", "denoise"] {
        for threads in [1, 2, 5] {
            studio.restore(&format!("--mode {mode} --threads {threads} -o {mode}{threads}"));
            assert!(studio.files(&format!("{mode}{threads}")) == studio.files(&format!("{mode}1")));
        }
    }
}

#[test]
fn the_result_does_not_depend_on_what_the_masks_hide() {
    let studio = Studio::with_reel(6);
    (0..6).for_each(|index| damaged(index, 0).save(studio.frame("dark", index)).unwrap());
    for options in
        ["--preset draft", "--preset standard", "--preset best", "--preset paper", "--mode denoise"]
    {
        studio.restore(&format!("{options} --overwrite -o a"));
        studio.run(&format!("restore dark --mask masks {options} --overwrite -o b"));
        assert!(studio.files("a") == studio.files("b"), "{options}");
    }
}

#[test]
fn neither_source_nor_masks_are_overwritten_by_any_spelling() {
    let studio = Studio::with_reel(3);
    let before = (studio.files("scan"), studio.files("masks"));
    let absolute = studio.path("scan").display().to_string();
    let mut outputs = vec![
        "scan",
        "./scan/",
        "scan/.",
        "clean/../scan",
        "new/../scan",
        "masks",
        "./masks/",
        "hard",
        "hard-mask",
    ];
    outputs.extend((!absolute.contains(' ')).then_some(&*absolute));
    // Windows and macOS take these for the same folders.
    outputs.extend(
        ["SCAN", "Masks", "scan.", r"clean\..\scan\"].into_iter().filter(|name| studio.path(name).exists()),
    );
    fs::hard_link(studio.frame("scan", 1), studio.frame("hard", 1)).unwrap();
    fs::hard_link(studio.frame("masks", 1), studio.frame("hard-mask", 1)).unwrap();
    #[cfg(unix)]
    {
        std::os::unix::fs::symlink("scan", studio.path("alias")).unwrap();
        std::os::unix::fs::symlink(studio.frame("scan", 2), studio.frame("soft", 2)).unwrap();
        outputs.extend(["alias", "soft"]);
    }
    for output in outputs {
        for leave in ["--overwrite", "--resume"] {
            studio.fails(1, &format!("restore scan --mask masks {leave} -o {output}"), "never overwritten");
        }
    }
    studio.fails(1, "restore scan/f%04d.png --mask masks --format tiff -o scan", "never overwritten");
    studio.fails(1, "restore scan --mask masks/f0100.png --overwrite -o masks", "never overwritten");
    assert!((studio.files("scan"), studio.files("masks")) == before);
}

#[cfg(unix)]
#[test]
fn the_files_behind_a_folder_of_links_are_not_overwritten() {
    let studio = Studio::with_reel(3);
    let before = studio.files("scan");
    for index in 0..3 {
        std::os::unix::fs::symlink(studio.frame("scan", 2 - index), studio.frame("links", index)).unwrap();
    }
    studio.fails(1, "restore links --mask masks --overwrite -o scan", "never overwritten");
    assert!(studio.files("scan") == before);
}

#[test]
fn earlier_output_is_replaced_only_with_leave() {
    let studio = Studio::with_reel(3);
    fs::write(studio.frame("out", 2), "someone's work").unwrap();
    studio.fails(1, "restore scan --mask masks -o out", "--overwrite");
    assert_eq!(studio.files("out").len(), 1, "the refusal comes before any work");
    studio.fails(1, "restore scan --mask masks --resume -o out", &name(2));
    assert_eq!(studio.files("out")[&name(2)], b"someone's work");
    studio.restore("--overwrite -o out");
    assert_eq!(studio.picture("out", 2).dimensions(), (WIDTH, HEIGHT));
}
