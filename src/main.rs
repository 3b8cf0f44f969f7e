use std::process::ExitCode;

// The solver takes and frees large buffers all the time, which this allocator keeps for reuse.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// It gives a freed block back at once only from this size on, in KiB. Its own limit is below one 2K picture, whose pages
/// the system would then clear again for every frame.
const LARGEST_KEPT: std::ffi::c_long = 1 << 20;

fn main() -> ExitCode {
    mimalloc::option_set(mimalloc::sys::mi_option_arena_purge_immediate_size, LARGEST_KEPT);
    reelmend::command_line()
}
