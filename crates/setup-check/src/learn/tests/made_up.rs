//! Seeded routers of every shape. Each is learned right or refused.

use super::calldata_for;
use super::world::{COIN, Function, Oddity, Sale, TOKENS, Word, World, number};
use fastrand::Rng;
use paypane_base::value::{Address, B256};
use paypane_evm::chain::mined::Log;

/// `PAYPANE_ROUTERS` asks for another count.
const ROUTERS: u64 = 300;
const DECOYS: [Word; 7] = [
    Word::Nonce,
    Word::Signature,
    Word::CreatedAt,
    Word::OrderHash,
    Word::DescriptionHash,
    Word::TokenNumber,
    Word::PriceBand,
];

struct Router {
    pay: Function,
    native: Option<Function>,
    /// Each merchant's registry number and fee.
    merchants: Vec<(u128, u16)>,
}

fn chance(rng: &mut Rng, percent: u8) -> bool {
    rng.u8(..100) < percent
}

fn function(rng: &mut Rng, is_for_coin: bool) -> Function {
    let token = if rng.bool() { Word::Token } else { Word::TokenOrZero };
    let mut call = vec![Word::Id];
    let mut maybe = |percent, words: &[Word]| call.extend(if chance(rng, percent) { words } else { &[] });
    maybe(if is_for_coin { 0 } else { 90 }, &[token]);
    maybe(70, &[Word::Deadline]);
    maybe(50, &[Word::FeeRate]);
    maybe(40, &[Word::Referrer, Word::CutRate]);
    maybe(15, &[Word::Payer]);
    maybe(10, &[Word::Cents]);
    maybe(10, &[Word::Fee]);
    maybe(20, &[Word::Constant(B256::ZERO)]);
    // A struct with an empty `bytes` in it is encoded with two offsets and a length.
    maybe(15, &[32, 0x120, 0].map(|value| Word::Constant(number(value))));
    call.extend(
        *rng.choice(&[
            &[Word::Amount][..],
            &[Word::Amount],
            &[Word::Amount, Word::Amount],
            &[Word::Net, Word::Fee],
            &[Word::Microdollars],
        ])
        .unwrap(),
    );
    call.extend(
        *rng.choice(&[&[Word::Payee][..], &[Word::RegistryNumber], &[Word::Payee, Word::RegistryNumber]]).unwrap(),
    );
    // Some of these happen to equal a fee rate, a price or a token.
    let constants = [
        number(1),
        number(2),
        number(42161),
        number(80),
        number(20),
        number(4999),
        Address::repeat_byte(0xFE).into_word(),
    ];
    call.extend(chance(rng, 35).then(|| Word::Constant(*rng.choice(&constants).unwrap())));
    call.extend((call.contains(&token) && chance(rng, 4)).then(|| Word::Constant(TOKENS[0].0.into_word())));
    call.extend(chance(rng, 30).then(|| *rng.choice(&DECOYS).unwrap()));
    rng.shuffle(&mut call);

    let logged = [
        token,
        Word::Amount,
        Word::Payee,
        Word::Payer,
        Word::Net,
        Word::Fee,
        Word::Cut,
        Word::RegistryNumber,
        Word::Nonce,
    ];
    let mut event: Vec<_> = logged.into_iter().filter(|_| chance(rng, 70)).chain([Word::Id]).collect();
    rng.shuffle(&mut event);
    let (selector, topic) =
        (rng.u32(..).to_be_bytes(), B256::repeat_byte(rng.u8(1..100) + 100 * u8::from(is_for_coin)));
    Function { selector, call, topic, indexed: rng.usize(..=event.len().min(3)), event }
}

impl Router {
    fn new(rng: &mut Rng) -> Router {
        let pay = function(rng, false);
        let names_token = pay.call.iter().any(|word| matches!(word, Word::Token | Word::TokenOrZero));
        let native = match rng.u8(..3) {
            0 if names_token => Some(pay.clone()),
            1 => Some(function(rng, true)),
            _ => None,
        };
        let first_number = *rng.choice(&[1, 7, 7, 7, 20, 80, 1 << 100]).unwrap();
        let merchants =
            (0..4).map(|index| (first_number + index, *rng.choice(&[80, 80, 80, 50, 0]).unwrap())).collect();
        Router { pay, native, merchants }
    }

    fn function_for(&self, sale: &Sale) -> Option<&Function> {
        if sale.token == COIN { self.native.as_ref() } else { Some(&self.pay) }
    }

    /// `variety` bounds how many merchants, tokens, prices and payers there are.
    fn sale(&self, rng: &mut Rng, number: u64, variety: [u8; 4]) -> Sale {
        let merchant = rng.u8(..variety[0]);
        let (registry_number, usual_fee) = self.merchants[usize::from(merchant)];
        let states_fee = chance(rng, 15);
        let fee_bps = if states_fee { rng.u16(20..=500) } else { usual_fee };
        let mut sale = Sale { merchant, registry_number, fee_bps, states_fee, ..Sale::plain(number) };
        sale.token = if self.native.is_some() && chance(rng, 25) { COIN } else { rng.u8(..variety[1]).into() };
        sale.cents = 4999 + 137 * u128::from(rng.u8(..variety[2]));
        (sale.order, sale.product) = (if variety[3] > 2 { number } else { 0 }, rng.u8(..variety[3]));
        sale.payer = if chance(rng, 3) { sale.payee() } else { Address::repeat_byte(0x40 + rng.u8(..variety[3])) };
        sale.cut_bps = if chance(rng, 15) { (*rng.choice(&[20, 80]).unwrap()).min(fee_bps) } else { 0 };
        sale
    }
}

#[test]
fn a_made_up_router_is_learned_right_or_refused() {
    // For each router with no decoy: whether its history was varied, and whether it was learned.
    let (mut results, mut calls_checked) = (Vec::new(), 0);
    for seed in 0..std::env::var("PAYPANE_ROUTERS").map_or(ROUTERS, |count| count.parse().unwrap()) {
        let rng = &mut Rng::with_seed(seed);
        let router = Router::new(rng);
        let variety = [rng.u8(1..=3), rng.u8(1..=3), *rng.choice(&[1, 50, 50, 50, 50]).unwrap(), rng.u8(1..=5)];
        let mut world = World::default();
        for number in 0..rng.u64(1..=20) {
            let oddity = *rng.choice(&[Oddity::Wrapped, Oddity::Swap, Oddity::Stranger, Oddity::Unpaid]).unwrap();
            let sale = Sale {
                oddity: if chance(rng, 20) { oddity } else { Oddity::None },
                ..router.sale(rng, number, variety)
            };
            world.history.push((router.function_for(&sale).unwrap().clone(), sale));
        }
        let is_telling = |sale: &&Sale| sale.token != COIN && matches!(sale.oddity, Oddity::None | Oddity::Wrapped);
        let telling: Vec<_> = world.history.iter().map(|(_, sale)| sale).filter(is_telling).cloned().collect();
        let has_decoy = router.pay.call.iter().any(|word| DECOYS.contains(word));
        let (learned, _) = world.learn("");
        let differ = |one: &Sale, other: &Sale| one.merchant == other.merchant && one.cents != other.cents;
        let is_varied = telling.iter().any(|one| telling.iter().any(|other| differ(one, other)));
        results.extend((!has_decoy && telling.len() >= 2).then_some((is_varied, learned.setting.is_some())));
        if learned.setting.is_none() {
            assert!(learned.findings.iter().any(|finding| finding.verdict == super::Verdict::Fail), "seed {seed}");
            continue;
        }
        let config = learned.config();
        for sale in telling.iter().filter(|sale| sale.oddity == Oddity::None) {
            assert!(
                calldata_for(&config, sale) == Some(sale.calldata(&router.pay)),
                "seed {seed}: {sale:?}\n{:?}",
                learned.setting
            );
        }
        for number in 100..140 {
            // The usual fee of a merchant that was never seen is no word of the call, and the proof checks it.
            let sale = Sale { states_fee: true, ..router.sale(rng, number, [4, 3, 200, 9]) };
            let Some(calldata) = calldata_for(&config, &sale) else { continue };
            let function = router.function_for(&sale).unwrap();
            assert!(
                calldata == sale.calldata(function),
                "seed {seed}: {sale:?}\n{:?}\n{:?}",
                function.call,
                learned.setting
            );
            let log = &Log::read_all(&vec![sale.log(function)].into()).unwrap()[0];
            let event = config.chains[0].router_abi.logged(&log.topics, &log.data, &sale.id());
            let (token, amount) = (TOKENS[sale.token].0, sale.amount());
            assert!(
                event.is_some_and(|event| event.agrees_with(&sale.payee(), &token, amount)),
                "seed {seed}: its event"
            );
            calls_checked += 1;
        }
    }
    let count = |wanted: fn(&(bool, bool)) -> bool| results.iter().filter(|result| wanted(result)).count();
    let (varied, learned) = (count(|(is_varied, _)| *is_varied), count(|result| *result == (true, true)));
    println!("Learned {learned} of {varied} with two prices from one merchant.");
    println!(
        "Learned {} of {} with any two payments. {calls_checked} new calls were right.",
        count(|it| it.1),
        results.len()
    );
    assert!(learned * 20 >= varied * 19 && calls_checked > 1000);
}
