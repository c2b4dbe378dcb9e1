//! What a site needs to sell plans. A site that names none hears nothing of it.

use super::rehearsal::ANYONE;
use super::{Inspection, RPC_STOPPED, Verdict};
use crate::chain::questions::Questions;
use crate::config::{Chain, Config};
use crate::state::Problem;
use crate::value::{Address, B256, hex, json::Json};
use crate::way::subscription::{ManagerProof, english, manager_given};

impl Inspection<'_> {
    pub(super) async fn plans(&mut self, config: &Config, listing: &Json) {
        self.plan_wording(config);
        let is_pinned = |chain: &Chain| chain.subscriptions.manager.is_some();
        let has_plans = config.merchants.iter().any(|merchant| !merchant.plans.fields().is_empty());
        if !has_plans && !config.chains.iter().any(|chain| is_pinned(chain)) {
            return;
        }
        self.languages(config, "plan-locales/", &english()).await;
        self.plan_routes(config).await;
        let mut managed =
            config.chains.iter().filter(|it| is_pinned(it) || manager_in(listing, it).is_some()).peekable();
        if managed.peek().is_none() {
            let text = "GET /v1/config names no subscription manager. Set subscriptions.manager on a chain.";
            self.report(Verdict::Warn, "Plans", text);
        }
        for chain in managed {
            let outcome = self.manager(chain, listing, B256::repeat_byte(0xAA)).await;
            self.conclude(&format!("{}: subscription manager", chain.name), outcome);
        }
    }

    fn plan_wording(&mut self, config: &Config) {
        let known = english();
        for (key, _) in config.text.fields().iter().flat_map(|(_, language)| language.fields()) {
            if key.starts_with("plan.") && known.get_any_case(key).is_absent() {
                self.report(Verdict::Warn, "Config", &format!("text: {key} is not a key of plan-locales/en.json."));
            }
        }
    }

    async fn plan_routes(&mut self, config: &Config) {
        let reply = self.ports.get(&format!("{}/v1/plans/plan_setupcheck", config.api_base_url)).await;
        if !reply.is_some_and(|reply| matches!(reply.status, 400 | 404) && Json::parse(&reply.body).is_ok()) {
            self.report(Verdict::Warn, "Plans", "The API does not answer at /v1/plans/. Proxy that path too.");
        }
        let page = self.ports.get("subscribe/plan_setupcheck").await;
        if !page.is_some_and(|page| String::from_utf8_lossy(&page.body).contains("assets/subscribe-")) {
            let text = "This host does not rewrite them to subscribe.html. Add the rewrite, or link to \
                subscribe.html?plan=<id>.";
            self.report(Verdict::Warn, "/subscribe/<id> links", text);
        }
    }

    pub(super) async fn manager(&self, chain: &Chain, listing: &Json, plan: B256) -> Result<(Verdict, String), String> {
        let manager = manager_given(chain, manager_in(listing, chain))?;
        let mut questions = Questions::default();
        let proof = ManagerProof::ask(&mut questions, manager, plan, &ANYONE);
        match proof.check(&self.reader(chain).put(questions).await.or(Err(RPC_STOPPED))?) {
            Ok(()) => Ok((Verdict::Pass, format!("{} understands subscribe.", hex::checksummed(manager)))),
            Err(Problem::Misconfigured(cause)) => Err(cause),
            Err(_) => Err(RPC_STOPPED.into()),
        }
    }
}

fn manager_in(listing: &Json, chain: &Chain) -> Option<Address> {
    chain.contract_named_in(listing, "subscriptionManager")
}
