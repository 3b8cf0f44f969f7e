//! The blind trial's part of the Versions panel.

use egui::{Button, RichText, Ui};

use crate::app::action::TrialAction;
use crate::app::command::{Commands, TrialCommand};
use crate::app::session::{HeldVerdict, Session, Subject};
use crate::app::view::Display;
use crate::app::{figures, theme, widgets, wording};
use job::shots::numbers;

/// The buttons that begin a trial, and what the last one of this shot rests on.
pub fn controls(ui: &mut Ui, session: &Session, commands: &mut Commands) {
    ui.columns_const(|[left, right]| {
        let wide = |ui: &mut Ui, name| ui.add_sized([ui.available_width(), 24.0], Button::new(name));
        widgets::bind(wide(left, "Blind trial"), TrialAction::Judge, commands);
        widgets::bind(wide(right, "Tune for this shot"), TrialAction::Tune, commands);
    });
    let note = match session.trials.at(session.transport.playhead()) {
        Some(held) if held.is_stale(session.repairs.snapshot.job()) => {
            RichText::new("The marks have changed since the trial.").color(theme::STALE)
        }
        Some(held) => RichText::new(basis(held, session)).weak(),
        None => {
            RichText::new("A trial hides clean patches of this shot, and scores each repair of them.").weak()
        }
    };
    ui.label(note.small());
}

fn basis(HeldVerdict { shot, verdict, .. }: &HeldVerdict, session: &Session) -> String {
    let (first, last) = numbers(&session.reel, shot);
    let hidden =
        if verdict.has_damage { "Copies of the damage" } else { "With nothing marked, round specks" };
    let places = wording::counted(verdict.patches(), "place");
    format!("{hidden} were hidden in {places} in frames {first} – {last}.")
}

/// A subject's line on its card.
pub fn score(ui: &mut Ui, session: &Session, subject: Subject) {
    let Some(figures::Judged { psnr, margin, standing, colour }) = figures::judged(session, subject) else {
        return;
    };
    ui.label(RichText::new(format!("Trial {psnr:.2} dB  ·  {standing}")).size(11.0).color(colour))
        .on_hover_text(format!(
            "PSNR in the hidden patches of this shot, good to ± {margin:.2} dB. All versions repair the same \
             patches, so the gap to the highest is known more closely. Margins are for 95%."
        ));
}

/// Buttons that go to the real damage where two of the `listed` subjects differ most: A and B if
/// both were tried, or else the two highest.
pub fn places(
    ui: &mut Ui,
    session: &Session,
    display: &Display,
    listed: &[Subject],
    commands: &mut Commands,
) {
    let Some(HeldVerdict { verdict, .. }) = session.trials.at(session.transport.playhead()) else { return };
    let subjects = session.subjects();
    let version_of = |subject| verdict.position(&subjects.settings_of(subject)?);
    let subject_of = |version| listed.iter().copied().find(|&it| version_of(it) == Some(version));
    let highest = || verdict.ranking().into_iter().filter_map(subject_of).take(2).collect::<Vec<_>>();
    let pair = match display.pair.map(version_of) {
        [Some(a), Some(b)] if a != b => Some(display.pair),
        _ => highest().try_into().ok(),
    };
    let Some((pair, [Some(a), Some(b)])) = pair.map(|pair| (pair, pair.map(version_of))) else { return };
    let ([name_a, name_b], lead) = (pair.map(|it| subjects.name_of(it)), verdict.lead(a, b));
    widgets::section(ui, "Where they differ most");
    let finding = match (lead.is_real(), lead.decibels > 0.0) {
        (false, _) => format!("{name_a} and {name_b}: {}.", lead.shortfall()),
        (true, true) => format!("{name_a} beats {name_b} by {lead}."),
        (true, false) => format!("{name_b} beats {name_a} by {lead}."),
    };
    ui.label(RichText::new(finding).size(11.0));
    ui.horizontal_wrapped(|ui| {
        ui.spacing_mut().item_spacing.x = 4.0;
        for (rank, &place) in verdict.places(a, b).iter().enumerate() {
            let button = ui.button(format!("Frame {}", session.reel.number(place.index)));
            let button = button.accessible_name(format!("Place {}", rank + 1));
            if button.on_hover_text("Go to this repair. Choose A and B to compare others.").clicked() {
                commands.push(TrialCommand::Visit(pair, place).into());
            }
        }
    });
}
