//! Ports on which nothing waits: a sleep just moves the clock.

use paypane_base::ports::{Clock, Http, Lock, Ports, Storage, Task};
use std::task::{Context, Poll, Waker};
use std::{cell::Cell, rc::Rc};

#[derive(Clone, Default)]
pub(crate) struct Time(pub Rc<Cell<i64>>);

pub(crate) fn ports(http: Rc<dyn Http>, time: &Time) -> Ports {
    Ports { http, clock: Rc::new(time.clone()), storage: Rc::new(NoStorage) }
}

pub(crate) fn finish<T>(task: impl Future<Output = T>) -> T {
    match Box::pin(task).as_mut().poll(&mut Context::from_waker(Waker::noop())) {
        Poll::Ready(result) => result,
        Poll::Pending => panic!("nothing here waits"),
    }
}

impl Clock for Time {
    fn now(&self) -> i64 {
        self.0.get()
    }

    fn sleep(&self, millis: i64) -> Task<'static, ()> {
        let now = self.0.clone();
        Box::pin(async move { now.set(now.get() + millis) })
    }

    fn random(&self) -> u32 {
        1
    }
}

/// The check only reads the API and the chains.
struct NoStorage;

impl Storage for NoStorage {
    fn entries(&self, _: &str) -> Vec<(String, String)> {
        unreachable!()
    }

    fn mentioning(&self, _: &str, _: &str) -> Vec<(String, String)> {
        unreachable!()
    }

    fn set(&self, _: &str, _: &str) -> bool {
        unreachable!()
    }

    fn share(&self, _: &str, _: &str) -> bool {
        unreachable!()
    }

    fn remove(&self, _: &str) {
        unreachable!()
    }

    fn lock(&self, _: &str) -> Task<'static, Option<Lock>> {
        unreachable!()
    }
}
