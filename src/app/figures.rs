//! What is measured of each subject at the frame on show, and over its shot.

use std::sync::Arc;

use egui::Color32;

use super::picture::Figures;
use super::session::{Session, Subject};
use super::theme;
use job::live::{FrameState, Standing};

/// Only a finished frame is measured, and only while the playhead rests.
pub fn of(session: &Session, subject: Subject) -> Option<Arc<Figures>> {
    let index = session.transport.playhead();
    let (still, standing) = session.subjects().still_of(subject, index);
    let settled = matches!(standing, None | Some(Standing::Done | Standing::Clean));
    let still = still.filter(|_| settled && session.transport.is_resting())?;
    let reference = session.subjects().reference_frame(index).filter(|_| subject != Subject::Reference);
    session.pictures.figures(&still, reference, &session.repairs.snapshot, index)
}

/// A subject's figures for the frame on show, on one line, and at `most` so many.
///
/// The energy is not among them: each variant minimises another, so their values rank nothing.
pub fn summary(session: &Session, subject: Subject, most: usize) -> String {
    let mut parts = Vec::new();
    if let Some(likeness) = of(session, subject).and_then(|figures| figures.likeness) {
        parts.extend(
            likeness
                .psnr()
                .map(|psnr| if psnr.is_finite() { format!("{psnr:.2} dB") } else { "Identical".into() }),
        );
        parts.extend(likeness.ssim().map(|ssim| format!("SSIM {ssim:.3}")));
    }
    let state = session.subjects().state_of(subject, session.transport.playhead());
    if let Some(FrameState { standing: Standing::Done, solved: Some(solved) }) = state {
        parts.push(format!("{:.0} ms", 1e3 * solved.receipt.time.as_secs_f64()));
    }
    parts.truncate(most);
    parts.join("  ·  ")
}

/// Which terms make up a subject's energy on the frame on show.
pub fn shares(session: &Session, subject: Subject) -> Option<String> {
    let solved = session.subjects().state_of(subject, session.transport.playhead())?.solved?;
    let terms = solved.outcome.repair()?.energy().filter(|terms| terms.total() > 0.0)?;
    let parts = [("E₁", terms.data), ("E₂", terms.spatial), ("E₃", terms.temporal), ("E₄", terms.motion)];
    let used = parts.into_iter().filter(|(_, part)| *part > 0.0);
    let shares: Vec<_> =
        used.map(|(name, part)| format!("{name} {:.0}%", 100.0 * part / terms.total())).collect();
    Some(format!("Its energy is made of {}.", shares.join(", ")))
}

/// How a subject did in the blind trial of the shot on show.
pub struct Judged {
    pub psnr: f64,
    pub margin: f64,
    /// Against the highest.
    pub standing: String,
    pub colour: Color32,
}

pub fn judged(session: &Session, subject: Subject) -> Option<Judged> {
    let verdict = &session.trials.at(session.transport.playhead())?.verdict;
    let (version, best) =
        (verdict.position(&session.subjects().settings_of(subject)?)?, verdict.ranking()[0]);
    let (lead, score) = (verdict.lead(best, version), &verdict.scores[version]);
    let (standing, colour) = match lead.is_real() {
        _ if version == best => ("The highest".into(), theme::ACCENT),
        false if lead.gap() == job::trial::Gap::Unknown => ("Cannot tell".into(), theme::TEXT),
        false => ("No real difference".into(), theme::ACCENT),
        true => (format!("Worse by {lead}"), theme::TEXT),
    };
    Some(Judged { psnr: score.psnr(), margin: score.margin(), standing, colour })
}
