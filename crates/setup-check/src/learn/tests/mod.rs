mod made_up;
mod world;

use crate::{Learned, Verdict};
use paypane_base::abi::{pay_call::Sale as Sold, router::Payment, router::RouterAbi};
use paypane_base::config::Config;
use paypane_base::json::{self, Fields};
use paypane_base::value::B256;
use paypane_router::read_invoice;
use world::{COIN, Function, Oddity, Sale, TOKENS, Word, World, number};

/// What the page would send for this sale, if it offers it at all.
fn calldata_for(config: &Config, sale: &Sale) -> Option<Vec<u8>> {
    let (bill, terms) = read_invoice(&sale.invoice("PENDING"), config).filter(|(bill, _)| bill.fault.is_none())?;
    let route = bill.routes().next()?;
    let token = route.tokens.iter().find(|token| token.address == TOKENS[sale.token].0)?;
    let (amount, payer, deadline) = (sale.amount(), sale.payer, sale.deadline());
    let payment = Payment { amount, payer, deadline, ..terms.payment_in(&route.chain, token, route.payee) };
    Some(route.chain.router_abi.pay_for(&payment, Sold { merchant_id: &terms.merchant_id, dollars: bill.amount }))
}

fn router(call: &[Word]) -> Function {
    let event = vec![Word::Id, Word::Payer, Word::Payee, Word::Token, Word::Amount, Word::Net, Word::Fee, Word::Cut];
    Function { selector: [1, 2, 3, 4], call: call.into(), topic: B256::repeat_byte(9), indexed: 3, event }
}

fn sales(count: u64) -> Vec<Sale> {
    (0..count).map(Sale::plain).collect()
}

fn learn(function: &Function, sales: impl IntoIterator<Item = Sale>) -> Learned {
    World::of(function, sales).learn("").0
}

#[track_caller]
fn assert_refused(learned: &Learned, words: &[&str]) {
    let failure = learned.findings.iter().find(|finding| finding.verdict == Verdict::Fail);
    let says_all = failure.is_some_and(|failure| words.iter().all(|words| failure.text.contains(words)));
    assert!(learned.setting.is_none() && says_all, "{:?}", learned.findings);
}

const PLAIN: [Word; 4] = [Word::Id, Word::Token, Word::Amount, Word::Payee];
const REGISTERED: [Word; 4] = [Word::RegistryNumber, Word::Token, Word::Id, Word::Amount];

#[test]
fn the_published_call_is_learned_and_gives_the_built_in_encoders_calldata() {
    let vectors = json::parse(include_bytes!("../../../../base/tests/fixtures/router-vectors.json")).unwrap();
    let vector = &vectors.at("calls").items()[0];
    let (calldata, args) = (vector.at("calldata").bytes().unwrap(), &vector.at("args").items()[0]);
    let call = [
        Word::Id,
        Word::Token,
        Word::Amount,
        Word::Payee,
        Word::Referrer,
        Word::FeeRate,
        Word::CutRate,
        Word::Deadline,
    ];
    let topic = vectors.at("topics").entries()[0].1.hash().unwrap();
    let function = Function { selector: calldata[..4].try_into().unwrap(), topic, ..router(&call) };
    let learned = learn(
        &function,
        [Sale { cut_bps: 20, token: 2, ..Sale::plain(0) }, Sale { fee_bps: 50, states_fee: true, ..Sale::plain(1) }],
    );
    let payment = Payment {
        invoice_id: args.at("invoiceId").hash().unwrap(),
        token: args.at("token").address().unwrap(),
        amount: args.at("amount").quantity().unwrap(),
        merchant: args.at("merchant").address().unwrap(),
        referrer: args.at("referrer").address().unwrap(),
        service_fee_bps: 80,
        referrer_fee_bps: 20,
        deadline: args.at("deadline").uint().unwrap(),
        ..Payment::default()
    };
    let abi = &learned.config().chains[0].router_abi;
    assert_eq!([abi.pay(&payment), RouterAbi::default().pay(&payment)], [calldata.clone(), calldata]);
    assert!(abi.is_learned() && abi.logs_whole_payments() && learned.setting.unwrap().at("only").is_absent());
    assert_eq!(learned.meanings[5].text, "the service fee's rate");
}

#[test]
fn a_registry_number_and_a_fee_serve_their_own_merchant_and_no_other() {
    let function = router(&[&REGISTERED[..], &[Word::FeeRate]].concat());
    let second = |number| Sale { merchant: 2, registry_number: 12, fee_bps: 50, ..Sale::plain(number) };
    let config = learn(&function, sales(3).into_iter().chain([second(3)])).config();
    for sale in [Sale::plain(9), second(9)] {
        assert_eq!(calldata_for(&config, &sale), Some(sale.calldata(&function)));
    }
    let (stranger, _) = read_invoice(&Sale { merchant: 3, ..Sale::plain(9) }.invoice("PENDING"), &config).unwrap();
    assert!(stranger.fault.unwrap().cause().contains("not learned for the merchant \"mer_3\""));
}

#[test]
fn a_word_that_nothing_explains_is_named() {
    for decoy in [Word::Signature, Word::Nonce, Word::CreatedAt] {
        let learned = learn(&router(&[&PLAIN[..], &[decoy]].concat()), sales(5));
        assert_refused(&learned, &["explains word 5 of the call 0x01020304", "signature"]);
    }
    assert_refused(&learn(&router(&REGISTERED), sales(1)), &["word 1", "A second such payment"]);
}

#[test]
fn equal_words_are_refused_until_the_payment_that_was_asked_for_comes() {
    let own_payee = |number| Sale { payer: Sale::plain(0).payee(), ..Sale::plain(number) };
    let numbered_80 = |number| Sale { registry_number: 80, ..Sale::plain(number) };
    let same_price = |number| Sale { cents: 4999, ..Sale::plain(number) };
    type Case<'a> = (&'a [Word], &'a dyn Fn(u64) -> Sale, &'a str, Sale);
    let cases: [Case; 4] = [
        (&[Word::Payer], &own_payee, "in which the two differ", Sale::plain(5)),
        (
            &[Word::FeeRate, Word::RegistryNumber],
            &numbered_80,
            "at another fee rate",
            Sale { fee_bps: 50, states_fee: true, ..numbered_80(5) },
        ),
        (
            &[Word::Constant(TOKENS[0].0.into_word())],
            &Sale::plain,
            "in another token",
            Sale { token: 1, ..Sale::plain(5) },
        ),
        (&[Word::Cents], &same_price, "with another price", Sale::plain(5)),
    ];
    for (words, sale, advice, further) in cases {
        let function = router(&[&PLAIN[..], words].concat());
        assert_refused(&learn(&function, (0..3).map(sale)), &["cannot be told apart", advice]);
        let config = learn(&function, (0..3).map(sale).chain([further.clone()])).config();
        assert_eq!(calldata_for(&config, &further), Some(further.calldata(&function)), "{advice}");
    }
}

#[test]
fn with_no_referrer_seen_only_invoices_without_one_are_paid() {
    let function = router(&[&PLAIN[..], &[Word::Referrer, Word::CutRate]].concat());
    let learned = learn(&function, sales(3));
    assert!(learned.says("A payment with one would do it"));
    let offered = [0, 20].map(|cut_bps| calldata_for(&learned.config(), &Sale { cut_bps, ..Sale::plain(9) }).is_some());
    assert_eq!(offered, [true, false]);
}

#[test]
fn the_native_coin_is_learned_from_one_payment_in_it() {
    let in_coin = |number| Sale { token: COIN, ..Sale::plain(number) };
    let function = router(&[Word::RegistryNumber, Word::TokenOrZero, Word::Id, Word::Amount]);
    assert_eq!(calldata_for(&learn(&function, sales(2)).config(), &in_coin(9)), None);
    let its_own = Function { selector: [5; 4], call: vec![Word::Id, Word::RegistryNumber], ..function.clone() };
    for native in [&function, &its_own] {
        let mut world = World::of(&function, sales(2));
        world.history.push((native.clone(), in_coin(2)));
        assert_eq!(calldata_for(&world.learn("").0.config(), &in_coin(9)), Some(in_coin(9).calldata(native)));
    }
}

#[test]
fn swaps_and_unconfirmed_calls_are_passed_over_and_a_wrapped_call_counts() {
    let oddities = [Oddity::Swap, Oddity::Stranger, Oddity::Unpaid, Oddity::Wrapped, Oddity::Wrapped];
    let function = router(&REGISTERED);
    let learned = learn(&function, (0..).zip(oddities).map(|(number, oddity)| Sale { oddity, ..Sale::plain(number) }));
    assert!(
        learned
            .says("blocks: 2. Passed over: 2, as each is not confirmed by the API. Passed over: 1, as it is a swap.")
    );
    assert_eq!(calldata_for(&learned.config(), &Sale::plain(9)), Some(Sale::plain(9).calldata(&function)));
}

#[test]
fn a_fee_on_top_of_the_price_is_not_learned() {
    let history = (0..3).map(|number| Sale { oddity: Oddity::FeeOnTop, ..Sale::plain(number) });
    assert_refused(
        &learn(&router(&[Word::Id, Word::Token, Word::Net, Word::Payee]), history),
        &["on top of the price"],
    );
}

#[test]
fn a_function_with_a_signature_is_passed_over_for_a_plain_one_only_if_that_is_still_in_use() {
    let (plain, signed) =
        (router(&PLAIN), Function { selector: [5; 4], ..router(&[&PLAIN[..], &[Word::Signature]].concat()) });
    let learn_in_order = |functions: [&Function; 4]| {
        World { history: functions.into_iter().cloned().zip(sales(4)).collect(), ..World::default() }.learn("").0
    };
    assert!(learn_in_order([&signed, &signed, &signed, &plain]).setting.is_some());
    assert_refused(&learn_in_order([&plain, &plain, &signed, &signed]), &["word 5 of the call 0x05050505"]);
}

#[test]
fn the_search_keeps_to_a_cap_on_logs_and_waits_when_it_is_told_to() {
    let function = router(&REGISTERED);
    let (learned, world) =
        World { max_log_range: Some(5), rations: Some(7), ..World::of(&function, sales(4)) }.learn("");
    assert!(learned.says("Payments compared: 4."), "{:?}", learned.findings);
    assert!(
        ["Payments found: 2.", "Waiting for the RPC"].iter().all(|text| world
            .progress
            .borrow()
            .iter()
            .any(|it| it.contains(text)))
    );
}

#[test]
fn an_old_invoice_leads_to_payments_that_the_recent_logs_do_not_reach() {
    let world = || World { extra_blocks: 50_000_000, ..World::of(&router(&REGISTERED), sales(3)) };
    let (learned, asked) = world().learn("");
    assert_refused(&learned, &["found in 6000000 blocks: 0"]);
    assert!(asked.requests.get() < 700);
    assert!(world().learn("https://shop.test/pay/inv_1").0.says("Payments compared: 3."));
    assert_refused(&world().learn("inv_77").0, &["The API has no invoice inv_77"]);
}

#[test]
fn a_constant_serves_everyone_once_two_merchants_have_it() {
    let function = router(&[&PLAIN[..], &[Word::Constant(number(2))]].concat());
    let of = |merchant| Sale { merchant, ..Sale::plain(merchant.into()) };
    assert_eq!(calldata_for(&learn(&function, sales(3)).config(), &of(3)), None);
    assert_eq!(calldata_for(&learn(&function, [of(1), of(2)]).config(), &of(3)), Some(of(3).calldata(&function)));
}

#[test]
fn a_call_that_never_paid_a_referrer_or_numbers_one_is_not_trusted_with_one() {
    let referred = |number| Sale { cut_bps: 50, ..Sale::plain(number) };
    assert_eq!(calldata_for(&learn(&router(&PLAIN), sales(3)).config(), &referred(9)), None);
    let numbering = router(&[&PLAIN[..], &[Word::ReferrerNumber, Word::CutRate]].concat());
    let history = [referred(0), referred(1), Sale { merchant: 2, ..Sale::plain(2) }];
    assert_refused(&learn(&numbering, history), &["word 5", "with another referrer"]);
}

#[test]
fn one_odd_payment_spoils_neither_the_deadline_nor_the_fee() {
    let function = router(&[&PLAIN[..], &[Word::Deadline, Word::FeeRate]].concat());
    let history = [Sale { fee_bps: 500, oddity: Oddity::FarDeadline, ..Sale::plain(0) }, Sale::plain(1)];
    let (learned, _) = World::of(&function, history).learn("inv_1");
    assert!(learned.says("took fees of 80 and 500 bps"), "{:?}", learned.findings);
    assert_eq!(calldata_for(&learned.config(), &Sale::plain(9)), Some(Sale::plain(9).calldata(&function)));
}

#[test]
fn a_word_that_may_be_the_price_serves_only_tokens_with_the_same_decimals() {
    let learned = learn(&router(&[Word::Id, Word::Token, Word::Microdollars, Word::Payee]), sales(3));
    assert!(learned.says("A word may be the amount or the price"));
    let offered = [0, 1, 2].map(|token| calldata_for(&learned.config(), &Sale { token, ..Sale::plain(9) }).is_some());
    assert_eq!(offered, [true, true, false]);
}

#[test]
fn two_ids_are_enough_with_no_logs_and_a_bad_one_is_named() {
    let function = router(&REGISTERED);
    let world = || World { max_log_range: Some(0), ..World::of(&function, sales(3)) };
    for ids in ["inv_0 inv_2", "inv_0,inv_2,", "https://shop.test/pay/inv_0\r\ninv_77\r\ninv_0\r\ninv_2"] {
        let (learned, asked) = world().learn(ids);
        assert!(learned.says("Payments compared: 2.") && asked.requests.get() < 40, "{:?}", learned.findings);
        assert_eq!(learned.says("The API has no invoice inv_77"), ids.contains("77"));
        assert_eq!(calldata_for(&learned.config(), &Sale::plain(9)), Some(Sale::plain(9).calldata(&function)));
    }
}

#[test]
fn what_the_samples_merely_share_is_a_limit() {
    type Case = (Word, fn(Sale) -> Sale, &'static str);
    let cases: [Case; 4] = [
        (Word::OrderHash, |sale| Sale { order: 0, ..sale }, "the same merchantOrderId"),
        (Word::DescriptionHash, |sale| Sale { product: 1, ..sale }, "the same description"),
        (Word::PriceBand, |sale| Sale { cents: 4999, ..sale }, "the same amount"),
        (Word::TokenNumber, |sale| Sale { token: 0, ..sale }, "may follow the token"),
    ];
    for (word, alike, limit) in cases {
        let function = router(&[&PLAIN[..], &[word]].concat());
        let (learned, other) = (learn(&function, sales(2).into_iter().map(alike)), Sale { token: 1, ..Sale::plain(9) });
        let like = Sale { token: 0, ..alike(other.clone()) };
        let unlike = if word == Word::TokenNumber { other } else { Sale::plain(9) };
        assert!(learned.says(limit), "{:?}", learned.findings);
        assert_eq!(calldata_for(&learned.config(), &like), Some(like.calldata(&function)), "{limit}");
        assert_eq!(calldata_for(&learned.config(), &unlike), None, "{limit}");
    }
}
