//! What a payment through the router took from the payer. After a swap, that is not what the merchant got.

use crate::{reply::Terms, rules::Router};
use paypane_base::config::Chain;
use paypane_base::json::{Fields, Value};
use paypane_base::ports::backoff;
use paypane_base::value::money::{Decimal, Units};
use paypane_base::value::{Address, B256, hex};
use paypane_engine::checkout::Checkout;
use paypane_engine::state::{Common, Outlay};
use paypane_evm::chain::mined::{Log, Receipt, Transaction};
use paypane_evm::chain::{questions::Questions, rpc::ReadError};
use std::rc::Rc;

/// The API may know of a block before our node does.
const TRIES: u32 = 4;

/// From the chain, which says the same after a reload and on any device.
pub(crate) async fn complete_receipt(checkout: &Checkout<Router>) {
    let (terms, is_counter) = (checkout.state().own.terms.clone(), checkout.state().launch.is_counter);
    for failures in (0..TRIES).filter(|_| !is_counter) {
        if let Ok(outlay) = read(checkout, &terms).await {
            return checkout.update(|state| state.outlay = outlay);
        }
        checkout.ports.clock.sleep(backoff(&*checkout.ports.clock, 500, failures)).await;
    }
}

async fn read(checkout: &Checkout<Router>, terms: &Terms) -> Result<Option<Outlay>, ReadError> {
    let Some((chain, hash)) = paying_transaction(&checkout.state()) else { return Ok(None) };
    let mut questions = Questions::default();
    let (receipt, sent) = (questions.mined_receipt(&hash), questions.mined_transaction(&hash));
    let answers = checkout.reader(&chain).put(questions).await?;
    let (receipt, sent) = answers.to(&receipt).zip(answers.to(&sent)).ok_or(ReadError::Unreachable)?;
    Ok(outlay_in(&chain, terms, &receipt, &sent))
}

fn paying_transaction(state: &Common) -> Option<(Rc<Chain>, B256)> {
    let hash = Value::from(state.bill()?.transaction.clone()).hash().or(state.own_transaction())?;
    Some((state.payment_network().or(state.network())?.route.as_ref()?.chain.clone(), hash))
}

/// `None` unless the transaction paid this invoice and no other, since its transfers cannot be shared out.
fn outlay_in(chain: &Chain, terms: &Terms, receipt: &Receipt, sent: &Transaction) -> Option<Outlay> {
    let (abi, logs) = (&chain.router_abi, &receipt.logs);
    let event = logs.iter().find_map(|log| abi.logged(&log.topics, &log.data, &terms.on_chain_id))?;
    if logs.iter().filter_map(|log| abi.invoice_in(&log.topics, &log.data)).any(|id| id != terms.on_chain_id) {
        return None;
    }
    let is_in_coin = event.token.map_or(sent.value > 0, |token| token == hex::NATIVE);
    // Someone else may carry a smart account's call, so the sender is the last guess.
    let first_sender = || logs.iter().find_map(|log| log.transfer_of(log.address)).map(|moved| moved.from);
    let payer =
        terms.payer.or_else(|| if is_in_coin { sent.from.filter(|_| sent.value > 0) } else { first_sender() })?;
    let coins = event.amount.unwrap_or(sent.value);
    let amounts = chain.tokens.iter().filter_map(|token| {
        let units = if is_in_coin && token.is_native() { coins } else { net_loss(logs, token.address, payer) };
        (units > 0).then(|| Decimal::from_units(units, token.decimals).of(&token.symbol))
    });
    Some(Outlay { payer, amounts: amounts.collect() })
}

/// A swap takes the most that it may need, and gives the rest back.
fn net_loss(logs: &[Log], token: Address, payer: Address) -> Units {
    let (mut lost, mut gained): (Units, Units) = (0, 0);
    for moved in logs.iter().filter_map(|log| log.transfer_of(token)) {
        lost = lost.saturating_add(if moved.from == payer { moved.amount } else { 0 });
        gained = gained.saturating_add(if moved.to == payer { moved.amount } else { 0 });
    }
    lost.saturating_sub(gained)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::tests::named;
    use alloy_sol_types::{SolEvent, sol};
    use paypane_base::abi::calls::Transfer;

    sol! {
        event PaymentProcessed(
            bytes32 indexed id, address indexed payer, address indexed payee,
            address token, uint256 amount, uint256 net, uint256 fee, uint256 cut
        );
    }

    const PAYER: Address = Address::repeat_byte(7);
    const ROUTER: Address = Address::repeat_byte(8);
    const USDC: Address = Address::with_last_byte(1);

    fn transfer(from: Address, to: Address, amount: u8) -> Log {
        let topics = vec![Transfer::SIGNATURE_HASH, from.into_word(), to.into_word()];
        Log { address: USDC, topics, data: vec![B256::with_last_byte(amount)], ..Log::default() }
    }

    fn payment(id: u8, token: Address) -> Log {
        let topics = vec![PaymentProcessed::SIGNATURE_HASH, B256::repeat_byte(id), PAYER.into_word(), B256::ZERO];
        let data = vec![token.into_word(), B256::with_last_byte(5), B256::ZERO, B256::ZERO, B256::ZERO];
        Log { address: ROUTER, topics, data, ..Log::default() }
    }

    /// Of a transaction that a bundler sent.
    fn outlay(payer: Option<Address>, logs: Vec<Log>) -> Option<(Address, String)> {
        let state = named("Wallet connected");
        let terms = Terms { payer, on_chain_id: B256::repeat_byte(1), ..Terms::default() };
        let sent = Transaction { from: Some(Address::repeat_byte(9)), ..Transaction::default() };
        let found = outlay_in(&state.route().unwrap().chain, &terms, &Receipt { logs, ..Receipt::default() }, &sent)?;
        Some((found.payer, found.amounts.iter().map(|it| format!("{} {}", it.number, it.unit)).collect()))
    }

    #[test]
    fn what_came_back_is_taken_off_and_the_bundler_is_not_the_payer() {
        let logs = vec![transfer(PAYER, ROUTER, 9), transfer(ROUTER, PAYER, 4), payment(1, USDC)];
        assert_eq!(outlay(None, logs), Some((PAYER, "0.000005 USDC".into())));
        let in_coin = || vec![payment(1, hex::NATIVE)];
        assert_eq!(outlay(Some(PAYER), in_coin()), Some((PAYER, "0.000000000000000005 ETH".into())));
        assert_eq!(outlay(None, in_coin()), None);
    }

    #[test]
    fn a_transaction_of_another_invoice_or_of_two_gives_no_amount() {
        let paying = |id| [transfer(PAYER, ROUTER, 5), payment(id, USDC)];
        assert_eq!(outlay(Some(PAYER), paying(2).into()), None);
        assert_eq!(outlay(Some(PAYER), [paying(1), paying(2)].concat()), None);
    }
}
