use std::cell::{OnceCell, RefCell};
use std::task::{Poll, Waker};

/// A value that one stage makes, and a later one waits for.
pub(super) struct Latch<T> {
    value: OnceCell<T>,
    waiters: RefCell<Vec<Waker>>,
}

impl<T> Latch<T> {
    pub fn new() -> Self {
        Latch { value: OnceCell::new(), waiters: RefCell::default() }
    }

    pub fn get(&self) -> Option<&T> {
        self.value.get()
    }

    /// The first value stays.
    pub fn set(&self, value: T) -> &T {
        self.waiters.take().into_iter().for_each(Waker::wake);
        self.value.get_or_init(|| value)
    }

    pub fn wait(&self) -> impl Future<Output = &T> {
        std::future::poll_fn(|context| match self.get() {
            Some(value) => Poll::Ready(value),
            None => {
                self.waiters.borrow_mut().push(context.waker().clone());
                Poll::Pending
            }
        })
    }
}
