//! Video in and out.

mod aperture;
mod carriage;
mod reading;
mod writing;

use std::ops::Range;

use super::*;

/// A test pattern with noise in it, so that no two frames are alike.
fn pattern(size: &str, frames: usize) -> String {
    format!(
        "ffmpeg -f lavfi -i testsrc=s={size}:r=24000/1001,trim=end_frame={frames},format=gbrp16le,geq=r=random(1)*65535:g=mod(X*991+N*5003\\,65536):b=b(X\\,Y)"
    )
}

/// Exports by way of segments of 16 frames.
fn export(reel: &Reel, path: &Path, frames: Range<usize>, frame: impl Fn(usize) -> Frame) -> Reel {
    let (delivery, folder) =
        (Delivery::new(path, reel, frames.clone(), Finish::default()).unwrap(), folder());
    let piece = |(segment, start): (u64, usize)| {
        let frames = start..frames.end.min(start + 16);
        write_segment(&delivery, folder.path(), segment, frames.clone().map(&frame));
        (0..frames.len()).map(move |frame| SegmentFrame { segment, frame })
    };
    let pieces: Vec<_> = (0..).zip(frames.clone().step_by(16)).flat_map(piece).collect();
    delivery.join(folder.path(), &pieces, Existing::Replace, &|| false).unwrap();
    Reel::open(path).unwrap()
}

fn write_segment(delivery: &Delivery, folder: &Path, number: u64, frames: impl Iterator<Item = Frame>) {
    let mut writer = SegmentWriter::create(delivery, &folder.join(delivery.segment_name(number))).unwrap();
    frames.for_each(|frame| writer.write(&frame).unwrap());
    writer.finish().unwrap();
}

fn tags(folder: &Path, name: &str) -> String {
    let entries = "color_range,color_space,color_primaries,color_transfer,r_frame_rate,sample_aspect_ratio";
    String::from_utf8(run(
        folder,
        &format!("ffprobe -select_streams v -show_entries stream={entries} -of csv {name}"),
    ))
    .unwrap()
}

fn open(folder: &TempDir, name: &str) -> Reel {
    Reel::open(&folder.path().join(name)).unwrap()
}

/// Exports all the frames as they are.
fn copy(reel: &Reel, folder: &TempDir, name: &str) -> Reel {
    export(reel, &folder.path().join(name), 0..reel.len(), |index| reel.read(index).unwrap())
}

fn frames_of(reel: &Reel) -> Vec<Frame> {
    (0..reel.len()).map(|index| reel.read(index).unwrap()).collect()
}

/// The values that `ffprobe` gives for some entries, such as `stream=width`.
fn probed(folder: &TempDir, name: &str, entries: &str) -> String {
    let printed =
        run(folder.path(), &format!("ffprobe -show_entries {entries} -of default=nw=1:nk=1 {name}"));
    String::from_utf8(printed).unwrap().split_whitespace().collect::<Vec<_>>().join(" ")
}

/// Where the packets of a video's picture lie in its file.
fn packets_of(folder: &TempDir, name: &str) -> Vec<Range<usize>> {
    let found = probed(folder, name, "packet=size,pos -select_streams v");
    let numbers: Vec<usize> = found.split(' ').map(|number| number.parse().unwrap()).collect();
    numbers.chunks(2).map(|pair| pair[1]..pair[1] + pair[0]).collect()
}

fn find(bytes: &[u8], part: &[u8]) -> usize {
    bytes.windows(part.len()).position(|window| window == part).unwrap()
}

/// Makes a changed copy of a file, and opens it.
fn altered(folder: &TempDir, from: &str, to: &str, change: impl FnOnce(&mut Vec<u8>)) -> Reel {
    let mut bytes = fs::read(folder.path().join(from)).unwrap();
    change(&mut bytes);
    Reel::open(&put(folder.path(), to, bytes)).unwrap()
}
