//! Letters that our own fonts lack, such as those of Chinese, Japanese and Korean file names, from
//! the system's fonts. None is looked for until it is needed, and never on the interface thread.

use std::collections::BTreeSet;
use std::sync::{Arc, LazyLock};
use std::thread;

use egui::{Context, FallbackRequest, FontData, FontInsert, FontPriority, InsertFontFamily, Ui};
use fontdb::{Database, FaceInfo, Style, Weight};
use parking_lot::Mutex;
use skrifa::{FontRef, MetadataProvider};

static SYSTEM: LazyLock<Database> = LazyLock::new(|| {
    let mut fonts = Database::new();
    fonts.load_system_fonts();
    fonts
});

#[derive(Default)]
struct Missing {
    /// Every letter that has been asked for, so that one which no font has is sought only once.
    known: BTreeSet<char>,
    new: Vec<char>,
}

/// A letter shows as a box for the moment that its font takes to load.
pub fn borrow_from_system(ctx: &Context) {
    borrow(ctx, || &SYSTEM);
}

fn borrow(ctx: &Context, fonts: fn() -> &'static Database) {
    let missing = Arc::new(Mutex::new(Missing::default()));
    let noted = missing.clone();
    ctx.add_font_provider(Arc::new(move |request: &FallbackRequest<'_>| {
        let Missing { known, new } = &mut *noted.lock();
        new.extend(request.cluster.chars().next().filter(|&it| !it.is_control() && known.insert(it)));
        None
    }));
    let seek = move |ui: &mut Ui| {
        let letters = std::mem::take(&mut missing.lock().new);
        if !letters.is_empty() {
            let (ctx, families) = (ui.ctx().clone(), ui.fonts(|fonts| fonts.families()));
            thread::spawn(move || {
                for (name, data) in fonts_for(letters, fonts()) {
                    let last = |family| InsertFontFamily { family, priority: FontPriority::Lowest };
                    ctx.add_font(FontInsert {
                        name,
                        data,
                        families: families.iter().cloned().map(last).collect(),
                    });
                }
                ctx.request_repaint();
            });
        }
    };
    ctx.on_end_pass("system fonts", Arc::new(seek));
}

/// A few faces that have the letters between them, by name. Those most like our own come first.
fn fonts_for(mut letters: Vec<char>, fonts: &Database) -> Vec<(String, FontData)> {
    let unlikeness = |face: &FaceInfo| {
        let is_serif = face.post_script_name.contains("Serif");
        (face.style != Style::Normal, face.weight.0.abs_diff(Weight::NORMAL.0), is_serif, face.monospaced)
    };
    let (mut faces, mut found) = (Vec::from_iter(fonts.faces()), Vec::new());
    faces.sort_by_key(|face| (unlikeness(face), &face.post_script_name));
    for face in faces {
        if letters.is_empty() {
            break;
        }
        let take = |bytes: &[u8], index| {
            let (font, count) = (FontRef::from_index(bytes, index).ok()?, letters.len());
            let (glyphs, outlines) = (font.charmap(), font.outline_glyphs());
            letters.retain(|&letter| glyphs.map(letter).and_then(|glyph| outlines.get(glyph)).is_none());
            (letters.len() < count).then(|| FontData { index, ..FontData::from_owned(bytes.to_vec()) })
        };
        found.extend(
            fonts.with_face_data(face.id, take).flatten().map(|data| (face.post_script_name.clone(), data)),
        );
    }
    found
}

#[cfg(test)]
mod tests {
    use std::time::{Duration, Instant};

    use egui::FontId;

    use super::*;

    /// A letter that Inter has, and egui's own fonts have not.
    const RARE: char = 'Ϟ';

    static INSTALLED: LazyLock<Database> = LazyLock::new(|| {
        let mut fonts = Database::new();
        fonts.load_fonts_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/assets/fonts"));
        fonts
    });

    #[test]
    fn only_the_plainest_face_that_has_a_letter_is_loaded() {
        let names = |letters: &[char]| {
            Vec::from_iter(fonts_for(letters.into(), &INSTALLED).into_iter().map(|it| it.0))
        };
        assert_eq!(names(&[RARE, '映']), ["Inter-Regular"]);
        assert!(names(&['映']).is_empty());
    }

    #[test]
    fn a_letter_that_is_drawn_as_a_box_brings_its_font() {
        let ctx = Context::default();
        let is_drawn = || {
            let mut is_drawn = false;
            let output = ctx.run_ui(Default::default(), |ui| {
                ui.label(RARE.to_string());
                is_drawn = ui.fonts_mut(|fonts| fonts.has_glyph(&FontId::default(), RARE));
            });
            output.drop_without_applying_deltas();
            is_drawn
        };
        assert!(!is_drawn());
        borrow(&ctx, || &INSTALLED);
        let began = Instant::now();
        while !is_drawn() {
            assert!(began.elapsed() < Duration::from_secs(60), "the font never came");
            thread::sleep(Duration::from_millis(2));
        }
    }
}
