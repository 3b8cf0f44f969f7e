//! The window.
//!
//! Each pass draws the `Session` (the open project and its workers) as the `View` says. Panels
//! change the view as they like, and everything else by sending a [`Command`], which `control`
//! carries out once the pass is drawn. This thread never decodes, solves or writes.
//!
//! Each module uses only those declared before it.

mod fonts;
mod handle;
mod home;
mod paths;
mod theme;
mod transport;
mod wording;

mod notice;
mod queue;

mod latest;
mod tasks;

mod picture;

mod session;

mod figures;
mod question;
mod view;

mod action;
mod icons;

mod command;
mod menus;

mod keyboard;
mod widgets;

mod dialogs;
mod viewer;

mod panels;

mod control;

#[cfg(test)]
mod tests;

use std::path::PathBuf;

use egui::{Context, Ui, ViewportCommand};

use action::{Action, GeneralAction};
use command::{ChainCommand, Command, Commands, DialogCommand, FileCommand};
use control::App;
use home::Home;
use media::{CutList, Reel, SoundFile};
use picture::GpuDisplay;
use question::{Dialog, Next, Purpose};
use view::ViewMode;

/// Opens the window, on `input` if there is one, and returns when it is closed.
pub fn run(input: Option<PathBuf>) -> Result<(), String> {
    let viewport = egui::ViewportBuilder::default()
        .with_app_id("reelmend")
        .with_icon(theme::icon())
        .with_inner_size([1440.0, 900.0])
        .with_min_inner_size([1040.0, 600.0])
        .with_drag_and_drop(true);
    let options = eframe::NativeOptions { viewport, ..Default::default() };
    let create = |creation: &eframe::CreationContext| {
        let card = creation.wgpu_render_state.clone().filter(GpuDisplay::is_real).map(GpuDisplay::new);
        App::new(&creation.egui_ctx, Home::of_user(), card, input)
    };
    eframe::run_native("Reelmend", options, Box::new(|creation| Ok(Box::new(create(creation))))).map_err(
        |error| {
            format!("the window could not open: {error}\nEvery command works without it; see reelmend --help")
        },
    )
}

impl App {
    fn new(ctx: &Context, home: Home, card: Option<GpuDisplay>, input: Option<PathBuf>) -> Self {
        theme::install(ctx);
        fonts::borrow_from_system(ctx);
        let mut app = Self::empty(ctx, home, card);
        app.read_library();
        app.apply_all(input.map(|path| FileCommand::Go(Next::Open(path)).into()));
        app
    }

    fn pass(&mut self, ui: &mut Ui) {
        let mut commands = self.tasks.finished();
        commands.extend(
            self.keyboard
                .read(ui, self.dialog.is_some() || self.opening.is_some(), self.view.picking.is_choosing)
                .map(Command::Do),
        );
        self.apply_all(commands);
        self.view.display.flick = self.keyboard.flick(ui);
        self.refresh();
        if let Some(session) = &mut self.session {
            let delivered = session.repairs.snapshot.delivered().ok();
            let delivered = delivered.filter(|_| self.view.display.mode == ViewMode::Delivery);
            session.transport.order = delivered.map(Reel::order);
            let rate = delivered.map_or(session.rate(), Reel::playing_rate);
            let sound = session.sound.keep_step(delivered.unwrap_or(&session.reel), &session.transport);
            session.transport.advance(ui, rate, self.view.screen.is_current(), sound);
        }
        self.follow_review();
        self.refresh();

        let mut commands = Vec::new();
        self.draw(ui, &mut commands);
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

    fn draw(&mut self, ui: &mut Ui, commands: &mut Commands) {
        let Self { session, view, library, notices, .. } = self;
        let corner = ui.max_rect().right_bottom();
        match session {
            Some(session) => {
                panels::workspace(ui, session, view, library, notices, self.keyboard.in_menu(), commands)
            }
            None => {
                panels::welcome_page(ui, view, library, &mut self.typed_path, commands);
                panels::notices::in_corner(ui, notices, corner, commands);
            }
        }
        if let Some(what) = &self.opening {
            panels::opening(ui, what);
        }
        if let Some(dialog) = &mut self.dialog {
            dialogs::show(ui, dialog, session.as_ref(), &mut self.forms, commands);
        }
    }

    fn dropped_file(&self, ui: &Ui) -> Option<Command> {
        let path = ui.input(|input| Some(input.raw.dropped_files.first()?.path().to_owned()))?;
        if self.session.is_some() && path.extension().is_some_and(|it| it.eq_ignore_ascii_case("cube")) {
            return Some(ChainCommand::ReadCube(path).into());
        }
        let is_sound = SoundFile::is_named_so(&path);
        if is_sound || CutList::is_named_so(&path) {
            return Some(match self.session {
                Some(_) => {
                    DialogCommand::Chosen(if is_sound { Purpose::Sound } else { Purpose::CutList }, path)
                        .into()
                }
                None => Command::say("Open the reel first, and then drop its sound or its cut list."),
            });
        }
        match self.session.as_ref().is_some_and(|session| session.imports.preview.is_some()) {
            true => Some(DialogCommand::Chosen(Purpose::MaskFile, path).into()),
            false => self.dialog.is_none().then_some(FileCommand::Leave(Next::Open(path)).into()),
        }
    }

    fn end_pass(&mut self, ui: &Ui) {
        self.keyboard.end_pass(ui);
        self.refresh();
        if let Some(session) = &mut self.session {
            if !ui.input(|input| input.pointer.any_down()) {
                session.document.history.finish_edit();
            }
            // The file on offer must outlast the question.
            if !matches!(self.dialog, Some(Dialog::Recover(_))) {
                session.document.keep_recoverable(&self.tasks);
            }
            session.keep_findings(false, &self.tasks);
            let mut wanted = self.view.wanted(session.subjects());
            // The export dialog counts the doubtful repairs.
            wanted.sheet |= matches!(self.dialog, Some(Dialog::Export));
            session.ask_for_work(wanted);
            session.take_errors().into_iter().for_each(|error| self.notices.error(error));
        }
        let title = self.session.as_ref().map_or("Reelmend".into(), |session| {
            format!(
                "{}{} – Reelmend",
                session.document.name(),
                if session.document.is_unsaved() { " •" } else { "" }
            )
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
            self.apply(Command::Do(Action::General(GeneralAction::Quit)));
        }
    }

    fn ui(&mut self, ui: &mut Ui, _frame: &mut eframe::Frame) {
        self.pass(ui);
    }

    fn on_exit(&mut self) {
        self.tasks.wait_for_disk();
    }
}
