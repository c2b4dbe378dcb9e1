//! How long a provider has told us to stay away.

use axum::http::HeaderMap;
use paypane_core::ports::Reply;
use paypane_core::value::json::Json;
use std::time::Duration;

/// So that one stray reply cannot stop the relay for good.
const LONGEST: Duration = Duration::from_secs(3600);

pub fn in_headers(headers: &HeaderMap) -> Option<Duration> {
    let header = |name| Some(headers.get(name)?.to_str().ok()?.to_owned());
    let advice = Reply { date: header("date"), retry_after: header("retry-after"), ..Reply::default() };
    let by_date = || advice.retry_after_millis().map(|millis| Duration::from_millis(millis.unsigned_abs()));
    advice.retry_after.as_deref().and_then(parse).or_else(by_date)
}

/// Pepay writes `"retry_after": "15 minutes"`.
pub fn in_body(body: &Json) -> Option<Duration> {
    [body, body.get("error"), body.get("data")].iter().find_map(|part| parse(part.get("retry_after").text()?))
}

/// A bare number is seconds.
fn parse(text: &str) -> Option<Duration> {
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
}
