//! The frames, the clean aperture and the display data of a QuickTime or MP4 file's first video track (ISO 14496-12).

use std::iter;
use std::ops::Range;

use super::aperture::Aperture;
use super::{Additions, BytePatch, ReadSeek, number};
use crate::video::display::MasteringDisplay;
use crate::video::index::Packet;
use codec::shape::MAX_FRAMES;

/// The bytes of an atom's length and name.
const HEADER: usize = 8;
/// The bytes of a video's sample description between its name and the atoms that it holds.
const DESCRIPTION_FIELDS: usize = 78;

/// The `moov` atom, which describes everything else.
struct Movie {
    start: u64,
    bytes: Vec<u8>,
    /// Whether the file holds all of every atom, and no frames that are listed elsewhere.
    is_complete: bool,
}

/// Where an atom lies in the movie's bytes, with its header.
type Atom = Range<usize>;

impl Movie {
    fn read(file: &mut impl ReadSeek) -> Option<Self> {
        let (mut next, end) = (0, file.length()?);
        let (mut movie, mut has_fragments) = (None, false);
        while next + HEADER as u64 <= end && !has_fragments {
            let header = file.bytes_at(next..next + 16)?;
            let length = match number(header.get(..4)?)? {
                0 => end - next,
                1 => number(header.get(8..16)?)?,
                length => length,
            };
            let after =
                next.checked_add(length).filter(|&after| length >= HEADER as u64 && after < 1 << 62)?;
            match header.get(4..8)? {
                b"moov" if movie.is_none() => movie = Some((next, file.bytes_at(next..after)?)),
                name => has_fragments = name == b"moof",
            }
            next = after;
        }
        movie.map(|(start, bytes)| Self { start, bytes, is_complete: next <= end && !has_fragments })
    }

    /// The atoms that follow one another from `skip` bytes into the body of `parent`.
    fn children(&self, parent: &Atom, skip: usize) -> impl Iterator<Item = Atom> {
        let (mut next, end) = (parent.start + HEADER + skip, parent.end);
        iter::from_fn(move || {
            let length = number(self.bytes.get(next..next + 4)?)? as usize;
            let atom = next..next.checked_add(length).filter(|&after| length >= HEADER && after <= end)?;
            next = atom.end;
            Some(atom)
        })
    }

    fn is_named(&self, atom: &Atom, name: &str) -> bool {
        self.bytes[atom.start + 4..].starts_with(name.as_bytes())
    }

    /// The atom at a path such as `mdia/hdlr`.
    fn find(&self, parent: &Atom, path: &str) -> Option<Atom> {
        let step = |parent, name| self.children(&parent, 0).find(|atom| self.is_named(atom, name));
        path.split('/').try_fold(parent.clone(), step)
    }

    /// An atom's body as 32-bit words.
    fn words(&self, atom: &Atom) -> Vec<u32> {
        self.bytes[atom.start + HEADER..atom.end]
            .as_chunks()
            .0
            .iter()
            .map(|&word| u32::from_be_bytes(word))
            .collect()
    }

    fn whole(&self) -> Atom {
        0..self.bytes.len()
    }

    fn video_track(&self) -> Option<Atom> {
        let handler = |track: &Atom| self.words(&self.find(track, "mdia/hdlr")?).get(2).copied();
        self.children(&self.whole(), 0).find(|track| handler(track) == Some(u32::from_be_bytes(*b"vide")))
    }

    /// The video's sample description, after each of the atoms that it lies in.
    fn path_to_description(&self) -> Option<Vec<Atom>> {
        let mut path = vec![self.whole(), self.video_track()?];
        for name in ["mdia", "minf", "stbl", "stsd"] {
            path.push(self.find(path.last()?, name)?);
        }
        let description = self.children(path.last()?, 8).next()?;
        path.push(description);
        Some(path)
    }

    /// The rows of a table, each of `width` words, after its version and its count.
    fn table(&self, atom: &Atom, width: usize) -> Option<Vec<u32>> {
        let words = self.words(atom);
        Some(words.get(2..)?.get(..(*words.get(1)? as usize).checked_mul(width)?)?.to_vec())
    }

    /// A number for each frame, from a table of counts and values.
    fn runs(&self, atom: &Atom) -> Option<Vec<i64>> {
        let table = self.table(atom, 2)?;
        let run = |&[count, value]: &[u32; 2]| iter::repeat_n(i64::from(value.cast_signed()), count as usize);
        Some(table.as_chunks().0.iter().flat_map(run).take(MAX_FRAMES + 1).collect())
    }

    /// The units in a second, from the header of the movie or of a track's media.
    fn timescale(&self, header: &Atom) -> Option<f64> {
        let words = self.words(header);
        words.get(if words.first()? >> 24 == 1 { 5 } else { 3 }).map(|&scale| scale.into())
    }

    /// The times in a track that its edit list shows, unless it shows several stretches.
    fn shown(&self, track: &Atom) -> Option<Range<f64>> {
        const NORMAL_SPEED: u32 = 1 << 16;
        let Some(list) = self.find(track, "edts/elst") else { return Some(f64::MIN..f64::MAX) };
        let width = if self.words(&list).first()? >> 24 == 1 { 2 } else { 1 };
        let wide =
            |words: &[u32]| words.iter().fold(0.0, |high, &low| high * 2_f64.powi(32) + f64::from(low));
        let table = self.table(&list, 2 * width + 1)?;
        // An edit that starts at -1 is a pause.
        let edits: Vec<_> = table.chunks(2 * width + 1).skip_while(|edit| edit[width] == u32::MAX).collect();
        let [edit] = edits[..] else { return None };
        let scale = self.timescale(&self.find(track, "mdia/mdhd")?)?
            / self.timescale(&self.find(&self.whole(), "mvhd")?)?;
        let start = wide(&edit[width..2 * width]);
        (edit[2 * width] == NORMAL_SPEED).then(|| start..start + wide(&edit[..width]) * scale)
    }
}

/// From the track's tables, if every frame in them is shown.
pub(super) fn packets(file: &mut impl ReadSeek) -> Option<Vec<Packet>> {
    let movie = Movie::read(file).filter(|movie| movie.is_complete)?;
    let track = movie.video_track()?;
    let tables = movie.find(&track, "mdia/minf/stbl")?;
    let durations = movie.runs(&movie.find(&tables, "stts")?)?;
    let delays =
        movie.find(&tables, "ctts").map_or(Some(vec![0; durations.len()]), |atom| movie.runs(&atom))?;
    let stored = *movie.words(&movie.find(&tables, "stsz")?).get(2)? as usize;
    if [durations.len(), delays.len()] != [stored; 2] || durations.iter().any(|&duration| duration < 0) {
        return None;
    }
    let (keys, shown) = (movie.find(&tables, "stss"), movie.shown(&track)?);
    let (mut packets, mut clock) = (Vec::new(), 0);
    for (duration, delay) in durations.into_iter().zip(delays) {
        let stamp = Some(clock + delay).filter(|&stamp| shown.contains(&(stamp as f64)))?;
        packets.push(Packet { stamp: Some(stamp), is_key: keys.is_none() });
        clock += duration;
    }
    for key in keys.map_or(Some(Vec::new()), |keys| movie.table(&keys, 1))? {
        packets.get_mut((key as usize).checked_sub(1)?)?.is_key = true;
    }
    Some(packets)
}

pub(super) fn aperture(file: &mut impl ReadSeek) -> Option<Aperture> {
    let movie = Movie::read(file)?;
    let description = movie.path_to_description()?.pop()?;
    let atom = movie.children(&description, DESCRIPTION_FIELDS).find(|atom| movie.is_named(atom, "clap"))?;
    let words: [u32; 8] = *movie.words(&atom).first_chunk()?;
    let fraction = |at: usize| (words[at].cast_signed(), words[at + 1].cast_signed());
    Some(Aperture { extent: [0, 2].map(fraction), offset: [4, 6].map(fraction) })
}

fn atom(name: &[u8; 4], body: &[u8]) -> Vec<u8> {
    [&((HEADER + body.len()) as u32).to_be_bytes(), name, body].concat()
}

fn aperture_atom(aperture: Aperture) -> Vec<u8> {
    let fractions = aperture.extent.into_iter().chain(aperture.offset);
    atom(
        b"clap",
        &Vec::from_iter(fractions.flat_map(|(above, below)| [above, below]).flat_map(i32::to_be_bytes)),
    )
}

fn mastering_atom(
    MasteringDisplay { points: [red, green, blue, white], luminance }: MasteringDisplay,
) -> Vec<u8> {
    let points = [green, blue, red, white].concat().into_iter().map(|it| (it * 50_000.0).round() as u16);
    let luminance = luminance.map(|it| ((it * 10_000.0).round() as u32).to_be_bytes());
    atom(b"mdcv", &Vec::from_iter(points.flat_map(u16::to_be_bytes).chain(luminance.concat())))
}

/// The movie with the additions, if it ends the file and so is free to grow.
pub(super) fn with_additions(file: &mut impl ReadSeek, additions: &Additions) -> Option<BytePatch> {
    let Additions { framing, display, profile } = additions;
    let added = [
        framing.map(|framing| aperture_atom(framing.aperture)),
        display.mastering.map(mastering_atom),
        display.light.map(|levels| atom(b"clli", &levels.map(u16::to_be_bytes).concat())),
        profile.as_ref().map(|profile| atom(b"colr", &[b"prof", &profile[..]].concat())),
    ];
    let added = Vec::from_iter(added.into_iter().flatten().flatten());
    let movie = Movie::read(file)?;
    let (path, track_header) = (movie.path_to_description()?, movie.find(&movie.video_track()?, "tkhd")?);
    let place = movie.children(path.last()?, DESCRIPTION_FIELDS).last()?.end;
    let Movie { start, mut bytes, .. } = movie;
    if start + bytes.len() as u64 != file.length()? {
        return None;
    }
    if let Some(matrix) = display.matrix {
        // Only the width and the height follow it.
        let end = track_header.end - 8;
        bytes.get_mut(end.checked_sub(36)?..end)?.copy_from_slice(&matrix.map(i32::to_be_bytes).concat());
    }
    for atom in path {
        bytes[atom.start..][..4].copy_from_slice(&((atom.len() + added.len()) as u32).to_be_bytes());
    }
    bytes.splice(place..place, added);
    Some((start, bytes))
}
