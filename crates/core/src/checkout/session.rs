//! Asks the relay, in the payer's session, for the tokens on offer and for an address.

use super::Checkout;
use crate::invoice::{AddressQuote, Invoice, Offer, OfferedToken};
use crate::journal::{self, Begun, Reach};
use crate::ports::{backoff, within};
use crate::state::{AddressRequest, Phase, Problem, State, Step};
use crate::value::{json::Json, reply};

/// The relay makes up to four calls for one of ours.
const TIMEOUT: i64 = 20_000;
/// How long a new address waits for a look at the earlier ones.
const PATIENCE_FOR_ADDRESSES: i64 = 7000;
/// Pepay asks for a quarter of an hour.
const LONGEST_REST: i64 = 3_600_000;

impl Checkout {
    /// Takes in an invoice whose destination comes from the session.
    pub(super) fn learn_session_invoice(&self, invoice: Invoice) {
        let mut state = self.state.borrow_mut();
        state.session.invoice = Some(invoice);
        self.take_in_addresses(&mut state);
    }

    /// Another tab may have made a newer address.
    pub(super) fn take_in_addresses(&self, state: &mut State) {
        let Some(id) = state.session.invoice.as_ref().map(|invoice| invoice.id.clone()) else { return };
        let found = self.journal::<AddressRequest>().find(&id);
        let unknown = |name: String| {
            let asked_at = journal::made_at(&name).unwrap_or(0);
            AddressRequest { name, asked_at, invoice_id: id.clone(), ..AddressRequest::default() }
        };
        for request in found.unreadable.into_iter().map(unknown).chain(found.records) {
            if request.invoice_id.eq_ignore_ascii_case(&id) {
                journal::absorb(&mut state.session.requests, request);
            }
        }
        state.learn_session();
    }

    pub(super) async fn read_offer(&self) {
        let (received, is_due) = {
            let (state, now) = (self.state(), self.now());
            let facts = &state.session;
            let is_wanted = facts.received() != facts.offered_at || facts.refusals > 0;
            (facts.received(), is_wanted && state.is_payable() && now >= facts.retry_at.max(facts.resting_until))
        };
        if !is_due {
            return;
        }
        let reply = self.ask_in_session("/tokens", None).await;
        self.update(|state| match reply {
            Ok(reply) => {
                state.problem.take_if(|problem| matches!(problem, Problem::ApiUnreachable | Problem::SessionRefused));
                let (offer, facts) = (Offer::read(&reply), &mut state.session);
                let picked = facts.picked.and_then(|index| facts.tokens().get(index));
                facts.picked = picked.and_then(|picked| offer.tokens.iter().position(|token| token.is(picked)));
                (facts.offer, facts.offered_at) = (Some(offer), received);
                state.learn_session();
            }
            Err(Problem::SessionRefused | Problem::Busy) => {}
            Err(problem) => state.report(problem),
        });
    }

    /// Each call may rotate the address, so one that still holds for this token is used again.
    pub(super) async fn get_address(&self) {
        self.read_journal();
        let may_ask = |state: &State| state.phase() == Phase::Open || state.is_at_warning();
        if !self.update(|state| may_ask(state) && state.begin(Step::Checking)) {
            return;
        }
        let result = self.get_selected_address().await;
        self.update(|state| {
            state.session.picked.take_if(|_| result.is_ok());
            state.learn_session();
            state.finish(result);
        });
        self.nudge();
    }

    async fn get_selected_address(&self) -> Result<(), Problem> {
        self.lock_address().await?;
        let facts = self.state().session.clone();
        let is_held = facts.quoted() == Some(facts.selected()) && facts.quote_ends_at() > self.now() + TIMEOUT;
        let Some(token) = facts.tokens().get(facts.selected()).filter(|_| !is_held) else { return Ok(()) };
        let reading = self.state().way().and_then(|way| way.survey(self));
        if let Some(reading) = reading {
            within(&*self.ports.clock, PATIENCE_FOR_ADDRESSES, reading).await;
        }
        // The pick stays on screen while there is no quote to tell it by.
        self.update(|state| state.session.picked = Some(facts.selected()));
        self.request_address(token).await
    }

    /// Another device may have asked for another token since. The relay gives a live quote again, so this changes
    /// the address only if it was no longer the provider's.
    pub(crate) async fn confirm_address(&self) -> Result<(), Problem> {
        let Some(token) = self.state().session.quote().map(|quote| quote.token.clone()) else { return Ok(()) };
        self.lock_address().await?;
        self.request_address(&token).await
    }

    async fn lock_address(&self) -> Result<(), Problem> {
        let name = format!("paypane:address:{}", self.state().invoice_id().unwrap_or_default());
        self.lock_for_step(&name).await.ok_or(Problem::Busy)?;
        self.read_journal();
        Ok(())
    }

    async fn request_address(&self, token: &OfferedToken) -> Result<(), Problem> {
        // The provider may stop watching an address that it has replaced.
        if self.state().has_uncounted_money() {
            return Err(Problem::Uncounted);
        }
        let mut request = {
            let state = self.state();
            let last = state.session.requests.iter().map(|request| request.asked_at).max().unwrap_or(0);
            AddressRequest {
                name: self.new_record_name(),
                invoice_id: state.invoice_id().unwrap_or_default().into(),
                asked_at: self.now().max(last + 1),
                received_before: state.session.received().unwrap_or_default(),
                ..AddressRequest::default()
            }
        };
        if self.now() < self.state().session.resting_until {
            return Err(Problem::Busy);
        }
        let begun = self.begin(&request, Reach::ThisPage)?;
        self.state_mut().session.calling = Some(request.name.clone());
        let reply = self.ask_in_session("/address", Some((&begun, token.request()))).await;
        let quote = reply.and_then(|reply| AddressQuote::read(&reply).ok_or(Problem::ApiUnreachable));
        request.was_turned_away = matches!(quote, Err(Problem::Busy | Problem::SessionRefused));
        request.quote = quote.as_ref().ok().cloned();
        self.journal().save(&request);
        self.update(|state| {
            state.session.calling = None;
            journal::absorb(&mut state.session.requests, request);
            state.learn_session();
        });
        quote.map(drop)
    }

    /// A GET, or the POST of an act that has begun.
    async fn ask_in_session(&self, route: &str, post: Option<(&Begun, Json)>) -> Result<Json, Problem> {
        let (config, launch) = (self.state().config.clone(), self.state().launch.clone());
        let session = launch.session.ok_or(Problem::SessionRefused)?;
        let headers =
            Json::object([("x-session-token", session.token.into()), ("x-signature", session.signature.into())]);
        let url = format!("{}/v1/invoices/{}{route}", config.api_base_url, launch.invoice_id.unwrap_or_default());
        let call = self.ports.http.send_with(&url, headers, post.map(|(_, body)| body.write()));
        let reply = within(&*self.ports.clock, TIMEOUT, call).await.flatten();
        let result = match reply.as_ref().map(|reply| (reply.status, reply::parse(&reply.body))) {
            Some((200, Ok(json))) => Ok(json),
            Some((403, Ok(_))) => Err(Problem::SessionRefused),
            Some((409, Ok(_))) => Err(Problem::NoQuote),
            Some((429, _)) => Err(Problem::Busy),
            _ => Err(Problem::ApiUnreachable),
        };
        let told = reply.filter(|reply| reply.status >= 400).and_then(|reply| reply.retry_after_at_most(LONGEST_REST));
        self.update(|state| {
            let (facts, now) = (&mut state.session, self.now());
            facts.failures = if result.is_ok() { 0 } else { facts.failures + 1 };
            facts.refusals = match result {
                Err(Problem::SessionRefused) => facts.refusals + 1,
                Ok(_) => 0,
                Err(_) => facts.refusals,
            };
            let pause = backoff(&*self.ports.clock, 1000, facts.failures);
            facts.retry_at = if result.is_ok() { 0 } else { now + pause };
            if let Some(wait) = told.or((result == Err(Problem::Busy)).then_some(pause)) {
                facts.resting_until = now + wait;
            }
        });
        result
    }
}
