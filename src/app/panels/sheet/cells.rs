//! One repair on the contact sheet.

use egui::{
    Align2, Color32, Rect, Role, Sense, Stroke, StrokeKind, TextureHandle, Ui, Vec2, WidgetInfo, pos2, vec2,
};

use crate::app::picture::{DisplayLook, Still, close_up};
use crate::app::session::{Session, Subject};
use crate::app::theme;
use crate::app::view::Selection;
use job::review::{Item, ReviewTab, SURE};
use media::Reel;
use raster::FlawKind;

/// A list shows them all, and a grid the middle two.
pub const VIEWS: [&str; 4] = ["Previous", "Before", "After", "Next"];
/// The room between cells, around a cell's close-ups, and for its caption.
pub const GAP: f32 = 4.0;
const MARGIN: f32 = 4.0;
const CAPTION: f32 = 18.0;
/// A cell of the grid is at least this wide.
const IN_A_GRID: f32 = 112.0;
/// Confidence below this is poor, in hundredths.
const POOR: u8 = 50;

pub struct SheetLayout {
    /// How many cells make a line.
    pub across: usize,
    pub size: Vec2,
    is_grid: bool,
    /// That of a close-up.
    side: f32,
}

impl SheetLayout {
    pub fn new(width: f32, is_grid: bool) -> Self {
        let (across, views) =
            if is_grid { (((width + GAP) / (IN_A_GRID + GAP)).max(1.0).floor(), 2.0) } else { (1.0, 4.0) };
        let width = ((width + GAP) / across - GAP).floor();
        let side = ((width - 2.0 * MARGIN) / views).floor();
        Self { across: across as usize, size: vec2(width, side + CAPTION + MARGIN), is_grid, side }
    }

    /// How far across a cell the middle of a close-up lies.
    pub fn middle_of(&self, column: usize) -> f32 {
        MARGIN + self.side * (column as f32 + 0.5)
    }
}

/// The pictures of a repair, one above the other, once they are ready.
pub fn close_ups(
    item: &Item,
    session: &Session,
    selection: &Selection,
    look: DisplayLook,
) -> Option<TextureHandle> {
    let (area, index) = (close_up(item.detail(), session.reel.size(), session.reel.aspect()), item.index);
    // A repeated frame has the same dirt, and would seem to show that it is none.
    let beside = |away: Option<isize>| index.checked_add_signed(away?).filter(|&at| at < session.reel.len());
    let [previous, next] =
        session.subjects().pictures_beside(index).map(|away| beside(away).map(Still::Source));
    let after = match session.subjects().still_of(Subject::Restored, index).0 {
        // It has no repair. What it is judged by is that the frames beside lack it.
        _ if selection.pile == ReviewTab::Left => {
            selection.is_grid.then(|| next.clone().or(previous.clone())).flatten()
        }
        Some(Still::Source(_)) if selection.pile != ReviewTab::Rejected => {
            let is_free =
                session.transport.is_resting() && session.export.is_none() && session.search.is_none();
            is_free.then(|| session.listing.far_frame(index, &session.repairs, &session.pictures)).flatten()
        }
        after => after,
    };
    let [previous, next] = [previous, next].map(|still| still.filter(|_| !selection.is_grid));
    session.pictures.crops([previous, Some(Still::Source(index)), after, next], area, look)
}

pub struct SheetCell<'a> {
    pub item: &'a Item,
    /// Its place in the list.
    pub at: usize,
    pub pile: ReviewTab,
    pub is_chosen: bool,
    pub texture: Option<TextureHandle>,
}

impl SheetCell<'_> {
    /// Returns whether it was clicked.
    pub fn show(&self, ui: &mut Ui, layout: &SheetLayout, reel: &Reel) -> bool {
        let (rect, response) = ui.allocate_exact_size(layout.size, Sense::CLICK);
        response.widget_info(|| {
            WidgetInfo::selected(Role::Button, true, self.is_chosen, format!("Repair {}", self.at + 1))
        });
        let (painter, lit) = (ui.painter(), response.hovered());
        let ground =
            if self.is_chosen { theme::CHOSEN } else { [theme::RAISED, theme::CONTROL][usize::from(lit)] };
        painter.rect_filled(rect, 4.0, ground);
        let (caption, font) =
            (rect.with_max_y(rect.top() + CAPTION).shrink2(vec2(6.0, 0.0)), theme::text(11.0));
        let place = if layout.is_grid { reel.number(self.item.index).to_string() } else { self.place(reel) };
        painter.text(caption.left_center(), Align2::LEFT_CENTER, place, font.clone(), theme::TEXT);
        if let Some(percent) = self.item.percent().filter(|_| *self.item.spot.kind() != FlawKind::Rebuilt) {
            let (name, colour) = match percent {
                _ if self.pile == ReviewTab::Left => ("Chance of dirt ", theme::TEXT),
                ..POOR => ("Confidence ", theme::FAULT),
                POOR..SURE => ("Confidence ", theme::STALE),
                _ => ("Confidence ", theme::TEXT),
            };
            let words = format!("{}{percent}%", if layout.is_grid { "" } else { name });
            painter.text(caption.right_center(), Align2::RIGHT_CENTER, words, font, colour);
        }

        let (spot, side) = (self.item.detail(), layout.side);
        let area = close_up(spot, reel.size(), reel.aspect());
        for (column, view) in (if layout.is_grid { 1..3 } else { 0..VIEWS.len() }).enumerate() {
            let corner = rect.min + vec2(MARGIN + side * column as f32, CAPTION);
            let cell = Rect::from_min_size(corner, vec2(side, side)).shrink(1.0);
            painter.rect_filled(cell, 0.0, theme::WELL);
            let Some(texture) = &self.texture else { continue };
            let share = |view: usize| view as f32 / VIEWS.len() as f32;
            let part = Rect::from_min_max(pos2(0.0, share(view)), pos2(1.0, share(view + 1)));
            painter.image(texture.id(), cell, part, Color32::WHITE);
            if view == 1 {
                let along = |at: usize, start: usize, side: usize| (at as f32 - start as f32) / side as f32;
                let at = |x, y| {
                    cell.lerp_inside(vec2(along(x, area.x, area.width), along(y, area.y, area.height)))
                };
                let frame =
                    Rect::from_min_max(at(spot.x, spot.y), at(spot.right(), spot.bottom())).expand(2.0);
                let stroke = Stroke::new(1.0, Color32::from_white_alpha(110));
                painter.rect_stroke(frame.intersect(cell), 3.0, stroke, StrokeKind::Inside);
            }
        }
        response.clicked()
    }

    fn place(&self, reel: &Reel) -> String {
        let number = reel.number(self.item.index);
        let frames = match reel.number(self.item.last().0) {
            last if last == number => format!("frame {number}"),
            last => format!("frames {number}–{last}"),
        };
        match self.item.spot.kind() {
            FlawKind::Scratch(_) => format!("Scratch, {frames}"),
            FlawKind::Hair => format!("Hair or blot, {frames}"),
            FlawKind::Rebuilt => format!("Rebuilt whole, {frames}"),
            FlawKind::Marked | FlawKind::Dirt { .. } => {
                format!("Frame {number}   {}", self.item.detail().size())
            }
        }
    }
}
