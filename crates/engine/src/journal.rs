//! Every act that can cost money or replace something is stored before it is made, under a key of its own, where a
//! reloaded page and other tabs find it.

use paypane_base::json::{self, Fields, Value};
use paypane_base::ports::Storage;
use serde::{Serialize, de::DeserializeOwned};
use std::marker::PhantomData;

pub trait Record: Clone + Serialize + DeserializeOwned {
    /// Followed by the record's name.
    const PREFIX: &str;
    /// Fields may be added. A change of meaning needs a new version and a migration.
    const VERSION: u64;

    fn name(&self) -> String;
    /// Gives a record that has been read the name that it was stored under.
    fn named(self, name: &str) -> Self;
    /// Takes in another copy of itself. What either has proved stays proved.
    fn merge(&mut self, other: &Self);
    /// In server time. With `needs_room`, a record that is only nice to have may give an earlier one.
    fn keep_until(&self, needs_room: bool) -> i64;
}

#[derive(Debug, PartialEq)]
pub enum Unreadable {
    Damaged,
    /// A later release wrote it.
    Newer,
}

pub fn read<R: Record>(name: &str, stored: &str) -> Result<R, Unreadable> {
    let record: R = json::read(&of_version(stored, R::VERSION)?).ok_or(Unreadable::Damaged)?;
    Ok(record.named(name))
}

pub fn write<R: Record>(record: &R) -> String {
    versioned(serde_json::to_value(record).unwrap_or_default(), R::VERSION)
}

pub(crate) fn of_version(stored: &str, version: u64) -> Result<Value, Unreadable> {
    let value = json::parse(stored.as_bytes()).or(Err(Unreadable::Damaged))?;
    match value.get("version").and_then(Fields::uint) {
        Some(found) if found == version => Ok(value),
        Some(found) if found > version => Err(Unreadable::Newer),
        _ => Err(Unreadable::Damaged),
    }
}

pub(crate) fn versioned(mut value: Value, version: u64) -> String {
    if let Value::Object(fields) = &mut value {
        fields.retain(|_, field| !matches!(field, Value::Null | Value::Bool(false)));
        fields.insert("version".into(), version.into());
    }
    json::write(&value)
}

/// Who will find a record.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub enum Reach {
    ThisPage,
    /// It survives a reload, but not the closing of the tab.
    ThisTab,
    EveryTab,
}

pub struct Found<R> {
    pub records: Vec<R>,
    /// The names of those that could not be read. What became of their acts is unknown.
    pub unreadable: Vec<String>,
}

pub struct Journal<'a, R> {
    storage: &'a dyn Storage,
    kind: PhantomData<R>,
}

impl<'a, R: Record> Journal<'a, R> {
    pub fn new(storage: &'a dyn Storage) -> Self {
        Journal { storage, kind: PhantomData }
    }

    /// The records that hold `word` as a whole string, however many others there are.
    pub fn find(&self, word: &str) -> Found<R> {
        let mut found = Found { records: Vec::new(), unreadable: Vec::new() };
        for (key, stored) in self.storage.mentioning(R::PREFIX, &format!("\"{word}\"")) {
            let name = name_in(&key, R::PREFIX);
            match read(name, &stored) {
                Ok(record) => absorb(&mut found.records, record),
                Err(_) => found.unreadable.push(name.into()),
            }
        }
        found
    }

    /// Every record by its name, with `None` for one that cannot be read.
    pub fn all(&self) -> Vec<(String, Option<R>)> {
        let named = |(key, stored): (String, String)| {
            let name = name_in(&key, R::PREFIX);
            (name.into(), read(name, &stored).ok())
        };
        self.storage.entries(R::PREFIX).into_iter().map(named).collect()
    }

    /// The names of records, made since then, that are too damaged to say by their `field` what they are about.
    pub fn nameless(&self, field: &str, since: i64) -> Vec<String> {
        let opening = format!("\"{field}\":\"");
        let says = |stored: &str| stored.split_once(&opening).is_some_and(|(_, value)| value.contains('"'));
        let mut names = Vec::new();
        for (key, stored) in self.storage.entries(R::PREFIX) {
            let name = name_in(&key, R::PREFIX);
            if made_at(name) >= Some(since) && !says(&stored) && read::<R>(name, &stored).is_err() {
                names.push(name.into());
            }
        }
        names
    }

    /// Whether the record is kept as widely as is `needed`. If not, storage is left as it was.
    pub(crate) fn begin(&self, record: &R, needed: Reach) -> bool {
        let was_stored = self.stored(&key_of(record)).next().is_some();
        let is_kept = self.save(record) >= needed;
        if !is_kept && !was_stored {
            self.remove(record);
        }
        is_kept
    }

    /// Keeps what another tab has added meanwhile.
    pub fn save(&self, record: &R) -> Reach {
        let (key, mut record) = (key_of(record), record.clone());
        for stored in self.stored(&key) {
            match read(&record.name(), &stored) {
                Ok(theirs) => record.merge(&theirs),
                Err(Unreadable::Newer) => return Reach::ThisPage,
                Err(Unreadable::Damaged) => {}
            }
        }
        put(self.storage, &key, &write(&record))
    }

    pub fn remove(&self, record: &R) {
        self.storage.remove(&key_of(record));
    }

    /// Removes what is past its time. A record that cannot be read has no known time, and stays.
    pub fn sweep(&self, now: i64, needs_room: bool) {
        for (key, stored) in self.storage.entries(R::PREFIX) {
            if read::<R>(name_in(&key, R::PREFIX), &stored).is_ok_and(|record| now > record.keep_until(needs_room)) {
                self.storage.remove(&key);
            }
        }
    }

    fn stored(&self, key: &str) -> impl Iterator<Item = String> {
        self.storage.entries(key).into_iter().filter(move |(found, _)| found == key).map(|(_, stored)| stored)
    }
}

pub(crate) fn put(storage: &dyn Storage, key: &str, text: &str) -> Reach {
    if storage.share(key, text) {
        Reach::EveryTab
    } else if storage.set(key, text) {
        Reach::ThisTab
    } else {
        Reach::ThisPage
    }
}

/// Adds a record to a list, or news of one that is in it.
pub fn absorb<R: Record>(records: &mut Vec<R>, record: R) {
    let name = record.name();
    match records.iter_mut().find(|known| known.name() == name) {
        Some(known) => known.merge(&record),
        None => records.push(record),
    }
}

pub fn new_name(now: i64, random: u32) -> String {
    format!("{now}-{random}")
}

pub fn made_at(name: &str) -> Option<i64> {
    name.split_once('-')?.0.parse().ok()
}

fn key_of<R: Record>(record: &R) -> String {
    format!("{}{}", R::PREFIX, record.name())
}

fn name_in<'a>(key: &'a str, prefix: &str) -> &'a str {
    key.strip_prefix(prefix).unwrap_or(key)
}
