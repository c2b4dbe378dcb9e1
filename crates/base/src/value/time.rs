//! Dates as Unix milliseconds.

use chrono::{DateTime, Datelike, Months, SecondsFormat, Utc};

pub const DAY: i64 = 86_400_000;

/// ISO 8601. The seconds or the whole time may be left out, and with no zone it is UTC.
pub fn parse_iso(text: &str) -> Option<i64> {
    let text = text.replacen(['T', 't'], " ", 1);
    let read = |ending| {
        let text = format!("{text}{ending}");
        ["%F %T%.f%#z", "%F %R%#z"].iter().find_map(|form| DateTime::parse_from_str(&text, form).ok())
    };
    let time = ["", "Z", " 00:00Z"].into_iter().find_map(read)?;
    (1970..=9999).contains(&time.naive_utc().year()).then(|| time.timestamp_millis())
}

/// `Tue, 05 May 2026 06:11:09 GMT`
pub fn parse_http_date(text: &str) -> Option<i64> {
    Some(DateTime::parse_from_rfc2822(text.split_once(", ")?.1).ok()?.timestamp_millis())
}

/// ISO 8601 in UTC.
pub fn to_iso(millis: i64) -> String {
    utc(millis).to_rfc3339_opts(SecondsFormat::Millis, true)
}

/// The year, the month and the day, in UTC.
pub fn date_of(millis: i64) -> [i64; 3] {
    let date = utc(millis).naive_utc();
    [date.year().into(), date.month().into(), date.day().into()]
}

/// The same day and time so many calendar months on, or the last day of a month that is too short.
pub fn add_months(millis: i64, months: u32) -> i64 {
    let later = utc(millis).naive_utc().checked_add_months(Months::new(months));
    later.map_or(DateTime::<Utc>::MAX_UTC, |later| later.and_utc()).timestamp_millis()
}

fn utc(millis: i64) -> DateTime<Utc> {
    DateTime::from_timestamp_millis(millis).unwrap_or(DateTime::<Utc>::MAX_UTC)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn months_keep_the_day_and_the_time_where_they_can() {
        let later = |months| to_iso(add_months(parse_iso("2027-12-31T08:30:00Z").unwrap(), months));
        assert_eq!(
            [1, 2, 14].map(later),
            ["2028-01-31", "2028-02-29", "2029-02-28"].map(|day| format!("{day}T08:30:00.000Z"))
        );
    }
}
