//! Samples of too little: of a token, of gas, or in a payment that has been made.

use super::{ARB, ETHER, HASH, Sample, seen, swap_quote};
use crate::chain::funds::Funds;
use crate::state::{Problem, Seen, Trace};
use crate::value::{Address, hex::NATIVE};
use crate::wallet::error::{Kind, WalletError};
use std::rc::Rc;

pub(super) fn all(blank: &Sample, open: &Sample) -> Vec<(&'static str, Sample)> {
    let (in_usdt, deposit) =
        (open.clone().pick(Address::with_last_byte(2)), blank.clone().invoice("tokens", &[]).connected());
    let failed = Problem::Wallet(WalletError::no_answer(Kind::NotSent));
    let short_payment = Seen { amount: ETHER * 14 / 1000, token: Some(NATIVE), ..seen(Trace::Foreign(HASH)) };
    vec![
        ("Low balance", in_usdt.clone()),
        ("Low balance in every token", in_usdt.clone().funded(spend_tokens)),
        ("Low balance and no gas", in_usdt.funded(spend_tokens).funded(spend_gas)),
        ("No gas", open.clone().funded(spend_gas)),
        (
            "No gas in a smart account, after a failure",
            open.clone().funded(spend_gas).funded(|funds| funds.has_code = true).with(|state| {
                state.progress.has_asked_to_send = true;
                state.report(failed);
            }),
        ),
        (
            "No gas, and a poor swap price",
            open.clone().pick(ARB).funded(spend_gas).with(|state| state.learn_quote(ARB, Ok(swap_quote(true)))),
        ),
        ("Token deposit, low balance and no gas", deposit.clone().funded(spend_tokens).funded(spend_gas)),
        ("Token deposit, low balance", deposit.clone().funded(spend_tokens)),
        ("Token deposit, no gas", deposit.funded(spend_gas)),
        ("A short payment from another device", open.clone().with(|state| state.learn_seen(short_payment))),
    ]
}

fn spend_tokens(funds: &mut Funds) {
    funds.holdings.iter_mut().for_each(|holding| holding.balance = holding.balance.min(Some(12_000_000)));
    funds.native = Some(ETHER / 1000);
}

fn spend_gas(funds: &mut Funds) {
    funds.native = Some(0);
}

impl Sample {
    fn funded(self, change: fn(&mut Funds)) -> Sample {
        self.with(|state| state.choice.funds.iter_mut().for_each(|funds| change(Rc::make_mut(funds))))
    }
}
