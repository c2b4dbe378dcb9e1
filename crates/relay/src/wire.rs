//! What the providers' reply structs are made of. They write a number as a number or a string, and nothing as `null`,
//! `""` or no field at all.

use crate::failure::Failure;
use crate::invoice::{Amount, Shown};
use crate::time::Time;
use paypane_base::value::{money::Decimal, text};
use serde::de::{DeserializeOwned, Error};
use serde::{Deserialize, Deserializer};
use serde_json::value::RawValue;

/// The most that the page shows of a name, and of a list.
pub(crate) const MAX_NAME: usize = 120;
pub(crate) const MAX_LIST: usize = 200;

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Body(String);

impl Body {
    pub(crate) fn new(bytes: &[u8]) -> Body {
        Body(encoding_rs::UTF_8.decode(bytes).0.into_owned())
    }

    /// Real replies may come as `{"data": …}`, where the documented ones are bare.
    pub(crate) fn read<T: DeserializeOwned>(&self) -> Result<T, Failure> {
        #[derive(Deserialize)]
        struct Envelope<'a> {
            #[serde(borrow)]
            data: Option<&'a RawValue>,
        }
        let envelope = self.0.trim_start().starts_with('{').then(|| serde_json::from_str::<Envelope>(&self.0).ok());
        let inner = envelope.flatten().and_then(|envelope| envelope.data).map_or(self.0.as_str(), RawValue::get);
        serde_json::from_str(inner).or(Err(Failure::Malformed("JSON")))
    }

    pub(crate) fn read_whole<T: DeserializeOwned>(&self) -> Option<T> {
        serde_json::from_str(&self.0).ok()
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) enum Scalar {
    #[default]
    Absent,
    Text(String),
    Number(String),
    Flag(bool),
    /// A list or an object.
    Other,
}

impl<'de> Deserialize<'de> for Scalar {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Scalar, D::Error> {
        let raw = <&RawValue>::deserialize(input)?.get();
        Ok(match raw.as_bytes() {
            b"null" => Scalar::Absent,
            b"true" | b"false" => Scalar::Flag(raw == "true"),
            [b'[' | b'{', ..] => Scalar::Other,
            [b'"', ..] => {
                // As bytes, so that half an emoji in a name spoils only that letter.
                let bytes: serde_bytes::ByteBuf = serde_json::from_str(raw).map_err(D::Error::custom)?;
                match String::from_utf8_lossy(&bytes).trim() {
                    "" => Scalar::Absent,
                    text => Scalar::Text(text.into()),
                }
            }
            _ => Scalar::Number(raw.into()),
        })
    }
}

impl Scalar {
    pub(crate) fn text(&self) -> Option<&str> {
        match self {
            Scalar::Text(text) | Scalar::Number(text) => Some(text),
            _ => None,
        }
    }

    pub(crate) fn lower(&self) -> String {
        self.text().unwrap_or_default().to_ascii_lowercase()
    }

    /// In any letter case. What is absent equals nothing.
    pub(crate) fn is_same(&self, other: &Scalar) -> bool {
        self.text().zip(other.text()).is_some_and(|(one, other)| one.eq_ignore_ascii_case(other))
    }

    pub(crate) fn label(&self, limit: usize) -> Option<String> {
        Some(text::clean(self.text()?, limit)).filter(|text| !text.is_empty())
    }

    /// An address, a hash or an id. It is never cleaned up: a changed one would be another.
    pub(crate) fn plain(&self) -> Option<String> {
        self.text().filter(|text| text::is_plain_id(text)).map(Into::into)
    }

    pub(crate) fn uint(&self) -> Option<u64> {
        let text = self.text()?;
        let decimal = || text.strip_suffix(".0").unwrap_or(text).parse().ok();
        text.strip_prefix("0x").map_or_else(decimal, |digits| u64::from_str_radix(digits, 16).ok())
    }

    pub(crate) fn decimal(&self) -> Option<Decimal> {
        Decimal::parse(self.text()?)
    }

    pub(crate) fn time(&self) -> Option<Time> {
        Time::parse(self.text()?)
    }

    pub(crate) fn link(&self) -> Option<String> {
        let url = url::Url::parse(self.text()?).ok()?;
        (matches!(url.scheme(), "http" | "https") && url.username().is_empty()).then(|| url.into())
    }

    pub(crate) fn shown(&self) -> Option<Shown> {
        let (text, digits) = (self.text()?, self.text()?.strip_prefix('-'));
        let size = Decimal::parse(digits.unwrap_or(text))?;
        Some(Shown { size, is_negative: digits.is_some() && !size.is_zero() })
    }

    /// A field may be absent, but never unreadable.
    pub(crate) fn optional<T>(
        &self,
        field: &'static str,
        read: fn(&Scalar) -> Option<T>,
    ) -> Result<Option<T>, Failure> {
        if *self == Scalar::Absent { Ok(None) } else { read(self).map(Some).ok_or(Failure::Malformed(field)) }
    }

    pub(crate) fn name(&self, field: &'static str) -> Result<String, Failure> {
        self.label(MAX_NAME).ok_or(Failure::Malformed(field))
    }

    pub(crate) fn price(&self, field: &'static str) -> Result<Amount, Failure> {
        self.decimal().filter(|amount| !amount.is_zero()).map(Amount).ok_or(Failure::Malformed(field))
    }

    /// Zero when absent. A bad amount is never read as zero, or the payer would be asked for it again.
    pub(crate) fn amount(&self, field: &'static str) -> Result<Amount, Failure> {
        Ok(Amount(self.optional(field, Scalar::decimal)?.unwrap_or_default()))
    }
}

/// For what is only shown, which never makes an invoice unpayable.
pub(crate) fn or_default<'de, D: Deserializer<'de>, T: DeserializeOwned + Default>(input: D) -> Result<T, D::Error> {
    Ok(serde_json::from_str(<&RawValue>::deserialize(input)?.get()).unwrap_or_default())
}

/// Empty when absent.
pub(crate) fn list<'de, D: Deserializer<'de>, T: DeserializeOwned>(input: D) -> Result<Vec<T>, D::Error> {
    match <&RawValue>::deserialize(input)?.get() {
        "null" | "\"\"" => Ok(Vec::new()),
        raw => serde_json::from_str(raw).map_err(D::Error::custom),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn broken_text_spoils_only_itself_and_a_number_keeps_its_digits() {
        let body = Body::new(b"\xEF\xBB\xBF{\"data\": [\"a\\ud83d b\xFF\", 0.10000000000000000001, \" \", {}]}");
        let [name, number, blank, object]: [Scalar; 4] = body.read().unwrap();
        assert_eq!(name.text().unwrap().replace('\u{FFFD}', ""), "a b");
        assert_eq!(number.decimal().unwrap().to_string(), "0.10000000000000000001");
        assert!(blank.amount("paid").unwrap().0.is_zero() && object.amount("paid").is_err());
    }
}
