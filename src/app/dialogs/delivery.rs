//! The export dialog's options for cropping and converting. They are folded away until they are wanted.

use egui::{CollapsingHeader, ComboBox, DragValue, Grid, Ui};

use media::{BeforeAfter, Carrier, Finish, Named, Reel, VideoCodec};
use project::DeliveryPlan;
use raster::{Rect, Size};

#[derive(Clone, Copy, Default, PartialEq)]
enum CropChoice {
    #[default]
    None,
    Area,
    Given,
}

/// A choice that does not suit the format is kept, but not used.
#[derive(Default)]
pub struct DeliveryForm {
    crop: CropChoice,
    /// Its crop is the one that was typed.
    chosen: Finish,
}

/// What is being exported.
#[derive(Clone, Copy)]
pub struct ExportTarget<'a> {
    /// As it is written, and the picture area in its pixels.
    pub reel: &'a Reel,
    pub area: Option<Rect>,
    pub carrier: Carrier,
    pub is_before_after: bool,
}

impl ExportTarget<'_> {
    fn area(self) -> Option<Rect> {
        self.carrier.fitted_crop(self.reel, self.area?)
    }

    fn is(self, codec: VideoCodec) -> bool {
        self.carrier == Carrier::Video(codec)
    }
}

impl DeliveryForm {
    pub fn of(plan: &DeliveryPlan) -> Self {
        let given = plan.finish.crop.map_or(CropChoice::None, |_| CropChoice::Given);
        Self { crop: if plan.crops_to_area { CropChoice::Area } else { given }, chosen: plan.finish }
    }

    /// A `plan` with these choices.
    pub fn planned(&self, plan: DeliveryPlan) -> DeliveryPlan {
        let crop = self.chosen.crop.filter(|_| self.crop == CropChoice::Given);
        let finish = Finish { crop, before_after: None, ..self.chosen };
        DeliveryPlan { finish, crops_to_area: self.crop == CropChoice::Area, ..plan }
    }

    pub fn finish(&self, ExportTarget { reel, area, carrier, is_before_after }: ExportTarget) -> Finish {
        let before_after =
            is_before_after.then(|| self.chosen.before_after.unwrap_or(BeforeAfter::SideBySide));
        Finish { before_after, ..self.planned(DeliveryPlan::default()).finish_for(reel, area, carrier) }
    }

    pub fn show(&mut self, ui: &mut Ui, target: ExportTarget) {
        let options = CollapsingHeader::new("Crop, depth and colour").show_unindented(ui, |ui| {
            ui.spacing_mut().button_padding.y = 3.0;
            Grid::new("delivery")
                .min_col_width(84.0)
                .spacing([8.0, 6.0])
                .show(ui, |ui| self.rows(ui, target));
        });
        // What is in force must not be hidden with them.
        let words = self.finish(target).in_words();
        if options.body_returned.is_none() && !words.is_empty() {
            ui.weak(format!("Delivered: {}.", words.join("; ")));
        }
    }

    fn rows(&mut self, ui: &mut Ui, target: ExportTarget) {
        let (reel, used) = (target.reel, self.finish(target));
        let area = target.area().map(|area| (CropChoice::Area, format!("The picture area, {}", area.size())));
        let crops = [(CropChoice::None, "None".into())]
            .into_iter()
            .chain(area)
            .chain([(CropChoice::Given, "By numbers".into())]);
        list(ui, "Crop", &mut self.crop, crops.collect());
        if self.crop == CropChoice::Given {
            ui.label("");
            numbers(
                ui,
                self.chosen.crop.get_or_insert(target.area().unwrap_or(reel.size().rect())),
                reel.size(),
            );
            ui.end_row();
        }
        let (chosen, depths) = (&mut self.chosen, target.carrier.depths(reel));
        if !depths.is_empty() {
            let usual =
                if target.is(VideoCodec::H264) { "The usual: 8-bit" } else { "The source's, or the nearest" };
            let depths = depths.into_iter().map(|bits| (Some(bits), format!("{bits}-bit")));
            list(
                ui,
                "Bit depth",
                &mut chosen.depth,
                [(None, usual.into())].into_iter().chain(depths).collect(),
            );
        }
        if target.is(VideoCodec::ProRes) {
            preset_list(ui, "Flavour", &mut chosen.prores, used.prores_for(reel));
        } else if target.is(VideoCodec::Dnxhr) {
            preset_list(ui, "Flavour", &mut chosen.dnxhr, used.dnxhr_or_usual());
        }
        if target.carrier.codec().is_some() {
            let tags = [(None, "As the source".into())].into_iter().chain(named());
            list(ui, "Colour tags", &mut chosen.colour_tags, tags.collect());
        }
        if let Some(way) = used.before_after {
            preset_list(ui, "Layout", &mut chosen.before_after, way);
        }
    }
}

fn named<T: Named>() -> impl Iterator<Item = (Option<T>, String)> {
    T::ALL.iter().map(|&it| (Some(it), it.label().into()))
}

/// A list that shows what is `in_force`, whether or not it was chosen.
fn preset_list<T: Named>(ui: &mut Ui, name: &str, chosen: &mut Option<T>, in_force: T) {
    let mut value = Some(in_force);
    list(ui, name, &mut value, named().collect());
    if value != Some(in_force) {
        *chosen = value;
    }
}

/// A row of the grid. A value that is not among the choices shows as the first.
pub(super) fn list<T: Copy + PartialEq>(ui: &mut Ui, name: &str, value: &mut T, choices: Vec<(T, String)>) {
    ui.label(name);
    let current = &choices.iter().find(|(choice, _)| choice == value).unwrap_or(&choices[0]).1;
    let list = ComboBox::from_id_salt(name).selected_text(current).width(360.0).show_ui(ui, |ui| {
        choices.iter().for_each(|(choice, name)| drop(ui.selectable_value(value, *choice, name)));
    });
    list.response.accessible_name(name);
    ui.end_row();
}

fn numbers(ui: &mut Ui, crop: &mut Rect, whole: Size) {
    ui.horizontal(|ui| {
        ui.spacing_mut().button_padding.x = 6.0;
        let mut field = |name: &str, value: &mut usize, range| {
            ui.add(DragValue::new(value).range(range).prefix(format!("{name} "))).accessible_name(name);
        };
        field("Left", &mut crop.x, 0..=whole.width - 1);
        field("Top", &mut crop.y, 0..=whole.height - 1);
        field("Width", &mut crop.width, 1..=whole.width - crop.x);
        field("Height", &mut crop.height, 1..=whole.height - crop.y);
    });
}
