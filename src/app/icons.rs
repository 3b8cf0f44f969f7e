//! Icons, from the font Lucide.

use egui::{Align2, Color32, FontFamily, FontId, Painter, Pos2};
pub use lucide_icons::Icon;

use super::view::Tool;

pub fn family() -> FontFamily {
    FontFamily::Name("Lucide".into())
}

pub fn paint(icon: Icon, painter: &Painter, centre: Pos2, size: f32, colour: Color32) {
    painter.text(centre, Align2::CENTER_CENTER, icon.unicode(), FontId::new(size, family()), colour);
}

pub fn of_tool(tool: Tool) -> Icon {
    match tool {
        Tool::Brush => Icon::Brush,
        Tool::Eraser => Icon::Eraser,
        Tool::Box => Icon::RectangleHorizontal,
        Tool::Lasso => Icon::Lasso,
        Tool::Line => Icon::Slash,
        Tool::Blotch => Icon::Wand,
        Tool::Reveal => Icon::Stamp,
        Tool::Pin => Icon::Pin,
        Tool::Select => Icon::MousePointer2,
        Tool::Pan => Icon::Move,
    }
}
