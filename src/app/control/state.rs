//! All that the window holds.

use egui::Context;

use crate::app::command::Command;
use crate::app::dialogs::Forms;
use crate::app::home::{Home, Library};
use crate::app::keyboard::Keyboard;
use crate::app::notice::Notices;
use crate::app::picture::{GpuDisplay, Resources};
use crate::app::question::Dialog;
use crate::app::session::Session;
use crate::app::tasks::Tasks;
use crate::app::view::View;

pub struct App {
    pub ctx: Context,
    pub home: Home,
    pub means: Resources,
    pub library: Library,
    pub tasks: Tasks<Command>,
    pub session: Option<Session>,
    pub view: View,
    pub dialog: Option<Dialog>,
    pub forms: Forms,
    pub notices: Notices,
    pub keyboard: Keyboard,
    /// What is being opened, while it is.
    pub opening: Option<String>,
    /// Whether to try the system's file dialogs.
    pub system_dialogs: bool,
    /// The welcome page's path field.
    pub typed_path: String,
    pub title: String,
    pub quitting: bool,
}

impl App {
    pub fn empty(ctx: &Context, home: Home, card: Option<GpuDisplay>) -> Self {
        Self {
            ctx: ctx.clone(),
            means: Resources { card, folder: home.folder.clone() },
            home,
            library: Library::default(),
            tasks: Tasks::new(ctx),
            session: None,
            view: View::default(),
            dialog: None,
            forms: Forms::default(),
            notices: Notices::default(),
            keyboard: Keyboard::default(),
            opening: None,
            system_dialogs: true,
            typed_path: String::new(),
            title: String::new(),
            quitting: false,
        }
    }
}
