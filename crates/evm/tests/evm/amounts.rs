use crate::full_config;
use paypane_base::config::Token;
use paypane_base::value::money::Decimal;
use paypane_evm::chain::funds::{Abilities, Approach, Funds, Holding};
use paypane_evm::chain::quote::Quote;

fn decimal(text: &str) -> Decimal {
    Decimal::parse(text).unwrap()
}

#[test]
fn a_feed_quote_adds_its_margin_and_is_short_enough_to_read() {
    let ether = &full_config().chains[0].tokens[1];
    assert_eq!(Quote::at_rate(decimal("49.99"), ether, decimal("3000"), 30).unwrap().amount, 16_713_400_000_000_000);
    assert!(Quote::at_rate(decimal("49.99"), ether, Decimal::ZERO, 0).is_err());
}

#[test]
fn no_quote_is_below_the_exact_amount() {
    let mut quoted = 0;
    for seed in 0..20_000 {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut number = |scale| Decimal::from_units(random.u128(..) >> random.u32(..128), random.u8(..scale));
        let (due, rate, decimals) = (number(30), number(19), random.u8(..25));
        if let Ok(quote) = Quote::at_rate(due, &Token { decimals, ..Token::default() }, rate, random.u16(..100)) {
            assert!(quote.amount >= due.units_at(rate, decimals).unwrap(), "seed {seed}");
            quoted += 1;
        }
    }
    assert!(quoted > 10_000, "only {quoted} were small enough to quote");
}

fn funds(token: &Token, balance: u128, allowance: u128, native: u128) -> Funds {
    let holding =
        Holding { token: token.address, balance: Some(balance), allowance: Some(allowance), approve_gas: None };
    Funds { native: Some(native), gas_price: Some(1), has_code: false, holdings: vec![holding] }
}

#[test]
fn the_approach_with_the_fewest_prompts_is_chosen() {
    let usdc = &full_config().chains[0].tokens[0];
    let approach = |allowance, batches, has_code| {
        let can = Abilities { batches, permits: true, is_transfer: false };
        Funds { has_code, ..funds(usdc, 100, allowance, 0) }.outlook(usdc, 100, can, None).approach
    };
    let approaches =
        [approach(100, true, false), approach(99, true, false), approach(99, false, false), approach(99, false, true)];
    assert_eq!(approaches, [Approach::Direct, Approach::Batch, Approach::Permit, Approach::Approve]);
}

#[test]
fn paying_in_the_coin_leaves_room_for_the_fee_unless_it_may_be_sponsored() {
    let ether = &full_config().chains[0].tokens[1];
    let can = Abilities { batches: false, permits: false, is_transfer: false };
    let exact = funds(ether, 1000, u128::MAX, 1000);
    assert_eq!(exact.outlook(ether, 1000, can, Some(70)).fee_shortfall, 70);
    assert_eq!(Funds { has_code: true, ..exact }.outlook(ether, 1000, can, Some(70)).fee_shortfall, 0);
}
