//! Holds blind trials, and takes in their verdicts.

use std::ops::Range;

use crate::app::action::TrialAction;
use crate::app::command::{Command, TrialCommand};
use crate::app::notice::{Notice, Remedy};
use crate::app::session::{BackgroundTask, HeldVerdict, Session, Subject};
use crate::app::tasks::Tasks;
use crate::app::view::{AppliesTo, Panel, View, ViewMode};
use crate::app::wording;
use job::shots::numbers;
use job::trial::{self, Tuned};
use job::{Job, JobError, Watcher};
use project::Version;
use solve::Settings;

pub fn perform(
    action: TrialAction,
    session: &mut Session,
    view: &mut View,
    tasks: &Tasks<Command>,
) -> Option<Command> {
    let shot = session.shots.list.around(session.transport.playhead());
    if let Some(task) = &session.task {
        return Some(Command::say(format!("{} is still going on. Esc cancels it.", task.name)));
    } else if session.awaits_masks() {
        return Some(Command::say("The trial needs the imported masks, which are not open."));
    } else if !session.shots.is_settled(&shot, &session.reel) {
        return Some(Command::say("This shot is still being searched for cuts. Try again in a moment."));
    }
    view.open(Panel::Compare);
    let job = Job::clone(session.repairs.snapshot.job());
    session.task = Some(match action {
        TrialAction::Judge => {
            if contenders(session, view).len() < 2 {
                (view.display.mode, session.repairs.paused) = (ViewMode::Variants, false);
            }
            let versions = contenders(session, view);
            BackgroundTask::begin("The blind trial", tasks, move |watcher| {
                Ok(match trial::judge(&job, shot.clone(), &versions, watcher) {
                    Ok(verdict) => TrialCommand::Judged(HeldVerdict::new(&job, shot, verdict).into()).into(),
                    Err(error) => refusal(&error),
                })
            })
        }
        TrialAction::Tune => {
            let start = session.subjects().settings_of(Subject::Restored)?;
            let held = session.trials.at(shot.start).filter(|held| !held.is_stale(&job));
            let earlier = held.map_or_else(Vec::new, |held| held.verdict.versions.clone());
            BackgroundTask::begin("Tuning", tasks, move |watcher| {
                Ok(match tune_among(&job, shot.clone(), start, earlier, watcher) {
                    Ok(Tuned { winner, verdict }) => {
                        TrialCommand::Tuned(HeldVerdict::new(&job, shot, verdict).into(), winner).into()
                    }
                    Err(error) => refusal(&error),
                })
            })
        }
    });
    None
}

/// Scores can be compared only on the same patches, so the versions of an `earlier` trial are tried again with the winner.
fn tune_among(
    job: &Job,
    shot: Range<usize>,
    start: Settings,
    mut earlier: Vec<Settings>,
    watcher: &dyn Watcher,
) -> Result<Tuned, JobError> {
    let tuned = trial::tune(job, shot.clone(), start, watcher)?;
    earlier.retain(|settings| !tuned.verdict.versions.contains(settings));
    if earlier.is_empty() {
        return Ok(tuned);
    }
    let versions = [tuned.verdict.versions, earlier].concat();
    Ok(Tuned { winner: tuned.winner, verdict: trial::judge(job, shot, &versions, watcher)? })
}

fn refusal(error: &JobError) -> Command {
    match error {
        JobError::Refused { why, .. } => Command::error(wording::sentence(&wording::without_flags(why))),
        error => Command::error(error),
    }
}

/// The settings of all that the panel lists, each once.
fn contenders(session: &Session, view: &View) -> Vec<Settings> {
    let (subjects, mut all) = (session.subjects(), Vec::new());
    for settings in
        view.display.subjects(subjects, true).into_iter().filter_map(|it| subjects.settings_of(it))
    {
        if !all.contains(&settings) {
            all.push(settings);
        }
    }
    all
}

pub fn apply(command: TrialCommand, session: &mut Session, view: &mut View) -> Option<Command> {
    match command {
        TrialCommand::Judged(held) | TrialCommand::Tuned(held, _)
            if !held.is_of(session.repairs.snapshot.job()) => {}
        TrialCommand::Judged(held) => session.trials.add(*held),
        TrialCommand::Tuned(held, None) => {
            session.trials.add(*held);
            return Some(Command::say("Nothing did really better on this shot than the settings in use."));
        }
        TrialCommand::Tuned(held, Some(settings)) => {
            let (lead, name) = (held.verdict.lead(1, 0), offer(settings, &held.shot, session, view));
            session.trials.add(*held);
            let notice = Notice::done(format!("“{name}” is better by {lead}."));
            return Some(notice.with_button("Adopt it", Remedy::Adopt(settings.into())).into());
        }
        TrialCommand::Visit(pair, place) => {
            session.transport.seek(place.index);
            view.camera.look_at(place.rect);
            view.display.compare(pair);
        }
    }
    None
}

/// Keeps the winner as a version, unless one has its settings, and returns its name.
fn offer(settings: Settings, shot: &Range<usize>, session: &mut Session, view: &mut View) -> String {
    let versions = &session.project().versions;
    let at = versions.iter().position(|version| version.settings == settings).unwrap_or(versions.len());
    if at == versions.len() {
        let (first, last) = numbers(&session.reel, shot);
        let again = |count| if count == 1 { String::new() } else { format!(" ({count})") };
        let mut names = (1..).map(|count| format!("Tuned {first}–{last}{}", again(count)));
        let name = names.find(|name| versions.iter().all(|it| it.name != *name)).unwrap_or_default();
        let history = &mut session.document.history;
        history.finish_edit();
        history.edit("the version", |project| project.versions.push(Version { name, settings }));
        history.finish_edit();
    }
    (view.display.pair, view.display.winner) =
        ([Subject::Restored, Subject::Version(at)], Some(Subject::Version(at)));
    // What suits one shot must not be adopted for the whole reel unawares.
    if session.shots.list.len() > 1 {
        view.shots.applies_to = AppliesTo::Shot;
    }
    session.project().versions[at].name.clone()
}
