//! Every link, picture and anchor leads somewhere, and every page can be reached.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use super::{manual, pages_in, passages, root};

fn prose(page: &Path) -> String {
    passages(page).into_iter().filter(|it| it.language.is_none()).map(|it| it.text).collect()
}

/// Where the links and pictures of some prose point, except on the web.
fn targets(prose: &str) -> Vec<&str> {
    let outside_code = prose.lines().flat_map(|line| line.split('`').step_by(2));
    let all = outside_code.flat_map(|text| text.split("](").skip(1));
    all.map(|rest| rest.split(')').next().unwrap()).filter(|target| !target.contains("://")).collect()
}

/// The anchors that GitHub makes of the headings.
fn anchors(prose: &str) -> Vec<String> {
    let anchor = |heading: &str| {
        let title = heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
        title.chars().filter(|&letter| letter.is_alphanumeric() || "-_".contains(letter)).collect()
    };
    prose.lines().filter(|line| line.starts_with('#')).map(anchor).collect()
}

/// The file that a link on a page leads to, if that is there and has the link's anchor.
fn follow(page: &Path, target: &str) -> Option<PathBuf> {
    let (name, anchor) = target.split_once('#').unwrap_or((target, ""));
    let file = if name.is_empty() { page.into() } else { page.parent()?.join(name) }.canonicalize().ok()?;
    (anchor.is_empty() || anchors(&prose(&file)).iter().any(|it| it == anchor)).then_some(file)
}

#[test]
fn every_link_picture_and_anchor_leads_somewhere() {
    let others = ["ARCHITECTURE.md", "CHANGELOG.md"].map(|name| root().join(name));
    let mut broken = Vec::new();
    for page in manual().into_iter().chain(others) {
        let prose = prose(&page);
        let lost = targets(&prose).into_iter().filter(|target| follow(&page, target).is_none());
        broken.extend(lost.map(|target| format!("{}: {target}", page.display())));
    }
    assert!(broken.is_empty(), "these lead nowhere:\n{}", broken.join("\n"));
}

#[test]
fn the_contents_link_to_every_page() {
    let docs = root().join("docs").canonicalize().unwrap();
    let contents = docs.join("README.md");
    let prose = prose(&contents);
    let listed: BTreeSet<_> = targets(&prose).into_iter().filter_map(|it| follow(&contents, it)).collect();
    let left_out = pages_in(&docs).into_iter().filter(|page| *page != contents && !listed.contains(page));
    assert_eq!(Vec::from_iter(left_out), Vec::<PathBuf>::new());
}

#[test]
fn a_missing_file_or_heading_is_noticed() {
    let text = "[`a`](a.md#b), ![c](c.png), `[d](d.md)` and [e](https://example.org)";
    assert_eq!(targets(text), ["a.md#b", "c.png"]);
    assert_eq!(anchors("## Crop, depth and `--size`\nText"), ["crop-depth-and---size"]);
    let readme = root().join("README.md");
    assert!(follow(&readme, "#reelmend").is_some());
    assert!(follow(&readme, "#nowhere").is_none() && follow(&readme, "docs/nowhere.md").is_none());
}
