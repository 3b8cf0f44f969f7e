//! Files with several pictures: which is the frame, and how the others are carried along.

use std::collections::HashSet;
use std::io::{Read, Seek};

use super::directory::{Directory, Parser};
use super::tag;
use crate::error::Problem;
use raster::Size;

/// Bits of the tag that gives a picture's kind.
const REDUCED: u64 = 1;
const TRANSPARENCY: u64 = 4;
/// The compression of Exif thumbnails, whose data lie outside their strips.
const OLD_JPEG: u64 = 6;

/// The main picture of a file, and its other pages. Thumbnails are left out.
pub(super) fn read(input: impl Read + Seek) -> Result<(Directory, Vec<Directory>), Problem> {
    let (mut parser, mut next) = Parser::open(input)?;
    let (mut pages, mut seen) = (Vec::<Directory>::new(), HashSet::new());
    while (next != 0 || pages.is_empty()) && seen.insert(next) {
        let page;
        (page, next) = match parser.page(next) {
            Ok(found) => found,
            // A link that dangles after the picture does it no harm.
            Err(_) if pages.iter().any(is_full) => break,
            Err(problem) => return Err(problem),
        };
        // TIFF/EP hangs the picture below its thumbnail.
        let below = if is_thumbnail(&page) { page.numbers(tag::SUB_PICTURES) } else { Vec::new() };
        pages.push(page);
        pages.extend(below.into_iter().filter_map(|at| Some(parser.page(at).ok()?.0)));
    }
    let main = pages.remove(main_page(&pages));
    pages.retain(|page| has_picture(page) && !is_thumbnail(page));
    pages.retain(|page| page.number(tag::COMPRESSION) != Some(OLD_JPEG));
    Ok((main, pages))
}

/// The first full picture, unless another is so much larger that the first must be its thumbnail.
fn main_page(pages: &[Directory]) -> usize {
    let full = || (0..pages.len()).filter(|&at| is_full(&pages[at]));
    let Some(first) = full().next() else { return 0 };
    let least = size(&pages[first]);
    let dwarfs = |&at: &usize| {
        size(&pages[at]).width / 2 >= least.width && size(&pages[at]).height / 2 >= least.height
    };
    full().filter(dwarfs).rev().max_by_key(|&at| size(&pages[at]).area()).unwrap_or(first)
}

pub(super) fn size(page: &Directory) -> Size {
    let [width, height] =
        [tag::WIDTH, tag::HEIGHT].map(|tag| page.number(tag).unwrap_or(0).min(u16::MAX.into()) as usize);
    Size::new(width, height)
}

fn has_picture(page: &Directory) -> bool {
    size(page).area() > 0 && page.chunks().next().is_some()
}

fn is_thumbnail(page: &Directory) -> bool {
    page.number(tag::KIND).is_some_and(|kind| kind & REDUCED != 0) || page.number(tag::OLD_KIND) == Some(2)
}

fn is_full(page: &Directory) -> bool {
    has_picture(page) && !is_thumbnail(page) && page.number(tag::KIND).unwrap_or(0) & TRANSPARENCY == 0
}

/// Whether a file of this length holds the pages, without their sharing its bytes.
pub(super) fn fit(pages: &[Directory], length: usize) -> bool {
    let lengths = pages.iter().flat_map(Directory::chunks).map(|(_, bytes)| bytes);
    pages.iter().all(|page| page.lies_within(length)) && lengths.fold(0, u64::saturating_add) <= length as u64
}

/// Appends the data of a page that fits `source` to `file`, still compressed, and gives its new
/// directory.
pub(super) fn copy(page: &Directory, source: &[u8], file: &mut Vec<u8>) -> Directory {
    let mut copy = page.only(|tag| ![tag::FREE_OFFSETS, tag::FREE_LENGTHS, tag::SUB_PICTURES].contains(&tag));
    let (mut offsets, mut lengths) = (Vec::new(), Vec::new());
    for (offset, length) in page.chunks() {
        offsets.push(file.len() as u64);
        lengths.push(length);
        file.extend(&source[offset as usize..][..length as usize]);
    }
    for (tag, values) in page.chunk_tags().into_iter().zip([offsets, lengths]) {
        copy.set_longs(tag, &values);
    }
    copy
}
