//! Samples of reaching a wallet by pairing, and of money that is somewhere else.

use super::builder::{Sample, Samples};
use crate::rules::Router;
use paypane_base::config::Chain;
use paypane_base::value::money::Decimal;
use paypane_engine::bill::{Bill, Network, Route};
use paypane_engine::rules::State;
use paypane_engine::samples::USDT;
use paypane_engine::state::{Elsewhere, Problem, Step};
use paypane_evm::wallet::error::{Kind, WalletError};
use paypane_evm::wallet::{Account, PAIRED, PairingFault};

pub(super) fn all(found: &Sample, open: &Sample) -> Samples {
    let starting = found.clone().step(Step::Connecting).with(|state| state.pairing.is_open = true);
    let uri = format!("wc:{0}@2?relay-protocol=irn&symKey={0}&expiryTimestamp=1777961848", "0".repeat(64));
    let pairing = starting.clone().with(|state| state.pairing.uri = Some(uri));
    let failed = |fault: PairingFault| {
        let error = WalletError { kind: Kind::Unknown, detail: fault.code().into() };
        found.clone().with(|state| state.problem = Some(Problem::Wallet(error)))
    };
    let holding = |id, name: &str, symbol: &str, can_pay| {
        let (chain, amount) =
            (Chain { id, name: name.into(), ..Chain::default() }.into(), Decimal::from_units(120, 0).of(symbol));
        open.clone().pick(USDT).with(|state| state.choice.elsewhere = Some(Elsewhere { amount, chain, can_pay }))
    };
    vec![
        ("Pairing starts", starting),
        ("Pairing", pairing.clone()),
        ("Pairing, phone", pairing.around(|around| around.is_phone = true)),
        ("Prompt in a paired wallet", open.clone().step(Step::Paying).with(be_paired)),
        ("Pairing lapsed", failed(PairingFault::Lapsed)),
        ("Paired wallet lacks the network", failed(PairingFault::NoChain)),
        ("WalletConnect unreachable", failed(PairingFault::Unreachable)),
        ("Money on another network", holding(8453, "Base", "USDC", false)),
        ("Money on the invoice's other network", holding(8453, "Base", "USDC", true).with(be_payable_there)),
        ("Money in a look-alike", holding(42161, "Arbitrum One", "USDC.e", false)),
    ]
}

fn be_payable_there(state: &mut State<Router>) {
    let (Some(invoice), Some(route), Some(other)) = (state.bill(), state.route(), &state.choice.elsewhere) else {
        return;
    };
    let mut invoice = Bill::clone(invoice);
    invoice.networks.push(Network::on(Route { chain: other.chain.clone(), ..Route::clone(route) }));
    let choice = state.choice.clone();
    state.learn_bill(invoice);
    state.choice = choice;
}

fn be_paired(state: &mut State<Router>) {
    let paired = state.account().map(|account| Account { wallet: PAIRED.into(), ..account.clone() });
    state.learn_account(paired);
    state.pairing.wake = Some("wallet://wc".into());
}
