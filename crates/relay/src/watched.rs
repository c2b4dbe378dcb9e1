//! A file that people edit while the relay runs. It is parsed again only when it has changed.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, SystemTime};
use tokio::sync::Mutex;

/// A file's clock is coarse, so one that is this young may change again under the same time.
const SETTLED: Duration = Duration::from_millis(50);

type Parse<T> = Box<dyn Fn(&[u8]) -> Result<T, String> + Send + Sync>;
type Stamp = (u64, SystemTime, Option<SystemTime>);

pub(crate) struct Watched<T> {
    /// What a message calls it.
    name: &'static str,
    path: PathBuf,
    parse: Parse<T>,
    last: Mutex<Option<Reading<T>>>,
}

struct Reading<T> {
    stamp: Option<Stamp>,
    outcome: Result<Arc<T>, String>,
}

impl<T> Watched<T> {
    pub(crate) fn new(
        name: &'static str,
        path: PathBuf,
        parse: impl Fn(&[u8]) -> Result<T, String> + Send + Sync + 'static,
    ) -> Self {
        Watched { name, path, parse: Box::new(parse), last: Mutex::default() }
    }

    /// A mistake is logged once, and not for each request.
    pub(crate) async fn get(&self) -> Result<Arc<T>, String> {
        let stamp = self.stamp();
        let mut last = self.last.lock().await;
        if let Some(last) = last.as_ref().filter(|last| stamp.is_some() && last.stamp == stamp) {
            return last.outcome.clone();
        }
        let outcome = self.read().await.map(Arc::new);
        let earlier = last.replace(Reading { stamp, outcome: outcome.clone() });
        if let Err(cause) = &outcome
            && earlier.is_none_or(|earlier| earlier.outcome.err().as_ref() != Some(cause))
        {
            tracing::error!("{cause}");
        }
        outcome
    }

    pub(crate) async fn read(&self) -> Result<T, String> {
        let bytes = tokio::fs::read(&self.path).await;
        (self.parse)(&bytes.map_err(|error| format!("{} cannot be read: {error}", self.name))?)
    }

    fn stamp(&self) -> Option<Stamp> {
        let file = self.path.metadata().ok()?;
        let changed_at = file.modified().ok().filter(|time| !time.elapsed().is_ok_and(|age| age < SETTLED))?;
        Some((file.len(), changed_at, file.created().ok()))
    }
}
