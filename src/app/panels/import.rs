//! Chooses masks to import, while the viewer previews them.

use egui::{Slider, Ui};

use crate::app::command::{Commands, DialogCommand, EditCommand, WorkCommand};
use crate::app::paths::typed_path;
use crate::app::question::Purpose;
use crate::app::session::Session;
use crate::app::{theme, widgets, wording};
use media::{MaskChannel, MaskOptions};
use project::ImportedMasks;

pub fn show(
    ui: &mut Ui,
    session: &Session,
    before: &ImportedMasks,
    typed: &mut String,
    commands: &mut Commands,
) {
    let mut masks = before.clone();
    ui.add_space(10.0);
    ui.heading("Import masks");
    ui.weak("Whatever is tinted will be repaired. Scrub the reel to check other frames.");
    source(ui, &mut masks, session.reel.layout().has_alpha(), typed, commands);
    options(ui, &mut masks);
    ui.add_space(6.0);
    verdict(ui, session, before);
    if masks != *before {
        commands.push(WorkCommand::PreviewImport(Some(masks.clone())).into());
    }
    ui.add_space(6.0);
    ui.horizontal(|ui| {
        let mut finish = |imported: Option<Option<ImportedMasks>>| {
            commands.extend(imported.map(|masks| EditCommand::Import(masks).into()));
            commands.push(WorkCommand::PreviewImport(None).into());
        };
        if ui.add_enabled(matches!(session.imports.masks, Some(Ok(_))), widgets::primary("Import")).clicked()
        {
            finish(Some(Some(masks)));
        }
        if ui.button("Cancel").clicked() {
            finish(None);
        }
        if session.project().imported.is_some() && ui.button("Remove imported").clicked() {
            finish(Some(None));
        }
    });
}

fn source(
    ui: &mut Ui,
    masks: &mut ImportedMasks,
    has_alpha: bool,
    typed: &mut String,
    commands: &mut Commands,
) {
    widgets::section(ui, "From");
    let mut own = masks.path.is_none();
    let places = [
        (false, "Other files", ""),
        (true, "The reel itself", "Its alpha channel, or red paint on its frames"),
    ];
    if widgets::choice(ui, &mut own, &places) {
        masks.path = (!own).then(|| typed_path(typed).unwrap_or_default());
        masks.options.channel = match own {
            true if has_alpha => MaskChannel::Alpha,
            true => MaskChannel::Red,
            false => MaskChannel::Brightness,
        };
    }
    if own {
        return;
    }
    let field =
        widgets::text_field(ui, typed, "Path of the masks", "A folder, an image or a video", f32::INFINITY);
    if let Some(path) = typed_path(typed).filter(|_| field.lost_focus()) {
        commands.push(DialogCommand::Chosen(Purpose::MaskFile, path).into());
    }
    ui.horizontal(|ui| {
        let folder = ui.button("Folder…").on_hover_text("Images that are matched to frames by their numbers");
        let file =
            ui.button("Image or video…").on_hover_text("One image for every frame, or a video of masks");
        commands.extend(folder.clicked().then_some(DialogCommand::Ask(Purpose::MaskFolder).into()));
        commands.extend(file.clicked().then_some(DialogCommand::Ask(Purpose::MaskFile).into()));
    });
}

fn options(ui: &mut Ui, masks: &mut ImportedMasks) {
    let MaskOptions { channel, invert, threshold, grow } = &mut masks.options;
    widgets::section(ui, "Damage is shown by");
    let channels = [
        (MaskChannel::Brightness, "White", "White on black, or any paint on a transparent layer"),
        (MaskChannel::Alpha, "Alpha", "High alpha, as in a scanner's infrared matte"),
        (MaskChannel::Red, "Red paint", "Pure red, painted over the picture"),
    ];
    widgets::choice(ui, channel, &channels[usize::from(masks.path.is_none())..]);
    ui.checkbox(invert, "Invert").on_hover_text("Damage is whatever is not marked in this way");
    let mut automatic = threshold.is_none();
    if ui.checkbox(&mut automatic, "Choose the threshold automatically").changed() {
        *threshold = (!automatic).then_some(0.5);
    }
    ui.spacing_mut().slider_width = 140.0;
    if let Some(level) = threshold {
        ui.add(Slider::new(level, 0.0..=1.0).max_decimals(3).text("Threshold"));
    }
    let growth = Slider::new(grow, 0..=20).clamping(egui::SliderClamping::Never).suffix(" px").text("Grow");
    ui.add(growth).on_hover_text("Raise it to cover the soft halo around a speck");
    *grow = (*grow).min(ImportedMasks::MAX_GROW);
}

fn verdict(ui: &mut Ui, session: &Session, masks: &ImportedMasks) {
    match &session.imports.masks {
        Some(Ok(opened)) => {
            let marked = wording::counted(session.repairs.snapshot.marked(0..session.reel.len()), "frame");
            let area = session
                .pictures
                .known_area(&session.repairs.snapshot, session.transport.playhead())
                .unwrap_or(0);
            session.pictures.area(&session.repairs.snapshot, session.transport.playhead());
            let share = wording::short(100.0 * area as f64 / session.reel.size().area() as f64);
            ui.label(format!(
                "Masks for {marked} of {}. They cover {share}% of this frame.",
                session.reel.len()
            ));
            opened.warnings().into_iter().for_each(|warning| drop(ui.colored_label(theme::STALE, warning)));
        }
        Some(Err(why)) => drop(ui.colored_label(theme::FAULT, wording::without_flags(why))),
        None if masks.path.as_ref().is_some_and(|path| path == "") => {
            drop(ui.weak("No masks are chosen yet."))
        }
        None => drop(ui.weak("Reading the masks…")),
    }
}
