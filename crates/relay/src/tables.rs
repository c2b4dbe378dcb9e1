//! The provider's public tables, which change rarely.

use crate::wire::Body;
use std::sync::Arc;
use std::time::{Duration, Instant};
use tokio::sync::Mutex;

const FRESH: Duration = Duration::from_secs(600);
const RETRY: Duration = Duration::from_secs(15);

#[derive(Clone, Default)]
pub(crate) struct Tables {
    known: Arc<Mutex<Arc<Vec<Body>>>>,
    /// When to read them again. Held during a read, so that there is one at a time.
    due: Arc<Mutex<Option<Instant>>>,
}

impl Tables {
    /// Runs `read` if it is time to, and waits for it only while no tables are known.
    pub(crate) async fn get(&self, read: impl Future<Output = Option<Vec<Body>>> + Send + 'static) -> Arc<Vec<Body>> {
        let refresh = tokio::spawn(self.clone().refresh(read));
        if self.known.lock().await.is_empty() {
            refresh.await.ok();
        }
        self.known.lock().await.clone()
    }

    async fn refresh(self, read: impl Future<Output = Option<Vec<Body>>>) {
        let mut due = self.due.lock().await;
        if *due > Some(Instant::now()) {
            return;
        }
        let fresh = read.await;
        *due = Some(Instant::now() + if fresh.is_some() { FRESH } else { RETRY });
        if let Some(fresh) = fresh {
            *self.known.lock().await = Arc::new(fresh);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn table(name: &str) -> Body {
        Body::new(name.as_bytes())
    }

    async fn read(name: &'static str) -> Option<Vec<Body>> {
        Some(vec![table(name)])
    }

    #[tokio::test]
    async fn old_tables_are_served_while_new_ones_are_read() {
        let tables = Tables::default();
        assert_eq!(*tables.get(read("old")).await, [table("old")]);
        tables.due.lock().await.take();
        let (answer, answered) = tokio::sync::oneshot::channel();
        assert_eq!(*tables.get(async { answered.await.ok() }).await, [table("old")]);
        tokio::task::yield_now().await;
        assert_eq!(*tables.get(read("too soon")).await, [table("old")]);
        answer.send(vec![table("new")]).unwrap();
        drop(tables.due.lock().await);
        assert_eq!(*tables.get(read("too soon")).await, [table("new")]);
    }
}
