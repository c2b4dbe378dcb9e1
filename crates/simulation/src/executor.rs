//! Runs tasks in a fixed order on a clock that jumps to the next timer.

use futures_lite::future;
use paypane_base::ports::Task;
use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::task::{Context, Poll, Wake, Waker};

/// Owns the tasks that outlive every page load.
pub const WORLD: usize = usize::MAX;

#[derive(Default)]
pub struct Executor {
    now: Cell<i64>,
    timers: RefCell<BTreeMap<(i64, u64), Waker>>,
    timers_set: Cell<u64>,
    spawned: RefCell<Vec<Job>>,
    closed: RefCell<Vec<usize>>,
}

struct Job {
    owner: usize,
    task: Task<'static, ()>,
    is_ready: Arc<Flag>,
}

struct Flag(AtomicBool);

impl Wake for Flag {
    fn wake(self: Arc<Self>) {
        self.0.store(true, Ordering::Relaxed);
    }
}

impl Executor {
    /// Milliseconds since the schedule began.
    pub fn now(&self) -> i64 {
        self.now.get()
    }

    pub fn spawn(&self, owner: usize, task: impl Future<Output = ()> + 'static) {
        self.spawned.borrow_mut().push(Job { owner, task: Box::pin(task), is_ready: Arc::new(Flag(true.into())) });
    }

    /// Drops a page's tasks wherever they stand, as a crash or a reload does.
    pub fn close(&self, owner: usize) {
        self.closed.borrow_mut().push(owner);
    }

    pub fn sleep(self: &Rc<Self>, millis: i64) -> Task<'static, ()> {
        let (executor, key) = (self.clone(), (self.now() + millis.max(0), self.timers_set.get()));
        self.timers_set.set(key.1 + 1);
        Box::pin(future::poll_fn(move |context| {
            if executor.now() >= key.0 {
                return Poll::Ready(());
            }
            executor.timers.borrow_mut().entry(key).or_insert_with(|| context.waker().clone());
            Poll::Pending
        }))
    }

    /// A task of the world's, whose result goes to whoever is still waiting for it.
    pub fn detach<T: 'static>(&self, task: impl Future<Output = T> + 'static) -> Task<'static, T> {
        let slot = Rc::new(RefCell::new((None, None::<Waker>)));
        let filled = slot.clone();
        self.spawn(WORLD, async move {
            let (_, waiter) = filled.replace((Some(task.await), None));
            if let Some(waiter) = waiter {
                waiter.wake();
            }
        });
        Box::pin(future::poll_fn(move |context| {
            slot.replace((None, Some(context.waker().clone()))).0.map_or(Poll::Pending, Poll::Ready)
        }))
    }

    /// Returns false if the tasks keep each other busy with no time passing.
    pub fn run(&self, is_over: impl Fn() -> bool) -> bool {
        let (mut jobs, mut rounds) = (Vec::new(), 0);
        while !is_over() && rounds < 10_000 {
            jobs.append(&mut self.spawned.borrow_mut());
            let mut has_polled = false;
            jobs.retain_mut(|job: &mut Job| {
                if self.closed.borrow().contains(&job.owner) {
                    return false;
                }
                if !job.is_ready.0.load(Ordering::Relaxed) {
                    return true;
                }
                job.is_ready.0.store(false, Ordering::Relaxed);
                has_polled = true;
                job.task.as_mut().poll(&mut Context::from_waker(&job.is_ready.clone().into())).is_pending()
            });
            rounds += 1;
            if !has_polled && let Some(((time, _), waker)) = self.timers.borrow_mut().pop_first() {
                if time > self.now() {
                    self.now.set(time);
                    rounds = 0;
                }
                waker.wake();
            }
        }
        self.spawned.take();
        rounds < 10_000
    }
}
