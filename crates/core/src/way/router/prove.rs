//! What the proof of a payment means for the payer, by how the router is known.

use super::RouterTrail;
use crate::chain::proof::Outcome;
use crate::chain::questions::Questions;
use crate::chain::router::Event;
use crate::chain::rpc::{ReadError, Reader};
use crate::checkout::{Checkout, Draft, Order};
use crate::invoice::RouterTerms;
use crate::state::{Problem, Seen, attempt::RouterEntry};
use crate::value::{hex, json::Json};
use crate::way::Trail;

/// 40 minutes of Arbitrum's blocks, which is longer than an invoice lives.
const LOOK_BACK: u64 = 10_000;
/// Enough for a cap of 1,000 blocks. Under a smaller one, the API has had longer to notice the blocks that are left.
const LOG_QUERIES: u32 = 20;

impl RouterTerms {
    pub(super) async fn prove_payment(&self, checkout: &Checkout, order: &Order, draft: Draft) -> Result<(), Problem> {
        let (chain, intent) = (&order.route.chain, self.purchase(order, &draft).intent(Json::Null));
        let (abi, reader) = (&chain.router_abi, checkout.reader(chain));
        let outcome = reader.prove(&intent).await;
        // With no paid check, only the logs tell that another device has paid.
        if !abi.has_paid_check() && (!abi.refuses_repeats || matches!(outcome, Outcome::Reverted(_))) {
            let entry = RouterEntry { router: intent.call.to, id: self.on_chain_id };
            let trail = RouterTrail { chain: chain.clone(), entry, payee: order.route.payee };
            if let Some(event) = latest_event(&reader, &trail).await? {
                let trace = trail.judge(&checkout.state(), &event);
                let seen = Seen { trace, chain_id: chain.id, amount: event.amount, stands_alone: true };
                checkout.update(|state| state.learn_seen(seen));
                return Err(Problem::Overtaken);
            }
        }
        match outcome {
            Outcome::Proved { .. } => Ok(()),
            Outcome::Wrong(fault) => Err(Problem::Unproved(fault)),
            Outcome::Reverted(revert) if Some(&revert) == abi.expired_error() => Err(Problem::TooLate),
            Outcome::Reverted(revert) if revert.refusal().is_some() => Err(revert.into()),
            Outcome::Reverted(revert) => Err(Problem::WouldFail(revert)),
            // A router that is published or described has passed its own checks.
            _ if !abi.is_learned() => Ok(()),
            Outcome::Unfunded(missing) => Err(Problem::LowBalance(missing.into())),
            Outcome::CannotSimulate => {
                Err(Problem::Unproved("none of rpcUrls can run one, and a learned router needs it".into()))
            }
            Outcome::Unreachable => Err(Problem::ChainUnreachable),
        }
    }
}

/// Reads the logs from the head backwards, since the payments that the API has not noticed yet are the newest.
async fn latest_event(reader: &Reader<'_>, trail: &RouterTrail) -> Result<Option<Box<Event>>, ReadError> {
    let head = reader.head().await?.number;
    let (mut last, mut span, mut has_read) = (head, reader.chain.max_log_range.clamp(1, LOOK_BACK), false);
    for _ in 0..LOG_QUERIES {
        let (first, mut filter) = (last.saturating_sub(span - 1), trail.filter());
        filter.insert("fromBlock", hex::quantity(first.into()));
        filter.insert("toBlock", hex::quantity(last.into()));
        let mut questions = Questions::default();
        let logs = questions.logs(filter);
        let Json::List(logs) = reader.put(questions).await?.to(&logs) else {
            span = (last - first).div_ceil(4).max(1);
            continue;
        };
        let event = logs.iter().rev().find_map(|log| trail.read_event(log));
        if event.is_some() || first == 0 || head - first + 1 >= LOOK_BACK {
            return Ok(event);
        }
        (last, has_read) = (first - 1, true);
    }
    if has_read { Ok(None) } else { Err(ReadError::Unreachable) }
}
