/// The locale's way of writing things, which the browser already knows.
pub trait Format {
    /// `decimal` is plain ASCII and must not pass through a float. `unit` is a currency code, a symbol or empty.
    fn amount(&self, decimal: &str, unit: &str) -> String;
    /// With the time of day and its zone.
    fn date(&self, unix_millis: i64) -> String;
    /// With no time of day.
    fn day(&self, unix_millis: i64) -> String;
    /// "3 months", or "1 year" for twelve, with the language's own plurals. `None` if the browser lacks the words.
    fn months(&self, count: u32) -> Option<String>;
    /// "in 5 seconds". `None` if the browser lacks the words.
    fn in_seconds(&self, seconds: u32) -> Option<String>;
}

/// For where there is no browser, and so no locale.
pub struct Plain;

impl Format for Plain {
    fn amount(&self, decimal: &str, unit: &str) -> String {
        format!("{decimal} {unit}")
    }

    fn date(&self, unix_millis: i64) -> String {
        unix_millis.to_string()
    }

    fn day(&self, unix_millis: i64) -> String {
        unix_millis.to_string()
    }

    fn months(&self, _: u32) -> Option<String> {
        None
    }

    fn in_seconds(&self, _: u32) -> Option<String> {
        None
    }
}
