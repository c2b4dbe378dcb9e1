//! Asks the relay, in the payer's session, for the tokens on offer and for an address.

use crate::facts::Deposit;
use crate::notices;
use crate::offer::{Offer, Quote};
use crate::records::Request;
use crate::rules::Act;
use crate::watch::Watch;
use paypane_base::json::{self, Value};
use paypane_base::ports::{self, backoff, within};
use paypane_engine::checkout::{Checkout, Permit};
use paypane_engine::journal::{self, Reach};
use paypane_engine::rules::{self, State};
use paypane_engine::state::{Problem, Risk, Stamp, Step};

/// The relay makes up to four calls for one of ours.
const TIMEOUT: i64 = 20_000;
/// Pepay asks for a quarter of an hour.
const LONGEST_REST: i64 = 3_600_000;

/// Why the relay gave nothing.
#[derive(Clone, Copy, PartialEq)]
enum Miss {
    Refused,
    Busy,
    /// It has given an address that the call did not name.
    NotCleared,
    NoQuote,
    Unanswered,
}

impl From<Miss> for Problem {
    fn from(miss: Miss) -> Problem {
        match miss {
            Miss::Refused => notices::bad_session().into(),
            Miss::Busy => notices::busy().into(),
            Miss::NotCleared => Problem::InvoiceChanged,
            Miss::NoQuote => notices::no_quote().into(),
            Miss::Unanswered => Problem::ApiUnreachable,
        }
    }
}

pub(crate) async fn read_offer(checkout: &Checkout<Deposit>, began: Stamp) {
    let asked_at = checkout.now();
    let offer = call(checkout, None).await.and_then(|reply| Offer::read(&reply).ok_or(Miss::Unanswered));
    checkout.update(|State { common, own }| {
        own.session.reading.learn(began, offer.as_ref().map(drop).map_err(|miss| (*miss).into()));
        if let Ok(offer) = offer
            && asked_at >= own.session.offered_at
        {
            (own.session.offer, own.session.offered_at) = (Some(offer), asked_at);
            own.conclude(common);
        }
    });
}

pub(crate) async fn get_address(checkout: &Checkout<Deposit>) {
    checkout.read_journal();
    if !checkout.update(|state| state.begin(Step::Checking, Vec::new())) {
        return;
    }
    let began = checkout.stamp();
    // The relay may know of an address that was given a moment ago.
    let mut result = ask(checkout, began).await;
    if result == Err(Problem::InvoiceChanged) {
        result = ask(checkout, began).await;
    }
    checkout.update(|state| {
        let State { common, own } = state;
        own.session.picked.take_if(|_| result.is_ok());
        own.conclude(common);
        let risk = own.in_doubt(common).map(Watch::risk_of_replacing).filter(|_| result == Err(Problem::Overtaken));
        if risk.is_some() && risk.as_slice() == state.decide(&rules::Act::Own(&Act::Ask), began).risks() {
            state.warned = risk;
        } else {
            state.warned.take_if(|risk| matches!(risk, Risk::Own(_)));
        }
        // The relay's rest speaks for itself, and so does another tab's answer.
        let is_plain = |problem: &Problem| *problem == Miss::Busy.into() || matches!(problem, Problem::Contested(_));
        state.finish(result.or_else(|problem| if is_plain(&problem) { Ok(()) } else { Err(problem) }));
    });
    checkout.nudge();
}

/// Each call may rotate the address, so one that still holds for this token is used again.
async fn ask(checkout: &Checkout<Deposit>, began: Stamp) -> Result<(), Problem> {
    let (session, received) = (checkout.state().own.session.clone(), checkout.state().own.invoice.received);
    let token = session.selected().ok_or(Problem::Overtaken)?;
    if session.quote().is_some_and(|quote| quote.token.is(token))
        && session.quote_ends_at(received) > Some(checkout.now() + TIMEOUT)
    {
        return Ok(());
    }
    let intend = |state: &State<Deposit>| {
        let last = state.own.session.requests.iter().map(|request| request.asked_at).max().unwrap_or(0);
        Ok(Request {
            name: checkout.new_record_name(),
            invoice_id: state.own.invoice.bill.id.clone(),
            asked_at: last.max(state.own.session.offered_at).saturating_add(1).max(state.now),
            received_before: state.own.invoice.received,
            ..Request::default()
        })
    };
    let (permit, mut request) = checkout.pass(&rules::Act::Own(&Act::Ask), Reach::ThisPage, intend).await?;
    let cleared: Vec<_> = {
        let State { common, own } = &mut *checkout.state_mut();
        // The pick stays on screen while there is no quote to tell it by.
        (own.session.calling, own.session.picked) = (Some(request.name.clone()), Some(token.clone()));
        let was_judged = |it: &&Watch| {
            if it.is_readable(&common.config) { it.reading.fresh(began).is_ok() } else { it.is_disowned() }
        };
        own.ledger.watches.iter().filter(was_judged).map(|watch| watch.address.clone()).collect()
    };
    let reply = call(checkout, Some((permit, token.request(&cleared)))).await;
    let reply = reply.and_then(|reply| json::read::<Quote>(&reply).map(|_| reply).ok_or(Miss::Unanswered));
    request.was_turned_away = matches!(reply, Err(Miss::Busy | Miss::Refused | Miss::NotCleared));
    request.reply = reply.clone().unwrap_or_default();
    checkout.journal().save(&request);
    let session = &mut checkout.state_mut().own.session;
    (session.calling, session.offered_at) = (None, session.offered_at.min(request.asked_at - 1));
    journal::absorb(&mut session.requests, request);
    Ok(reply.map(drop)?)
}

/// A GET of the tokens, or the POST for an address, which takes a permit.
async fn call(checkout: &Checkout<Deposit>, post: Option<(Permit, Value)>) -> Result<Value, Miss> {
    let (config, launch) = (checkout.state().config.clone(), checkout.state().launch.clone());
    let (session, clock) = (launch.session.ok_or(Miss::Refused)?, &*checkout.ports.clock);
    if checkout.now() < checkout.state().own.session.resting_until {
        return Err(Miss::Busy);
    }
    let url = format!("{}/v1/invoices/{}", config.api_base_url, launch.id.unwrap_or_default());
    let mut request = match post {
        Some((_permit, body)) => ports::Request::post(format!("{url}/address"), json::write(&body)),
        None => ports::Request::get(format!("{url}/tokens")),
    };
    request.headers.extend([("x-session-token", session.token), ("x-signature", session.signature)]);
    let reply = within(clock, TIMEOUT, checkout.ports.http.send(request)).await.flatten();
    let result = match reply.as_ref().map(|reply| (reply.status, json::parse(&reply.body))) {
        Some((200, Ok(body))) => Ok(body),
        Some((403, Ok(_))) => Err(Miss::Refused),
        Some((409, Ok(_))) => Err(Miss::NoQuote),
        Some((428, Ok(_))) => Err(Miss::NotCleared),
        Some((429, _)) => Err(Miss::Busy),
        _ => Err(Miss::Unanswered),
    };
    let told = reply.filter(|reply| reply.status >= 400).and_then(|reply| reply.retry_after_at_most(LONGEST_REST));
    let (now, session) = (checkout.now(), &mut checkout.state_mut().own.session);
    (session.failures, session.refusals) = match result {
        Ok(_) => (0, 0),
        Err(miss) => (session.failures + 1, session.refusals + u32::from(miss == Miss::Refused)),
    };
    if let Some(wait) = told.or((result == Err(Miss::Busy)).then(|| backoff(clock, 1000, session.failures))) {
        session.resting_until = now + wait;
    }
    result
}
