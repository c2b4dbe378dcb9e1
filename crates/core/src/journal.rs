//! Every act that can cost money or replace something is stored before it is made, under a key of its own, where a
//! reloaded page and other tabs find it.

use crate::ports::Storage;
use crate::value::{json::Json, time::DAY};
use std::marker::PhantomData;

/// A damaged record may be a payment's, so it stays as long as one would.
const KEEP_DAMAGED: i64 = 30 * DAY;

pub(crate) trait Record: Clone {
    /// Followed by the record's name.
    const PREFIX: &str;
    /// Where a released page kept these. Its cells are read and never written, since it may be open in another tab.
    const RELEASED_PREFIX: Option<&str> = None;

    fn name(&self) -> String;
    fn write(&self) -> String;
    fn read(name: &str, stored: &str) -> Result<Self, Unreadable>;

    /// Reads a released page's cell.
    fn import(_name: &str, _stored: &str) -> Result<Self, Unreadable> {
        Err(Unreadable::Rubbish)
    }

    /// Takes in another copy of itself. What either has proved stays proved.
    fn merge(&mut self, other: &Self);

    /// In server time.
    fn keep_until(&self) -> i64;

    /// Whether it may go early, to make room.
    fn is_spare(&self) -> bool {
        false
    }
}

#[derive(Debug, PartialEq)]
pub enum Unreadable {
    Rubbish,
    /// A later release wrote it, and it is left alone.
    Newer,
}

impl std::fmt::Display for Unreadable {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.write_str(match self {
            Unreadable::Rubbish => "the record cannot be read",
            Unreadable::Newer => "a later release wrote the record",
        })
    }
}

impl std::error::Error for Unreadable {}

impl Unreadable {
    /// A stored record, if it has the version that this build reads.
    pub(crate) fn check(stored: &str, version: u64) -> Result<Json, Unreadable> {
        let json = Json::parse(stored.as_bytes()).or(Err(Unreadable::Rubbish))?;
        match json.get("version").uint() {
            Some(found) if found == version => Ok(json),
            Some(found) if found > version => Err(Unreadable::Newer),
            _ => Err(Unreadable::Rubbish),
        }
    }
}

/// Who will find a record.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub(crate) enum Reach {
    ThisPage,
    /// It survives a reload, but not the closing of the tab.
    ThisTab,
    EveryTab,
}

/// Proof that an act is in the journal. Each prompt that can cost money, and each POST, takes one.
pub(crate) struct Begun {
    name: String,
}

impl Begun {
    pub fn name(&self) -> &str {
        &self.name
    }
}

pub(crate) struct Found<R> {
    pub records: Vec<R>,
    /// The names of those that could not be read. What became of their acts is unknown.
    pub unreadable: Vec<String>,
}

pub(crate) struct Journal<'a, R> {
    storage: &'a dyn Storage,
    kind: PhantomData<R>,
}

impl<'a, R: Record> Journal<'a, R> {
    pub fn new(storage: &'a dyn Storage) -> Self {
        Journal { storage, kind: PhantomData }
    }

    /// The records that hold `word` as a whole string, however many others there are, and all of a released page's.
    pub fn find(&self, word: &str) -> Found<R> {
        let mut found = Found { records: Vec::new(), unreadable: Vec::new() };
        for (key, stored) in self.storage.mentioning(R::PREFIX, &format!("\"{word}\"")) {
            let name = name_in(&key, R::PREFIX);
            match R::read(name, &stored) {
                Ok(record) => absorb(&mut found.records, record),
                Err(_) => found.unreadable.push(name.into()),
            }
        }
        if let Some(prefix) = R::RELEASED_PREFIX {
            for (key, stored) in self.storage.entries(prefix) {
                if let Ok(record) = R::import(name_in(&key, prefix), &stored) {
                    absorb(&mut found.records, record);
                }
            }
        }
        found
    }

    /// `None` if the record cannot be kept as widely as is `needed`. Nothing of it is then left.
    pub fn begin(&self, record: &R, needed: Reach) -> Option<Begun> {
        if self.save(record) >= needed {
            return Some(Begun { name: record.name() });
        }
        self.remove(record);
        None
    }

    /// Keeps what another tab has added meanwhile.
    pub fn save(&self, record: &R) -> Reach {
        let (key, mut record) = (key_of(record), record.clone());
        for (_, stored) in self.storage.entries(&key).iter().filter(|(found, _)| *found == key) {
            match R::read(&record.name(), stored) {
                Ok(theirs) => record.merge(&theirs),
                Err(Unreadable::Newer) => return Reach::ThisPage,
                Err(Unreadable::Rubbish) => {}
            }
        }
        let text = record.write();
        if self.storage.share(&key, &text) {
            Reach::EveryTab
        } else if self.storage.set(&key, &text) {
            Reach::ThisTab
        } else {
            Reach::ThisPage
        }
    }

    pub fn remove(&self, record: &R) {
        self.storage.remove(&key_of(record));
    }

    /// Removes what is past its time, and rubbish. With `needs_room`, also what can be spared.
    pub fn sweep(&self, now: i64, needs_room: bool) {
        let sweep = |prefix: &str, read: fn(&str, &str) -> Result<R, Unreadable>| {
            for (key, stored) in self.storage.entries(prefix) {
                let name = name_in(&key, prefix);
                let is_over = match read(name, &stored) {
                    Ok(record) => now > record.keep_until() || needs_room && record.is_spare(),
                    Err(Unreadable::Rubbish) => made_at(name).is_none_or(|at| now.saturating_sub(at) > KEEP_DAMAGED),
                    Err(Unreadable::Newer) => false,
                };
                if is_over {
                    self.storage.remove(&key);
                }
            }
        };
        sweep(R::PREFIX, R::read);
        if let Some(prefix) = R::RELEASED_PREFIX {
            sweep(prefix, R::import);
        }
    }
}

/// Adds a record to a list, or news of one that is in it.
pub(crate) fn absorb<R: Record>(records: &mut Vec<R>, record: R) {
    let name = record.name();
    match records.iter_mut().find(|known| known.name() == name) {
        Some(known) => known.merge(&record),
        None => records.push(record),
    }
}

pub(crate) fn new_name(now: i64, random: u32) -> String {
    format!("{now}-{random}")
}

pub(crate) fn made_at(name: &str) -> Option<i64> {
    name.split_once('-')?.0.parse().ok()
}

fn key_of<R: Record>(record: &R) -> String {
    format!("{}{}", R::PREFIX, record.name())
}

fn name_in<'a>(key: &'a str, prefix: &str) -> &'a str {
    key.strip_prefix(prefix).unwrap_or(key)
}

/// A flag as it is stored: left out unless it is set.
pub(crate) fn flag(is_set: bool) -> Json {
    is_set.then_some(Json::Bool(true)).into()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ports::{Lock, Task};
    use crate::state::attempt::{Attempt, Stage};
    use crate::value::money::Decimal;
    use std::{cell::RefCell, collections::BTreeMap};

    const NOW: i64 = 1_780_000_000_000;

    #[derive(Default)]
    struct Shelf(RefCell<BTreeMap<String, String>>);

    impl Storage for Shelf {
        fn entries(&self, prefix: &str) -> Vec<(String, String)> {
            self.0.borrow().clone().into_iter().filter(|(key, _)| key.starts_with(prefix)).collect()
        }

        fn set(&self, key: &str, value: &str) -> bool {
            self.0.borrow_mut().insert(key.into(), value.into());
            true
        }

        fn remove(&self, key: &str) {
            self.0.borrow_mut().remove(key);
        }

        fn lock(&self, _: &str) -> Task<'static, Option<Lock>> {
            Box::pin(async { None })
        }
    }

    fn attempt(days_old: i64, stage: Stage) -> Attempt {
        let (started_at, shown) = (NOW - days_old * DAY, (Decimal::ONE, "USDC".into()));
        Attempt {
            name: new_name(started_at, 0),
            invoice_id: "inv_1".into(),
            stage,
            started_at,
            shown,
            ..Attempt::default()
        }
    }

    #[test]
    fn saving_keeps_what_another_tab_has_proved() {
        let shelf = Shelf::default();
        let journal = Journal::new(&shelf);
        journal.save(&Attempt { nonce: Some(7), ..attempt(0, Stage::Sent) });
        journal.save(&attempt(0, Stage::Unknown));
        let [found] = journal.find("INV_1").records.try_into().unwrap();
        assert_eq!((found.stage, found.nonce, journal.find("inv_").records.len()), (Stage::Sent, Some(7), 0));
    }

    #[test]
    fn what_cannot_be_read_is_reported_and_a_later_releases_is_never_touched() {
        let (shelf, newer) = (Shelf::default(), r#"{"version": 2, "invoiceId": "inv_1"}"#);
        let (journal, [damaged, later]) =
            (Journal::<Attempt>::new(&shelf), [1, 40].map(|days| attempt(days, Stage::Sent)));
        shelf.set(&key_of(&damaged), &damaged.write()[..60]);
        shelf.set(&key_of(&later), newer);
        assert_eq!(journal.save(&later), Reach::ThisPage);
        journal.sweep(NOW, true);
        assert_eq!(journal.find("inv_1").unreadable, [later.name, damaged.name]);
        journal.sweep(NOW + 30 * DAY, false);
        assert_eq!(shelf.0.take().into_values().collect::<Vec<_>>(), [newer]);
    }

    #[test]
    fn room_is_never_made_with_a_payment_that_may_land() {
        let shelf = Shelf::default();
        let journal = Journal::new(&shelf);
        for (days_old, stage) in [(31, Stage::Sent), (29, Stage::Sent), (2, Stage::Ended), (0, Stage::Ended)] {
            journal.save(&attempt(days_old, stage));
        }
        let left = |needs_room| {
            journal.sweep(NOW, needs_room);
            journal.find("inv_1").records.iter().map(|it| (NOW - it.started_at) / DAY).collect::<Vec<_>>()
        };
        assert_eq!([left(false), left(true)], [vec![29, 0], vec![29]]);
    }
}
