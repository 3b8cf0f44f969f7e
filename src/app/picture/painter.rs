//! Makes the viewer's pictures, for the graphics card to convert if there is one.

use super::content::{Content, ImageData, Still, ViewerImage};
use super::display::DisplayLook;
use super::renderer::Renderer;
use store::Key;

pub(super) struct ImagePainter {
    pub renderer: Renderer,
    pub look: DisplayLook,
    pub shrink: usize,
    pub has_card: bool,
}

impl ImagePainter {
    /// An enlarged frame may be too large for it.
    fn is_for_card(&self, content: &Content) -> bool {
        self.has_card && matches!(content, Content::Still(still) if !matches!(still, Still::Delivered(..)))
    }

    /// What the card converts is the same for any look.
    pub fn key(&self, content: &Content) -> Key {
        let is_raw = self.is_for_card(content);
        self.renderer.key("picture", (content, (!is_raw).then_some(self.look), self.shrink))
    }

    pub fn picture(&self, content: &Content) -> Result<ViewerImage, String> {
        match content {
            Content::Still(still) if self.is_for_card(content) => Ok(ViewerImage {
                pixels: ImageData::Samples(self.renderer.proxy(still, self.shrink)?),
                full_speed: None,
            }),
            _ => self
                .renderer
                .image(content, self.look, self.shrink)
                .map(|(image, full_speed)| ViewerImage { full_speed, ..image.into() }),
        }
    }
}
