//! What a site needs to sell plans. A site that names none hears nothing of it.

use crate::finding::{Judged, Kind, Verdict};
use crate::inspection::{Inspection, RPC_STOPPED, is_refusal};
use crate::limits::Limits;
use crate::rehearsal::{ANYONE, UNUSED_ID};
use paypane_base::config::Chain;
use paypane_base::json::{self, Fields, Value};
use paypane_base::value::{Address, B256, hex, money::Decimal};
use paypane_evm::chain::questions::Questions;
use paypane_plan::{MOST_QUERIES, ManagerCheck, PlanReply, listed, manager_given};

const NO_WITNESS: &str = "The page sells a plan only once it can tell that the payer has not subscribed already.";
const GET_A_WITNESS: &str =
    "Run the relay with your API key, which lists subscribers, or add an RPC that gives more logs.";

impl Inspection<'_> {
    pub(crate) async fn check_plans(&self, chains: &[(&Chain, Vec<Limits>)]) {
        let is_pinned = |chain: &Chain| chain.subscriptions.manager.is_some();
        let has_plans = self.config.merchants.iter().any(|merchant| !merchant.plans.entries().is_empty());
        if !has_plans && !chains.iter().any(|(chain, _)| is_pinned(chain)) {
            return;
        }
        self.check_languages("plan-locales/", &paypane_plan::english()).await;
        if !self.ask_api("/v1/plans/plan_setupcheck").await.is_some_and(|reply| is_refusal(&reply)) {
            self.warn("Plans", "The API does not answer at /v1/plans/. Proxy that path too.");
        }
        let page = self.page_at("subscribe/plan_setupcheck").await;
        if page.is_empty() || page == self.page_at("./").await {
            let text = "This host does not rewrite them to subscribe.html. Add the rewrite, or link to \
                subscribe.html?plan=<id>.";
            self.warn("/subscribe/<id> links", text);
        }
        let managed: Vec<_> = chains.iter().filter(|(it, _)| is_pinned(it) || self.manager_of(it).is_some()).collect();
        if managed.is_empty() {
            self.warn("Plans", "GET /v1/config names no subscription manager. Set subscriptions.manager on a chain.");
        }
        for (chain, limits) in managed.into_iter().filter(|(_, limits)| !limits.is_empty()) {
            let subject = &format!("{}: subscription manager", chain.name);
            self.add(Kind::Plain, subject, self.judge_manager(chain, UNUSED_ID).await);
            if !limits.iter().any(Limits::can_search) {
                let text = format!("{NO_WITNESS} No RPC can show that. {GET_A_WITNESS} Then check a plan below.");
                self.warn(subject, text);
            }
        }
    }

    pub(crate) async fn check_plan(&self, record: &Value) {
        let reply: PlanReply = json::read(record).unwrap_or_default();
        let terms = match reply.terms(&self.config) {
            Ok(terms) => terms,
            Err(cause) => return self.fail("Plan", cause),
        };
        let (chain, amount) = (&terms.chain, Decimal::from_units(terms.amount, terms.token.decimals));
        if reply.active.is_true() {
            self.pass("Plan", format!("It is active, at {amount} {} a time.", terms.token.symbol));
        } else {
            self.warn("Plan", "It is not active, so nobody can subscribe.");
        }
        self.add(Kind::Plain, &chain.name, self.judge_manager(chain, terms.on_chain_id).await);
        self.add(Kind::Plain, "Earlier subscribers", self.judge_witness(chain, &terms.id, terms.created_at).await);
    }

    async fn judge_witness(&self, chain: &Chain, plan_id: &str, created_at: Option<i64>) -> Judged {
        let reply = self.ask_api(&listed::path(plan_id, ANYONE)).await;
        if reply.is_some_and(|reply| listed::read(&reply, ANYONE).is_some()) {
            return Ok((Verdict::Pass, "The relay lists them.".into()));
        }
        for url in &chain.rpc_urls {
            if self.gives_logs_since(chain, url, created_at.unwrap_or(0), MOST_QUERIES).await {
                let text = "The chain's logs show them for now. It stops selling once no RPC's logs reach back to when \
                    it was made, unless the relay lists its subscribers.";
                return Ok((Verdict::Pass, text.into()));
            }
        }
        Err(format!("{NO_WITNESS} No RPC's logs reach back to when it was made. {GET_A_WITNESS}"))
    }

    async fn judge_manager(&self, chain: &Chain, plan: B256) -> Judged {
        let manager = manager_given(chain, self.manager_of(chain))?;
        let mut questions = Questions::default();
        let check = ManagerCheck::ask(&mut questions, manager, plan, &ANYONE);
        match self.reader(chain).put(questions).await.and_then(|answers| check.fault(&answers)).or(Err(RPC_STOPPED))? {
            Some(fault) => Err(fault.into()),
            None => Ok((Verdict::Pass, format!("{} understands subscribe.", hex::checksummed(manager)))),
        }
    }

    fn manager_of(&self, chain: &Chain) -> Option<Address> {
        chain.contract_named_in(&self.listing, "subscriptionManager")
    }
}
