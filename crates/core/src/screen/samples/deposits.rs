//! Samples of invoices that are paid by a transfer to an address.

use super::builder::{changed, fixture};
use super::{NOW, Sample, wallet};
use crate::invoice::{AddressQuote, Invoice, Offer};
use crate::launch::Session;
use crate::state::attempt::Stage;
use crate::state::{AddressRequest, AtAddress, Problem, SessionFacts, State};
use crate::value::money::Decimal;

pub(super) fn all(blank: &Sample) -> Vec<(&'static str, Sample)> {
    let invoice = |name, changes| blank.clone().invoice(name, changes);
    let in_session = |changes: &[(&str, &str)], amend: fn(&mut SessionFacts)| {
        blank.clone().with(|state| {
            state.launch.session = Some(Session { token: String::new(), signature: String::new() });
            state.session.invoice = Invoice::parse(&changed(fixture("session"), changes), &state.config);
            state.session.offer = Some(Offer::read(&fixture("offer")));
            amend(&mut state.session);
            state.learn_session();
        })
    };
    vec![
        ("Bitcoin deposit", invoice("bitcoin", &[])),
        ("Token deposit, partly paid", invoice("tokens", &[]).with(|state| state.wallets = vec![wallet("Fox Wallet")])),
        ("Provider's own page", invoice("hosted", &[])),
        (
            "Locked rate ended",
            invoice("bitcoin", &[("quoteExpiresAt", "1"), ("paymentUrl", "https://provider.example/pay")]),
        ),
        ("Progress only", invoice("session", &[])),
        ("Pick a token for an address", in_session(&[], |_| {})),
        ("Address and quote", in_session(&[], be_quoted)),
        ("Quote ended by a part payment", in_session(&[("received", "20")], be_quoted)),
        ("No quote", in_session(&[], |_| {}).with(|state| state.problem = Some(Problem::NoQuote))),
        ("Session refused", in_session(&[], |facts| facts.refusals = 2)),
        ("Provider busy", in_session(&[], |facts| facts.resting_until = NOW + 60_000)),
        ("Token deposit, wallet connected", invoice("tokens", &[]).connected()),
        (
            "Token deposit, storage full",
            invoice("tokens", &[])
                .connected()
                .with(|state| (state.is_storage_short, state.problem) = (true, Some(Problem::NoStorage))),
        ),
        (
            "Warning before another transfer",
            invoice("tokens", &[]).connected().attempt(Stage::Unknown).with(|state| state.is_warned = true),
        ),
        (
            "Transfer lost, quote ended",
            in_session(&[("received", "20")], be_quoted).attempt(Stage::Unknown).with(|state| state.is_warned = true),
        ),
        ("Money at the address, not yet counted", invoice("tokens", &[]).with(hold_the_rest)),
        ("Money at the address, never counted", invoice("tokens", &[]).with(hold_the_rest).with(let_time_pass)),
        (
            "Warning before paying beside uncounted money",
            invoice("tokens", &[])
                .with(hold_the_rest)
                .with(let_time_pass)
                .with(|state| state.warned_of_arrivals_at = Some(NOW)),
        ),
        (
            "Money at the address, invoice closed",
            invoice("tokens", &[]).with(hold_the_rest).invoice("tokens", &[("status", "expired")]),
        ),
        (
            "Token deposit, another tab",
            invoice("tokens", &[]).connected().with(|state| state.report(Problem::OtherTab)),
        ),
        ("Deposit seen", invoice("tokens", &[("status", "confirming")])),
        ("Deposit overpaid", invoice("hosted", &[("status", "paid"), ("received", "55")])),
        ("Expired with money on it", invoice("tokens", &[("status", "expired")])),
        ("Draft", invoice("bitcoin", &[("status", "draft")])),
        ("Cancelled", invoice("bitcoin", &[("status", "cancelled")])),
    ]
}

fn hold_the_rest(state: &mut State) {
    let (network, symbol, whole) = ("Arbitrum One".into(), "USDC".into(), 100_000_000);
    let held = AtAddress { network, symbol, decimals: 6, whole, ..AtAddress::default() };
    state.at_addresses.push(AtAddress { arrived: whole, arrived_at: NOW, billed: Decimal::from_units(100, 0), ..held });
}

fn let_time_pass(state: &mut State) {
    state.at_addresses.iter_mut().for_each(|held| held.arrived_at -= 600_000);
}

fn be_quoted(facts: &mut SessionFacts) {
    facts.requests.push(AddressRequest { quote: AddressQuote::read(&fixture("quote")), ..AddressRequest::default() });
}
