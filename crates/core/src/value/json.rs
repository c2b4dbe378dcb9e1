//! A JSON tree whose numbers stay text. It is read by serde_json, once, so that the page does not
//! carry a generic copy of the parser for every type, nor any float code.

use serde::de::{self, Deserialize, Deserializer, MapAccess, SeqAccess};

/// The largest document that is read.
pub(crate) const MAX_BYTES: usize = 1 << 20;

#[derive(Clone, Debug, Default, PartialEq)]
pub enum Json {
    #[default]
    Null,
    Bool(bool),
    Number(String),
    Text(String),
    List(Vec<Json>),
    Object(Vec<(String, Json)>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum JsonError {
    TooLarge,
    /// Also nesting deeper than serde_json's 128 levels.
    Syntax {
        line: usize,
    },
}

impl std::fmt::Display for JsonError {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            JsonError::TooLarge => out.write_str("it is larger than 1 MB"),
            JsonError::Syntax { line } => write!(out, "line {line} is not valid JSON"),
        }
    }
}

impl std::error::Error for JsonError {}

impl Json {
    pub fn parse(bytes: &[u8]) -> Result<Json, JsonError> {
        if bytes.len() > MAX_BYTES {
            return Err(JsonError::TooLarge);
        }
        let bytes = bytes.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(bytes);
        serde_json::from_slice(bytes).map_err(|error| JsonError::Syntax { line: error.line() })
    }

    pub fn object<const N: usize>(mut fields: [(&str, Json); N]) -> Json {
        Json::take_fields(&mut fields)
    }

    /// Apart from `object`, so that there is one copy of it and not one for each length.
    #[inline(never)]
    fn take_fields(fields: &mut [(&str, Json)]) -> Json {
        let mut object = Json::Object(Vec::new());
        fields.iter_mut().for_each(|(key, value)| object.insert(key, std::mem::take(value)));
        object
    }

    /// Adds a field to an object. A null is left out.
    pub fn insert(&mut self, key: &str, value: Json) {
        if let Json::Object(fields) = self
            && !matches!(value, Json::Null)
        {
            fields.push((key.into(), value));
        }
    }

    /// An object with the fields of both, where this one's are found first.
    pub(crate) fn over(&self, other: &Json) -> Json {
        Json::Object([self.fields(), other.fields()].concat())
    }

    pub fn write(&self) -> String {
        let mut out = String::new();
        self.write_to(&mut out);
        out
    }

    /// serde_json's writer would bring `std::io` with it.
    fn write_to(&self, out: &mut String) {
        match self {
            Json::Null => out.push_str("null"),
            Json::Bool(value) => out.push_str(if *value { "true" } else { "false" }),
            Json::Number(digits) => out.push_str(digits),
            Json::Text(text) => write_text(text, out),
            Json::List(items) => {
                out.push('[');
                for (index, item) in items.iter().enumerate() {
                    out.push_str(if index > 0 { "," } else { "" });
                    item.write_to(out);
                }
                out.push(']');
            }
            Json::Object(fields) => {
                out.push('{');
                for (index, (key, value)) in fields.iter().enumerate() {
                    out.push_str(if index > 0 { "," } else { "" });
                    write_text(key, out);
                    out.push(':');
                    value.write_to(out);
                }
                out.push('}');
            }
        }
    }

    /// A missing field reads as null.
    pub fn get(&self, key: &str) -> &Json {
        self.fields().iter().find(|(name, _)| name == key).map_or(&Json::Null, |(_, value)| value)
    }

    /// For files that people write.
    pub fn get_any_case(&self, key: &str) -> &Json {
        let found = self.fields().iter().find(|(name, _)| name.eq_ignore_ascii_case(key));
        found.map_or(&Json::Null, |(_, value)| value)
    }

    pub fn fields(&self) -> &[(String, Json)] {
        if let Json::Object(fields) = self { fields } else { &[] }
    }

    pub fn items(&self) -> &[Json] {
        if let Json::List(items) = self { items } else { &[] }
    }

    /// A string or a number as trimmed text. An empty string counts as absent.
    pub fn text(&self) -> Option<&str> {
        match self {
            Json::Text(text) | Json::Number(text) => Some(text.trim()).filter(|text| !text.is_empty()),
            _ => None,
        }
    }

    /// A whole number, written as a number (`80` or `80.0`), a decimal string or a hex string.
    pub fn uint(&self) -> Option<u64> {
        let text = self.text()?;
        super::hex::parse_quantity(text.strip_suffix(".0").unwrap_or(text))?.try_into().ok()
    }

    /// An error and those that it wraps, the innermost first.
    pub(crate) fn causes(&self) -> Vec<&Json> {
        fn wrapped<'a>(error: &&'a Json) -> Option<&'a Json> {
            let inside = ["originalError", "data", "cause", "error"].map(|key| error.get(key));
            inside.into_iter().find(|inner| !inner.fields().is_empty())
        }
        let mut causes: Vec<_> = std::iter::successors(Some(self), wrapped).collect();
        causes.reverse();
        causes
    }

    pub fn is_true(&self) -> bool {
        matches!(self, Json::Bool(true))
    }

    /// Null, missing or an empty string.
    pub fn is_absent(&self) -> bool {
        matches!(self, Json::Null | Json::Text(_)) && self.text().is_none()
    }
}

impl From<&str> for Json {
    fn from(text: &str) -> Json {
        Json::Text(text.into())
    }
}

impl From<String> for Json {
    fn from(text: String) -> Json {
        Json::Text(text)
    }
}

impl From<u64> for Json {
    fn from(number: u64) -> Json {
        Json::Number(number.to_string())
    }
}

impl<T: Into<Json>> From<Option<T>> for Json {
    fn from(value: Option<T>) -> Json {
        value.map_or(Json::Null, Into::into)
    }
}

fn write_text(text: &str, out: &mut String) {
    out.push('"');
    for letter in text.chars() {
        if matches!(letter, '"' | '\\' | ..' ') {
            out.push_str("\\u00");
            out.push_str(super::hex::encode(&[letter as u8]).get(2..).unwrap_or_default());
        } else {
            out.push(letter);
        }
    }
    out.push('"');
}

impl<'de> Deserialize<'de> for Json {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Json, D::Error> {
        input.deserialize_any(Builder)
    }
}

struct Builder;

/// How serde_json hands over a number that is not a small integer.
const NUMBER_KEY: &str = "$serde_json::private::Number";

impl<'de> de::Visitor<'de> for Builder {
    type Value = Json;

    fn expecting(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.write_str("JSON")
    }

    fn visit_unit<E>(self) -> Result<Json, E> {
        Ok(Json::Null)
    }

    fn visit_bool<E>(self, value: bool) -> Result<Json, E> {
        Ok(Json::Bool(value))
    }

    fn visit_u64<E>(self, value: u64) -> Result<Json, E> {
        Ok(value.into())
    }

    fn visit_i64<E>(self, value: i64) -> Result<Json, E> {
        Ok(Json::Number(value.to_string()))
    }

    // Never called, since numbers stay text. serde's default would link the float formatter.
    fn visit_f64<E>(self, _: f64) -> Result<Json, E> {
        Ok(Json::Null)
    }

    fn visit_str<E>(self, value: &str) -> Result<Json, E> {
        Ok(value.into())
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut input: A) -> Result<Json, A::Error> {
        let mut items = Vec::new();
        while let Some(item) = input.next_element()? {
            items.push(item);
        }
        Ok(Json::List(items))
    }

    fn visit_map<A: MapAccess<'de>>(self, mut input: A) -> Result<Json, A::Error> {
        let mut fields = Vec::new();
        while let Some((Json::Text(key), value)) = input.next_entry()? {
            match value {
                Json::Text(number)
                    if key == NUMBER_KEY && number.bytes().all(|b| b.is_ascii_digit() || b"+-.eE".contains(&b)) =>
                {
                    return Ok(Json::Number(number));
                }
                value => fields.push((key, value)),
            }
        }
        Ok(Json::Object(fields))
    }
}
