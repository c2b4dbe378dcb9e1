//! Samples of too little: of a token, of gas, or in a payment that has been made.

use super::builder::{Sample, Samples, seen, swap_quote};
use paypane_base::value::hex::NATIVE;
use paypane_engine::samples::{ARB, ETHER, HASH, USDT};
use paypane_engine::state::{Problem, Seen, Trace};
use paypane_evm::wallet::error::{Kind, WalletError};

pub(super) fn all(open: &Sample) -> Samples {
    let in_usdt = open.clone().pick(USDT);
    let failed = Problem::Wallet(WalletError::no_answer(Kind::NotSent));
    let short_payment = Seen { amount: ETHER * 14 / 1000, token: Some(NATIVE), ..seen(Trace::Foreign(HASH)) };
    vec![
        ("Low balance", in_usdt.clone()),
        ("Low balance in every token", in_usdt.clone().short_of_tokens()),
        ("Low balance and no gas", in_usdt.short_of_tokens().short_of_gas()),
        (
            "Nearly enough of the coin",
            open.clone().short_of_tokens().funded(|funds| {
                funds.native = Some(ETHER * 16 / 1000);
                funds.holdings.iter_mut().filter(|it| it.token == NATIVE).for_each(|it| it.balance = funds.native);
            }),
        ),
        (
            "Nearly enough of a swapped token",
            open.clone().short_of_tokens().funded(|funds| {
                funds.holdings.iter_mut().filter(|it| it.token == ARB).for_each(|it| it.balance = Some(ETHER * 60));
            }),
        ),
        ("No gas", open.clone().short_of_gas()),
        (
            "No gas in a smart account, after a failure",
            open.clone().short_of_gas().funded(|funds| funds.has_code = true).with(|state| {
                state.progress.has_asked_to_send = true;
                state.report(failed);
            }),
        ),
        (
            "No gas, and a poor swap price",
            open.clone().pick(ARB).short_of_gas().with(|state| state.learn_quote(ARB, Ok(swap_quote(true)))),
        ),
        ("A short payment from another device", open.clone().with(|state| state.learn_seen(short_payment))),
    ]
}
