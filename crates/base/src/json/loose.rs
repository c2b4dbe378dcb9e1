//! Fields of other people's JSON. They leave out and reword things, so one odd field never fails its struct.

use super::{fields::Fields, structs::read};
use crate::value::money::{Decimal, Signed};
use crate::value::{Address, B256, link::Link, text};
use serde::de::{Deserialize, DeserializeOwned, Deserializer};
use serde_json::Value;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Loose<T> {
    /// Missing, null or an empty string.
    #[default]
    Absent,
    /// There, and no `T`.
    Bad,
    Given(T),
}

/// Unix milliseconds, from ISO 8601, or Unix seconds or milliseconds.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Time(pub i64);

/// Empty for anything but a list. Items that are no `T` are left out.
#[derive(Clone, Debug, PartialEq)]
pub struct List<T>(pub Vec<T>);

/// What a [`Loose`] can hold.
pub trait Scalar: Sized {
    fn read(value: &Value) -> Option<Self>;
}

impl<T: Clone> Loose<T> {
    pub fn get(&self) -> Option<T> {
        if let Loose::Given(value) = self { Some(value.clone()) } else { None }
    }

    pub fn is_absent(&self) -> bool {
        matches!(self, Loose::Absent)
    }

    pub fn is_bad(&self) -> bool {
        matches!(self, Loose::Bad)
    }
}

impl Loose<String> {
    /// Text that is safe to show.
    pub fn label(&self, limit: usize) -> Option<String> {
        Some(text::clean(&self.get()?, limit)).filter(|text| !text.is_empty())
    }
}

impl Loose<bool> {
    pub fn is_true(&self) -> bool {
        matches!(self, Loose::Given(true))
    }
}

impl<'de, T: Scalar> Deserialize<'de> for Loose<T> {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        Ok(match Value::deserialize(input) {
            Ok(value) if value.is_absent() => Loose::Absent,
            Ok(value) => T::read(&value).map_or(Loose::Bad, Loose::Given),
            Err(_) => Loose::Bad,
        })
    }
}

impl<T> Default for List<T> {
    fn default() -> Self {
        List(Vec::new())
    }
}

impl<'de, T: DeserializeOwned> Deserialize<'de> for List<T> {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        Ok(List(Value::deserialize(input).unwrap_or_default().items().iter().filter_map(read).collect()))
    }
}

macro_rules! scalars {
    ($($kind:ty => $read:expr,)*) => {$(
        impl Scalar for $kind {
            fn read(value: &Value) -> Option<Self> {
                $read(value)
            }
        }
    )*};
}

scalars! {
    String => |value| Value::text(value).map(String::from),
    u64 => Value::uint,
    u128 => Value::quantity,
    bool => Value::as_bool,
    Vec<u8> => Value::bytes,
    Address => Value::address,
    B256 => Value::hash,
    Decimal => Value::decimal,
    Signed => Value::signed,
    Link => Value::link,
    Time => |value| Value::time(value).map(Time),
}
