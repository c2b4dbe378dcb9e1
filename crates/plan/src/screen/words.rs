//! A plan's amounts and dates, in words.

use crate::terms::Terms;
use paypane_base::value::money::{Decimal, Units};
use paypane_base::value::{Address, hex, text, time};
use paypane_engine::notice::Report;
use paypane_engine::screen::{Voice, parts::Words};

pub(super) fn units(voice: &Voice, terms: &Terms, units: Units) -> Words {
    if units == Units::MAX {
        return Words::verbatim("∞");
    }
    voice.amount(Decimal::from_units(units, terms.token.decimals), &terms.token.symbol)
}

/// "9.99 USDC every month"
pub(super) fn price(voice: &Voice, terms: &Terms) -> Words {
    let amount = units(voice, terms, terms.amount);
    match terms.label.months {
        None => amount,
        Some(1) => voice.fill("monthly", "amount", &amount),
        Some(12) => voice.fill("yearly", "amount", &amount),
        Some(count) => {
            let (period, count) = (period(voice, count), Words::verbatim(&count.to_string()));
            voice.fill_all("everyMonths", &[("amount", &amount), ("period", &period), ("count", &count)])
        }
    }
}

/// "3 months", or "1 year" for twelve.
pub(super) fn period(voice: &Voice, months: u32) -> Words {
    let (key, count) = match months {
        12 => ("year", 1),
        _ if months.is_multiple_of(12) => ("years", months / 12),
        _ => ("months", months),
    };
    let own = || voice.fill(key, "count", &Words::verbatim(&count.to_string()));
    voice.format.months(months).map_or_else(own, |words| Words::prose(&words))
}

/// The manager's documents disagree on days after the 28th, so those are not promised.
pub(super) fn day(voice: &Voice, millis: i64) -> Words {
    let ([.., day], date) = (time::date_of(millis), Words::verbatim(&voice.format.day(millis)));
    if day > 28 { voice.fill("picker.about", "amount", &date) } else { date }
}

pub(super) fn about(voice: &Voice, key: &str, account: Address) -> Words {
    voice.fill(key, "address", &Words::verbatim(&text::shorten(&hex::checksummed(account))))
}

pub(super) fn sentence(voice: &Voice, report: &Report) -> Words {
    let notice = voice.notice(report);
    notice.title.then(". ", &notice.body)
}
