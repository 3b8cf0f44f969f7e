//! The window.
//!
//! Each pass draws the [`Session`] (the open project and its workers) as the [`View`] says. Panels
//! change the view as they like, and everything else by sending a [`Command`], which `apply.rs`
//! carries out once the pass is drawn. This thread never decodes, solves or writes.

mod action;
mod apply;
mod command;
mod dialogs;
mod export;
mod files;
mod home;
mod icons;
mod keyboard;
mod panels;
mod perform;
mod picture;
mod review;
mod session;
mod shelf;
mod tasks;
#[cfg(test)]
mod tests;
mod theme;
mod transport;
mod view;
mod viewer;
mod widgets;

use std::path::PathBuf;

use egui::{Context, Ui, ViewportCommand};

use action::Action;
use command::{Command, Next};
use dialogs::Dialog;
use home::{Home, Library};
use panels::notices::Notices;
use session::Session;
use tasks::Tasks;
use view::View;

/// Opens the window, on `input` if there is one, and returns when it is closed.
pub fn run(input: Option<PathBuf>) -> Result<(), String> {
    let viewport = egui::ViewportBuilder::default()
        .with_app_id("reelmend")
        .with_icon(icon())
        .with_inner_size([1440.0, 900.0])
        .with_min_inner_size([1040.0, 600.0])
        .with_drag_and_drop(true);
    let options = eframe::NativeOptions { viewport, ..Default::default() };
    let create = |creation: &eframe::CreationContext| App::new(&creation.egui_ctx, Home::of_user(), input);
    eframe::run_native("Reelmend", options, Box::new(|creation| Ok(Box::new(create(creation))))).map_err(
        |error| {
            format!("the window could not open: {error}\nEvery command works without it; see reelmend --help")
        },
    )
}

fn icon() -> egui::IconData {
    eframe::icon_data::from_png_bytes(include_bytes!("../../assets/reelmend.png")).unwrap_or_default()
}

struct App {
    ctx: Context,
    home: Home,
    library: Library,
    tasks: Tasks,
    session: Option<Session>,
    view: View,
    dialog: Option<Dialog>,
    notices: Notices,
    keyboard: keyboard::Keyboard,
    /// What is being opened, while it is.
    opening: Option<String>,
    /// Whether to try the system's file dialogs.
    system_dialogs: bool,
    /// The welcome page's path field.
    typed_path: String,
    title: String,
    quitting: bool,
}

impl App {
    fn new(ctx: &Context, home: Home, input: Option<PathBuf>) -> Self {
        theme::install(ctx);
        let mut app = Self {
            ctx: ctx.clone(),
            home,
            library: Library::default(),
            tasks: Tasks::new(ctx),
            session: None,
            view: View::default(),
            dialog: None,
            notices: Notices::default(),
            keyboard: keyboard::Keyboard::default(),
            opening: None,
            system_dialogs: true,
            typed_path: String::new(),
            title: String::new(),
            quitting: false,
        };
        app.read_library();
        if let Some(path) = input {
            app.apply(Command::Go(Next::Open(path)));
        }
        app
    }

    fn pass(&mut self, ui: &mut Ui) {
        let mut commands = self.tasks.finished();
        commands
            .extend(self.keyboard.read(ui, self.dialog.is_some() || self.opening.is_some()).map(Command::Do));
        self.apply_all(commands);
        self.view.flick = self.keyboard.flick(ui);
        if let Some(session) = &mut self.session {
            session.transport.advance(ui, self.view.screen.is_current());
            session.refresh();
        }

        let mut commands = Vec::new();
        panels::show(ui, self, &mut commands);
        if let Some(dialog) = &mut self.dialog {
            dialog.show(ui, self.session.as_ref(), &mut self.view, &mut commands);
        }
        if let Some((path, part)) = self.view.screen.saving.take().zip(self.view.screen.rect) {
            self.save_picture(path, part);
        }
        commands.extend(self.dropped_file(ui));
        if !commands.is_empty() {
            ui.request_repaint();
        }
        self.apply_all(commands);
        self.end_pass(ui);
    }

    fn apply_all(&mut self, commands: Vec<Command>) {
        commands.into_iter().for_each(|command| self.apply(command));
    }

    fn dropped_file(&self, ui: &Ui) -> Option<Command> {
        let path = ui.input(|input| Some(input.raw.dropped_files.first()?.path().to_owned()))?;
        match self.session.as_ref().is_some_and(|session| session.import.is_some()) {
            true => Some(Command::Chosen(command::Purpose::MaskFile, path)),
            false => self.dialog.is_none().then_some(Command::Leave(Next::Open(path))),
        }
    }

    fn end_pass(&mut self, ui: &Ui) {
        self.keyboard.end_pass(ui);
        if let Some(session) = &mut self.session {
            if !ui.input(|input| input.pointer.any_down()) {
                session.history.finish_edit();
            }
            session.refresh();
            // The file on offer must outlast the question.
            if !matches!(self.dialog, Some(Dialog::Recover(_))) {
                session.keep_recoverable(&self.tasks);
            }
            session.ask_for_work(&self.view);
            session.take_errors().into_iter().for_each(|error| self.notices.error(error));
        }
        let title = self.session.as_ref().map_or("Reelmend".into(), |session| {
            format!("{}{} – Reelmend", session.name(), if session.is_unsaved() { " •" } else { "" })
        });
        if title != self.title {
            ui.send_viewport_cmd(ViewportCommand::Title(title.clone()));
            self.title = title;
        }
    }
}

impl eframe::App for App {
    // This runs while the window is minimised too, which is when a taskbar closes it.
    fn logic(&mut self, ctx: &Context, _frame: &mut eframe::Frame) {
        if ctx.input(|input| input.viewport().close_requested()) && !self.quitting {
            ctx.send_viewport_cmd(ViewportCommand::CancelClose);
            ctx.send_viewport_cmd(ViewportCommand::Minimized(false));
            self.apply(Command::Do(Action::Quit));
        }
    }

    fn ui(&mut self, ui: &mut Ui, _frame: &mut eframe::Frame) {
        self.pass(ui);
    }

    fn on_exit(&mut self) {
        self.tasks.wait_for_disk();
    }
}
