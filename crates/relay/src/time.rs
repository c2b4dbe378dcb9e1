//! Times as the relay keeps, reads and writes them.

use jiff::{Timestamp, civil, tz::Offset};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de::Error};
use std::ops::{Add, Sub};
use std::time::Duration;

/// Unix milliseconds, written as ISO 8601.
#[derive(Clone, Copy, Debug, Eq, Ord, PartialEq, PartialOrd)]
pub(crate) struct Time(pub i64);

impl Time {
    pub(crate) fn now() -> Time {
        Time(Timestamp::now().as_millisecond())
    }

    /// ISO 8601, in UTC where it names no zone; or Unix seconds or milliseconds.
    pub(crate) fn parse(text: &str) -> Option<Time> {
        match text.split('.').next()?.parse::<i64>() {
            Ok(seconds @ 0..100_000_000_000) => Some(Time(seconds * 1000)),
            Ok(millis @ 0..100_000_000_000_000) => Some(Time(millis)),
            _ => {
                let in_utc = || Offset::UTC.to_timestamp(text.parse::<civil::DateTime>().ok()?).ok();
                text.parse().ok().or_else(in_utc).map(|time: Timestamp| Time(time.as_millisecond()))
            }
        }
    }

    /// In UTC, and in the form that spreadsheets take for a time.
    pub(crate) fn for_people(self) -> String {
        self.timestamp().strftime("%F %T").to_string()
    }

    pub(crate) fn timestamp(self) -> Timestamp {
        Timestamp::from_millisecond(self.0).unwrap_or_default()
    }
}

impl Add<Duration> for Time {
    type Output = Time;

    fn add(self, span: Duration) -> Time {
        Time(self.0.saturating_add(span.as_millis().try_into().unwrap_or(i64::MAX)))
    }
}

/// Zero if `earlier` is later.
impl Sub for Time {
    type Output = Duration;

    fn sub(self, earlier: Time) -> Duration {
        Duration::from_millis(self.0.saturating_sub(earlier.0).try_into().unwrap_or(0))
    }
}

impl Serialize for Time {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        out.collect_str(&format_args!("{:.3}", self.timestamp()))
    }
}

impl<'de> Deserialize<'de> for Time {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Time, D::Error> {
        Time::parse(&String::deserialize(input)?).ok_or_else(|| D::Error::custom("not a time"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_published_form_is_the_same_time() {
        let forms = ["2026-05-05T06:11:09Z", "2026-05-05T08:11:09+02:00", "2026-05-05 06:11:09.000400", "1777961469"];
        for text in forms.into_iter().chain(["1777961469.0", "1777961469000"]) {
            assert_eq!(serde_json::to_value(Time::parse(text)).unwrap(), "2026-05-05T06:11:09.000Z", "{text}");
        }
        assert_eq!(["soon", "-5", "2026-02-30T00:00:00Z"].map(Time::parse), [None; 3]);
    }
}
