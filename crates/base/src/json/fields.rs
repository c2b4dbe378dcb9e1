//! Reads a [`Value`] whose shape is open. Whatever is missing, or of another kind, is `None`.

use crate::value::money::{Decimal, Signed};
use crate::value::{Address, B256, hex, link::Link, text, time};
use serde_json::Value;

pub trait Fields {
    /// A missing field reads as null.
    fn at(&self, key: &str) -> &Value;
    /// For files that people write.
    fn at_any_case(&self, key: &str) -> &Value;
    fn entries(&self) -> Vec<(&str, &Value)>;
    fn items(&self) -> &[Value];
    /// A string or a number as trimmed text. An empty string counts as absent.
    fn text(&self) -> Option<&str>;
    /// Text that is safe to show.
    fn label(&self, limit: usize) -> Option<String>;
    /// A whole number, written as a number (`80` or `80.0`), a decimal string or a hex string.
    fn uint(&self) -> Option<u64>;
    fn quantity(&self) -> Option<u128>;
    fn bytes(&self) -> Option<Vec<u8>>;
    /// An address from a machine, whose letter case carries no checksum worth checking.
    fn address(&self) -> Option<Address>;
    fn hash(&self) -> Option<B256>;
    fn decimal(&self) -> Option<Decimal>;
    fn signed(&self) -> Option<Signed>;
    /// Unix milliseconds, from ISO 8601, or Unix seconds or milliseconds.
    fn time(&self) -> Option<i64>;
    fn link(&self) -> Option<Link>;
    fn is_true(&self) -> bool;
    /// Null, missing or an empty string.
    fn is_absent(&self) -> bool;
    /// An error and those that it wraps, the innermost first.
    fn causes(&self) -> Vec<&Value>;
}

impl Fields for Value {
    fn at(&self, key: &str) -> &Value {
        self.get(key).unwrap_or(&Value::Null)
    }

    fn at_any_case(&self, key: &str) -> &Value {
        let found = self.as_object().and_then(|fields| fields.iter().find(|(name, _)| name.eq_ignore_ascii_case(key)));
        found.map_or(&Value::Null, |(_, value)| value)
    }

    fn entries(&self) -> Vec<(&str, &Value)> {
        self.as_object().map_or(Vec::new(), |fields| fields.iter().map(|(key, value)| (key.as_str(), value)).collect())
    }

    fn items(&self) -> &[Value] {
        self.as_array().map_or(&[], Vec::as_slice)
    }

    fn text(&self) -> Option<&str> {
        let text = self.as_str().or_else(|| Some(self.as_number()?.as_str()))?;
        Some(text.trim()).filter(|text| !text.is_empty())
    }

    fn label(&self, limit: usize) -> Option<String> {
        Some(text::clean(self.text()?, limit)).filter(|text| !text.is_empty())
    }

    fn uint(&self) -> Option<u64> {
        let text = self.text()?;
        hex::parse_quantity(text.strip_suffix(".0").unwrap_or(text))?.try_into().ok()
    }

    fn quantity(&self) -> Option<u128> {
        hex::parse_quantity(self.text()?)
    }

    fn bytes(&self) -> Option<Vec<u8>> {
        hex::decode(self.text()?)
    }

    fn address(&self) -> Option<Address> {
        Address::try_from(self.bytes()?.as_slice()).ok()
    }

    fn hash(&self) -> Option<B256> {
        B256::try_from(self.bytes()?.as_slice()).ok()
    }

    fn decimal(&self) -> Option<Decimal> {
        Decimal::parse(self.text()?)
    }

    fn signed(&self) -> Option<Signed> {
        let (text, digits) = (self.text()?, self.text()?.strip_prefix('-'));
        let size = Decimal::parse(digits.unwrap_or(text))?;
        Some(Signed { size, is_negative: digits.is_some() && !size.is_zero() })
    }

    fn time(&self) -> Option<i64> {
        let text = self.text()?;
        match hex::parse_quantity(text.split('.').next()?) {
            Some(seconds @ ..100_000_000_000) => Some(seconds as i64 * 1000),
            Some(millis @ ..100_000_000_000_000) => Some(millis as i64),
            _ => time::parse_iso(text),
        }
    }

    fn link(&self) -> Option<Link> {
        Link::parse(self.text()?)
    }

    fn is_true(&self) -> bool {
        matches!(self, Value::Bool(true))
    }

    fn is_absent(&self) -> bool {
        matches!(self, Value::Null | Value::String(_)) && self.text().is_none()
    }

    fn causes(&self) -> Vec<&Value> {
        fn wrapped<'a>(error: &&'a Value) -> Option<&'a Value> {
            let inside = ["originalError", "data", "cause", "error"].map(|key| error.at(key));
            inside.into_iter().find(|inner| !inner.entries().is_empty())
        }
        let mut causes: Vec<_> = std::iter::successors(Some(self), wrapped).collect();
        causes.reverse();
        causes
    }
}
