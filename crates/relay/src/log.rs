//! The log, on standard error. Nothing that holds a key, a session or a buyer's details goes into it.

use crate::failure::Failure;
use crate::limit::{self, ForEach};
use std::sync::LazyLock;
use tracing::Level;
use tracing_subscriber::{filter::Targets, layer::SubscriberExt, util::SubscriberInitExt};

/// Libraries are left out, since they may log a URL or a query.
pub fn log_to_stderr() {
    let lines = tracing_subscriber::fmt::layer().with_writer(std::io::stderr).with_target(false);
    let own = Targets::new().with_target(env!("CARGO_CRATE_NAME"), Level::INFO);
    tracing_subscriber::registry().with(lines).with(own).try_init().ok();
}

/// For trouble that each request may meet: the same line is written a few times a minute at most.
pub(crate) fn recurring(line: String) {
    static LINES: LazyLock<ForEach<String>> = LazyLock::new(|| ForEach::new(limit::in_any_minute(4)));
    if LINES.admits(&line) {
        tracing::warn!("{line}");
    }
}

/// Leaves out what a payer can cause at will, and what was logged where it happened.
pub(crate) fn failure(failure: &Failure) {
    if !matches!(failure, Failure::NotFound | Failure::Busy(_) | Failure::StoreDown) {
        recurring(failure.to_string());
    }
}
