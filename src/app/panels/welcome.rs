//! The page that shows while no reel is open.

use egui::{
    Align2, Button, Color32, Context, Id, Modal, RichText, TextureHandle, TextureOptions, Ui, UiBuilder, vec2,
};

use crate::app::action::GeneralAction;
use crate::app::command::{Commands, FileCommand};
use crate::app::home::{Library, Recent};
use crate::app::paths::typed_path;
use crate::app::question::Next;
use crate::app::{theme, widgets};

const WIDTH: f32 = 560.0;

pub fn show(ui: &mut Ui, library: &Library, typed: &mut String, commands: &mut Commands) {
    let page = ui.max_rect();
    if ui.input(|input| !input.raw.hovered_files.is_empty()) {
        ui.painter().rect_stroke(page.shrink(12.0), 10.0, (2.0, theme::ACCENT), egui::StrokeKind::Inside);
    }
    let height = (290.0 + 30.0 * library.recent.len() as f32).min(page.height() - 20.0);
    let column = Align2::CENTER_CENTER.align_size_within_rect(vec2(WIDTH, height), page);
    ui.scope_builder(UiBuilder::new().max_rect(column), |ui| {
        title(ui);
        ui.add_space(22.0);
        ui.columns_const(|[first, second, third]| {
            let wide = |ui: &mut Ui, button: Button| ui.add_sized([ui.available_width(), 36.0], button);
            widgets::bind(
                wide(first, widgets::primary("Open a folder of frames")),
                GeneralAction::OpenFolder,
                commands,
            );
            widgets::bind(
                wide(second, Button::new("Open a video or project")),
                GeneralAction::OpenFile,
                commands,
            );
            widgets::bind(wide(third, Button::new("Try the demo reel")), GeneralAction::OpenDemo, commands);
        });
        ui.add_space(4.0);
        ui.visuals_mut().extreme_bg_color = theme::PANEL;
        let field =
            widgets::text_field(ui, typed, "Path to open", "Or type a path and press Enter", f32::INFINITY);
        if let Some(path) = typed_path(typed).filter(|_| widgets::was_entered(&field)) {
            commands.push(FileCommand::Leave(Next::Open(path)).into());
        }
        ui.weak("You can also drop frames, a video or a project here. Your source is never changed.");
        if !library.recent.is_empty() {
            ui.add_space(14.0);
            widgets::section(ui, "Recent");
            ui.spacing_mut().item_spacing.y = 2.0;
            egui::ScrollArea::vertical()
                .show(ui, |ui| library.recent.iter().for_each(|entry| recent(ui, entry, commands)));
        }
    });
}

fn title(ui: &mut Ui) {
    ui.horizontal(|ui| {
        ui.add(egui::Image::new((logo(ui).id(), vec2(72.0, 72.0))).alt_text("Reelmend"));
        ui.add_space(8.0);
        ui.vertical(|ui| {
            ui.add_space(8.0);
            ui.label(RichText::new("Reelmend").font(theme::strong(28.0)).color(theme::BRIGHT));
            ui.label(RichText::new("Mark the dirt. The frames around it do the mending.").size(14.0).weak());
        });
    });
}

fn logo(ctx: &Context) -> TextureHandle {
    let id = Id::unique("logo");
    ctx.data(|data| data.get_temp(id)).unwrap_or_else(|| {
        let icon = theme::icon();
        let options = TextureOptions::LINEAR.with_mipmap_mode(Some(egui::TextureFilter::Linear));
        let texture = ctx.load_texture("logo", egui::ColorImage::from(&icon), options);
        ctx.data_mut(|data| data.insert_temp(id, texture.clone()));
        texture
    })
}

fn recent(ui: &mut Ui, entry: &Recent, commands: &mut Commands) {
    let name = entry.path.file_name().unwrap_or_default().to_string_lossy();
    let note = match entry.recoverable {
        true => RichText::new("Has unsaved work").color(theme::STALE),
        false => {
            RichText::new(tail(&entry.path.parent().unwrap_or(&entry.path).display().to_string())).weak()
        }
    };
    let row = Button::new(&*name)
        .right_text(note)
        .frame_when_inactive(false)
        .truncate()
        .min_size(vec2(WIDTH, 28.0));
    let row = ui.add(row).accessible_name(format!("Reopen {name}"));
    if row.on_hover_text(entry.path.display().to_string()).clicked() {
        commands.push(FileCommand::Leave(Next::Open(entry.path.clone())).into());
    }
}

/// The end of a long path, which is the part that tells it from others.
fn tail(path: &str) -> String {
    path.char_indices().nth_back(44).map_or(path.into(), |(at, _)| format!("…{}", &path[at..]))
}

/// Covers the window while something opens.
pub fn opening(ui: &Ui, what: &str) {
    Modal::new(Id::unique("opening")).backdrop_color(Color32::from_black_alpha(120)).show(ui, |ui| {
        ui.set_max_width(520.0);
        egui::Frame::new().inner_margin(12).show(ui, |ui| ui.label(what));
    });
}
