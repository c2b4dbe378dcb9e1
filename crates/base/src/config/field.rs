//! One place in `config.json`. Reading never fails: each mistake is noted with its path, and a harmless value
//! stands in until the whole file is refused.

use crate::json::{Fields, Value};
use crate::value::{Address, hex, link::Link, text};
use std::cell::RefCell;

/// Reading stops here, so that a file of rubbish costs little.
const MAX_MISTAKES: usize = 30;

/// A sentence for the operator that names the field or the line.
#[derive(Clone, Debug, PartialEq)]
pub struct ConfigError(pub String);

impl std::fmt::Display for ConfigError {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.write_str(&self.0)
    }
}

impl std::error::Error for ConfigError {}

/// Each with its path, such as `.chains[0].router`.
#[derive(Default)]
pub struct Mistakes(RefCell<Vec<(String, ConfigError)>>);

impl Mistakes {
    pub fn errors(&self) -> Vec<ConfigError> {
        self.0.borrow().iter().map(|(_, error)| error.clone()).collect()
    }

    /// Whether there is one at this path, inside it, or in something that holds it.
    pub fn touch(&self, path: &str) -> bool {
        let holds = |outer: &str, inner: &str| {
            inner.strip_prefix(outer).is_some_and(|rest| rest.is_empty() || rest.starts_with(['.', '[']))
        };
        self.0.borrow().iter().any(|(known, _)| holds(known, path) || holds(path, known))
    }

    fn has_room(&self) -> bool {
        self.0.borrow().len() < MAX_MISTAKES
    }
}

pub(super) struct Field<'a> {
    pub(super) value: &'a Value,
    parent: Option<&'a Field<'a>>,
    segment: Segment<'a>,
    /// The paths of the keys that the file has twice, letter for letter.
    repeated: &'a [String],
    mistakes: &'a Mistakes,
}

#[derive(Clone, Copy)]
enum Segment<'a> {
    Key(&'a str),
    Index(usize),
}

impl<'a> Field<'a> {
    pub(super) fn root(value: &'a Value, repeated: &'a [String], mistakes: &'a Mistakes) -> Self {
        Field { value, parent: None, segment: Segment::Key(""), repeated, mistakes }
    }

    /// Reads with its mistake kept apart from the file's. There is no result if it has one.
    pub(super) fn leniently<T>(&self, skipped: &mut Vec<ConfigError>, read: impl FnOnce(&Field) -> T) -> Option<T> {
        let mistakes = Mistakes::default();
        let value = read(&Field { mistakes: &mistakes, ..*self });
        let found = mistakes.errors();
        let value = found.is_empty().then_some(value);
        skipped.extend(found);
        value
    }

    pub(super) fn refuse(&self, complaint: &str) {
        let path = self.path();
        let place = path.strip_prefix('.').unwrap_or("the file");
        // One mistake makes what holds it, and what it holds, look wrong too.
        if !self.mistakes.touch(&path) {
            let error = ConfigError(format!("config.json: {place} {complaint}"));
            self.mistakes.0.borrow_mut().push((path, error));
        }
    }

    pub(super) fn require(&self, holds: bool, complaint: &str) {
        if !holds {
            self.refuse(if self.is_given() { complaint } else { "is missing" });
        }
    }

    fn path(&self) -> String {
        match (self.parent, &self.segment) {
            (None, _) => String::new(),
            (Some(parent), Segment::Key(key)) => format!("{}.{}", parent.path(), text::clean(key, 60)),
            (Some(parent), Segment::Index(index)) => format!("{}[{index}]", parent.path()),
        }
    }

    pub(super) fn is_given(&self) -> bool {
        !self.value.is_absent()
    }

    pub(super) fn get(&'a self, key: &'a str) -> Field<'a> {
        Field { value: self.value.at_any_case(key), parent: Some(self), segment: Segment::Key(key), ..*self }
    }

    /// Refuses a key that is not in the list, or that stands twice: a misspelt `address` would
    /// otherwise unpin the router in silence.
    pub(super) fn only(&self, known: &[&str]) {
        self.each_entry(&mut |name, field| {
            let is_same = |key: &str| key.eq_ignore_ascii_case(name);
            if !known.iter().any(|key| is_same(key)) {
                field.refuse(&format!("is not a setting; the settings here are: {}", known.join(" ")));
            }
            let is_repeated = self.repeated.iter().any(|path| path.eq_ignore_ascii_case(&field.path()));
            if is_repeated || self.value.entries().iter().filter(|(key, _)| is_same(key)).count() > 1 {
                field.refuse("is given twice");
            }
        });
    }

    pub(super) fn each_entry(&self, read: &mut dyn FnMut(&str, &Field)) {
        let fields = self.value.entries();
        self.require(matches!(self.value, Value::Object(_) | Value::Null), "must be an object: { … }");
        self.require(fields.len() <= 500, "has more than 500 entries");
        for (name, _) in fields.iter().take(500).take_while(|_| self.mistakes.has_room()) {
            read(name, &self.get(name));
        }
    }

    pub(super) fn each_item(&self, read: &mut dyn FnMut(&Field)) {
        let items = self.value.items();
        self.require(matches!(self.value, Value::Array(_) | Value::Null), "must be a list: [ … ]");
        self.require(items.len() <= 200, "has more than 200 entries");
        for (index, value) in items.iter().enumerate().take(200).take_while(|_| self.mistakes.has_room()) {
            read(&Field { value, parent: Some(self), segment: Segment::Index(index), ..*self });
        }
    }

    pub(super) fn text(&self) -> &'a str {
        let text = self.value.text().filter(|text| text.len() <= 4096);
        self.require(text.is_some(), "must be text of at most 4096 bytes");
        text.unwrap_or_default()
    }

    pub(super) fn string(&self) -> String {
        self.text().into()
    }

    pub(super) fn optional(&self, key: &str, read: fn(&Field) -> String) -> Option<String> {
        let field = self.get(key);
        field.is_given().then(|| read(&field))
    }

    /// A whole number in `low..=high`.
    pub(super) fn number(&self, low: u64, high: u64) -> u64 {
        self.value.uint().filter(|number| (low..=high).contains(number)).unwrap_or_else(|| {
            self.require(false, &format!("must be a whole number from {low} to {high}"));
            low
        })
    }

    pub(super) fn number_or(&self, default: u64, low: u64, high: u64) -> u64 {
        if self.is_given() { self.number(low, high) } else { default }
    }

    pub(super) fn flag(&self) -> bool {
        self.require(matches!(self.value, Value::Bool(_) | Value::Null), "must be true or false");
        self.value.is_true()
    }

    pub(super) fn address(&self) -> Address {
        hex::parse_address(self.text()).unwrap_or_else(|complaint| {
            self.refuse(complaint);
            Address::ZERO
        })
    }

    pub(super) fn optional_address(&self) -> Option<Address> {
        self.is_given().then(|| self.address())
    }

    pub(super) fn href(&self) -> String {
        let link = Link::parse(self.text()).filter(Link::is_secure);
        self.require(link.is_some(), "must be an https:// URL (http:// is for localhost only)");
        link.map(|link| link.href()).unwrap_or_default()
    }

    /// A URL with placeholders such as `{id}` after its host.
    pub(super) fn template(&self) -> String {
        self.href().replace("%7B", "{").replace("%7D", "}")
    }

    pub(super) fn origin(&self) -> String {
        let origin = self.href().trim_end_matches('/').to_owned();
        self.require(
            Link::parse(&origin).is_some_and(|link| link.origin() == origin),
            "must be an origin, with no path",
        );
        origin
    }

    /// A URL, or a path on the page's own origin.
    pub(super) fn url(&self) -> String {
        let text = self.text();
        if text.starts_with('/') && is_local(text) { text.into() } else { self.href() }
    }

    /// The same, for further paths to be added to.
    pub(super) fn base_url(&self) -> String {
        self.url().trim_end_matches('/').into()
    }

    /// The page contacts no other host, so a picture is a file beside it or is inline.
    pub(super) fn image(&self) -> String {
        let text = self.value.text().unwrap_or_default();
        let complaint = "must be a file on this site, such as logo.svg, or a data:image/ URL";
        self.require(!text.is_empty() && (text.starts_with("data:image/") || is_local(text)), complaint);
        text.into()
    }
}

fn is_local(path: &str) -> bool {
    !path.starts_with("//") && !path.bytes().any(|byte| byte.is_ascii_control() || byte == b':' || byte == b'\\')
}
