//! Exact amounts. Whatever a payer owes is rounded up, never down.

use alloy_primitives::U256;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};
use std::fmt;

/// An amount in a token's smallest unit.
pub type Units = u128;

pub const MAX_DIGITS: usize = 36;
pub const BPS: u128 = 10_000;

/// A decimal number that is not negative: `digits / 10^scale`, with no trailing zeros in the fraction.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Decimal {
    digits: u128,
    scale: u8,
}

impl Decimal {
    pub const ZERO: Decimal = Decimal { digits: 0, scale: 0 };
    pub const ONE: Decimal = Decimal { digits: 1, scale: 0 };

    pub fn from_units(mut digits: Units, mut scale: u8) -> Decimal {
        while scale > 0 && digits.is_multiple_of(10) {
            digits /= 10;
            scale -= 1;
        }
        Decimal { digits, scale }
    }

    /// Reads `10`, `49.99` or `1E-8`, with at most [`MAX_DIGITS`] digits and as many decimal places.
    pub fn parse(text: &str) -> Option<Decimal> {
        if text.len() > 100 {
            return None;
        }
        let (number, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
        let (whole, fraction) = number.split_once('.').unwrap_or((number, ""));
        if whole.len() + fraction.len() == 0 || !whole.bytes().chain(fraction.bytes()).all(|b| b.is_ascii_digit()) {
            return None;
        }
        let fraction = fraction.trim_end_matches('0');
        let scale = (fraction.len() as i64).checked_sub(exponent.parse().ok()?)?;
        let digits = super::hex::parse_quantity(&format!("0{whole}{fraction}"))?;
        let digits = digits.checked_mul(power(u8::try_from(scale.min(0).unsigned_abs()).ok()?)?)?;
        let value = Decimal::from_units(digits, u8::try_from(scale.max(0)).ok()?);
        (value.digits < power(MAX_DIGITS as u8)? && usize::from(value.scale) <= MAX_DIGITS).then_some(value)
    }

    pub fn is_zero(self) -> bool {
        self.digits == 0
    }

    /// The units of a token with `decimals` that cover this amount, at one token each.
    pub fn to_units(self, decimals: u8) -> Option<Units> {
        self.units_at(Decimal::ONE, decimals)
    }

    /// The units of a token with `decimals` that cover this amount when a whole token costs `price`.
    pub fn units_at(self, price: Decimal, decimals: u8) -> Option<Units> {
        let (up, down) = (decimals.checked_add(price.scale)?, self.scale);
        let units = mul_div(self.digits, power(up.saturating_sub(down))?, price.digits)?;
        mul_div(units, 1, power(down.saturating_sub(up))?)
    }

    /// The product, rounded up to `places`.
    pub fn times(self, other: Decimal, places: u8) -> Option<Decimal> {
        let scale = self.scale.checked_add(other.scale)?;
        let units = mul_div(self.digits, other.digits, power(scale.saturating_sub(places))?)?;
        Some(Decimal::from_units(units, scale.min(places)))
    }

    pub fn plus(self, other: Decimal) -> Option<Decimal> {
        let scale = self.scale.max(other.scale);
        Some(Decimal::from_units(self.to_units(scale)?.checked_add(other.to_units(scale)?)?, scale))
    }

    /// The difference, or zero when `other` is the larger.
    pub fn less(self, other: Decimal) -> Option<Decimal> {
        let scale = self.scale.max(other.scale);
        Some(Decimal::from_units(self.to_units(scale)?.saturating_sub(other.to_units(scale)?), scale))
    }

    /// The part of this amount that is covered when `paid` of `total` is, rounded down to `places`.
    pub fn covered(self, paid: Decimal, total: Decimal, places: u8) -> Option<Decimal> {
        let scale = paid.scale.max(total.scale);
        let (whole, paid, total) = (self.to_units(places)?, paid.to_units(scale)?, total.to_units(scale)?);
        Some(Decimal::from_units(ratio(whole, paid, total)?.0, places))
    }

    /// To the nearest, for a price that is only shown.
    pub fn rounded(self, places: u8) -> Decimal {
        let next = self.truncated(places.saturating_add(1));
        let carry = u128::from(next.scale > places && next.digits % 10 >= 5);
        self.truncated(places).plus(Decimal::from_units(carry, places)).unwrap_or(self)
    }

    /// Cut to `places` for display, so that a balance never looks larger than it is.
    pub fn truncated(self, places: u8) -> Decimal {
        let cut = self.scale.saturating_sub(places);
        Decimal::from_units(power(cut).map_or(0, |unit| self.digits / unit), self.scale - cut)
    }
}

/// An amount that is only shown, and may be negative.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Signed {
    pub size: Decimal,
    pub is_negative: bool,
}

impl From<Decimal> for Signed {
    fn from(size: Decimal) -> Signed {
        Signed { size, is_negative: false }
    }
}

/// A number of a currency or a token, for people to read.
#[derive(Clone, Debug, PartialEq)]
pub struct Amount {
    pub number: Decimal,
    /// An ISO 4217 code, or a token's symbol.
    pub unit: String,
}

impl Decimal {
    pub fn of(self, unit: &str) -> Amount {
        Amount { number: self, unit: unit.into() }
    }
}

/// Plain ASCII, as it is copied and sent.
impl fmt::Display for Decimal {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let scale = usize::from(self.scale);
        let mut text = self.digits.to_string();
        while text.len() <= scale {
            text.insert(0, '0');
        }
        if scale > 0 {
            text.insert(text.len() - scale, '.');
        }
        out.write_str(&text)
    }
}

impl Serialize for Decimal {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        out.serialize_str(&self.to_string())
    }
}

impl<'de> Deserialize<'de> for Decimal {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Decimal, D::Error> {
        Decimal::parse(&String::deserialize(input)?).ok_or_else(|| de::Error::custom("not a decimal number"))
    }
}

/// `value × times / over`, rounded up.
pub fn mul_div(value: u128, times: u128, over: u128) -> Option<u128> {
    let (quotient, remainder) = ratio(value, times, over)?;
    quotient.checked_add((remainder > 0).into())
}

/// A fee of `bps`, rounded down as routers do.
pub fn share(amount: Units, bps: u16) -> Option<Units> {
    Some(ratio(amount, bps.into(), BPS)?.0)
}

pub fn add_bps(value: Units, bps: u16) -> Option<Units> {
    mul_div(value, BPS + u128::from(bps), BPS)
}

/// Rounds up to `count` significant digits, so that the amount shown can be the amount sent.
pub fn round_up_to_digits(value: Units, count: u8) -> Option<Units> {
    let length = value.checked_ilog10().unwrap_or(0) as u8 + 1;
    let step = power(length.saturating_sub(count))?;
    value.div_ceil(step).checked_mul(step)
}

fn power(exponent: u8) -> Option<u128> {
    10u128.checked_pow(exponent.into())
}

/// The quotient and remainder of `value × times / over`. The product may pass 128 bits.
fn ratio(value: u128, times: u128, over: u128) -> Option<(u128, u128)> {
    let over = U256::from(Some(over).filter(|over| *over > 0)?);
    let (quotient, remainder) = (U256::from(value) * U256::from(times)).div_rem(over);
    Some((quotient.try_into().ok()?, remainder.try_into().ok()?))
}
