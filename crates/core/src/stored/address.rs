//! `paypane:act:address:*`, and a released page's `paypane:quote:*`.

use crate::invoice::AddressQuote;
use crate::journal::{Record, Unreadable, flag};
use crate::state::AddressRequest;
use crate::value::{json::Json, time::DAY};

const VERSION: u64 = 1;
const KEEP: i64 = 7 * DAY;

impl Record for AddressRequest {
    const PREFIX: &str = "paypane:act:address:";
    const RELEASED_PREFIX: Option<&str> = Some("paypane:quote:");

    fn name(&self) -> String {
        self.name.clone()
    }

    fn write(&self) -> String {
        let record = Json::object([
            ("version", VERSION.into()),
            ("invoiceId", self.invoice_id.as_str().into()),
            ("askedAt", self.asked_at.unsigned_abs().into()),
            ("receivedBefore", self.received_before.to_string().into()),
            ("quote", self.quote.as_ref().map(AddressQuote::write).into()),
            ("turnedAway", flag(self.was_turned_away)),
        ]);
        record.write()
    }

    fn read(name: &str, stored: &str) -> Result<AddressRequest, Unreadable> {
        let json = Unreadable::check(stored, VERSION)?;
        Ok(AddressRequest {
            name: name.into(),
            invoice_id: json.get("invoiceId").text().ok_or(Unreadable::Rubbish)?.into(),
            asked_at: json.get("askedAt").time().ok_or(Unreadable::Rubbish)?,
            received_before: json.get("receivedBefore").decimal().ok_or(Unreadable::Rubbish)?,
            quote: AddressQuote::read(json.get("quote")),
            was_turned_away: json.get("turnedAway").is_true(),
        })
    }

    /// That page kept the last quote alone, under the invoice's id. The provider's quotes last five minutes.
    fn import(name: &str, stored: &str) -> Result<AddressRequest, Unreadable> {
        let json = Unreadable::check(stored, VERSION)?;
        let quote = AddressQuote::read(&json).ok_or(Unreadable::Rubbish)?;
        Ok(AddressRequest {
            name: format!("{name}@{}", quote.expires_at),
            invoice_id: name.into(),
            asked_at: quote.expires_at - 300_000,
            received_before: json.get("receivedBefore").decimal().unwrap_or_default(),
            quote: Some(quote),
            was_turned_away: false,
        })
    }

    fn merge(&mut self, other: &AddressRequest) {
        self.quote = self.quote.take().or_else(|| other.quote.clone());
        self.was_turned_away |= other.was_turned_away;
    }

    fn keep_until(&self) -> i64 {
        self.asked_at + KEEP
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::state::SessionFacts;

    const STORED: &str = include_str!("act-address-v1.json");

    #[test]
    fn version_1_opens_whole() {
        assert_eq!(AddressRequest::read("a", STORED).unwrap().write(), STORED.trim());
    }

    #[test]
    fn a_later_call_takes_the_address_away_unless_it_was_turned_away() {
        let answered = AddressRequest::read("a", STORED).unwrap();
        let has_address = |offset, was_turned_away| {
            let other = AddressRequest { asked_at: answered.asked_at + offset, was_turned_away, ..Default::default() };
            SessionFacts { requests: vec![answered.clone(), other], ..SessionFacts::default() }.quote().is_some()
        };
        assert_eq!([has_address(1, false), has_address(1, true), has_address(-1, false)], [false, true, true]);
    }
}
