//! Tries a description of a router that is not in the config yet, and finds its expired error.

use crate::abi::pay_call::Sale;
use crate::chain::{quote::Quote, revert::Revert, router::Payment, router::RouterAbi};
use crate::config::{Chain, Config};
use crate::ports::Ports;
use crate::setup_check::dry_payment::DryPayment;
use crate::setup_check::rehearsal::{Rehearsal, Runs, TEN_MINUTES, plainest_token, sample_payment};
use crate::setup_check::{Finding, Inspection, NO_ROUTER, RPC_STOPPED, Verdict, written_address};
use crate::value::{hex, json::Json, money::Decimal};

const UNPROVABLE: &str = "Only a simulation of a real invoice shows that each parameter means what you chose. Once \
    the setting is in place, check an open invoice above, and pay one small invoice before customers do.";

pub struct Trial {
    pub findings: Vec<Finding>,
    /// The `router` setting, unless the description cannot work.
    pub setting: Option<Json>,
}

/// `proposal` has `chainId`, `pay`, `event`, `paid`, the signatures of the ABI's `errors`, and perhaps an `address`.
pub async fn try_router(ports: &Ports, proposal: &Json) -> Trial {
    let mut inspection = Inspection::new(ports);
    let mut setting = None;
    if let Some(config) = inspection.read_config().await {
        let outcome = inspection.trial(&config, proposal).await;
        setting = outcome.map_err(|cause| inspection.report(Verdict::Fail, "Router", &cause)).ok();
    }
    Trial { findings: inspection.findings, setting }
}

impl Inspection<'_> {
    async fn trial(&mut self, config: &Config, proposal: &Json) -> Result<Json, String> {
        let chain = config.chains.iter().find(|chain| Some(chain.id) == proposal.get("chainId").uint());
        let chain = chain.ok_or("Add the router's chain to the config first.")?;
        let chain = &Chain { router_abi: described(proposal)?, ..Chain::clone(chain) };
        let (listing, written) = (self.listing(config).await, proposal.get("address").text().unwrap_or_default());
        let router = written_address(written)?.or(chain.router_address).or(chain.router_named_in(&listing));
        let router = router.ok_or(NO_ROUTER)?;
        self.warn_unless_watched(chain, &listing, router);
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
        self.report(Verdict::Pass, "Router", "The contract answers the pay call and the paid check.");

        let mut setting = Json::object([("address", hex::checksummed(router).into())]);
        for key in ["pay", "event", "paid"] {
            setting.insert(key, proposal.get(key).clone());
        }
        match expired_error(&chain.router_abi, &runs, proposal.get("errors").items()) {
            Ok(error) => {
                self.report(
                    Verdict::Pass,
                    "Deadline",
                    &format!("A late call, and only a late one, fails with {error}"),
                );
                setting.insert("expiredError", error.into());
            }
            Err(doubt) => self.report(Verdict::Warn, "Not proved: the deadline", &doubt),
        }
        let now = self.reader(chain).head().await.or(Err(RPC_STOPPED))?.time.unsigned_abs() / 1000;
        let quote = &Quote { amount: payment.amount, ..Quote::default() };
        let payment = Payment { deadline: now + TEN_MINUTES, ..payment };
        let dry = DryPayment { router, payment, sale: Sale { merchant_id: "", dollars: Decimal::ONE }, token, quote };
        if dry.shows_repeats_refused(&self.reader(chain)).await {
            self.report(Verdict::Pass, "Repeats", "In a simulation it refuses a second payment of one invoice.");
            setting.insert("refusesRepeats", Json::Bool(true));
        } else {
            let text =
                "No simulation shows it refuse a second payment of one invoice, so the page assumes that it does not.";
            self.report(Verdict::Warn, "Not proved: repeats", text);
        }
        setting.insert("serviceFeeBps", u64::from(chain.service_fee_bps).into());
        if chain.router_differs_from_api && chain.router_address == Some(router) {
            setting.insert("differsFromApi", Json::Bool(true));
        }
        if chain.swap.is_some() && !chain.router_abi.is_published() {
            let text = "Only the published router swaps. Take swap, and the tokens that use it, out of this chain.";
            self.report(Verdict::Warn, "Swaps", text);
        }
        self.report(Verdict::Warn, "Not proved: the meaning", UNPROVABLE);
        Ok(setting)
    }
}

fn described(proposal: &Json) -> Result<RouterAbi, String> {
    let mut abi = RouterAbi::default();
    let text = |key| proposal.get(key).text().unwrap_or_default();
    abi.describe_pay(text("pay")).map_err(|cause| format!("The pay call {cause}."))?;
    abi.describe_event(text("event")).map_err(|cause| format!("The event {cause}."))?;
    abi.describe_paid(text("paid")).map_err(|cause| format!("The paid check {cause}."))?;
    Ok(abi)
}

/// The error that both late calls get and the timely one does not, as the config writes it.
fn expired_error(abi: &RouterAbi, runs: &Runs, known: &[Json]) -> Result<String, String> {
    if !abi.has_deadline() {
        return Err("The call has no deadline, so a lost transaction can be ruled out only by its nonce.".into());
    }
    let late = runs.long_late.as_ref().filter(|_| runs.long_late == runs.just_late && runs.long_late != runs.in_time);
    let name = match late {
        Some(Revert::Reason(reason)) => Some(reason.as_str()).filter(|it| !it.is_empty() && !it.ends_with(')')),
        Some(custom) => known.iter().filter_map(Json::text).find(|error| Revert::custom(error) == *custom),
        None => None,
    };
    name.map(Into::into).ok_or_else(|| {
        let [late, in_time] = [&runs.just_late, &runs.in_time].map(|run| run.as_ref().map_or("went through".into(), Revert::detail));
        format!("No expired error could be named. A late call {late}, and a timely one {in_time}. Check which parameter is the deadline.")
    })
}
