//! Colours, type and spacing. Everything around the picture is neutral, since people judge tone here.

use std::sync::Arc;

use egui::{
    Color32, Context, CornerRadius, FontData, FontDefinitions, FontFamily, FontId, Stroke, TextStyle, vec2,
};

pub const WELL: Color32 = Color32::from_gray(22);
pub const PANEL: Color32 = Color32::from_gray(36);
pub const RAISED: Color32 = Color32::from_gray(46);
pub const CONTROL: Color32 = Color32::from_gray(58);
pub const LINE: Color32 = Color32::from_gray(64);
pub const FAINT: Color32 = Color32::from_gray(152);
pub const TEXT: Color32 = Color32::from_gray(212);
pub const BRIGHT: Color32 = Color32::from_gray(245);

/// What is chosen, and what is done.
pub const ACCENT: Color32 = Color32::from_rgb(86, 190, 206);
pub const CHOSEN: Color32 = Color32::from_rgb(36, 90, 100);
/// Damage.
pub const MARK: Color32 = Color32::from_rgb(255, 92, 168);
/// Damage that was detected, and that the user has not yet decided on.
pub const PROPOSAL: Color32 = Color32::from_rgb(140, 240, 90);
/// What is painted from another picture, and pins.
pub const HAND: Color32 = Color32::from_rgb(255, 224, 102);
pub const SENSITIVE: Color32 = Color32::from_rgb(190, 140, 255);
pub const PROTECTED: Color32 = Color32::from_rgb(96, 150, 255);
/// What is out of date, or needs attention.
pub const STALE: Color32 = Color32::from_rgb(236, 176, 72);
pub const FAULT: Color32 = Color32::from_rgb(244, 104, 92);
/// For the lines of a plot.
pub const SERIES: [Color32; 6] = [
    Color32::from_gray(170),
    ACCENT,
    Color32::from_rgb(240, 170, 90),
    Color32::from_rgb(176, 150, 250),
    Color32::from_rgb(134, 208, 124),
    Color32::from_rgb(240, 130, 170),
];

pub fn text(size: f32) -> FontId {
    FontId::proportional(size)
}

pub fn strong(size: f32) -> FontId {
    FontId::new(size, FontFamily::Name("strong".into()))
}

/// The fonts arrive with the next pass, so call this before the first.
pub fn install(ctx: &Context) {
    ctx.set_fonts(fonts());
    ctx.set_theme(egui::Theme::Dark);
    ctx.style_mut_of(egui::Theme::Dark, |style| {
        style.text_styles.extend([
            (TextStyle::Small, text(11.0)),
            (TextStyle::Body, text(12.5)),
            (TextStyle::Button, text(12.5)),
            (TextStyle::Heading, strong(16.0)),
        ]);
        style.drag_value_text_style = TextStyle::Body;
        style.interaction.selectable_labels = false;
        let spacing = &mut style.spacing;
        (spacing.item_spacing, spacing.button_padding) = (vec2(6.0, 6.0), vec2(8.0, 3.0));
        (spacing.interact_size.y, spacing.slider_rail_height, spacing.tooltip_width) = (22.0, 3.0, 300.0);
        spacing.combo_height = 400.0;
        colour(&mut style.visuals);
    });
}

fn colour(visuals: &mut egui::Visuals) {
    (visuals.panel_fill, visuals.window_fill, visuals.extreme_bg_color) =
        (PANEL, Color32::from_gray(42), WELL);
    (visuals.window_stroke, visuals.weak_text_color) = (Stroke::new(1.0, LINE), Some(FAINT));
    (visuals.warn_fg_color, visuals.error_fg_color, visuals.hyperlink_color) = (STALE, FAULT, ACCENT);
    (visuals.selection.bg_fill, visuals.selection.stroke) = (CHOSEN, Stroke::new(1.0, BRIGHT));
    visuals.slider_trailing_fill = true;
    visuals.handle_shape = egui::style::HandleShape::Rect { aspect_ratio: 0.5 };
    // A blinking cursor would keep an idle window drawing.
    visuals.text_cursor.blink = false;
    let widgets = &mut visuals.widgets;
    widgets.noninteractive.fg_stroke.color = TEXT;
    widgets.noninteractive.bg_stroke.color = Color32::from_gray(54);
    for (state, fill, text) in [
        (&mut widgets.inactive, CONTROL, TEXT),
        (&mut widgets.hovered, Color32::from_gray(74), BRIGHT),
        (&mut widgets.active, Color32::from_gray(88), BRIGHT),
        (&mut widgets.open, Color32::from_gray(66), BRIGHT),
    ] {
        (state.bg_fill, state.weak_bg_fill, state.fg_stroke) = (fill, fill, Stroke::new(1.2, text));
        (state.bg_stroke, state.corner_radius, state.expansion) = (Stroke::NONE, CornerRadius::same(4), 0.0);
    }
}

/// Inter and the icons, with egui's own fonts behind them for the few signs that they lack.
fn fonts() -> FontDefinitions {
    let mut fonts = FontDefinitions::default();
    let fallbacks = fonts.families[&FontFamily::Monospace].clone();
    let faces: [(&str, &[u8], FontFamily); 3] = [
        ("Inter", include_bytes!("../../assets/fonts/Inter-Regular.otf"), FontFamily::Proportional),
        ("Inter SemiBold", include_bytes!("../../assets/fonts/Inter-SemiBold.otf"), strong(1.0).family),
        ("Lucide", lucide_icons::LUCIDE_FONT_BYTES, super::icons::family()),
    ];
    for (name, bytes, family) in faces {
        fonts.font_data.insert(name.into(), Arc::new(FontData::from_static(bytes)));
        fonts.families.insert(family, [name.to_owned()].into_iter().chain(fallbacks.clone()).collect());
    }
    fonts
}

pub fn icon() -> egui::IconData {
    eframe::icon_data::from_png_bytes(include_bytes!("../../assets/reelmend.png")).unwrap_or_default()
}
