use paypane_engine::screen::Format;
use wasm_bindgen::prelude::*;

#[wasm_bindgen(raw_module = "./js/intl.js")]
extern "C" {
    #[wasm_bindgen(js_name = formatAmount)]
    fn format_amount(language: &str, decimal: &str, unit: &str) -> String;
    #[wasm_bindgen(js_name = formatDate)]
    fn format_date(language: &str, unix_millis: f64, has_time: bool) -> String;
    #[wasm_bindgen(js_name = formatMonths)]
    fn format_months(language: &str, count: u32) -> Option<String>;
    #[wasm_bindgen(js_name = formatInSeconds)]
    fn format_in_seconds(language: &str, seconds: u32) -> Option<String>;
}

/// The browser's `Intl`, for a language tag.
pub struct Intl<'a>(pub &'a str);

impl Format for Intl<'_> {
    fn amount(&self, decimal: &str, unit: &str) -> String {
        format_amount(self.0, decimal, unit)
    }

    fn date(&self, unix_millis: i64) -> String {
        format_date(self.0, unix_millis as f64, true)
    }

    fn day(&self, unix_millis: i64) -> String {
        format_date(self.0, unix_millis as f64, false)
    }

    fn months(&self, count: u32) -> Option<String> {
        format_months(self.0, count)
    }

    fn in_seconds(&self, seconds: u32) -> Option<String> {
        format_in_seconds(self.0, seconds)
    }
}
