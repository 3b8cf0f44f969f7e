//! The pictures that are on the graphics card. Each pane keeps its last until the next is ready.

use std::path::PathBuf;
use std::sync::Arc;

use egui::emath::RectTransform;
use egui::{
    Color32, ColorImage, Context, Mesh, Painter, Pos2, Rect, TextureFilter, TextureHandle, TextureOptions,
    pos2,
};

use super::placement::Placement;
use crate::app::picture::{DisplayLook, GpuDisplay, ImageData, Layers, Surface, ViewerImage};
use project::RevealSource;

#[derive(Default)]
pub struct Screen {
    pub slots: Vec<PaneSlot>,
    /// The frame that they show.
    pub shown: Option<usize>,
    /// Whether another frame has been asked for, and is not ready.
    pub is_awaiting: bool,
    /// The small picture that is shown in their place, and the frame that it is of.
    pub stand_in: Option<(usize, PaneSlot)>,
    /// A second picture, seen through the tool or the motion, and the frame and lender that it is for.
    pub ghost: Option<((usize, Option<RevealSource>), PaneSlot)>,
    /// The marks on show, and the frame that they belong to.
    pub marks: Option<(usize, Arc<Layers>)>,
    pub current: bool,
    /// The viewer's place in the window.
    pub rect: Option<Rect>,
    /// Where the first pane shows each pixel of the scan.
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
        match &self.slots[pane].picture.as_ref().expect("the pane has a picture").pixels {
            ImageData::Shown(image) => image,
            ImageData::Samples(_) => panic!("the picture is on a graphics card"),
        }
    }
}

#[derive(Default)]
pub struct PaneSlot {
    pub picture: Option<Arc<ViewerImage>>,
    /// Whether it is magnified without smoothing, and how it was converted.
    style: (bool, DisplayLook),
    /// Each with the part of the picture that it covers, from 0 to 1. Cards limit a texture's size.
    tiles: Vec<(Rect, TextureHandle)>,
    /// In their place, if the card converts it.
    surface: Option<Surface>,
    pub geometry: Geometry,
}

/// How the whole-frame operations move the scan's pixels in a pane.
#[derive(Clone, Copy, Default)]
pub struct Geometry {
    pub moved: Placement,
    /// Whether the picture is yet to go through them. It is drawn where it will be, so that it does not jump under
    /// the brush.
    pub is_pending: bool,
}

const WHOLE: Rect = Rect::from_min_max(Pos2::ZERO, pos2(1.0, 1.0));

impl PaneSlot {
    pub fn load(
        &mut self,
        ctx: &Context,
        card: Option<&GpuDisplay>,
        picture: Arc<ViewerImage>,
        style @ (crisp, look): (bool, DisplayLook),
    ) {
        if self.style == style && self.picture.as_ref().is_some_and(|held| Arc::ptr_eq(held, &picture)) {
            return;
        }
        let (tiles, surface) = (std::mem::take(&mut self.tiles), self.surface.take());
        match &picture.pixels {
            ImageData::Shown(image) => self.tiles = tiled(ctx, image, crisp, tiles),
            ImageData::Samples(frame) => {
                self.surface = card.map(|card| card.show(frame, look, crisp, surface))
            }
        }
        (self.picture, self.style) = (Some(picture), style);
    }

    /// Stretches the picture over `frame`, and shows it in some `parts` of that.
    pub fn paint(&self, painter: &Painter, frame: Rect, parts: &[Rect], opacity: f32) {
        self.meshes(frame, parts, opacity).into_iter().for_each(|mesh| _ = painter.add(mesh));
    }

    pub fn meshes(&self, frame: Rect, parts: &[Rect], opacity: f32) -> Vec<Mesh> {
        let mut meshes = Vec::new();
        let tiles = self.tiles.iter().map(|(part, texture)| (*part, texture.id()));
        for (share, texture) in tiles.chain(self.surface.iter().map(|surface| (WHOLE, surface.id))) {
            let tile = Rect::from_min_max(
                frame.lerp_inside(share.min.to_vec2()),
                frame.lerp_inside(share.max.to_vec2()),
            );
            let (mut mesh, in_tile) = (Mesh::with_texture(texture), RectTransform::from_to(tile, WHOLE));
            for part in parts.iter().map(|part| part.intersect(tile)).filter(|part| part.is_positive()) {
                mesh.add_rect_with_uv(
                    part,
                    in_tile.transform_rect(part),
                    Color32::WHITE.gamma_multiply(opacity),
                );
            }
            meshes.push(mesh);
        }
        meshes
    }
}

fn tiled(
    ctx: &Context,
    whole: &Arc<ColorImage>,
    crisp: bool,
    mut spare: Vec<(Rect, TextureHandle)>,
) -> Vec<(Rect, TextureHandle)> {
    let magnification = if crisp { TextureFilter::Nearest } else { TextureFilter::Linear };
    let options = TextureOptions { magnification, ..TextureOptions::LINEAR };
    let (side, [width, height]) = (ctx.input(|input| input.max_texture_side), whole.resolution());
    let tile = |[x, y]: [usize; 2]| {
        let size = [side.min(width - x), side.min(height - y)];
        let image = if size == whole.resolution() {
            whole.clone()
        } else {
            whole.region_by_pixels([x, y], size).into()
        };
        let texture = match spare.pop() {
            Some((_, mut texture)) => {
                texture.set(image, options);
                texture
            }
            None => ctx.load_texture("picture", image, options),
        };
        let share = |x: usize, y: usize| pos2(x as f32 / width as f32, y as f32 / height as f32);
        (Rect::from_min_max(share(x, y), share(x + size[0], y + size[1])), texture)
    };
    (0..height).step_by(side).flat_map(|y| (0..width).step_by(side).map(move |x| [x, y])).map(tile).collect()
}
