use super::*;
use crate::invoice::{AddressQuote, Kind};
use crate::screen::samples;
use crate::state::{AtAddress, Phase, Seen};
use crate::value::B256;

/// 40 of 100 USDC are counted.
fn partly_paid() -> State {
    samples::named("Token deposit, partly paid")
}

const USDC: u128 = 1_000_000;

/// With an address whose balance was read as each of these, a block apart.
fn holding(mut state: State, balances: &[u128]) -> State {
    address::watch(&mut state);
    for (block, balance) in (1..).zip(balances) {
        state.at_addresses[0].learn_balance(*balance, block, state.now);
        state.at_addresses[0].learn_fall(*balance, block, None, 0);
    }
    state
}

fn counting(mut state: State, received: &str) -> State {
    let (mut invoice, received) = (Invoice::clone(state.invoice().unwrap()), Decimal::parse(received).unwrap());
    for to in invoice.networks.iter_mut().filter_map(|network| network.destination.as_mut()) {
        (to.received, to.due) = (received, invoice.amount.less(received).unwrap());
    }
    invoice.kind = Kind::Deposit(Deposit { received, ..Deposit::default() });
    state.learn_invoice(invoice);
    state
}

#[test]
fn only_money_beyond_what_is_counted_is_waited_for() {
    let cases: [(&str, &[u128], bool); 11] = [
        ("40", &[0], false),
        ("40", &[40_100_000], false),
        ("40", &[40_100_001], true),
        ("98.50", &[98_504_000], false),
        // Swept, before or after it was counted.
        ("0", &[100 * USDC, 0], true),
        ("50", &[50 * USDC, 0], false),
        ("50", &[50 * USDC, 0, 50 * USDC], true),
        // Swept between two looks, or before the first.
        ("60", &[60 * USDC, 40 * USDC], true),
        ("60", &[40 * USDC], true),
        ("60", &[20 * USDC], false),
        ("99.95", &[0], false),
    ];
    for (counted, balances, is_uncounted) in cases {
        let state = holding(counting(partly_paid(), counted), balances);
        assert_eq!(state.obstacle() == Some(Problem::Uncounted), is_uncounted, "{counted} of {balances:?}");
    }
}

#[test]
fn a_node_that_lags_neither_takes_money_back_nor_counts_it_twice() {
    let mut held = AtAddress::default();
    for (balance, block) in [(40, 10), (0, 9), (40, 11)] {
        held.learn_balance(balance, block, 0);
        held.learn_fall(balance, block, None, 0);
    }
    assert_eq!(held.arrived, 40);
    held.learn_fall(0, 12, Some(40), 0);
    held.learn_balance(40, 11, 0);
    assert_eq!((held.money(), held.balance), (40, 0));
}

#[test]
fn only_a_reorganisation_takes_money_back() {
    let is_left = |earlier| {
        let mut state = holding(partly_paid(), &[100 * USDC]);
        state.at_addresses[0].learn_fall(0, 2, earlier, 0);
        state.has_uncounted_money()
    };
    assert_eq!([None, Some(100 * USDC), Some(40 * USDC)].map(is_left), [true, true, false]);
}

#[test]
fn uncounted_money_outlasts_its_network_and_the_invoice_until_it_is_counted() {
    let mut state = holding(partly_paid(), &[100 * USDC]);
    let closed = Invoice { status: Status::Expired, networks: Vec::new(), ..Invoice::clone(state.invoice().unwrap()) };
    state.learn_invoice(closed);
    assert_eq!([state.phase(), counting(state, "100").phase()], [Phase::Confirming, Phase::Expired]);
}

#[test]
fn a_small_rest_in_a_stable_token_is_not_taken_for_a_rates_drift() {
    let is_uncounted = |percent: u128| {
        let mut state = samples::named("Address and quote");
        let mut invoice = state.session.invoice.take().unwrap();
        let received = invoice.amount.times(Decimal::parse("0.92").unwrap(), 2).unwrap();
        invoice.kind = Kind::Deposit(Deposit { received, takes_session: true, ..Deposit::default() });
        state.session.invoice = Some(invoice);
        let quote = format!(
            r#"{{"id": 1, "symbol": "USDC", "network": "arbitrum", "decimals": 6, "address": "{0}", "isErc20": true,
                "tokenAddress": "{0}", "amount": "50.04", "rate": "1", "expiresAt": 1777961800000}}"#,
            Address::repeat_byte(1)
        );
        state.session.requests[0].quote = AddressQuote::read(&Json::parse(quote.as_bytes()).unwrap());
        // On the list of tokens, where the invoice has no address.
        state.session.picked = Some(0);
        state.learn_session();
        address::watch(&mut state);
        let sent = state.at_addresses[0].whole * percent / 100;
        holding(state, &[sent]).has_uncounted_money()
    };
    assert_eq!([92, 100].map(is_uncounted), [false, true]);
}

#[test]
fn the_step_past_uncounted_money_comes_late_and_holds_until_more_arrives() {
    let mut state = holding(partly_paid(), &[41 * USDC]);
    state.now += 44_999;
    assert!(!state.may_waive_arrivals());
    state.now += 1;
    state.warned_of_arrivals_at = Some(state.now);
    assert!(state.is_warned_of_arrivals());
    state.at_addresses[0].waived = 41 * USDC;
    assert!(!state.awaits_count());
    state.at_addresses[0].learn_balance(100 * USDC, 2, state.now);
    state.now += 45_000;
    assert_eq!((state.awaits_count(), state.is_warned_of_arrivals()), (true, false));
}

#[test]
fn a_transfer_is_expected_to_cost_less_than_a_call_to_a_router() {
    let state = partly_paid();
    let route = state.route().unwrap();
    let funds = crate::chain::funds::Funds { gas_price: Some(1), ..Default::default() };
    let fee = |state: &State| state.outlook(&funds, &route.chain, &route.tokens[0], 1, None).fee.unwrap();
    assert!(fee(&state) < fee(&samples::named("Wallet connected")));
}

#[test]
fn a_transfer_of_nothing_is_no_payment() {
    let [token, from, to] = [1, 2, 3].map(Address::repeat_byte);
    let trail = TransferTrail { token, from, to };
    let read = |amount| {
        let (topics, data) = (trail.topics().into(), vec![B256::with_last_byte(amount)]);
        let log = Log { address: token, topics, data, ..Log::default() };
        trail.read_event(&log).map(|event| event.amount)
    };
    assert_eq!([read(0), read(1)], [None, Some(1)]);
}

#[test]
fn of_two_attempts_the_counted_one_ends() {
    let mut state = partly_paid();
    for (name, hash) in [("lost", B256::ZERO), ("landed", samples::HASH)] {
        state.learn_attempt(&Attempt { name: name.into(), stage: Stage::Sent, hash: Some(hash), ..Attempt::default() });
    }
    let trace = Trace::Sent(samples::HASH);
    state.learn_seen(Seen { trace, chain_id: 42161, amount: 40_000_000, token: None, stands_alone: false });
    assert_eq!(state.way().unwrap().news_of_attempt(&state).unwrap().name, "landed");
}

#[test]
fn a_session_counts_only_where_the_provider_takes_one() {
    let takes_session = |state: State| state.way().unwrap().takes_session();
    assert_eq!([partly_paid(), samples::named("Progress only")].map(takes_session), [false, true]);
}

#[test]
fn a_transfer_is_counted_though_other_money_has_failed() {
    // The provider now counts 40.
    let news = |before, sent: u128, is_listed: bool| {
        let mut state = partly_paid();
        let received_before = Some(Decimal::from_units(before, 0));
        state.learn_attempt(&Attempt { stage: Stage::Sent, received_before, ..Attempt::default() });
        let (trace, amount) = (Trace::Sent(samples::HASH), sent * 1_000_000);
        state.learn_seen(Seen { trace, chain_id: 42161, amount, token: None, stands_alone: false });
        let mut deposit = state.invoice().unwrap().deposit().unwrap().clone();
        let listed = crate::invoice::Transfer { hash: samples::HASH.to_string(), network: None };
        deposit.transfers.extend(is_listed.then_some(listed));
        deposit.news_of_attempt(&state).map(|it| (it.stage, it.received_before.unwrap().to_string()))
    };
    assert_eq!(news(60, 40, false), Some((Stage::Ended, "60".into())));
    assert_eq!(news(40, 40, true), Some((Stage::Ended, "40".into())));
    assert_eq!(news(70, 30, false), Some((Stage::Sent, "40".into())));
    assert_eq!([news(40, 40, false), news(40, 60, true), news(30, 70, false)], [None, None, None]);
}
