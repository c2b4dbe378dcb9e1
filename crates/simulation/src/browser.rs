//! The HTTP, clock and storage ports of a browser that several tabs share.

use crate::faults::Fault;
use crate::world::{EPOCH, World};
use crate::{api, node};
use paypane_core::checkout::RECORD_PREFIX;
use paypane_core::ports::{Clock, Http, Lock, Reply, Storage, Task};
use paypane_core::state::attempt::Attempt;
use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::rc::Rc;

const LATER_RECORD: &str = r#"{"version":99}"#;

#[derive(Default)]
pub struct Browser {
    records: RefCell<BTreeMap<String, String>>,
    /// The page load that holds the lock.
    pub lock: Rc<Cell<Option<usize>>>,
    /// Requests that were made while offline.
    pub lost: Cell<u32>,
    clock_error: Cell<i64>,
}

impl Browser {
    pub fn set_up(&self, world: &World) {
        if world.has(Fault::WrongDeviceClock) {
            self.clock_error.set(world.between(-86_400_000..86_400_000) >> world.between(0..12));
        }
        if world.has(Fault::DeviceClockAYearAhead) {
            self.clock_error.set(365 * 86_400_000);
        }
        if world.has(Fault::StorageRubbish) {
            for prefix in [RECORD_PREFIX, "paypane:approval:"] {
                let rubbish = ["", "{", "null", r#"{"version":1,"stage":"sent"}"#, LATER_RECORD];
                let records = rubbish.iter().enumerate().map(|(at, text)| (format!("{prefix}{at}"), (*text).into()));
                self.records.borrow_mut().extend(records);
            }
        }
    }

    pub fn holds(&self, prefix: &str) -> bool {
        self.records.borrow().keys().any(|key| key.starts_with(prefix))
    }

    pub fn attempts(&self) -> Vec<Attempt> {
        let records = self.records.borrow();
        records
            .iter()
            .filter_map(|(key, stored)| Attempt::read(key.strip_prefix(RECORD_PREFIX)?, stored).ok())
            .collect()
    }
}

/// The ports of one page load.
pub struct Page {
    pub world: Rc<World>,
    pub id: usize,
}

impl Clock for Page {
    fn now(&self) -> i64 {
        EPOCH + self.world.now() + self.world.browser.clock_error.get()
    }

    fn sleep(&self, millis: i64) -> Task<'static, ()> {
        self.world.executor.sleep(millis)
    }

    fn random(&self) -> u32 {
        self.world.between(0..1 << 32) as u32
    }
}

impl Http for Page {
    fn send(&self, url: &str, body: Option<String>) -> Task<'static, Option<Reply>> {
        let (world, url, page, asked_at) = (self.world.clone(), url.to_owned(), self.id, self.world.now());
        world.referee.sees_request(&world, page, body.is_none());
        Box::pin(async move {
            world.pause(10..200).await;
            if world.now() < world.offline_until.get() {
                world.browser.lost.update(|lost| lost + 1);
                return None;
            }
            if world.strikes(if body.is_some() { Fault::RpcTimeout } else { Fault::ApiTimeout }) {
                std::future::pending::<()>().await;
            }
            let (reply, bill) =
                body.map_or_else(|| api::serve(&world, &url), |body| (node::serve(&world, &url, &body), None));
            world.pause(10..200).await;
            bill.inspect(|bill| world.referee.sees_bill(page, asked_at, *bill));
            if url.ends_with("/config") && reply.status == 200 && reply.body.starts_with(b"{") {
                world.referee.sees_listing(page);
            }
            Some(reply)
        })
    }
}

struct Held(Rc<Cell<Option<usize>>>, usize);

impl Drop for Held {
    fn drop(&mut self) {
        self.0.set(self.0.get().filter(|holder| *holder != self.1));
    }
}

impl Storage for Page {
    fn entries(&self, prefix: &str) -> Vec<(String, String)> {
        let records = self.world.browser.records.borrow();
        records
            .iter()
            .filter(|(key, _)| key.starts_with(prefix))
            .map(|(key, value)| (key.clone(), value.clone()))
            .collect()
    }

    fn set(&self, key: &str, value: &str) -> bool {
        let works = !self.world.has(Fault::StorageThrows);
        if works {
            self.world.browser.records.borrow_mut().insert(key.into(), value.into());
        }
        works
    }

    fn remove(&self, key: &str) {
        let removed = self.world.browser.records.borrow_mut().remove(key);
        self.world.referee.require(removed.as_deref() != Some(LATER_RECORD), 2, "removed a later release's record");
    }

    fn lock(&self, _: &str) -> Task<'static, Option<Lock>> {
        let lock = self.world.browser.lock.clone();
        let is_granted = self.world.has(Fault::NoTabLocks) || lock.get().is_none();
        if is_granted {
            lock.set(Some(self.id));
        }
        Box::pin(std::future::ready(is_granted.then(|| Box::new(Held(lock, self.id)) as Lock)))
    }
}
