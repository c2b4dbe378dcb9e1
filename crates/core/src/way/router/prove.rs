//! What the proof of a payment means for the payer, by how the router is known.

use super::RouterTrail;
use crate::chain::proof::Outcome;
use crate::chain::questions::Questions;
use crate::chain::router::Event;
use crate::chain::rpc::ReadError;
use crate::checkout::{Checkout, Draft, Order};
use crate::invoice::RouterTerms;
use crate::state::{LogsRead, Problem, Seen, State, attempt::RouterEntry};
use crate::value::json::Json;
use crate::way::Trail;

/// 40 minutes of Arbitrum's blocks, for an invoice that does not say when it was made.
const LOOK_BACK: u64 = 10_000;
/// How far the API's clock may be from the chain's.
const CLOCK_SKEW: i64 = 60_000;
/// Read again at each look, since a node may have lagged or the chain been rewritten.
const RECENT_BLOCKS: u64 = 8;

impl RouterTerms {
    pub(super) async fn prove_payment(&self, checkout: &Checkout, order: &Order, draft: Draft) -> Result<(), Problem> {
        let (chain, intent) = (&order.route.chain, self.purchase(order, &draft).intent(Json::Null));
        let (abi, reader) = (&chain.router_abi, checkout.reader(chain));
        let outcome = reader.prove(&intent).await;
        // With no paid check, only the logs tell that another device has paid.
        if !abi.has_paid_check() && (!abi.refuses_repeats || matches!(outcome, Outcome::Reverted(_))) {
            let entry = RouterEntry { router: intent.call.to, id: self.on_chain_id };
            let trail = RouterTrail { chain: chain.clone(), entry, payee: order.route.payee };
            if let Some(event) = self.latest_event(checkout, &trail).await? {
                let trace = trail.judge(&checkout.state(), &event);
                let (amount, token) = (event.amount, Some(event.token));
                let seen = Seen { trace, chain_id: chain.id, amount, token, stands_alone: true };
                checkout.update(|state| state.learn_seen(seen));
                return Err(Problem::Overtaken);
            }
        }
        match outcome {
            Outcome::Proved { .. } => Ok(()),
            Outcome::Wrong(fault) => {
                checkout.update(|state| state.misdirections.push((chain.id, fault.clone())));
                Err(Problem::Unproved(fault))
            }
            Outcome::Reverted(revert) if Some(&revert) == abi.expired_error() => Err(Problem::TooLate),
            Outcome::Reverted(revert) if revert.refusal().is_some() => Err(revert.into()),
            Outcome::Reverted(revert) => Err(Problem::WouldFail(revert)),
            // A router that is published or described has passed its own checks, unless it was seen to misbehave.
            _ if !abi.is_learned() => {
                let earlier = checkout.state().misdirections.iter().rev().find(|(id, _)| *id == chain.id).cloned();
                earlier.map_or(Ok(()), |(_, fault)| Err(Problem::Unproved(fault)))
            }
            Outcome::Unfunded(missing) => Err(Problem::LowBalance(missing.into())),
            Outcome::CannotSimulate => {
                Err(Problem::Unproved("none of rpcUrls can run one, and a learned router needs it".into()))
            }
            Outcome::Unreachable => Err(Problem::ChainUnreachable),
        }
    }

    /// Reads back from the head to when the invoice was made, or to where an earlier look began.
    async fn latest_event(&self, checkout: &Checkout, trail: &RouterTrail) -> Result<Option<Box<Event>>, ReadError> {
        let (chain, reader) = (&trail.chain, checkout.reader(&trail.chain));
        let head = reader.head().await?.number;
        let is_on_chain = |state: &State| state.route().is_some_and(|route| route.chain.id == chain.id);
        let earlier = checkout.state().choice.logs_read.filter(|_| is_on_chain(&checkout.state()));
        let floor = match earlier {
            Some(read) => read.head.min(head).saturating_sub(RECENT_BLOCKS),
            None => self.created_at.map_or(head.saturating_sub(LOOK_BACK), |_| 0),
        };
        let (mut last, mut span) = (head, earlier.map_or(chain.max_log_range.max(1), |read| read.span));
        loop {
            let (first, mut questions) = (last.saturating_sub(span - 1).max(floor), Questions::default());
            let (logs, block) = (questions.logs(trail.filter(), first, last), questions.block(Some(first)));
            let answers = reader.put(questions).await?;
            let Some(logs) = answers.to(&logs) else {
                span = Some((last - first).div_ceil(2)).filter(|span| *span > 0).ok_or(ReadError::Unreachable)?;
                continue;
            };
            if let Some(event) = logs.iter().rev().find_map(|log| trail.read_event(log)) {
                return Ok(Some(event));
            }
            let is_older = |made| answers.to(&block).is_ok_and(|block| block.time < made - CLOCK_SKEW);
            if first == floor || self.created_at.is_some_and(is_older) {
                checkout.update(|state| state.choice.logs_read = is_on_chain(state).then_some(LogsRead { head, span }));
                return Ok(None);
            }
            last = first - 1;
        }
    }
}
