//! The pictures that are on the graphics card. Each pane keeps its last until the next is ready.

use std::path::PathBuf;
use std::sync::Arc;

use egui::{
    Color32, Context, Painter, Pos2, Rect, TextureFilter, TextureHandle, TextureOptions, Vec2, pos2, vec2,
};

use super::placement::Placement;
use crate::app::picture::{Layers, Picture};

#[derive(Default)]
pub struct Screen {
    pub slots: Vec<Slot>,
    /// The marks on show, and the frame that they belong to.
    pub marks: Option<(usize, Arc<Layers>)>,
    pub current: bool,
    /// The viewer's place in the window.
    pub rect: Option<Rect>,
    /// Where the first pane has its picture.
    pub screen_from_picture: Placement,
    /// The pixel under the pointer.
    pub hovered: Option<(usize, usize)>,
    /// Where to save the viewer as the next pass draws it.
    pub saving: Option<PathBuf>,
}

impl Screen {
    /// Whether the last pass showed all that it was meant to.
    pub fn is_current(&self) -> bool {
        self.current
    }

    /// How many spots the preview of detection shows.
    pub fn tried(&self) -> Option<usize> {
        self.marks.as_ref()?.1.tried
    }

    #[cfg(test)]
    pub fn image(&self, pane: usize) -> &egui::ColorImage {
        &self.slots[pane].picture.as_ref().expect("the pane has a picture").image
    }
}

#[derive(Default)]
pub struct Slot {
    pub picture: Option<Arc<Picture>>,
    crisp: bool,
    /// Each with the part of the picture that it covers, from 0 to 1. Cards limit a texture's size.
    tiles: Vec<(Rect, TextureHandle)>,
}

impl Slot {
    pub fn load(&mut self, ctx: &Context, picture: Arc<Picture>, crisp: bool) {
        if self.crisp == crisp && self.picture.as_ref().is_some_and(|held| Arc::ptr_eq(held, &picture)) {
            return;
        }
        let magnification = if crisp { TextureFilter::Nearest } else { TextureFilter::Linear };
        let options = TextureOptions { magnification, ..TextureOptions::LINEAR };
        let (side, [width, height]) = (ctx.input(|input| input.max_texture_side), picture.image.resolution());
        let corners = (0..height).step_by(side).flat_map(|y| (0..width).step_by(side).map(move |x| [x, y]));
        let mut spare = std::mem::take(&mut self.tiles);
        for [x, y] in corners {
            let size = [side.min(width - x), side.min(height - y)];
            let whole = size == picture.image.resolution();
            let image = if whole {
                picture.image.clone()
            } else {
                picture.image.region_by_pixels([x, y], size).into()
            };
            let texture = match spare.pop() {
                Some((_, mut texture)) => {
                    texture.set(image, options);
                    texture
                }
                None => ctx.load_texture("picture", image, options),
            };
            let share = |x: usize, y: usize| pos2(x as f32 / width as f32, y as f32 / height as f32);
            self.tiles.push((Rect::from_min_max(share(x, y), share(x + size[0], y + size[1])), texture));
        }
        (self.picture, self.crisp) = (Some(picture), crisp);
    }

    /// Stretches the picture over `frame`.
    pub fn paint(&self, painter: &Painter, frame: Rect) {
        for (part, texture) in &self.tiles {
            let at = |share: Pos2| frame.lerp_inside(vec2(share.x, share.y));
            let whole = Rect::from_min_size(Pos2::ZERO, Vec2::splat(1.0));
            painter.image(
                texture.id(),
                Rect::from_min_max(at(part.min), at(part.max)),
                whole,
                Color32::WHITE,
            );
        }
    }
}
