use std::process::ExitCode;

// The solver takes and frees large buffers all the time, which this allocator keeps for reuse.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> ExitCode {
    reelmend::command_line()
}
