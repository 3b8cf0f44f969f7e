//! Writes the engine's timing spans to the file that `REELMEND_TRACE` names, in Chrome's trace format.

use std::fs::File;
use std::path::PathBuf;

use tracing_chrome::{ChromeLayerBuilder, FlushGuard};
use tracing_subscriber::prelude::*;

use super::Failure;

/// The file is whole once the guard is dropped. One that exists is never replaced.
pub fn start() -> Result<Option<FlushGuard>, Failure> {
    let Some(path) = std::env::var_os("REELMEND_TRACE").filter(|path| !path.is_empty()).map(PathBuf::from)
    else {
        return Ok(None);
    };
    let file = File::create_new(&path).map_err(|error| {
        Failure::Failed(format!("{}: {error}; REELMEND_TRACE must name a new file", path.display()))
    })?;
    let (layer, guard) =
        ChromeLayerBuilder::new().writer(file).include_args(true).include_locations(false).build();
    let ours = tracing_subscriber::filter::filter_fn(|span| span.target().starts_with("reelmend"));
    tracing_subscriber::registry().with(layer.with_filter(ours)).try_init()?;
    Ok(Some(guard))
}
