//! Motion in the Middlebury `.flo` format: a tag, the size, then pairs of little-endian floats.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use codec::error::{AtPath, MediaError, Problem};
use raster::{MotionField, Size};

const TAG: &[u8; 4] = b"PIEH";
const HEADER: usize = 12;
/// The format marks unknown motion by values beyond this.
const UNKNOWN: f32 = 1e9;

/// Reads the motion for frames of `size`. Motion that the file marks as unknown is read as none.
pub fn read_flo(path: &Path, size: Size) -> Result<MotionField, MediaError> {
    decode(File::open(path).at(path)?, size).at(path)
}

pub fn encode_flo(field: &MotionField) -> Vec<u8> {
    let size = field.size();
    let mut bytes = Vec::with_capacity(HEADER + 8 * size.area());
    bytes.extend(TAG);
    bytes.extend((size.width as u32).to_le_bytes());
    bytes.extend((size.height as u32).to_le_bytes());
    bytes.extend(field.values().as_flattened().iter().flat_map(|value| value.to_le_bytes()));
    bytes
}

pub(super) fn decode(mut input: impl Read, size: Size) -> Result<MotionField, Problem> {
    let mut header = [[0; 4]; 3];
    input.read_exact(header.as_flattened_mut())?;
    let [tag, width, height] = header;
    if &tag != TAG {
        return Err(Problem::invalid(".flo", "it does not begin with PIEH"));
    }
    let found = Size::new(u32::from_le_bytes(width) as usize, u32::from_le_bytes(height) as usize);
    if found != size {
        return Err(Problem::Unfit(format!(
            "the motion is {found} but the frames are {size}; compute it on the frames at their full size"
        )));
    }
    let mut vectors = vec![[[0; 4]; 2]; size.area()];
    input.read_exact(vectors.as_flattened_mut().as_flattened_mut())?;
    let known = |vector: [[u8; 4]; 2]| {
        let vector = vector.map(f32::from_le_bytes);
        if vector.iter().all(|value| value.abs() < UNKNOWN) { vector } else { [0.0; 2] }
    };
    Ok(MotionField::from_vec(size, vectors.into_iter().map(known).collect()))
}
