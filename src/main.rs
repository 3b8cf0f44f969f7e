use std::ffi::c_long;
use std::process::ExitCode;

use mimalloc::sys::{mi_option_arena_purge_immediate_size, mi_option_purge_delay};

// The solver takes and frees large buffers all the time, which this allocator keeps for reuse.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// Left to itself it keeps neither a whole 2K picture, nor anything for as long as a window of those takes. To fetch
/// the pages again costs a tenth of an export's time.
const KEPT_KIB: c_long = 256 << 10;
const KEPT_MILLISECONDS: c_long = 5000;

fn main() -> ExitCode {
    mimalloc::option_set(mi_option_arena_purge_immediate_size, KEPT_KIB);
    mimalloc::option_set(mi_option_purge_delay, KEPT_MILLISECONDS);
    reelmend::command_line()
}
