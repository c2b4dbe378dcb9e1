//! Calls that make something at the provider. Their outcome must be noted, so they outlive the request that began
//! them, and the relay waits for them before it stops.

use tokio::sync::watch;
use tokio::task::JoinHandle;

#[derive(Clone, Default)]
pub struct Chores(watch::Sender<()>);

impl Chores {
    pub fn spawn<T: Send + 'static>(&self, work: impl Future<Output = T> + Send + 'static) -> JoinHandle<T> {
        let running = self.0.subscribe();
        tokio::spawn(async move {
            let outcome = work.await;
            drop(running);
            outcome
        })
    }

    pub async fn finished(&self) {
        self.0.closed().await;
    }
}
