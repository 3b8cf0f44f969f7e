//! The crate's layers use one another in no circle, and nor do the modules in any folder of `app`.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

/// A module's path from the crate's root.
type Module = Vec<String>;
/// For each module, those that it uses.
type Uses = BTreeMap<Module, BTreeSet<Module>>;

/// The code of every module under `folder`, without its tests and comments.
fn read(folder: &Path, parent: &[String], found: &mut BTreeMap<Module, String>) {
    for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        let name = path.file_stem().unwrap().to_str().unwrap();
        let mut module = parent.to_vec();
        module.extend((name != "mod").then(|| name.to_owned()));
        if name == "tests" {
            continue;
        } else if path.is_dir() {
            read(&path, &module, found);
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            let text = fs::read_to_string(&path).unwrap();
            let lines = text.lines().take_while(|line| *line != "mod tests {");
            found.insert(
                module,
                lines.filter(|line| !line.trim().starts_with("//")).collect::<Vec<_>>().join("\n"),
            );
        }
    }
}

/// Every path of two parts or more in some code, in `use` lines or not, with its braces spelt out.
fn paths(code: &str) -> Vec<Vec<&str>> {
    let ends_word = |letter: char| !letter.is_alphanumeric() && !"_*".contains(letter);
    let (mut all, mut path, mut prefixes) = (Vec::new(), Vec::new(), Vec::<Vec<&str>>::new());
    for piece in code.split_inclusive(ends_word) {
        let word = piece.trim_end_matches(ends_word);
        path.extend((!word.is_empty()).then_some(word));
        match &piece[word.len()..] {
            ":" => continue,
            "{" if word.is_empty() => prefixes.push(path.clone()),
            end => {
                all.extend((!word.is_empty() && path.len() > 1).then(|| path.clone()));
                match end {
                    "{" => prefixes.push(Vec::new()),
                    "}" => drop(prefixes.pop()),
                    _ => {}
                }
            }
        }
        path = prefixes.last().cloned().unwrap_or_default();
    }
    all
}

/// The innermost module that a path in `from` leads to.
fn resolve(from: &Module, path: &[&str], modules: &BTreeMap<Module, String>) -> Module {
    let mut at = from.clone();
    for &part in path {
        match part {
            "crate" => at.clear(),
            "super" => drop(at.pop()),
            "self" => {}
            _ if modules.contains_key(&[&at[..], &[part.to_owned()]].concat()) => at.push(part.to_owned()),
            _ => break,
        }
    }
    at
}

/// A use counts between the two sides of the folder where the modules part. So a folder is one module
/// to those outside it, and its `mod.rs` is one more to those inside.
fn uses(modules: &BTreeMap<Module, String>) -> Uses {
    let mut uses = Uses::new();
    for (from, code) in modules {
        for to in paths(code).iter().map(|path| resolve(from, path, modules)) {
            let shared = from.iter().zip(&to).take_while(|(a, b)| a == b).count();
            let [user, used] = [from, &to].map(|module| module.iter().take(shared + 1).cloned().collect());
            if user != used && !to.is_empty() && (shared == 0 || from[0] == "app") {
                uses.entry(user).or_default().insert(used);
            }
        }
    }
    uses
}

/// The modules that lie on a circle.
fn circling(uses: &Uses) -> Vec<String> {
    let returns = |start: &&Module| {
        let (mut reached, mut next) = (BTreeSet::new(), vec![*start]);
        while let Some(module) = next.pop() {
            next.extend(uses.get(module).into_iter().flatten().filter(|used| reached.insert(*used)));
        }
        reached.contains(start)
    };
    uses.keys().filter(returns).map(|module| module.join("::")).collect()
}

#[test]
fn no_modules_use_one_another_in_a_circle() {
    let mut modules = BTreeMap::new();
    read(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), &[], &mut modules);
    let uses = uses(&modules);
    assert!(uses[&vec!["app".to_owned()]].contains(&vec!["job".to_owned()]), "the code was read");
    assert_eq!(circling(&uses), [""; 0]);
}

#[test]
fn a_circle_is_found_however_it_is_written() {
    let circling_with = |code: &str| {
        let files = [
            ("app", "use panel::show;"),
            ("app/panel", "use crate::{job::Job, app::view::{self, Mode}};"),
            ("app/view", "pub use camera::Camera;"),
            ("app/view/camera", code),
            ("job", ""),
        ];
        let modules = files.map(|(path, code)| (path.split('/').map(String::from).collect(), code.into()));
        circling(&uses(&modules.into()))
    };
    assert_eq!(circling_with("use crate::job::Job;"), [""; 0]);
    assert_eq!(circling_with("use crate::app::view::{camera, camera::Camera};"), [""; 0]);
    assert_eq!(circling_with("use super::*;"), ["app::view", "app::view::camera"]);
    assert_eq!(circling_with("use super::Mode;"), ["app::view", "app::view::camera"]);
    assert_eq!(circling_with("fn f() { crate::app::panel::show() }"), ["app::panel", "app::view"]);
}
