//! Seeded mistakes in a good config and host. The verdict is Ready only where each token then pays at the right price.

use super::contracts::TOKENS;
use super::ports::finish;
use super::world::{NOW, PAYEE, PAYER, World};
use crate::Readiness;
use alloy_primitives::U256;
use fastrand::Rng;
use paypane_base::abi::{pay_call::Sale, router::Payment};
use paypane_base::config::Config;
use paypane_base::json::{self, Fields, Value, json};
use paypane_evm::chain::quote;
use paypane_evm::chain::rpc::{Endpoints, Reader};
use paypane_router::{Purchase, read_invoice, router_given};

/// `PAYPANE_MISTAKES` asks for another count.
const SEEDS: u64 = 200;
const FILES: [&str; 6] = ["./", "assets/router", "assets/start", "pay/", "/v1/config", "/v1/invoices/"];

/// The JSON pointer of each value inside this one.
fn places_in(value: &Value, path: &str) -> Vec<String> {
    let items = value.items().iter().enumerate().map(|(index, item)| (index.to_string(), item));
    let inside = items.chain(value.entries().into_iter().map(|(key, field)| (key.into(), field)));
    inside
        .flat_map(|(key, inner)| [vec![format!("{path}/{key}")], places_in(inner, &format!("{path}/{key}"))].concat())
        .collect()
}

/// Makes one as a hand would, and says what it was.
fn make_mistake(world: &mut World, rng: &mut Rng) -> String {
    let file = *rng.choice(&FILES).unwrap();
    match rng.u8(..20) {
        0 => world.answers_with_page(file),
        1 => world.overrides.push((file, 404, String::new())),
        _ => {
            let places = places_in(&world.config, "");
            let place = rng.choice(&places).unwrap();
            let name = |place: &str| place.rsplit('/').next().unwrap().to_owned();
            let alike: Vec<_> = places.iter().filter(|other| *other != place && name(other) == name(place)).collect();
            let copied = rng.choice(alike).map(|other| world.config.pointer(other).unwrap().clone());
            let value = world.config.pointer_mut(place).unwrap();
            *value = match (&*value, copied, rng.u8(..4)) {
                (_, Some(copied), 0 | 1) => copied,
                (Value::Number(_), _, 0 | 2) => json!(value.uint().unwrap() * rng.choice([2, 5, 10]).unwrap()),
                (Value::Number(_), _, 1) => json!(value.uint().unwrap() / 10),
                (Value::String(text), _, 0..=2) => {
                    json!(text[..text.len().saturating_sub(1)].to_owned() + rng.choice(["", "9"]).unwrap())
                }
                _ => Value::Null,
            };
            return format!("{place} became {value}");
        }
    }
    format!("the host lost {file}")
}

/// Pays in each token on offer, with the calls that the page would make, and looks at what really moved.
fn pay(world: &World) -> Result<(), String> {
    let (ports, endpoints) = (world.ports(), Endpoints::default());
    let get =
        |path| finish(ports.get(path)).filter(|reply| reply.status == 200).map(|reply| reply.body).unwrap_or_default();
    let (config, _) = Config::parse_leniently(&get("config.json")).map_err(|error| error.0)?;
    let page = get(if config.has_pay_paths { "pay/inv_setupcheck" } else { "./" });
    if page.is_empty() || get("assets/router-1.wasm") != b"\0asm" || get("assets/start-1.js") != b"start()" {
        return Err("the page does not load".into());
    }
    let [invoice, listing] =
        ["/v1/invoices/inv_1", "/v1/config"].map(|path| json::parse(&get(path)).unwrap_or_default());
    let (bill, terms) = read_invoice(&invoice, &config).filter(|(bill, _)| bill.fault.is_none()).ok_or("no invoice")?;
    let route = bill.routes().next().ok_or("no network")?;
    let (chain, sale) = (&*route.chain, Sale { merchant_id: &terms.merchant_id, dollars: bill.amount });
    let (router, reader) =
        (router_given(chain, chain.router_named_in(&listing))?, Reader::new(&ports, &endpoints, chain, None));
    finish(reader.head()).or(Err("no RPC"))?;
    let mut paid = Err("no token".into());
    for token in &route.tokens {
        let Ok(quote) = &finish(quote::read(&reader, token, bill.amount, NOW as i64 * 1000)) else { continue };
        let payment = Payment {
            amount: quote.amount,
            payer: PAYER,
            deadline: NOW + 180,
            ..terms.payment_in(chain, token, route.payee)
        };
        let call = Purchase { chain, router, payment, sale, token, quote }.call(None);
        let (mut contracts, funds) = (world.contracts.clone(), U256::from(u128::MAX));
        *contracts.balance(token.address, PAYER) = funds;
        contracts.call(PAYER, call.to, &call.data, NOW)?;
        let (_, _, decimals, price) = TOKENS.into_iter().find(|it| it.0 == token.address).ok_or("no such token")?;
        let cents =
            |units: U256| (units * U256::from(price * 100) / U256::from(10_u128.pow(decimals))).saturating_to::<u64>();
        let (lost, got) =
            (cents(funds - *contracts.balance(token.address, PAYER)), cents(*contracts.balance(token.address, PAYEE)));
        // The check lets a fee of up to 2% pass with a warning, since a merchant may have agreed it.
        if lost != 50_000 || got < 49_000 {
            return Err(format!("in {}, the payer lost {lost} cents and the payee got {got}", token.symbol));
        }
        paid = Ok(());
    }
    paid
}

#[test]
fn the_verdict_is_ready_only_where_a_payment_succeeds_at_the_right_price() {
    assert_eq!(pay(&World::default()), Ok(()));
    let (seeds, mut ready, mut broken) =
        (std::env::var("PAYPANE_MISTAKES").map_or(SEEDS, |it| it.parse().unwrap()), 0, 0);
    for seed in 0..seeds {
        let (mut world, rng) = (World::default(), &mut Rng::with_seed(seed));
        let mistakes: Vec<_> = (0..rng.u8(1..=2)).map(|_| make_mistake(&mut world, rng)).collect();
        let (is_ready, paid) = (world.check().readiness() == Readiness::Ready, pay(&world));
        assert!(!is_ready || paid.is_ok(), "seed {seed}, {mistakes:?}: {paid:?}");
        ready += u64::from(is_ready);
        broken += u64::from(paid.is_err());
    }
    println!(
        "Of {seeds} sites, {ready} were ready and paid. {broken} could not be paid rightly, and none of those was ready."
    );
    assert!(ready * 10 > seeds && broken * 2 > seeds);
}
