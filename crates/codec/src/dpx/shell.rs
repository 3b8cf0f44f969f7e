//! What is left of a DPX file without its samples.

use super::header::DpxHeader;
use super::packing::Packing;

/// More than a header and its user data are not worth keeping.
const MOST_BYTES: usize = 1 << 20;

/// All of a file that lies around its picture. A frame can be written in its likeness without reading it again.
#[derive(Debug)]
pub struct DpxShell {
    head: Vec<u8>,
    picture: usize,
    tail: Vec<u8>,
}

impl DpxShell {
    /// None unless it is a DPX file whose picture is one block, with no set bit but those of its samples.
    pub fn of(file: &[u8]) -> Option<Self> {
        let header = DpxHeader::parse(file, file.len() as u64).ok()?;
        let ([element], size) = (&header.elements[..], header.stored.size) else { return None };
        let samples = (size.width * element.channels.len()) as u64;
        let row = element.coding.length(samples) as usize;
        // A row that ends within a word has bits that are no samples.
        let fills_its_words = match element.coding.packing {
            Packing::Single { .. } => true,
            Packing::Triple { .. } => samples.is_multiple_of(3),
            Packing::Tight => samples as usize * element.coding.bits == 8 * row,
        };
        let is_solid = fills_its_words && element.row(1, size.width) == (element.start + row, 0);
        let (head, rest) =
            file.split_at_checked(element.start).filter(|_| is_solid && row.is_multiple_of(4))?;
        let (picture, tail) = rest.split_at_checked(row * size.height)?;
        let set = picture.as_chunks().0.iter().fold(0, |set, &word| set | u32::from_ne_bytes(word));
        if head.len() + tail.len() > MOST_BYTES || !element.coding.unused_bits_are_clear(&set.to_ne_bytes()) {
            return None;
        }
        let shell = Self { head: head.to_vec(), picture: picture.len(), tail: tail.to_vec() };
        // Some files show how their rows lie only by their samples.
        let blank = DpxHeader::parse(&shell.file(), file.len() as u64).ok()?;
        (blank.elements == header.elements).then_some(shell)
    }

    /// The file with every sample zero.
    pub fn file(&self) -> Vec<u8> {
        let mut file = vec![0; self.head.len() + self.picture + self.tail.len()];
        file[..self.head.len()].copy_from_slice(&self.head);
        file[self.head.len() + self.picture..].copy_from_slice(&self.tail);
        file
    }
}
