//! Where the user is among the whole-frame operations.

use egui::{Pos2, TextureHandle};

use crate::app::picture::Scope;
use ops::{OperationInfo, Parameter};

/// A region or a point that the next drag or click in the viewer gives to an operation.
#[derive(Clone, Copy)]
pub struct PendingPick {
    pub about: &'static OperationInfo,
    pub parameter: &'static Parameter,
    /// Where the drag began, in the picture's pixels.
    pub from: Option<Pos2>,
}

impl PendingPick {
    pub fn is_for(self, about: &OperationInfo, parameter: &Parameter) -> bool {
        (self.about.name, self.parameter.name) == (about.name, parameter.name)
    }
}

#[derive(Default)]
pub struct ChainView {
    /// Whether the Tune panel shows the operations, and not the settings of repairs.
    pub is_open: bool,
    pub guide: Option<PendingPick>,
    pub scope: Option<Scope>,
    /// The scope on show, which stays until the next is ready.
    pub trace: Option<TextureHandle>,
}
