//! Reads a JSON file that a person wrote, and names the place of each mistake.

use jsonc_parser::ast::Value;
use jsonc_parser::{CollectOptions, ParseOptions, parse_to_ast};
use paypane_base::value::text;
use std::collections::HashSet;

pub(crate) fn decode(bytes: &[u8]) -> Result<String, String> {
    match encoding_rs::UTF_8.decode(bytes) {
        (text, _, false) => Ok(text.into_owned()),
        (text, _, true) => {
            let line = text.lines().position(|line| line.contains('\u{FFFD}')).unwrap_or(0) + 1;
            Err(format!("line {line} is not UTF-8; save the file as UTF-8"))
        }
    }
}

pub(crate) fn parse(text: &str) -> Result<Value<'_>, String> {
    // Otherwise `49,99` and `1 500` would be read as something.
    let options =
        ParseOptions { allow_missing_commas: false, allow_loose_object_property_names: false, ..Default::default() };
    let file = parse_to_ast(text, &CollectOptions::default(), &options).map_err(|error| {
        format!("line {} is not valid JSON; check its quotes, commas and brackets", error.line_display())
    })?;
    file.value.ok_or("the file is empty".into())
}

/// A value and where it stands. Keys match in any letter case.
pub(crate) struct Setting<'a> {
    pub place: String,
    pub value: Option<&'a Value<'a>>,
}

impl<'a> Setting<'a> {
    pub(crate) fn root(value: &'a Value<'a>) -> Setting<'a> {
        Setting { place: String::new(), value: Some(value) }
    }

    pub(crate) fn mistake(&self, complaint: &str) -> String {
        format!("{} {complaint}", if self.place.is_empty() { "the file" } else { &self.place })
    }

    pub(crate) fn get(&self, key: &str) -> Setting<'a> {
        let mut fields = self.value.and_then(Value::as_object).into_iter().flat_map(|object| &object.properties);
        self.child(key, fields.find(|field| field.name.as_str().eq_ignore_ascii_case(key)).map(|field| &field.value))
    }

    /// A key that is repeated would otherwise be passed over in silence.
    pub(crate) fn entries(&self) -> Result<Vec<(&'a str, Setting<'a>)>, String> {
        let object = self.value.and_then(Value::as_object).ok_or_else(|| self.mistake("must be an object: { … }"))?;
        let (mut seen, mut entries) = (HashSet::new(), Vec::new());
        for field in &object.properties {
            let key = field.name.as_str();
            if !seen.insert(key.to_ascii_lowercase()) {
                return Err(self.mistake(&format!("has \"{}\" twice", text::clean(key, 60))));
            }
            entries.push((key, self.child(key, Some(&field.value))));
        }
        Ok(entries)
    }

    /// Empty if it is not given. Places count from 1.
    pub(crate) fn items(&self) -> Result<Vec<Setting<'a>>, String> {
        match self.value {
            Some(Value::Array(list)) => {
                Ok((1..).zip(&list.elements).map(|(place, item)| self.child(&format!("{place}"), Some(item))).collect())
            }
            _ if self.is_given() => Err(self.mistake("must be a list: [ … ]")),
            _ => Ok(Vec::new()),
        }
    }

    pub(crate) fn flag(&self) -> Result<bool, String> {
        match self.value {
            Some(Value::BooleanLit(flag)) => Ok(flag.value),
            _ => {
                Ok(self.optional("must be true or false", |it| it.to_ascii_lowercase().parse().ok())?.unwrap_or(false))
            }
        }
    }

    pub(crate) fn only(&self, known: &[&str]) -> Result<(), String> {
        match self.entries()?.iter().find(|(key, _)| !known.iter().any(|it| it.eq_ignore_ascii_case(key))) {
            Some((key, _)) => {
                let (key, known) = (text::clean(key, 60), known.join(", "));
                Err(self.mistake(&format!("has \"{key}\", which is not one of its settings: {known}")))
            }
            None => Ok(()),
        }
    }

    /// A string or a number, as it was written.
    pub(crate) fn text(&self) -> Option<&'a str> {
        match self.value? {
            Value::StringLit(string) => Some(string.value.trim()),
            Value::NumberLit(number) => Some(number.value),
            _ => None,
        }
    }

    pub(crate) fn required<T>(&self, complaint: &str, read: impl FnOnce(&'a str) -> Option<T>) -> Result<T, String> {
        self.text().and_then(read).ok_or_else(|| self.mistake(complaint))
    }

    pub(crate) fn optional<T>(
        &self,
        complaint: &str,
        read: impl FnOnce(&'a str) -> Option<T>,
    ) -> Result<Option<T>, String> {
        self.is_given().then(|| self.required(complaint, read)).transpose()
    }

    pub(crate) fn is_given(&self) -> bool {
        !matches!(self.value, None | Some(Value::NullKeyword(_)))
    }

    fn child(&self, key: &str, value: Option<&'a Value<'a>>) -> Setting<'a> {
        let key = text::clean(key, 60);
        Setting { place: if self.place.is_empty() { key } else { format!("{}.{key}", self.place) }, value }
    }
}
