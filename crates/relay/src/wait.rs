//! How long a provider has told us to stay away.

use axum::http::HeaderMap;
use jiff::{Timestamp, fmt::rfc2822::DateTimeParser};
use std::time::Duration;

/// So that one stray reply cannot stop the relay for good.
const LONGEST: Duration = Duration::from_secs(3600);

pub(crate) fn in_headers(headers: &HeaderMap) -> Option<Duration> {
    let header = |name| headers.get(name)?.to_str().ok();
    let date = |name| DateTimeParser::new().parse_timestamp(header(name)?).ok();
    let by_date = || {
        let wait = date("retry-after")?.duration_since(date("date").unwrap_or_else(Timestamp::now));
        Some(Duration::try_from(wait).unwrap_or_default().min(LONGEST))
    };
    header("retry-after").and_then(parse).or_else(by_date)
}

/// A bare number is seconds.
pub(crate) fn parse(text: &str) -> Option<Duration> {
    let text = text.trim().to_ascii_lowercase();
    let (count, unit) = text.split_at(text.find(|letter: char| !letter.is_ascii_digit()).unwrap_or(text.len()));
    let seconds = match unit.trim().trim_end_matches('s') {
        "" | "sec" | "second" => 1,
        "min" | "minute" => 60,
        "h" | "hour" => 3600,
        _ => return None,
    };
    Some(Duration::from_secs(count.parse::<u64>().ok()?.saturating_mul(seconds)).min(LONGEST))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_wait_is_read_in_its_unit_and_capped() {
        let waits = [("15 minutes", 900), ("1 Minute", 60), ("30s", 30), ("900", 900), ("9999999999999 hours", 3600)];
        for (text, seconds) in waits {
            assert_eq!(parse(text), Some(Duration::from_secs(seconds)), "{text}");
        }
        assert_eq!(["soon", "-5", "", "5 ms", "3 days"].map(parse), [None; 5]);
    }

    #[test]
    fn a_date_counts_from_the_providers_own_clock() {
        let mut headers = HeaderMap::new();
        headers.insert("date", "Tue, 05 May 2026 06:11:09 GMT".parse().unwrap());
        headers.insert("retry-after", "Tue, 05 May 2026 06:12:39 GMT".parse().unwrap());
        assert_eq!(in_headers(&headers), Some(Duration::from_secs(90)));
    }
}
