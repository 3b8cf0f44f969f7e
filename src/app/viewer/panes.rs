//! What each mode shows, and where.

use std::sync::Arc;

use egui::{Rect, Vec2, vec2};

use crate::app::picture::{Content, Still};
use crate::app::session::{Session, Subject};
use crate::app::view::{Display, Geometry, Placement, ViewMode};
use job::live::{Standing, TracedLevel};
use job::trial::Family;
use raster::Direction;

/// What one pane shows.
pub struct Pane {
    /// Or else the words to show in its place.
    pub content: Result<Content, &'static str>,
    pub caption: String,
    pub standing: Option<Standing>,
    pub subject: Option<Subject>,
}

impl Pane {
    pub fn geometry(&self, session: &Session, index: usize) -> Geometry {
        let is_finished = match &self.content {
            Ok(
                Content::Still(still)
                | Content::Onion(still, _)
                | Content::Difference(still, ..)
                | Content::Changes(_, still),
            ) => match still {
                // A new frame is retouched as it is seen.
                Still::Delivered(at, snapshot) => snapshot.new_frame(*at).is_none(),
                _ => matches!(still, Still::Finished(..)),
            },
            _ => false,
        };
        let is_pending = !is_finished && self.subject == Some(Subject::Restored);
        let moves = (is_finished || is_pending).then(|| session.repairs.snapshot.moves(index));
        let Some((area, sources)) = moves.flatten() else { return Geometry::default() };
        let in_area = sources.into_iter().fold(Placement::default(), |all, step| all * Placement::from(step));
        let to_area = Placement { corner: vec2(area.x as f32, area.y as f32), ..Placement::default() };
        Geometry { moved: to_area * in_area.inverse() * to_area.inverse(), is_pending }
    }
}

/// `delivered` is the frame of the delivery that is shown at the `index`.
pub fn panes(session: &Session, display: &Display, [index, delivered]: [usize; 2]) -> Vec<Pane> {
    let of = |subject| {
        let (still, standing) = session.subjects().still_of(subject, index);
        let content = still
            .map(|still| if display.onion { Content::Onion(still, index) } else { Content::Still(still) });
        let content = content.ok_or("The reference has no frame of this number.");
        Pane { content, caption: session.subjects().name_of(subject), standing, subject: Some(subject) }
    };
    match display.mode {
        _ if session.imports.preview.is_some() => vec![of(Subject::Source)],
        ViewMode::Source => vec![of(Subject::Source)],
        ViewMode::Restored => vec![of(Subject::Restored)],
        ViewMode::Delivery => vec![delivery(session, delivered, of(Subject::Restored))],
        ViewMode::Flip => vec![of(display.pair[display.flipped])],
        ViewMode::Wipe | ViewMode::SideBySide => display.pair.map(of).into(),
        ViewMode::Variants => display.variants().into_iter().map(of).collect(),
        ViewMode::Difference => vec![difference(session, display, index)],
        ViewMode::Changes => {
            let [(source, _), (restored, standing)] =
                session.subjects().alike([Subject::Source, Subject::Restored], index);
            let [source, restored] = [source, restored].map(|still| still.unwrap_or(Still::Source(index)));
            let content = Content::Changes(source, restored);
            vec![Pane {
                content: Ok(content),
                caption: "Changed pixels in red".into(),
                standing,
                subject: None,
            }]
        }
        ViewMode::Motion | ViewMode::Levels => vec![level(session, display, index)],
    }
}

/// Until its frame has been `restored`, that is shown.
fn delivery(session: &Session, delivered: usize, restored: Pane) -> Pane {
    let snapshot = &session.repairs.snapshot;
    let reel = match snapshot.delivered() {
        Ok(reel) => reel,
        Err(_) => {
            let content = Err("The export's choices do not suit this reel. Open Export to see why.");
            return Pane { content, caption: "Delivery".into(), standing: None, subject: None };
        }
    };
    let (delivered, at) =
        (delivered.min(reel.len() - 1), reel.order().place(delivered.min(reel.len() - 1)).0);
    if snapshot.awaits_analysis(at) || !matches!(restored.standing, Some(Standing::Done | Standing::Clean)) {
        return restored;
    }
    let work = snapshot.new_frame(delivered).map(|(frame, _)| session.project().delivery.work_on(frame));
    let kind = match work {
        Some(Some(work)) if work.is_held => " · new, but held",
        Some(Some(_)) => " · new, retouched",
        Some(None) => " · new",
        None if reel.order().during(&(at..at + 1)).start != delivered => " · shown again",
        None => "",
    };
    let size = snapshot.delivered_part().map_or(reel.size(), raster::Rect::size);
    let caption =
        format!("Delivery · frame {}{kind} · {size} at {} fps", reel.number(delivered), reel.playing_rate());
    Pane {
        content: Ok(Content::Still(Still::Delivered(delivered, snapshot.clone()))),
        caption,
        standing: None,
        subject: None,
    }
}

fn difference(session: &Session, display: &Display, index: usize) -> Pane {
    let [(a, first), (b, second)] = session.subjects().alike(display.pair, index);
    let unsettled = |standing: &Standing| !matches!(standing, Standing::Done | Standing::Clean);
    let [name_a, name_b] = display.pair.map(|subject| session.subjects().name_of(subject));
    let content = a.zip(b).map(|(a, b)| Content::Difference(a, b, display.gain));
    Pane {
        content: content.ok_or("The reference has no frame of this number."),
        caption: format!("{name_a} − {name_b}, × {}", display.gain),
        standing: first.filter(unsettled).or(second).or(first),
        subject: None,
    }
}

/// The level that the user chose, or the nearest to it that has been solved so far.
pub fn chosen_level<'a>(levels: &'a [Arc<TracedLevel>], display: &Display) -> Option<&'a Arc<TracedLevel>> {
    display.arrived(levels).iter().min_by_key(|level| level.index.abs_diff(display.level))
}

/// A level's picture. That of level 0 is the restored frame itself.
pub fn level_picture(session: &Session, level: &Arc<TracedLevel>, index: usize) -> Content {
    match level.picture {
        Some(_) => Content::Level(level.clone()),
        None => Content::Still(
            session.subjects().still_of(Subject::Restored, index).0.unwrap_or(Still::Source(index)),
        ),
    }
}

fn level(session: &Session, display: &Display, index: usize) -> Pane {
    let trace = session.repairs.trace(index);
    let standing = session.subjects().state_of(Subject::Restored, index).map(|state| state.standing);
    let Some((level, stale)) =
        trace.as_ref().and_then(|it| Some((chosen_level(it.levels(), display)?, it.stale)))
    else {
        let caption = match session.repairs.live.activity() {
            Some(_) => "Finding the levels…",
            None if session.transport.is_resting() => "This frame has no levels yet",
            None => "Levels are found when playback stops",
        };
        let content = Ok(Content::Still(Still::Source(index)));
        return Pane { content, caption: caption.into(), standing: None, subject: None };
    };
    let (content, what) = match (display.mode, level.direction) {
        (ViewMode::Motion, Direction::Forward) => {
            (Content::Motion(level.clone()), "Motion to the next frame")
        }
        (ViewMode::Motion, Direction::Backward) => {
            (Content::Motion(level.clone()), "Motion to the frame before")
        }
        _ => (level_picture(session, level, index), "Picture"),
    };
    let caption = format!("{what} · level {} · {}", level.index, level.size);
    let standing = if stale { Some(Standing::Stale) } else { standing.filter(|_| level.index == 0) };
    Pane { content: Ok(content), caption, standing, subject: None }
}

/// For each pane, the rectangle that its picture is centred in and the part of it that shows.
pub fn places(display: &Display, count: usize, viewer: Rect, picture: Vec2) -> Vec<(Rect, Rect)> {
    if display.mode == ViewMode::Wipe && count == 2 {
        let (left, right) = viewer.split_left_right_at_fraction(display.wipe);
        return vec![(viewer, left), (viewer, right)];
    }
    const GAP: f32 = 2.0;
    let cell = |columns: usize| {
        let grid = vec2(columns as f32, count.div_ceil(columns) as f32);
        (viewer.size() + Vec2::splat(GAP)) / grid - Vec2::splat(GAP)
    };
    // Side by side, unless another arrangement shows the pictures much larger.
    let merit =
        |&columns: &usize| (cell(columns) / picture).min_elem() * if columns == 2 { 1.3 } else { 1.0 };
    let arrangements = (1..=count).filter(|&columns| count.is_multiple_of(columns));
    let columns = match (display.mode, display.family) {
        // A row for each E₃, and a column for each E₄.
        (ViewMode::Variants, Family::Pairs) if count > 1 => 3,
        (ViewMode::Variants, Family::Sweep(_)) => count,
        _ => arrangements.max_by(|a, b| merit(a).total_cmp(&merit(b))).unwrap_or(1),
    };
    let place = |at: usize| {
        let offset = vec2((at % columns) as f32, (at / columns) as f32) * (cell(columns) + Vec2::splat(GAP));
        Rect::from_min_size(viewer.min + offset, cell(columns))
    };
    (0..count).map(place).map(|rect| (rect, rect)).collect()
}
