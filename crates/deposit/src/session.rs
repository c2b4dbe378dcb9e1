//! What a payer's session at their provider has given. Each call for an address may replace the last one, so the
//! current address is derived from the calls that this browser has made, and from the relay's list of everyone's.

use crate::offer::{Offer, Quote, Token};
use crate::records::Request;
use paypane_base::value::money::Decimal;
use paypane_engine::state::Known;

#[derive(Clone, Debug, Default)]
pub(crate) struct Session {
    pub offer: Option<Offer>,
    pub reading: Known<()>,
    /// When the offer was asked for, in server time.
    pub offered_at: i64,
    pub requests: Vec<Request>,
    /// The payer's pick. While there is one, the quote is put aside.
    pub picked: Option<Token>,
    /// The call that this page is waiting on. What it showed before stands until that is over.
    pub calling: Option<String>,
    /// Calls in a row that have failed, and how many of the last of them were refusals.
    pub failures: u32,
    pub refusals: u32,
    /// No call is made until then, in server time: the relay has said so.
    pub resting_until: i64,
}

impl Session {
    pub(crate) fn tokens(&self) -> &[Token] {
        self.offer.as_ref().map_or(&[], |offer| &offer.tokens.0)
    }

    /// One refusal may be a replica's stray 404.
    pub(crate) fn is_refused(&self) -> bool {
        self.refusals > 1
    }

    fn last_request(&self) -> Option<&Request> {
        let counts = |request: &&Request| !request.was_turned_away && self.calling.as_ref() != Some(&request.name);
        self.requests.iter().filter(counts).max_by_key(|request| request.asked_at)
    }

    /// There is none after a call that went unanswered, since that may have replaced the address.
    pub(crate) fn quote(&self) -> Option<Quote> {
        self.last_request()?.quote()
    }

    /// A quote is for what was due when it was made, so it ends when money arrives. It ends too when another device
    /// replaces its address.
    pub(crate) fn quote_ends_at(&self, received: Decimal) -> Option<i64> {
        let (request, quote) = self.last_request().zip(self.quote())?;
        let is_replaced = self.offer.as_ref().filter(|_| self.offered_at >= request.asked_at).is_some_and(|offer| {
            offer.unanswered.is_true() || offer.addresses.0.last().is_some_and(|last| last.address != quote.address)
        });
        Some(if is_replaced || request.received_before != received { 0 } else { quote.expires_at })
    }

    /// Whether the relay would answer a call for this token with the quote that it gave last.
    pub(crate) fn has_standing_quote(&self, token: &Token, now: i64) -> bool {
        let offer = self.offer.as_ref().filter(|offer| !offer.unanswered.is_true());
        offer
            .and_then(|offer| offer.addresses.0.last())
            .is_some_and(|last| last.token.is(token) && last.expires_at > now)
    }

    /// The payer's pick, else the token that was quoted last, here or on another device, else the first.
    pub(crate) fn selected(&self) -> Option<&Token> {
        let given = self.offer.as_ref().and_then(|offer| Some(offer.addresses.0.last()?.token.clone()));
        let mut wanted = [self.picked.clone(), self.quote().map(|quote| quote.token), given].into_iter().flatten();
        wanted.find_map(|wanted| self.tokens().iter().find(|token| token.is(&wanted))).or(self.tokens().first())
    }
}
