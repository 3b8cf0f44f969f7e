// Looks each sample of a frame up in a table, as `display.rs` does on the processor.

struct Form {
    width: u32,
    channels: u32,
    // In one sample. Four make a float.
    bytes: u32,
    // The place of the table's last entry.
    last: u32,
}

// Each is a run of bytes, wrapped into rows of words.
@group(0) @binding(0) var samples: texture_2d<u32>;
@group(0) @binding(1) var table: texture_2d<u32>;
@group(0) @binding(2) var<uniform> form: Form;

const DROPPED_BITS = 14u;
const INFINITY = 0x7f800000u;

// The word that holds a byte, with that byte lowest.
fn word_from(run: texture_2d<u32>, byte: u32) -> u32 {
    let row = textureDimensions(run).x;
    return textureLoad(run, vec2(byte / 4u % row, byte / 4u / row), 0).r >> (8u * (byte % 4u));
}

fn code(sample: u32) -> f32 {
    let bits = word_from(samples, sample * form.bytes);
    var place = bits & (0xffffffffu >> (32u - 8u * form.bytes));
    if form.bytes == 4u {
        // Above infinity lie all that is negative or no number.
        place = select(bits >> DROPPED_BITS, 0u, bits > INFINITY);
    }
    return f32(word_from(table, min(place, form.last)) & 0xffu) / 255.0;
}

// One triangle over the whole target.
@vertex
fn corner(@builtin(vertex_index) index: u32) -> @builtin(position) vec4<f32> {
    return vec4(f32(index & 1u) * 4.0 - 1.0, f32(index & 2u) * 2.0 - 1.0, 0.0, 1.0);
}

@fragment
fn pixel(@builtin(position) at: vec4<f32>) -> @location(0) vec4<f32> {
    let first = (u32(at.y) * form.width + u32(at.x)) * form.channels;
    let next = u32(form.channels >= 3u);
    return vec4(code(first), code(first + next), code(first + 2u * next), 1.0);
}
