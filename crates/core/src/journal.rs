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

fn made_at(name: &str) -> Option<i64> {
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
