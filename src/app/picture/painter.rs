//! Makes the viewer's pictures, for the graphics card to convert if there is one.

use super::content::{Content, Picture, Pixels};
use super::display::Look;
use super::renderer::Renderer;
use store::Key;

pub(super) struct Painter {
    pub renderer: Renderer,
    pub look: Look,
    pub shrink: usize,
    pub has_card: bool,
}

impl Painter {
    /// What the card converts is the same for any look.
    pub fn key(&self, content: &Content) -> Key {
        let is_raw = self.has_card && matches!(content, Content::Still(_));
        self.renderer.key("picture", (content, (!is_raw).then_some(self.look), self.shrink))
    }

    pub fn picture(&self, content: &Content) -> Result<Picture, String> {
        match content {
            Content::Still(still) if self.has_card => Ok(Picture {
                pixels: Pixels::Samples(self.renderer.proof(still, self.shrink)?),
                full_speed: None,
            }),
            _ => self
                .renderer
                .image(content, self.look, self.shrink)
                .map(|(image, full_speed)| Picture { full_speed, ..image.into() }),
        }
    }
}
