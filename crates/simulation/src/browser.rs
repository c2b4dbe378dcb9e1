//! The HTTP, clock and storage ports of the payer's browsers. Tabs on one device share storage and locks.

use crate::faults::Fault;
use crate::world::{EPOCH, World};
use crate::{api, node, session};
use paypane_base::ports::{Clock, Http, Lock, Reply, Request, Storage, Task};
use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::future::pending;
use std::rc::Rc;

const ATTEMPTS: &str = "paypane:attempt:";
const LATER_RECORD: &str = r#"{"version":99}"#;

/// Where a record lies.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Shelf {
    Device(usize),
    /// Its history entry.
    Tab(usize),
}

#[derive(Default)]
pub struct Browser {
    records: RefCell<BTreeMap<(Shelf, String), String>>,
    /// The page load that holds each, by device and name.
    locks: RefCell<BTreeMap<(usize, String), usize>>,
    /// Requests that were made while offline.
    pub lost: Cell<u32>,
    clock_error: Cell<i64>,
    /// What is left of each record that was damaged.
    damaged: RefCell<Vec<String>>,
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
            for prefix in [ATTEMPTS, "paypane:approval:"] {
                let rubbish = ["", "{", "null", r#"{"version":1,"stage":"sent"}"#, LATER_RECORD];
                let records = rubbish
                    .iter()
                    .enumerate()
                    .map(|(at, text)| ((Shelf::Device(0), format!("{prefix}{at}")), (*text).into()));
                self.records.borrow_mut().extend(records);
            }
        }
    }

    pub fn release_locks(&self, page: usize) {
        self.locks.borrow_mut().retain(|_, holder| *holder != page);
    }

    /// Those that a page has stored and that are whole.
    fn sound_records(&self) -> Vec<(Shelf, String)> {
        let (records, damaged) = (self.records.borrow(), self.damaged.borrow());
        let sound = records.iter().filter(|(_, stored)| stored.len() > 40 && !damaged.contains(stored));
        sound.map(|(key, _)| key.clone()).collect()
    }

    pub fn has_records(&self) -> bool {
        !self.sound_records().is_empty()
    }

    pub fn has_attempts(&self) -> bool {
        self.sound_records().iter().any(|(_, key)| key.starts_with(ATTEMPTS))
    }

    /// Cuts off the end of one, of any kind. What it is about can still be told.
    pub fn damage_a_record(&self, world: &World) {
        let mut keys = self.sound_records();
        let key = keys.swap_remove(world.between(0..keys.len() as i64) as usize);
        world.log(|| format!("storage: {} is damaged", key.1));
        if let Some(stored) = self.records.borrow_mut().get_mut(&key) {
            let named_by = stored.find("n_1\"").or(stored.find("v_1\"")).map_or(stored.len() - 1, |at| at + 4);
            stored.truncate(world.between(named_by as i64..stored.len() as i64) as usize);
            self.damaged.borrow_mut().push(stored.clone());
        }
    }
}

/// The ports of one page load.
pub struct Page {
    pub world: Rc<World>,
    pub id: usize,
    pub device: usize,
    /// The same after a reload.
    pub tab: usize,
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
    fn send(&self, request: Request) -> Task<'static, Option<Reply>> {
        let (world, page, asked_at) = (self.world.clone(), self.id, self.world.now());
        let is_in_session = request.headers.iter().any(|(name, _)| *name == "x-session-token");
        world.referee.sees_request(&world, page, request.url.ends_with("_1"));
        Box::pin(async move {
            world.pause(10..200).await;
            if world.now() < world.offline_until.get() {
                world.browser.lost.update(|lost| lost + 1);
                return None;
            }
            let (reply, bill) = match &request.body {
                body if is_in_session => (session::serve(&world, page, body.as_deref())?, None),
                Some(_) if world.strikes(Fault::RpcTimeout) => pending().await,
                None if world.strikes(Fault::ApiTimeout) => pending().await,
                Some(body) => match node::serve(&world, page, &request.url, body) {
                    Some(reply) => (reply, None),
                    None => pending().await,
                },
                None => api::serve(&world, &request.url),
            };
            world.pause(10..200).await;
            if let Some(bill) = bill {
                world.referee.sees_bill(page, asked_at, bill);
            }
            if request.url.ends_with("/config") && reply.status == 200 && reply.body.starts_with(b"{") {
                world.referee.sees_listing(page);
            }
            Some(reply)
        })
    }
}

struct Held(Rc<World>, (usize, String), usize);

impl Drop for Held {
    fn drop(&mut self) {
        self.0.browser.locks.borrow_mut().retain(|key, holder| (key, *holder) != (&self.1, self.2));
    }
}

impl Page {
    fn shelves(&self) -> [Shelf; 2] {
        [Shelf::Device(self.device), Shelf::Tab(self.tab)]
    }

    fn put(&self, shelf: Shelf, key: &str, value: &str) -> bool {
        let is_full = shelf != Shelf::Tab(self.tab) && self.world.has(Fault::StorageFull);
        let works = !self.world.has(Fault::StorageThrows) && !is_full;
        if works {
            self.world.browser.records.borrow_mut().insert((shelf, key.into()), value.into());
            if key.starts_with(ATTEMPTS) {
                self.world.referee.sees_attempt_stored(&self.world, self.id);
            }
        }
        works
    }
}

impl Storage for Page {
    fn entries(&self, prefix: &str) -> Vec<(String, String)> {
        let records = self.world.browser.records.borrow();
        let own = records.iter().filter(|((shelf, key), _)| self.shelves().contains(shelf) && key.starts_with(prefix));
        own.map(|((_, key), value)| (key.clone(), value.clone())).collect()
    }

    fn mentioning(&self, prefix: &str, text: &str) -> Vec<(String, String)> {
        let (mut entries, text) = (self.entries(prefix), text.to_ascii_lowercase());
        entries.retain(|(_, value)| value.to_ascii_lowercase().contains(&text));
        entries
    }

    fn set(&self, key: &str, value: &str) -> bool {
        self.shelves().into_iter().any(|shelf| self.put(shelf, key, value))
    }

    fn share(&self, key: &str, value: &str) -> bool {
        self.put(Shelf::Device(self.device), key, value)
    }

    fn remove(&self, key: &str) {
        for shelf in self.shelves() {
            let removed = self.world.browser.records.borrow_mut().remove(&(shelf, key.into()));
            self.world.referee.require(removed.as_deref() != Some(LATER_RECORD), 2, "removed a later release's record");
            let was_damaged = removed.is_some_and(|removed| self.world.browser.damaged.borrow().contains(&removed));
            let is_paid = self.world.api.borrow().status == api::Status::Paid;
            self.world.referee.require(!was_damaged || is_paid, 2, "removed a damaged record");
        }
    }

    fn lock(&self, name: &str) -> Task<'static, Option<Lock>> {
        let (key, mut locks) = ((self.device, name.to_owned()), self.world.browser.locks.borrow_mut());
        let is_granted = self.world.has(Fault::NoTabLocks) || !locks.contains_key(&key);
        if is_granted {
            locks.insert(key.clone(), self.id);
        }
        Box::pin(std::future::ready(is_granted.then(|| Box::new(Held(self.world.clone(), key, self.id)) as Lock)))
    }
}
