//! What a payer's session at their provider has given. Each call for an address may replace the last one, so the
//! current address is derived from the calls that were made.

use crate::config::Config;
use crate::invoice::{AddressQuote, Invoice, Offer, OfferedToken};
use crate::value::money::Decimal;

#[derive(Clone, Debug, Default)]
pub(crate) struct SessionFacts {
    /// The relay's last invoice, which has no destination of its own.
    pub invoice: Option<Invoice>,
    pub offer: Option<Offer>,
    /// What had been received when the offer was read, since a part payment narrows it.
    pub offered_at: Option<Decimal>,
    pub requests: Vec<AddressRequest>,
    /// The payer's pick. While there is one, the quote is put aside.
    pub picked: Option<usize>,
    /// The call that this page is waiting on. What it showed before stands until that is over.
    pub calling: Option<String>,
    /// Calls in a row that have failed, and how many of the last of them were refusals.
    pub failures: u32,
    pub refusals: u32,
    /// No call is made until then, in server time: the relay has said so.
    pub resting_until: i64,
    /// When to ask for the offer again.
    pub retry_at: i64,
}

/// One call for an address.
#[derive(Clone, Debug, Default)]
pub(crate) struct AddressRequest {
    pub name: String,
    pub invoice_id: String,
    /// Server time, and later than that of any call known before it.
    pub asked_at: i64,
    /// What the provider had counted, since a quote is for the rest.
    pub received_before: Decimal,
    /// `None` while nobody knows what the provider did.
    pub quote: Option<AddressQuote>,
    /// It was turned away before it could replace anything.
    pub was_turned_away: bool,
}

impl SessionFacts {
    pub fn tokens(&self) -> &[OfferedToken] {
        self.offer.as_ref().map_or(&[], |offer| &offer.tokens)
    }

    /// One refusal may be a replica's stray 404.
    pub fn is_refused(&self) -> bool {
        self.refusals > 1
    }

    pub fn received(&self) -> Option<Decimal> {
        Some(self.invoice.as_ref()?.deposit()?.received)
    }

    fn last_request(&self) -> Option<&AddressRequest> {
        let counts =
            |request: &&AddressRequest| !request.was_turned_away && self.calling.as_ref() != Some(&request.name);
        self.requests.iter().filter(counts).max_by_key(|request| request.asked_at)
    }

    /// There is none after a call that went unanswered, since that may have replaced the address.
    pub fn quote(&self) -> Option<&AddressQuote> {
        self.last_request()?.quote.as_ref()
    }

    /// Where the quoted token is in the list.
    pub fn quoted(&self) -> Option<usize> {
        let quote = self.quote()?;
        self.tokens().iter().position(|token| token.is(&quote.token))
    }

    pub fn selected(&self) -> usize {
        self.picked.filter(|index| *index < self.tokens().len()).or(self.quoted()).unwrap_or(0)
    }

    /// A quote is for what was due when it was made, so it ends when money arrives.
    pub fn quote_ends_at(&self) -> i64 {
        let request = self.last_request().filter(|request| Some(request.received_before) == self.received());
        request.and_then(|request| request.quote.as_ref()).map_or(0, |quote| quote.expires_at)
    }

    /// The invoice with the quote as its one destination.
    pub fn whole_invoice(&self, config: &Config) -> Option<Invoice> {
        let mut invoice = self.invoice.clone()?;
        if let Some(offer) = &self.offer {
            invoice.merchant = invoice.merchant.or_else(|| offer.merchant.clone());
            invoice.description = offer.description.clone().or(invoice.description);
        }
        if let Some(quote) = self.quote().filter(|_| self.picked.is_none()) {
            invoice.pay_at(quote, self.quote_ends_at(), config);
        }
        Some(invoice)
    }
}
