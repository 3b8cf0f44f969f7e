//! Draws the screenshots of the README and the manual from the demo reel. To remake them:
//!
//!     REELMEND_SCREENSHOTS=screenshots cargo test -p reelmend --lib screenshots -- --ignored

use super::*;
use crate::app::view::Overlay;

impl TestWindow {
    fn shoot(&mut self, name: &str) {
        self.0.remove_cursor();
        self.0.run_steps(30);
        self.settle();
        let picture = image::DynamicImage::from(self.0.render().unwrap()).into_rgb8();
        // The window is grey but for its accents, so this much colour is the demo's sunset, as the driver drew it.
        let colourful = picture.pixels().filter(|pixel| pixel[0].abs_diff(pixel[2]) > 12).count();
        assert!(colourful * 20 > picture.pixels().len(), "{name} shows no picture");
        let Some(folder) = std::env::var_os("REELMEND_SCREENSHOTS").map(PathBuf::from) else { return };
        let file = std::io::BufWriter::new(fs::File::create(folder.join(format!("{name}.jpg"))).unwrap());
        picture.write_with_encoder(image::codecs::jpeg::JpegEncoder::new_with_quality(file, 92)).unwrap();
    }
}

#[test]
#[ignore = "needs a graphics driver"]
fn each_view_of_the_screenshots_shows_the_picture() {
    let home = tempfile::tempdir().unwrap();
    let builder = Harness::builder().with_size([1360.0, 820.0]).with_pixels_per_point(1.5).wgpu();
    let mut window = TestWindow::new(builder, home.path(), None);
    window.click("Try the demo reel");
    window.0.state_mut().notices.clear();
    window.chord(Modifiers::SHIFT, Key::ArrowRight);
    window.press(Key::Num4);
    window.0.state_mut().view.display.overlay = Overlay::Hidden;
    window.0.state_mut().view.display.wipe = 0.55;
    window.shoot("workstation");

    window.press(Key::Num7);
    window.shoot("motion");

    window.press(Key::C);
    window.0.state_mut().view.display.overlay = Overlay::Outline;
    let blotch = window.mask(10).blobs().into_iter().max_by_key(|blob| blob.area()).unwrap().rect;
    let middle = ((blotch.x + blotch.width / 2) as f32, (blotch.y + blotch.height / 2) as f32);
    let camera = &mut window.0.state_mut().view.camera;
    camera.zoom_about(64.0, middle.into());
    camera.zoom_to(4.0);
    window.shoot("variants");

    window.press(Key::Num2);
    window.chord(Modifiers::SHIFT, Key::M);
    window.drag(&[middle]);
    window.chord(Modifiers::SHIFT, Key::E);
    window.shoot("alternatives");
    [Key::Escape, Key::B].into_iter().for_each(|key| window.press(key));
    window.chord(Modifiers::COMMAND, Key::I);
    window.click("Remove imported");
    window.chord(Modifiers::SHIFT, Key::R);
    window.chord(Modifiers::COMMAND | Modifiers::SHIFT, Key::D);
    window.0.state_mut().notices.clear();
    window.click("Repair 2");
    window.press(Key::Num1);
    window.press(Key::F);
    window.shoot("review");

    let home = tempfile::tempdir().unwrap();
    let builder = Harness::builder().with_size([1360.0, 820.0]).with_pixels_per_point(1.5).wgpu();
    let mut window = TestWindow::new(builder, home.path(), None);
    window.chord(Modifiers::ALT, Key::D);
    window.0.state_mut().notices.clear();
    window.shoot("first-open");
    window.click("Restore this reel");
    window.chord(Modifiers::SHIFT, Key::ArrowRight);
    window.press(Key::Num4);
    window.0.state_mut().view.display.overlay = Overlay::Hidden;
    window.0.state_mut().notices.clear();
    window.shoot("restored");
    window.press(Key::Num2);
    window.chord(Modifiers::SHIFT, Key::R);
    window.chord(Modifiers::SHIFT, Key::J);
    window.shoot("first-review");
    window.press(Key::F);
    window.chord(Modifiers::COMMAND, Key::E);
    window.0.state_mut().forms.export.output = "restored".into();
    window.shoot("first-export");
}

#[test]
#[ignore = "needs a graphics driver"]
fn a_comparison_is_saved_as_it_is_seen() {
    let studio = DemoStudio::new();
    let builder = Harness::builder().with_size([1280.0, 720.0]).wgpu();
    let mut window = TestWindow::new(builder, &studio.path("home"), Some(studio.path("reel")));
    window.press(Key::Z);
    window.chord(Modifiers::COMMAND, Key::P);
    window.enter_path("Path", &studio.path("view"));
    window.until(|window| window.shows("Saved "));
    let corner = window.on_screen((0.0, 0.0)) - window.app().view.screen.rect.unwrap().min;
    let area = raster::Rect::new(corner.x as usize, corner.y as usize, SIZE.width, SIZE.height);
    let saved = read_image(&studio.path("view.png")).unwrap();
    assert!(saved.working(area) == studio.frame("reel", 0).working(SIZE.rect()), "1:1 is exact");
}
