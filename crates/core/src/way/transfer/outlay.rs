//! What this browser's wallet sent to the deposit address. No provider says who else paid.

use crate::chain::{questions::Questions, rpc::ReadError};
use crate::checkout::Checkout;
use crate::config::Chain;
use crate::state::{Outlay, State, attempt::Attempt};
use crate::value::B256;
use std::rc::Rc;

pub(super) async fn read(checkout: &Checkout) -> Result<Option<Outlay>, ReadError> {
    let (mut outlay, mut is_unread): (Option<Outlay>, _) = (None, false);
    let sent = sent_attempts(&checkout.state());
    for (attempt, hash, chain) in sent {
        let mut questions = Questions::default();
        let asked = questions.mined_receipt(&hash);
        let Some(receipt) = checkout.reader(&chain).put(questions).await?.to(&asked) else {
            // One that has ended uncounted was dropped, and has no receipt to wait for.
            is_unread |= attempt.in_flight() || attempt.counted.is_some();
            continue;
        };
        let mut transfers = receipt.logs.iter().filter_map(|log| log.transfer_from(attempt.token, attempt.payer));
        if !transfers.any(|moved| moved.to == attempt.payee && moved.amount == attempt.amount) {
            continue;
        }
        let (amount, outlay) =
            (attempt.shown_amount(), outlay.get_or_insert(Outlay { payer: attempt.payer, amounts: Vec::new() }));
        match outlay.amounts.iter_mut().find(|earlier| earlier.unit == amount.unit) {
            // The receipt has room for one payer.
            _ if outlay.payer != attempt.payer => return Ok(None),
            Some(earlier) => earlier.number = earlier.number.plus(amount.number).ok_or(ReadError::Unreachable)?,
            None => outlay.amounts.push(amount),
        }
    }
    if is_unread { Err(ReadError::Unreachable) } else { Ok(outlay) }
}

/// Each with a transaction of its own, and a chain that can be read.
fn sent_attempts(state: &State) -> Vec<(Attempt, B256, Rc<Chain>)> {
    let mut sent: Vec<(Attempt, B256, Rc<Chain>)> = Vec::new();
    for attempt in state.attempts() {
        let hash = attempt.counted.or(attempt.hash).filter(|hash| sent.iter().all(|(_, known, _)| known != hash));
        let chain = state.config.chains.iter().find(|chain| chain.id == attempt.chain_id);
        sent.extend(hash.zip(chain).map(|(hash, chain)| (attempt.clone(), hash, chain.clone())));
    }
    sent
}
