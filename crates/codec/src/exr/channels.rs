//! Which of a part's channels are the picture.

use exr::meta::attribute::{ChannelList, SampleType};

/// The standard's name for each channel, and the long one that Nuke gives it.
const COLOURS: [[&str; 2]; 3] = [["R", "red"], ["G", "green"], ["B", "blue"]];
const ALPHA: [&str; 2] = ["A", "alpha"];

/// The places of red, green and blue, or of Y, or of a part's only channel; and then of any alpha.
pub(super) fn of_picture(channels: &ChannelList) -> Option<Vec<usize>> {
    let names: Vec<String> =
        (channels.list.iter())
            .map(|channel| {
                if channel.sample_type == SampleType::U32 { String::new() } else { channel.name.to_string() }
            })
            .collect();
    let find = |layer: &str, is_it: &dyn Fn(&str) -> bool| {
        names.iter().position(|name| name.strip_prefix(layer).is_some_and(is_it))
    };
    let place = |layer: &str, spellings: [&str; 2]| {
        let loosely = |name: &str| spellings.iter().any(|spelling| name.eq_ignore_ascii_case(spelling));
        find(layer, &|name| name == spellings[0]).or_else(|| find(layer, &loosely))
    };
    let colour = |layer: &str| -> Option<Vec<usize>> {
        COLOURS
            .map(|spellings| place(layer, spellings))
            .into_iter()
            .chain(place(layer, ALPHA).map(Some))
            .collect()
    };
    let grey = |layer: &str| {
        Some([find(layer, &|name| name == "Y")?].into_iter().chain(place(layer, ALPHA)).collect())
    };
    let layers = || names.iter().filter_map(|name| Some(&name[..=name.rfind('.')?]));
    // The Y of a layer may be a coordinate, so colour in any layer comes before it.
    (colour("").or_else(|| grey("")))
        .or_else(|| ["rgba.", "rgb."].into_iter().chain(layers()).find_map(colour))
        .or_else(|| layers().find_map(grey))
        .or_else(|| (names.len() == 1 && !names[0].is_empty()).then(|| vec![0]))
}
