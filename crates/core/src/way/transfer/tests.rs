use super::*;
use crate::screen::samples;
use crate::state::{AtAddress, Phase, Seen};
use crate::value::B256;

/// 40 of 100 USDC are counted.
fn partly_paid() -> State {
    samples::named("Token deposit, partly paid")
}

fn holding(mut state: State, units: u128) -> State {
    let (network, route) = (state.network().unwrap().name.clone(), state.route().unwrap().clone());
    state.at_addresses.push(AtAddress { network, token: route.tokens[0].clone(), address: route.payee, units });
    state
}

#[test]
fn only_money_beyond_what_is_counted_is_waited_for() {
    for (units, is_uncounted) in [(0, false), (40_060_000, false), (40_060_001, true)] {
        let state = holding(partly_paid(), units);
        assert_eq!(state.obstacle() == Some(Problem::Uncounted), is_uncounted, "{units}");
    }
}

#[test]
fn uncounted_money_outlasts_a_pick_and_the_invoice_until_it_is_counted() {
    let mut state = holding(partly_paid(), 100_000_000);
    let mut invoice = Invoice::clone(state.invoice().unwrap());
    invoice.networks.push(Network { name: "Base".into(), ..invoice.networks[0].clone() });
    state.learn_invoice(invoice.clone());
    state.pick_network(invoice.networks.len() - 1);
    assert!(state.has_uncounted_money());

    let mut close = |received| {
        invoice.status = Status::Expired;
        for network in &mut invoice.networks {
            let to = network.destination.as_mut().unwrap();
            (network.route, to.address, to.received) = (None, None, Decimal::from_units(received, 0));
        }
        state.learn_invoice(invoice.clone());
        state.phase()
    };
    assert_eq!([close(40), close(100)], [Phase::Confirming, Phase::Expired]);
}

#[test]
fn dollars_with_no_rate_are_compared_with_tokens_only_while_there_are_none() {
    let state = holding(partly_paid(), 70_000_000);
    let in_dollars = |received| Deposit { received, takes_session: true, ..Deposit::default() };
    assert_eq!([Decimal::ZERO, Decimal::ONE].map(|it| in_dollars(it).holds_uncounted_money(&state)), [true, false]);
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
