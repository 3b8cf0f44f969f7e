//! The export dialog's options for fields, size and rate. They are folded away until they are wanted.

use egui::{CollapsingHeader, DragValue, Grid, Ui};

use super::delivery::list;
use crate::app::{widgets, wording};
use media::{Conversion, Pace, Rate, Reel, Retiming};
use raster::Size;

#[derive(Clone, Copy, Default, PartialEq)]
enum Sizing {
    #[default]
    Same,
    Times(usize),
    Given,
}

#[derive(Clone, Copy, Default, PartialEq)]
enum TimingChoice {
    #[default]
    Same,
    Motion,
    Repeats,
}

#[derive(Default)]
pub struct ConversionForm {
    deinterlace: bool,
    sizing: Sizing,
    size: Option<Size>,
    timing: TimingChoice,
    rate: Option<String>,
    /// The project's. Its pace stands until another rate is typed, and its edits always do.
    saved: (Conversion, Option<String>),
}

impl ConversionForm {
    pub fn of(saved: &Conversion, reel: &Reel) -> Self {
        let rate =
            saved.retime.and_then(|it| it.pace.applied(reel.playing_rate())).map(|rate| rate.to_string());
        Self {
            deinterlace: saved.deinterlace,
            sizing: saved
                .enlarge
                .map(Sizing::Times)
                .or(saved.size.map(|_| Sizing::Given))
                .unwrap_or_default(),
            size: saved.size,
            timing: saved.retime.map_or(TimingChoice::Same, |it| {
                if it.repeats { TimingChoice::Repeats } else { TimingChoice::Motion }
            }),
            saved: (saved.clone(), rate.clone()),
            rate,
        }
    }

    /// What is chosen, or else what is wrong with it. Fields that are woven back are not converted.
    pub fn conversion(&self, reel: &Reel) -> Result<Conversion, String> {
        let edits = self.saved.0.edits.clone();
        if reel.is_of_fields() && !self.deinterlace {
            return Ok(Conversion { edits, ..Conversion::default() });
        }
        let retiming = || {
            let rate = self.rate.as_deref().unwrap_or_default().parse().map_err(wording::sentence)?;
            let saved = self.saved.0.retime.filter(|_| self.rate == self.saved.1).map(|it| it.pace);
            let pace = saved
                .or(Pace::between(reel.playing_rate(), rate))
                .ok_or("The new rate must be within a factor of 16 of the old.")?;
            Ok::<_, String>(Retiming { pace, repeats: self.timing == TimingChoice::Repeats })
        };
        Ok(Conversion {
            deinterlace: reel.is_of_fields(),
            edits,
            enlarge: if let Sizing::Times(factor) = self.sizing { Some(factor) } else { None },
            size: self.size.filter(|_| self.sizing == Sizing::Given),
            retime: (self.timing != TimingChoice::Same).then(retiming).transpose()?,
        })
    }

    pub fn show(&mut self, ui: &mut Ui, reel: &Reel) {
        let title = if reel.is_of_fields() { "Fields, size and rate" } else { "Size and rate" };
        let options = CollapsingHeader::new(title).id_salt("conversion").show_unindented(ui, |ui| {
            ui.spacing_mut().button_padding.y = 3.0;
            Grid::new("conversion")
                .min_col_width(84.0)
                .spacing([8.0, 6.0])
                .show(ui, |ui| self.rows(ui, reel));
        });
        // What is in force must not be hidden with them.
        let words = self.conversion(reel).unwrap_or_default().in_words();
        if options.body_returned.is_none() && !words.is_empty() {
            ui.weak(format!("Converted: {}.", words.join("; ")));
        }
    }

    fn rows(&mut self, ui: &mut Ui, reel: &Reel) {
        if reel.is_of_fields() {
            let ways = vec![
                (false, "Woven back, still interlaced".into()),
                (true, "Deinterlaced: a frame for each field".into()),
            ];
            list(ui, "Fields", &mut self.deinterlace, ways);
            if !self.deinterlace {
                return;
            }
        }
        let own = reel.as_stored().size();
        let times = |factor| {
            (
                Sizing::Times(factor),
                format!("Enlarged {factor} times: {}", Size::new(factor * own.width, factor * own.height)),
            )
        };
        let sizes =
            [(Sizing::Same, format!("As it is: {own}"))].into_iter().chain(Conversion::FACTORS.map(times));
        list(ui, "Size", &mut self.sizing, sizes.chain([(Sizing::Given, "Another size".into())]).collect());
        if self.sizing == Sizing::Given {
            let Size { width, height } = self.size.get_or_insert(own);
            ui.label("");
            ui.horizontal(|ui| {
                for (name, side) in [("New width", width), ("New height", height)] {
                    ui.add(DragValue::new(side).range(16..=16_384).prefix(format!("{name} ")))
                        .accessible_name(name);
                }
            });
            ui.end_row();
        }
        let timings = vec![
            (TimingChoice::Same, format!("As it is: {} frames a second", reel.playing_rate())),
            (TimingChoice::Motion, "Retimed along the motion".into()),
            (TimingChoice::Repeats, "Retimed by repeating frames".into()),
        ];
        list(ui, "Rate", &mut self.timing, timings);
        if self.timing != TimingChoice::Same {
            let usual = if reel.playing_rate() == Rate::FILM { "25" } else { "24" };
            ui.label("");
            ui.horizontal(|ui| {
                widgets::text_field(ui, self.rate.get_or_insert_with(|| usual.into()), "New rate", "", 90.0);
                ui.weak(format!("frames a second, from {}. The duration stays.", reel.playing_rate()));
            });
            ui.end_row();
        }
    }
}
