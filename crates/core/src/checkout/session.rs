//! Asks the relay, in the payer's session, for the tokens on offer and for an address.

use super::Checkout;
use crate::ports::within;
use crate::state::attempt::Unreadable;
use crate::state::{Phase, Problem, Step};
use crate::value::{json::Json, reply};

/// Followed by the invoice's id.
const QUOTE_PREFIX: &str = "paypane:quote:";
const VERSION: u64 = 1;
const KEEP_QUOTE: i64 = 7 * 86_400_000;
/// The relay makes up to four calls for one of ours.
const TIMEOUT: i64 = 20_000;

impl Checkout {
    /// Takes in an invoice whose destination comes from the session.
    pub(super) fn learn_session_invoice(&self, invoice: Json) {
        self.state.borrow_mut().session.invoice = invoice;
        self.read_stored_quote();
    }

    /// Another tab may have made a newer address. Old ones and rubbish are removed on the way.
    fn read_stored_quote(&self) {
        let (own_key, mut state) = (self.quote_key(), self.state.borrow_mut());
        for (key, stored) in self.ports.storage.entries(QUOTE_PREFIX) {
            match Unreadable::check(&stored, VERSION) {
                Ok(quote) if key == own_key => state.session.quote = quote,
                Ok(quote) if quote.get("expiresAt").time() > Some(self.now() - KEEP_QUOTE) => {}
                Err(Unreadable::Newer) => {}
                _ => self.ports.storage.remove(&key),
            }
        }
        state.learn_session();
    }

    pub(super) async fn read_offer(&self) {
        let received = self.state().session.invoice.get("received").decimal();
        if received == self.state().session.offered_at || !self.state().is_payable() {
            return;
        }
        let offer = self.ask_in_session("/tokens", None).await;
        self.update(|state| {
            state.session.is_refused = offer == Err(Problem::SessionRefused);
            match offer {
                Ok(offer) => {
                    state.problem.take_if(|problem| *problem == Problem::ApiUnreachable);
                    state.session.picked = None;
                    state.session.offer = offer;
                }
                Err(Problem::SessionRefused) => {}
                Err(problem) => return state.report(problem),
            }
            state.session.offered_at = received;
            state.learn_session();
        });
    }

    /// Each call may rotate the address, so one that still holds for this token is used again.
    pub(super) async fn get_address(&self) {
        if !self.update(|state| state.phase() == Phase::Open && state.begin(Step::Checking)) {
            return;
        }
        self.read_stored_quote();
        let facts = self.state().session.clone();
        let is_held = facts.quoted() == Some(facts.selected()) && facts.quote_ends_at() > self.now() + TIMEOUT;
        let mut result = Ok(());
        if let Some(token) = facts.tokens().get(facts.selected()).filter(|_| !is_held) {
            let wanted =
                Json::object([("tokenId", token.get("id").clone()), ("network", token.get("network").clone())]);
            result = self.ask_in_session("/address", Some(wanted.write())).await.map(|quote| {
                let own = [("version", VERSION.into()), ("receivedBefore", facts.invoice.get("received").clone())];
                let quote = Json::object(own).over(&quote);
                self.ports.storage.set(&self.quote_key(), &quote.write());
                self.state.borrow_mut().session.quote = quote;
            });
        }
        self.update(|state| {
            state.session.picked.take_if(|_| result.is_ok());
            state.learn_session();
            state.finish(result);
        });
        self.nudge();
    }

    async fn ask_in_session(&self, route: &str, body: Option<String>) -> Result<Json, Problem> {
        let (config, launch) = (self.state().config.clone(), self.state().launch.clone());
        let session = launch.session.ok_or(Problem::SessionRefused)?;
        let headers =
            Json::object([("x-session-token", session.token.into()), ("x-signature", session.signature.into())]);
        let url = [&config.api_base_url, "/v1/invoices/", &launch.invoice_id.unwrap_or_default(), route].concat();
        let reply = within(&*self.ports.clock, TIMEOUT, self.ports.http.send_with(&url, headers, body)).await.flatten();
        match reply.map(|reply| (reply.status, reply::parse(&reply.body))) {
            Some((200, Ok(json))) => Ok(json),
            Some((403, Ok(_))) => Err(Problem::SessionRefused),
            Some((409, Ok(_))) => Err(Problem::NoQuote),
            _ => Err(Problem::ApiUnreachable),
        }
    }

    fn quote_key(&self) -> String {
        [QUOTE_PREFIX, self.state().session.invoice.get("id").text().unwrap_or_default()].concat()
    }
}
