//! One place in `config.json`, which knows its own path so that every mistake can name it.

use crate::value::{Address, hex, json::Json, link::Link, text};

/// A sentence for the operator that names the field or the line.
#[derive(Clone, Debug, PartialEq)]
pub struct ConfigError(pub String);

pub(super) type Parsed<T> = Result<T, ConfigError>;

pub(super) struct Field<'a> {
    path: String,
    pub value: &'a Json,
}

impl<'a> Field<'a> {
    pub fn root(value: &'a Json) -> Self {
        Field { path: String::new(), value }
    }

    pub fn error(&self, complaint: &str) -> ConfigError {
        let place = self.path.strip_prefix('.').unwrap_or("the file");
        ConfigError(["config.json: ", place, " ", complaint].concat())
    }

    pub fn require(&self, holds: bool, complaint: &str) -> Parsed<()> {
        if holds { Ok(()) } else { Err(self.error(if self.is_absent() { "is missing" } else { complaint })) }
    }

    fn is_absent(&self) -> bool {
        self.value.is_absent()
    }

    /// This field, if it was given.
    pub fn given(self) -> Option<Self> {
        (!self.is_absent()).then_some(self)
    }

    pub fn get(&self, key: &str) -> Field<'a> {
        let found = self.value.fields().iter().find(|(name, _)| name.trim().eq_ignore_ascii_case(key));
        let path = [&self.path, ".", &text::clean(key, 60)].concat();
        Field { path, value: found.map_or(&Json::Null, |(_, value)| value) }
    }

    /// Refuses a key that is not in the space-separated list, or that stands twice: a misspelt `address` would
    /// otherwise unpin the router in silence.
    pub fn only(&self, known: &str) -> Parsed<()> {
        for (at, (name, field)) in self.entries()?.iter().enumerate() {
            if !known.split(' ').any(|key| key.eq_ignore_ascii_case(name)) {
                return Err(field.error(&["is not a setting; the settings here are: ", known].concat()));
            }
            if self.value.fields().iter().take(at).any(|(earlier, _)| earlier.trim().eq_ignore_ascii_case(name)) {
                return Err(field.error("is given twice"));
            }
        }
        Ok(())
    }

    pub fn entries(&self) -> Parsed<Vec<(&'a str, Field<'a>)>> {
        let fields = self.value.fields();
        self.require(matches!(self.value, Json::Object(_) | Json::Null), "must be an object: { … }")?;
        self.require(fields.len() <= 500, "has more than 500 entries")?;
        Ok(fields.iter().map(|(name, _)| (name.trim(), self.get(name.trim()))).collect())
    }

    pub fn items(&self) -> Parsed<Vec<Field<'a>>> {
        let items = self.value.items();
        self.require(matches!(self.value, Json::List(_) | Json::Null), "must be a list: [ … ]")?;
        self.require(items.len() <= 200, "has more than 200 entries")?;
        Ok(items.iter().enumerate().map(|(at, value)| Field { path: format!("{}[{at}]", self.path), value }).collect())
    }

    pub fn text(&self) -> Parsed<&'a str> {
        let text = self.value.text().unwrap_or_default();
        self.require((1..=4096).contains(&text.len()), "must be text of at most 4096 bytes")?;
        Ok(text)
    }

    pub fn string(&self) -> Parsed<String> {
        self.text().map(Into::into)
    }

    pub fn optional(&self, read: fn(&Self) -> Parsed<String>) -> Parsed<Option<String>> {
        if self.is_absent() { Ok(None) } else { read(self).map(Some) }
    }

    /// A whole number in `low..=high`.
    pub fn number(&self, low: u64, high: u64) -> Parsed<u64> {
        let number = self.value.uint().filter(|number| (low..=high).contains(number));
        self.require(number.is_some(), &format!("must be a whole number from {low} to {high}"))?;
        Ok(number.unwrap_or(low))
    }

    pub fn number_or(&self, default: u64, low: u64, high: u64) -> Parsed<u64> {
        if self.is_absent() { Ok(default) } else { self.number(low, high) }
    }

    pub fn flag(&self) -> Parsed<bool> {
        self.require(matches!(self.value, Json::Bool(_) | Json::Null), "must be true or false")?;
        Ok(self.value.is_true())
    }

    pub fn address(&self) -> Parsed<Address> {
        hex::parse_address(self.text()?).map_err(|complaint| self.error(complaint))
    }

    pub fn optional_address(&self) -> Parsed<Option<Address>> {
        if self.is_absent() { Ok(None) } else { self.address().map(Some) }
    }

    pub fn link(&self) -> Parsed<Link> {
        let link = Link::parse(self.text()?).filter(Link::is_secure);
        link.ok_or_else(|| self.error("must be an https:// URL with an ASCII host (http:// is for localhost only)"))
    }

    pub fn href(&self) -> Parsed<String> {
        Ok(self.link()?.href())
    }

    /// A URL, or a path on the page's own origin, that further paths are added to.
    pub fn base_url(&self) -> Parsed<String> {
        let text = self.text()?;
        let url = if text.starts_with('/') && is_local(text) { text.into() } else { self.href()? };
        Ok(url.trim_end_matches('/').into())
    }

    /// The page contacts no other host, so a picture is a file beside it or is inline.
    pub fn image(&self) -> Parsed<String> {
        let text = self.value.text().unwrap_or_default();
        let complaint = "must be a file on this site, such as logo.svg, or a data:image/ URL";
        self.require(!text.is_empty() && (text.starts_with("data:image/") || is_local(text)), complaint)?;
        Ok(text.into())
    }
}

fn is_local(path: &str) -> bool {
    !path.starts_with("//") && !path.bytes().any(|byte| byte.is_ascii_control() || byte == b':' || byte == b'\\')
}
