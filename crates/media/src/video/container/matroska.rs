//! The frames and the crop of a Matroska file's first video track (RFC 9559).

use std::ops::Range;

use super::aperture::{Aperture, Framing};
use super::ebml::{self, EbmlElement, Id, child, children, encode, unsigned};
use super::{Additions, BytePatch, ReadSeek, number};
use crate::video::display::DisplayData;
use crate::video::index::Packet;
use codec::facts::Aspect;
use codec::shape::MAX_FRAMES;
use raster::Size;

const SEGMENT: Id = 0x1853_8067;
const SEEK_HEAD: Id = 0x114D_9B74;
const SEEK_ID: Id = 0x53AB;
const SEEK_POSITION: Id = 0x53AC;
const INFO: Id = 0x1549_A966;
const TIMESTAMP_SCALE: Id = 0x2A_D7B1;
const TRACKS: Id = 0x1654_AE6B;
const TRACK_ENTRY: Id = 0xAE;
const TRACK_NUMBER: Id = 0xD7;
const NAME: Id = 0x536E;
const CODEC_ID: Id = 0x86;
const CODEC_PRIVATE: Id = 0x63A2;
const DEFAULT_DURATION: Id = 0x23_E383;
const TRACK_TIMESTAMP_SCALE: Id = 0x23_314F;
const VIDEO: Id = 0xE0;
/// Left and right, then top and bottom.
const PIXEL_CROP: [[Id; 2]; 2] = [[0x54CC, 0x54DD], [0x54BB, 0x54AA]];
const DISPLAY_SIZE: [Id; 2] = [0x54B0, 0x54BA];
const COLOUR: Id = 0x55B0;
const LIGHT_LEVELS: [Id; 2] = [0x55BC, 0x55BD];
const MASTERING: Id = 0x55D0;
const PROJECTION: Id = 0x7670;
const ROLL: Id = 0x7675;
const DISPLAY_UNIT: Id = 0x54B2;
const CLUSTER: Id = 0x1F43_B675;
const TIMESTAMP: Id = 0xE7;
const SIMPLE_BLOCK: Id = 0xA3;
const BLOCK_GROUP: Id = 0xA0;
const BLOCK: Id = 0xA1;
const REFERENCE_BLOCK: Id = 0xFB;
const CUES: Id = 0x1C53_BB6B;
const CUE_TIME: Id = 0xB3;
const CUE_TRACK_POSITIONS: Id = 0xB7;
const CUE_TRACK: Id = 0xF7;
const CUE_CLUSTER_POSITION: Id = 0xF1;

/// The values of `DISPLAY_UNIT`.
const ASPECT_RATIO: u64 = 3;
const UNKNOWN_UNIT: u64 = 4;

/// What the title of a track must end in for a crop to be added, which takes its place.
pub(crate) fn room_for_additions() -> String {
    ".".repeat(320)
}

/// What comes before the first cluster of frames.
struct MatroskaHeader {
    segment: Range<u64>,
    first_cluster: u64,
    cues: Option<u64>,
    /// The nanoseconds in one unit of a timestamp.
    tick: u64,
    /// Where the list of tracks lies, and its bytes.
    tracks: (u64, Vec<u8>),
}

impl MatroskaHeader {
    fn read(file: &mut impl ReadSeek) -> Option<Self> {
        let end = file.length()?;
        let after_signature = EbmlElement::at(file, 0, end)?.body.end;
        let segment =
            EbmlElement::at(file, after_signature, u64::MAX).filter(|found| found.id == SEGMENT)?.body;
        let (mut next, mut cues, mut tick, mut tracks) = (segment.start, None, 1_000_000, None);
        loop {
            let EbmlElement { id, body, .. } = EbmlElement::at(file, next, u64::MAX)?;
            match id {
                CLUSTER => return Some(Self { segment, first_cluster: next, cues, tick, tracks: tracks? }),
                TRACKS => tracks = Some((body.start, file.bytes_at(body.clone())?)),
                INFO => tick = unsigned(&file.bytes_at(body.clone())?, TIMESTAMP_SCALE).unwrap_or(tick),
                SEEK_HEAD => {
                    let seeks = file.bytes_at(body.clone())?;
                    let seek = children(&seeks).find(|(_, seek)| unsigned(seek, SEEK_ID) == Some(CUES));
                    cues =
                        seek.and_then(|(_, seek)| segment.start.checked_add(unsigned(seek, SEEK_POSITION)?));
                }
                _ => {}
            }
            next = body.end;
        }
    }

    fn video_track(&self) -> Option<&[u8]> {
        children(&self.tracks.1).find(|&(id, track)| is_video_track(id, track)).map(|(_, track)| track)
    }

    /// The timestamp and the cluster of each frame that the cues list, if they leave none out.
    fn cue_for_each_frame(&self, file: &mut impl ReadSeek, track: u64) -> Option<Vec<(i64, u64)>> {
        let period = unsigned(self.video_track()?, DEFAULT_DURATION)? as f64 / self.tick as f64;
        let cues = EbmlElement::at(file, self.cues?, self.segment.end).filter(|found| found.id == CUES)?;
        let cue = |(_, point)| {
            let (_, place) = children(point).find(|&(id, place)| {
                id == CUE_TRACK_POSITIONS && unsigned(place, CUE_TRACK) == Some(track)
            })?;
            let cluster = self.segment.start.checked_add(unsigned(place, CUE_CLUSTER_POSITION)?)?;
            Some((i64::try_from(unsigned(point, CUE_TIME)?).ok()?, cluster))
        };
        let bytes = file.bytes_at(cues.body)?;
        let cues: Vec<_> = children(&bytes).filter_map(cue).collect();
        cues.is_sorted_by(|a, b| ((b.0 - a.0) as f64 / period - 1.0).abs() < 0.25).then_some(cues)
    }
}

fn is_video_track(id: Id, track: &[u8]) -> bool {
    id == TRACK_ENTRY && child(track, VIDEO).is_some()
}

/// From the cues where every frame has one, and otherwise from the few bytes before each frame.
pub(super) fn packets(file: &mut impl ReadSeek) -> Option<Vec<Packet>> {
    let header = MatroskaHeader::read(file)?;
    let (entry, end) = (header.video_track()?, header.segment.end);
    // In the manner of AVI, a timestamp says when a frame is decoded; FFV1 shows it then too.
    let is_like_avi =
        child(entry, CODEC_ID)?.starts_with(b"V_MS") && child(entry, CODEC_PRIVATE)?.get(16..20)? != b"FFV1";
    let is_scaled = child(entry, TRACK_TIMESTAMP_SCALE)
        .is_some_and(|scale| scale != 1_f32.to_be_bytes() && scale != 1_f64.to_be_bytes());
    if is_like_avi || is_scaled || end > file.length()? {
        return None;
    }
    let track = unsigned(entry, TRACK_NUMBER)?;
    let mut from_cues = || {
        let cues = header.cue_for_each_frame(file, track)?;
        let &(_, last_cluster) = cues.last()?;
        let cued = cues.iter().take_while(|&&(_, cluster)| cluster != last_cluster);
        let mut packets: Vec<_> =
            cued.map(|&(stamp, _)| Packet { stamp: Some(stamp), is_key: true }).collect();
        packets.extend(walk(file, last_cluster..end, track)?);
        let second_cluster =
            cues.iter().map(|&(_, cluster)| cluster).find(|&cluster| cluster != cues[0].1)?;
        packets.starts_with(&walk(file, header.first_cluster..second_cluster, track)?).then_some(packets)
    };
    from_cues().or_else(|| walk(file, header.first_cluster..end, track))
}

/// The track's packets in a part of the file that starts with a cluster.
fn walk(file: &mut impl ReadSeek, part: Range<u64>, track: u64) -> Option<Vec<Packet>> {
    const KEY: u8 = 0x80;
    const INVISIBLE_OR_LACED: u8 = 0x0E;
    let (mut packets, mut next, mut cluster_stamp) = (Vec::<Packet>::new(), part.start, None);
    let mut is_ours = false;
    while next < part.end && packets.len() <= MAX_FRAMES {
        let EbmlElement { id, body, peek } = EbmlElement::at(file, next, part.end)?;
        next = body.end;
        match id {
            CLUSTER => (next, cluster_stamp) = (body.start, None),
            BLOCK_GROUP => (next, is_ours) = (body.start, false),
            TIMESTAMP => cluster_stamp = number(peek.get(..(body.end - body.start) as usize)?),
            REFERENCE_BLOCK if is_ours => packets.last_mut()?.is_key = false,
            SIMPLE_BLOCK | BLOCK => {
                let (its_track, &[high, low, flags, ..]) = ebml::variable_number(&peek)? else { return None };
                is_ours = its_track == track;
                if is_ours {
                    let stamp =
                        i64::try_from(cluster_stamp?).ok().filter(|_| flags & INVISIBLE_OR_LACED == 0)?;
                    let stamp = stamp.checked_add(i16::from_be_bytes([high, low]).into())?;
                    packets.push(Packet { stamp: Some(stamp), is_key: id == BLOCK || flags & KEY != 0 });
                }
            }
            _ => {}
        }
    }
    Some(packets)
}

pub(super) fn framing(file: &mut impl ReadSeek, size: Size) -> Option<Framing> {
    let header = MatroskaHeader::read(file)?;
    let video = child(header.video_track()?, VIDEO)?;
    let margin = |id| unsigned(video, id).unwrap_or(0).try_into().unwrap_or(u16::MAX);
    let aperture = Aperture::within(size, PIXEL_CROP.map(|pair| pair.map(margin)));
    // The display size is that of what the crop leaves; FFmpeg before 7.1 takes it for the whole.
    let aspect = || {
        let [width, height] = aperture.extent.map(|(pixels, _)| u32::try_from(pixels).ok());
        let [across, down] = DISPLAY_SIZE.map(|id| u32::try_from(unsigned(video, id)?).ok());
        Aspect::new(across?.checked_mul(height?)?, down?.checked_mul(width?)?)
    };
    Some(Framing {
        aperture,
        aspect: aspect().filter(|_| unsigned(video, DISPLAY_UNIT) != Some(UNKNOWN_UNIT)),
    })
}

/// The elements of a video track that say what part of its frames is shown, and in what shape.
fn framing_elements(framing: Framing, size: Size) -> Option<Vec<u8>> {
    let margins = framing.aperture.margins(size)?;
    let crop = PIXEL_CROP.as_flattened().iter().zip(margins.as_flattened());
    let mut added: Vec<_> = crop.map(|(&id, &margin)| (id, u64::from(margin))).collect();
    match framing.aspect {
        Some(Aspect::SQUARE) => {}
        Some(Aspect { across, down }) => {
            let [width, height] = Aperture::within(size, margins).extent.map(|(pixels, _)| pixels as u64);
            added.extend(DISPLAY_SIZE.into_iter().zip([width * u64::from(across), height * u64::from(down)]));
            added.push((DISPLAY_UNIT, ASPECT_RATIO));
        }
        None => added.push((DISPLAY_UNIT, UNKNOWN_UNIT)),
    }
    Some(added.iter().flat_map(|&(id, value)| encode(id, &value.to_be_bytes())).collect())
}

/// The elements of its colour that hold HDR10's data.
fn hdr_elements(display: DisplayData) -> Vec<u8> {
    let mastering = display.mastering.map(|it| {
        // The ids of the numbers follow that of their parent.
        let numbers = (MASTERING + 1..).zip(it.points.into_iter().chain([it.luminance]).flatten());
        encode(MASTERING, &Vec::from_iter(numbers.flat_map(|(id, number)| encode(id, &number.to_be_bytes()))))
    });
    let light = LIGHT_LEVELS.into_iter().zip(display.light.into_iter().flatten());
    light.map(|(id, level)| encode(id, &level.to_be_bytes())).chain(mastering).flatten().collect()
}

/// The list of tracks with the additions. It keeps its length, so nothing else in the file moves.
pub(super) fn with_additions(
    file: &mut impl ReadSeek,
    size: Size,
    additions: &Additions,
) -> Option<BytePatch> {
    let (start, old) = MatroskaHeader::read(file)?.tracks;
    let framing = additions.framing.map_or(Some(Vec::new()), |framing| framing_elements(framing, size))?;
    let turn = additions.display.roll().map(|roll| encode(PROJECTION, &encode(ROLL, &roll.to_be_bytes())));
    let rewrite = |(id, body): (Id, &[u8])| match id {
        NAME => match body.strip_suffix(room_for_additions().as_bytes()).unwrap_or(body) {
            [] => Vec::new(),
            title => encode(id, title),
        },
        VIDEO => {
            let is_replaced = |id| !framing.is_empty() && (id == DISPLAY_UNIT || DISPLAY_SIZE.contains(&id));
            let kept = children(body).filter(|&(id, _)| id != COLOUR && !is_replaced(id));
            let colour = [child(body, COLOUR).unwrap_or_default(), &hdr_elements(additions.display)].concat();
            let added =
                [Some(framing.clone()), (!colour.is_empty()).then(|| encode(COLOUR, &colour)), turn.clone()];
            let all = kept.map(|(id, body)| encode(id, body)).chain(added.into_iter().flatten());
            encode(id, &Vec::from_iter(all.flatten()))
        }
        _ => encode(id, body),
    };
    let mut new = Vec::new();
    for (id, body) in children(&old).filter(|&(id, _)| id != ebml::CRC) {
        new.extend(match is_video_track(id, body) {
            true => encode(id, &children(body).flat_map(rewrite).collect::<Vec<_>>()),
            false => encode(id, body),
        });
    }
    new.extend(ebml::filler(old.len().checked_sub(new.len())?)?);
    Some((start, new))
}
