//! The options for detection, which the viewer previews, and the button that applies them.

use egui::{Button, DragValue, ProgressBar, Slider, Ui};

use crate::app::action::{ToolAction, WorkAction};
use crate::app::command::{Commands, EditCommand, ShotCommand, WorkCommand};
use crate::app::session::Session;
use crate::app::view::{Ink, Tools};
use crate::app::{theme, widgets, wording};
use detect::DetectionOptions;
use raster::Rect;

/// `tried` is the number of spots that the viewer previews.
pub fn show(
    ui: &mut Ui,
    session: &Session,
    tried: Option<usize>,
    tools: &mut Tools,
    commands: &mut Commands,
) {
    let mut chosen = session.project().detection;
    options(ui, &mut chosen, session.reel.size().width);
    sensitivity(ui, session, &mut chosen.sensitivity, commands);
    if chosen != session.project().detection {
        commands.push(EditCommand::Detection(chosen).into());
    }
    ui.add_space(4.0);
    match (session.trial(), tried) {
        (Some(Err(why)), _) => ui.colored_label(theme::FAULT, why),
        (Some(Ok(_)), Some(spots)) => {
            let spots = wording::counted(spots, "spot");
            ui.colored_label(theme::PROPOSAL, format!("Preview: {spots} on this frame"))
        }
        _ if session.transport.is_resting() => ui.weak("Looking at this frame…"),
        _ => ui.weak("The preview returns when playback stops."),
    };
    ui.add_space(4.0);
    search(ui, session, commands);
    ui.weak(
        "What is found is proposed, in green, and is repaired unless you reject it. Detecting again \
         replaces only the proposals that you have not decided on.",
    );
    widgets::section(ui, "Where");
    area(ui, session, commands);
    let protect = ui.add(Button::new("Protect with the tools").selected(tools.ink == Ink::Protection));
    let protect =
        protect.on_hover_text("Nothing is detected or repaired there: paint over rain, sparks or titles");
    widgets::bind(protect, ToolAction::Protect, commands);
    let paint = ui.add(Button::new("Paint a sensitivity").selected(tools.ink == Ink::Sensitivity));
    if paint.on_hover_text("Give a face a lower sensitivity than the rest, or a sky a higher").clicked() {
        tools.toggle(Ink::Sensitivity);
    }
    if tools.ink == Ink::Sensitivity
        && let Some(slid) = slider(ui, "Painted", f32::from(tools.sensitivity) / 100.0)
    {
        tools.sensitivity = (100.0 * slid).round() as u8;
    }
}

/// The new value, if it was moved.
fn slider(ui: &mut Ui, name: &str, mut sensitivity: f32) -> Option<f32> {
    let row = ui.horizontal(|ui| {
        ui.label(name);
        ui.spacing_mut().slider_width = ui.available_width() - 56.0;
        let slider = ui.add(Slider::new(&mut sensitivity, DetectionOptions::SENSITIVITY).fixed_decimals(2));
        slider
            .accessible_name(name)
            .on_hover_text("Raise it to find fainter dirt, and more that is not dirt")
            .changed()
    });
    row.inner.then_some(sensitivity)
}

/// The slider sets the sensitivity of the playhead's shot if that has its own, and otherwise the `reel`'s.
fn sensitivity(ui: &mut Ui, session: &Session, reel: &mut f32, commands: &mut Commands) {
    let playhead = session.transport.playhead();
    let own = session.project().shots.at(session.reel.number(playhead)).and_then(|shot| shot.sensitivity);
    let mut set =
        |own| commands.push(ShotCommand::Sensitivity(session.shots.list.around(playhead), own).into());
    match (slider(ui, "Sensitivity", own.unwrap_or(*reel)), own) {
        (Some(slid), Some(_)) => set(Some(slid)),
        (Some(slid), None) => *reel = slid,
        (None, _) => {}
    }
    let mut has_own = own.is_some();
    if ui.checkbox(&mut has_own, "This shot has its own").changed() {
        set(has_own.then_some(*reel));
    }
}

fn area(ui: &mut Ui, session: &Session, commands: &mut Commands) {
    let (area, size) = (session.project().area, session.reel.size());
    let switch = ui.checkbox(&mut area.is_some(), "Keep to the picture area");
    if switch
        .on_hover_text("Leave the sound track, the perforations and the frame line as they are")
        .changed()
    {
        commands.push(if area.is_some() {
            EditCommand::Area(None).into()
        } else {
            WorkCommand::FindArea.into()
        });
    }
    let Some(area) = area else { return };
    let Rect { mut x, mut y, mut width, mut height } = area;
    ui.horizontal(|ui| {
        for (value, letter, name, range) in [
            (&mut x, "X ", "Area left", 0..=area.right() - 1),
            (&mut y, "Y ", "Area top", 0..=area.bottom() - 1),
            (&mut width, "W ", "Area width", 1..=size.width.saturating_sub(area.x)),
            (&mut height, "H ", "Area height", 1..=size.height.saturating_sub(area.y)),
        ] {
            ui.add(DragValue::new(value).range(range).prefix(letter)).accessible_name(name);
        }
    });
    let typed = Rect::new(x, y, width, height).intersection(size.rect());
    commands.extend((typed.is_some() && typed != Some(area)).then(|| EditCommand::Area(typed).into()));
}

fn options(ui: &mut Ui, options: &mut DetectionOptions, width: usize) {
    widgets::section(ui, "Look for");
    ui.horizontal(|ui| {
        ui.checkbox(&mut options.dark, "Dark spots").on_hover_text("Dirt on a print");
        ui.checkbox(&mut options.bright, "Bright spots")
            .on_hover_text("Dirt on a negative, and lost emulsion");
    });
    ui.horizontal(|ui| {
        ui.checkbox(&mut options.scratches, "Scratches")
            .on_hover_text("Lines that last, and hairs in the gate");
        ui.checkbox(&mut options.animation, "Animation")
            .on_hover_text("The frames are drawings, so what is new in one may be ink");
    });
    if options.scratches {
        let ways = [
            (raster::Transport::Vertical, "Vertical", "The film ran from top to bottom"),
            (raster::Transport::Horizontal, "Horizontal", "The film ran from side to side"),
        ];
        widgets::choice(ui, &mut options.transport, &ways);
    }
    ui.horizontal(|ui| {
        let mut capped = options.largest.is_some();
        if ui.checkbox(&mut capped, "Nothing larger than").changed() {
            options.largest = capped.then_some((width / 30).max(4));
        }
        if let Some(largest) = &mut options.largest {
            let field = DragValue::new(largest).range(1..=100_000).clamp_existing_to_range(false);
            ui.add(field.suffix(" px")).accessible_name("Largest spot");
        }
    });
    ui.horizontal(|ui| {
        ui.label("Grow");
        let field = DragValue::new(&mut options.grow)
            .range(0..=DetectionOptions::MOST_GROWTH)
            .speed(0.1)
            .suffix(" px");
        ui.add(field)
            .accessible_name("Grow")
            .on_hover_text("Pixels added around each spot, to cover a wide halo");
    });
}

fn search(ui: &mut Ui, session: &Session, commands: &mut Commands) {
    let Session { search, transport, reel, .. } = session;
    let Some(search) = search else {
        let frames = wording::pictures(transport.range().len(), reel);
        let reach = if transport.has_range() { "from in to out" } else { "in the whole reel" };
        let name = format!("Detect {reach} ({frames})");
        let button = ui.add_sized([ui.available_width(), 26.0], widgets::primary(&name));
        return widgets::bind(button, WorkAction::Detect, commands);
    };
    ui.horizontal(|ui| {
        ui.set_min_height(26.0);
        widgets::bind(ui.button("Stop detecting"), WorkAction::Cancel, commands);
        let done = search.handle.share();
        ui.add(ProgressBar::new(done).desired_height(6.0).fill(theme::ACCENT));
    });
}
