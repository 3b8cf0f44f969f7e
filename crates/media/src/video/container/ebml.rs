//! The elements that Matroska is made of (RFC 8794): each is an ID, a length and a body.

use std::ops::Range;

use super::{ReadSeek, number};

pub(super) type Id = u64;

pub(super) const CRC: Id = 0xBF;
const VOID: Id = 0xEC;

/// An element of a file.
pub(super) struct EbmlElement {
    pub id: Id,
    pub body: Range<u64>,
    /// The first few bytes from the start of the body on.
    pub peek: Vec<u8>,
}

impl EbmlElement {
    /// The element that starts at `start`, if it is over by `end`.
    pub(crate) fn at(file: &mut impl ReadSeek, start: u64, end: u64) -> Option<Self> {
        let bytes = file.bytes_at(start..start.checked_add(32)?)?;
        let (id, length, rest) = header(&bytes)?;
        let body = start + (bytes.len() - rest.len()) as u64;
        let body = body..body.checked_add(length).filter(|&last| last <= end)?;
        Some(Self { id, body, peek: rest.to_vec() })
    }
}

/// A number that gives its own width by its leading zeros: its bytes, and those after it.
fn split_number(bytes: &[u8]) -> Option<(&[u8], &[u8])> {
    bytes.split_at_checked(bytes.first()?.leading_zeros() as usize + 1)
}

/// The value of such a number, and the bytes after it.
pub(super) fn variable_number(bytes: &[u8]) -> Option<(u64, &[u8])> {
    let (digits, rest) = split_number(bytes)?;
    Some((number(digits)? ^ 1 << (7 * digits.len()), rest))
}

fn header(bytes: &[u8]) -> Option<(Id, u64, &[u8])> {
    let (id, rest) = split_number(bytes)?;
    let (length, rest) = variable_number(rest)?;
    Some((number(id)?, length, rest))
}

/// The ID and body of each element in `bytes`, as far as they are whole.
pub(super) fn children(mut bytes: &[u8]) -> impl Iterator<Item = (Id, &[u8])> {
    std::iter::from_fn(move || {
        let (id, length, rest) = header(bytes)?;
        let body;
        (body, bytes) = rest.split_at_checked(length.try_into().ok()?)?;
        Some((id, body))
    })
}

pub(super) fn child(bytes: &[u8], wanted: Id) -> Option<&[u8]> {
    children(bytes).find(|&(id, _)| id == wanted).map(|(_, body)| body)
}

pub(super) fn unsigned(bytes: &[u8], id: Id) -> Option<u64> {
    number(child(bytes, id)?)
}

pub(super) fn encode(id: Id, body: &[u8]) -> Vec<u8> {
    let length = body.len() as u64;
    let width = (1..8).find(|width| length + 1 < 1 << (7 * width)).unwrap_or(8);
    let length = (length | 1 << (7 * width)).to_be_bytes();
    [&id.to_be_bytes()[id.leading_zeros() as usize / 8..], &length[8 - width..], body].concat()
}

/// An element of exactly this length that means nothing.
pub(super) fn filler(length: usize) -> Option<Vec<u8>> {
    let body = length.checked_sub(9)?;
    Some([&[VOID as u8][..], &(body as u64 | 1 << 56).to_be_bytes(), &vec![0; body]].concat())
}
