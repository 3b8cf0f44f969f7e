//! What is measured of each subject at the frame on show.

use std::sync::Arc;

use super::picture::Figures;
use super::session::{Session, Subject};
use super::wording;
use crate::job::live::{Standing, State};
use crate::solve::Repair;

/// Only a finished frame is measured, and only while the playhead rests.
pub fn of(session: &Session, subject: Subject) -> Option<Arc<Figures>> {
    let index = session.transport.playhead();
    let (still, standing) = session.subjects().still_of(subject, index);
    let settled = matches!(standing, None | Some(Standing::Done | Standing::Clean));
    let still = still.filter(|_| settled && session.transport.is_resting())?;
    let reference = session.subjects().reference_frame(index).filter(|_| subject != Subject::Reference);
    session.pictures.figures(&still, reference, &session.repairs.snapshot, index)
}

/// A subject's figures for the frame on show, on one line.
pub fn summary(session: &Session, subject: Subject) -> String {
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
    if let Some(State { standing: Standing::Done, solved: Some(solved) }) = state {
        parts.push(format!("{:.0} ms", 1e3 * solved.receipt.time.as_secs_f64()));
        parts.extend(
            solved
                .outcome
                .repair()
                .and_then(Repair::energy)
                .map(|energy| format!("E {}", wording::short(energy.total()))),
        );
    }
    parts.join("  ·  ")
}
