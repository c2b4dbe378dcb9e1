//! Dates as Unix milliseconds.

use super::json::Json;

pub(crate) const DAY: i64 = 86_400_000;

/// ISO 8601, with UTC assumed where there is no zone.
pub fn parse_iso(text: &str) -> Option<i64> {
    let (date, time) = text.split_once(['T', 't', ' ']).unwrap_or((text, "00:00:00"));
    let (time, zone) = time.split_at_checked(time.find(['Z', 'z', '+', '-']).unwrap_or(time.len()))?;
    let (time, fraction) = time.split_once('.').unwrap_or((time, ""));
    let [year, month, day] = three_numbers(date, '-')?;
    let millis = number(format!("{fraction}000").get(..3)?)?;
    let offset = match zone.split_at_checked(1) {
        None | Some(("Z" | "z", "")) => 0,
        Some((sign @ ("+" | "-"), rest)) => {
            let minutes = rest.get(2..)?.trim_start_matches(':');
            let minutes = number(rest.get(..2)?)? * 60 + if minutes.is_empty() { 0 } else { number(minutes)? };
            if sign == "-" { -minutes } else { minutes }
        }
        _ => return None,
    };
    Some(unix_millis(year, month, day, time)? + millis - offset * 60_000)
}

/// `Tue, 05 May 2026 06:11:09 GMT`
pub fn parse_http_date(text: &str) -> Option<i64> {
    const MONTHS: [&str; 12] = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];
    let mut parts = text.split(' ').skip(1);
    let (day, month, year, time) = (parts.next()?, parts.next()?, parts.next()?, parts.next()?);
    let month = MONTHS.iter().position(|name| *name == month)? as i64 + 1;
    unix_millis(number(year)?, month, number(day)?, time)
}

/// ISO 8601 in UTC.
pub fn to_iso(millis: i64) -> String {
    let ([year, month, day], in_day) = (date_of(millis), millis.rem_euclid(DAY));
    let (hour, minute, second) = (in_day / 3_600_000, in_day / 60_000 % 60, in_day / 1000 % 60);
    format!("{year:04}-{month:02}-{day:02}T{hour:02}:{minute:02}:{second:02}.{:03}Z", in_day % 1000)
}

/// The year, the month and the day, in UTC.
pub(crate) fn date_of(millis: i64) -> [i64; 3] {
    let days = millis.div_euclid(DAY);
    let year = (1970 + days / 366..).find(|year| day_number(year + 1, 1, 1) > days).unwrap_or(1970);
    let month = (1..=12).rev().find(|month| day_number(year, *month, 1) <= days).unwrap_or(1);
    [year, month, days - day_number(year, month, 1) + 1]
}

/// The same day and time so many calendar months on, or the last day of a month that is too short.
pub(crate) fn add_months(millis: i64, months: u32) -> i64 {
    let [year, month, day] = date_of(millis);
    let count = year * 12 + month - 1 + i64::from(months);
    let (year, month) = (count / 12, count % 12 + 1);
    day_number(year, month, day).min(day_number(year, month + 1, 1) - 1) * DAY + millis.rem_euclid(DAY)
}

impl Json {
    /// ISO 8601, or Unix seconds or milliseconds.
    pub fn time(&self) -> Option<i64> {
        let text = self.text()?;
        match super::hex::parse_quantity(text.split('.').next()?) {
            Some(seconds @ ..100_000_000_000) => Some(seconds as i64 * 1000),
            Some(millis @ ..100_000_000_000_000) => Some(millis as i64),
            _ => parse_iso(text),
        }
    }
}

fn unix_millis(year: i64, month: i64, day: i64, time: &str) -> Option<i64> {
    let [hour, minute, second] = three_numbers(time, ':')?;
    let in_range = (1970..=9999).contains(&year) && (1..=12).contains(&month) && day >= 1;
    let days = day_number(year, month, day);
    let exists = in_range && days < day_number(year, month + 1, 1) && hour < 24 && minute < 60 && second <= 60;
    exists.then_some((days * 86_400 + hour * 3600 + minute * 60 + second) * 1000)
}

/// Days since 1970. Counting years from March puts the leap day last; month 13 is the next January.
fn day_number(year: i64, month: i64, day: i64) -> i64 {
    let (year, month) = if month < 3 { (year - 1, month + 9) } else { (year, month - 3) };
    year * 365 + year / 4 - year / 100 + year / 400 + (153 * month + 2) / 5 + day - 719_469
}

fn three_numbers(text: &str, separator: char) -> Option<[i64; 3]> {
    let mut parts = text.split(separator).map(number);
    let numbers = [parts.next()??, parts.next()??, parts.next().unwrap_or((separator == ':').then_some(0))?];
    parts.next().is_none().then_some(numbers)
}

fn number(text: &str) -> Option<i64> {
    (text.len() <= 4 && text.bytes().all(|byte| byte.is_ascii_digit())).then(|| text.parse().ok())?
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
