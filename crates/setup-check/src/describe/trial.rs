//! Tries a description of a router that is not in the config yet, and finds its expired error.

use super::proposal::{Proposal, propose};
use crate::dry_payment::DryPayment;
use crate::finding::{Finding, Verdict};
use crate::inspection::{Inspection, NO_CHAIN, NO_ROUTER, RPC_STOPPED, written_address};
use crate::rehearsal::{Rehearsal, Runs, TEN_MINUTES, plainest_token, sample_payment};
use paypane_base::abi::{pay_call::Sale, revert::Revert, router::Payment, router::RouterAbi};
use paypane_base::config::Chain;
use paypane_base::json::{self, Fields, Value, json};
use paypane_base::ports::Ports;
use paypane_base::value::{hex, money::Decimal};
use paypane_evm::chain::quote::Quote;
use serde::Serialize;

const UNPROVABLE: &str = "Only a simulation of a real invoice shows that each parameter means what you chose. Once \
    the setting is in place, check an open invoice above, and pay one small invoice before customers do.";

#[derive(Serialize)]
pub struct Trial {
    pub findings: Vec<Finding>,
    /// The `router` setting, unless the description cannot work.
    pub setting: Option<Value>,
}

/// `picks` has `chainId`, perhaps an `address`, and for each part its `entry` and the `roles` of its parameters.
pub async fn try_abi(ports: &Ports, abi: &str, picks: &Value) -> Trial {
    let proposal = propose(abi, picks);
    let mut trial = Trial { findings: proposal.findings.clone(), setting: None };
    if trial.findings.iter().all(|finding| finding.verdict != Verdict::Fail) {
        match Inspection::begin(ports).await {
            Ok(inspection) => {
                let setting = inspection.try_proposal(&proposal, picks).await;
                trial.setting = setting.map_err(|cause| inspection.fail("Router", cause)).ok();
                trial.findings.extend(inspection.finish());
            }
            Err(finding) => trial.findings.push(finding),
        }
    }
    trial
}

impl Inspection<'_> {
    async fn try_proposal(&self, proposal: &Proposal, picks: &Value) -> Result<Value, String> {
        let chain = self.config.chains.iter().find(|chain| Some(chain.id) == picks.at("chainId").uint());
        let chain = &Chain { router_abi: described(proposal)?, ..Chain::clone(chain.ok_or(NO_CHAIN)?) };
        let written = written_address(picks.at("address").text().unwrap_or_default())?;
        let router = written.or(chain.router_address).or(chain.router_named_in(&self.listing)).ok_or(NO_ROUTER)?;
        self.warn_unless_watched(chain, router);
        let rehearsal = Rehearsal { reader: self.reader(chain), router };
        let token = &plainest_token(chain);
        let payment = sample_payment(chain, token);
        let runs = rehearsal.run(&payment).await?;
        if [&runs.long_late, &runs.in_time] == [&Some(Revert::Silent); 2] {
            return Err("The contract at this address does not answer this pay call. Check the address and the \
                function. For a proxy, paste the ABI of its implementation."
                .into());
        }
        if runs.is_used != Some(false) {
            return Err("The paid check does not answer \"no\" for an invoice that nobody has. Choose another.".into());
        }
        self.pass("Router", "The contract answers the pay call and the paid check.");

        let expired_error = expired_error(&chain.router_abi, &runs, &proposal.errors);
        match &expired_error {
            Ok(error) => self.pass("Deadline", format!("A late call, and only a late one, fails with {error}")),
            Err(doubt) => self.warn("Not proved: the deadline", doubt),
        }
        let now = self.reader(chain).head().await.or(Err(RPC_STOPPED))?.time.unsigned_abs() / 1000;
        let quote = &Quote { amount: payment.amount, ..Quote::default() };
        let payment = Payment { deadline: now + TEN_MINUTES, ..payment };
        let dry = DryPayment { router, payment, sale: Sale { merchant_id: "", dollars: Decimal::ONE }, token, quote };
        let refuses_repeats = dry.shows_repeats_refused(&self.reader(chain)).await;
        if refuses_repeats {
            self.pass("Repeats", "In a simulation it refuses a second payment of one invoice.");
        } else {
            let text =
                "No simulation shows it refuse a second payment of one invoice, so the page assumes that it does not.";
            self.warn("Not proved: repeats", text);
        }
        if chain.swap.is_some() && !chain.router_abi.is_published() {
            let text = "Only the published router swaps. Take swap, and the tokens that use it, out of this chain.";
            self.warn("Swaps", text);
        }
        self.warn("Not proved: the meaning", UNPROVABLE);
        let [pay, event, paid] = &proposal.signatures;
        Ok(json::without_nulls(json!({
            "address": hex::checksummed(router),
            "differsFromApi": (chain.router_differs_from_api && chain.router_address == Some(router)).then_some(true),
            "pay": pay,
            "event": event,
            "paid": paid,
            "expiredError": expired_error.ok(),
            "refusesRepeats": refuses_repeats.then_some(true),
            "serviceFeeBps": chain.service_fee_bps,
        })))
    }
}

fn described(proposal: &Proposal) -> Result<RouterAbi, String> {
    let mut abi = RouterAbi::default();
    let [pay, event, paid] = &proposal.signatures;
    abi.describe_pay(pay).map_err(|cause| format!("The pay call {cause}."))?;
    abi.describe_event(event).map_err(|cause| format!("The event {cause}."))?;
    abi.describe_paid(paid).map_err(|cause| format!("The paid check {cause}."))?;
    Ok(abi)
}

/// The error that both late calls get and the timely one does not, as the config writes it.
fn expired_error(abi: &RouterAbi, runs: &Runs, known: &[String]) -> Result<String, String> {
    if !abi.has_deadline() {
        return Err("The call has no deadline, so a lost transaction can be ruled out only by its nonce.".into());
    }
    let late = runs.long_late.as_ref().filter(|_| runs.long_late == runs.just_late && runs.long_late != runs.in_time);
    let name = match late {
        Some(Revert::Reason(reason)) => Some(reason.as_str()).filter(|it| !it.is_empty() && !it.ends_with(')')),
        Some(custom) => known.iter().map(String::as_str).find(|error| Revert::custom(error) == *custom),
        None => None,
    };
    name.map(Into::into).ok_or_else(|| {
        let [late, in_time] = [&runs.just_late, &runs.in_time].map(|run| run.as_ref().map_or("went through".into(), Revert::detail));
        format!("No expired error could be named. A late call {late}, and a timely one {in_time}. Check which parameter is the deadline.")
    })
}
