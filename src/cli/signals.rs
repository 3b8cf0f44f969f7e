//! Requests to stop: Ctrl-C, and the SIGTERM that schedulers such as Slurm send.

use std::sync::atomic::AtomicBool;
use std::sync::{Arc, LazyLock};

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;

/// The flag that either sets. A further Ctrl-C ends the program at once. SIGHUP is left alone, so
/// that `nohup` works.
pub fn interrupted() -> &'static AtomicBool {
    static FLAG: LazyLock<Arc<AtomicBool>> = LazyLock::new(|| {
        let asked = Arc::new(AtomicBool::new(false));
        // Without a handler a signal is a kill, which every output survives too.
        flag::register_conditional_shutdown(SIGINT, 1, asked.clone()).ok();
        for signal in [SIGINT, SIGTERM] {
            flag::register(signal, asked.clone()).ok();
        }
        asked
    });
    &FLAG
}
