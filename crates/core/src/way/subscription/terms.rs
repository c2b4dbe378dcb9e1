//! The API's reply for a plan, and the manager that it is subscribed to at.

use super::trail::PlanTrail;
use crate::checkout::Checkout;
use crate::config::{Chain, Config, Pricing, Token};
use crate::invoice::{Invoice, Kind, MAX_NAME, Network, PlanWay, Route, Status};
use crate::state::plan::{Label, Origin, Subscription, Terms};
use crate::state::{Api, ApiFault, Problem, State};
use crate::value::{Address, hex, json::Json, money::Decimal, text};
use std::rc::Rc;

pub(super) async fn read(checkout: &Checkout) -> Result<(), Api> {
    let reply = checkout.read_record("/v1/plans/").await?;
    let (config, id) =
        (checkout.state().config.clone(), checkout.state().launch.invoice_id.clone().unwrap_or_default());
    let is_named = |field| reply.get(field).text().is_some_and(|own| own.eq_ignore_ascii_case(&id));
    if !is_named("id") && !is_named("onChainPlanId") {
        checkout.update(|state| state.api_fault = Some(ApiFault::OtherInvoice));
        return Err(Api::Unreachable);
    }
    let terms = match read_terms(&reply, &config) {
        Ok(terms) => terms,
        Err(cause) => {
            let mut refused = Invoice { id, ..Invoice::default() };
            refused.disown(cause);
            checkout.update(|state| state.learn_invoice(refused));
            return Ok(());
        }
    };
    let manager = match find_manager(checkout, &terms.chain).await {
        Err(Problem::ApiUnreachable) => return Err(Api::Unreachable),
        found => found.unwrap_or_default(),
    };
    let status = if reply.get("active").is_true() { Status::Open } else { Status::Unknown };
    // Records may go by the plan's other id, and must be known before anything is shown.
    checkout.update_with_journal(|state| learn(state, terms, manager, status));
    Ok(())
}

/// The error is a sentence for the operator.
pub(crate) fn read_terms(reply: &Json, config: &Config) -> Result<Terms, String> {
    let bad = |field: &str| format!("plan: {field} is missing or not valid");
    let merchant_id = reply.get("merchantId").label(64).unwrap_or_default();
    config.refusal_of(&merchant_id).map_or(Ok(()), Err)?;
    let chain_id = reply.get("chainId").uint().ok_or_else(|| bad("chainId"))?;
    let address = reply.get("tokenAddress").address().ok_or_else(|| bad("tokenAddress"))?;
    let (chain, token) = listed_token(config, chain_id, address)?;
    Ok(Terms {
        id: reply.get("id").text().filter(|id| text::is_plain_id(id)).ok_or_else(|| bad("id"))?.into(),
        on_chain_id: reply
            .get("onChainPlanId")
            .hash()
            .filter(|id| !id.is_zero())
            .ok_or_else(|| bad("onChainPlanId"))?,
        // The bound leaves room for any number of payments that can be approved.
        amount: reply
            .get("amount")
            .quantity()
            .filter(|units| (1..1 << 112).contains(units))
            .ok_or_else(|| bad("amount"))?,
        label: Some(read_label(reply)).filter(|label| label.months.is_some()).ok_or_else(|| bad("monthsPerCycle"))?,
        created_at: reply.get("createdAt").time(),
        chain,
        token,
    })
}

pub(super) fn read_label(json: &Json) -> Label {
    Label {
        months: json
            .get("monthsPerCycle")
            .uint()
            .filter(|months| (1..=12).contains(months))
            .map(|months| months as u32),
        merchant_id: json.get("merchantId").label(64),
        code: json.get("externalPlanCode").label(MAX_NAME),
    }
}

/// A subscription keeps the terms that it was made on. A link gives no name and no period, since the chain cannot
/// vouch for those, and counts for nothing if the API says that it is another plan's.
pub(super) fn of_subscription(state: &State, subscription: &Subscription) -> Option<Rc<Terms>> {
    let (chain, token) = listed_token(&state.config, subscription.chain_id, subscription.token).ok()?;
    let Subscription { on_chain_id, amount, .. } = *subscription;
    let offered = state.plan.terms.as_ref();
    let same = offered.filter(|terms| terms.on_chain_id == on_chain_id && terms.chain.id == chain.id);
    if subscription.origin == Origin::Link && offered.is_some() && same.is_none() {
        return None;
    }
    let label = Some(&subscription.label).filter(|label| label.months.is_some()).or(same.map(|terms| &terms.label));
    Some(Rc::new(Terms {
        id: same.map_or(&subscription.plan_id, |terms| &terms.id).clone(),
        label: label.cloned().unwrap_or_default(),
        created_at: same.and_then(|terms| terms.created_at),
        on_chain_id,
        chain,
        token,
        amount,
    }))
}

impl Terms {
    pub(super) fn trail(&self, payer: Address, manager: Address) -> PlanTrail {
        PlanTrail {
            chain: self.chain.clone(),
            manager,
            on_chain_id: self.on_chain_id,
            payer,
            token: self.token.address,
        }
    }

    /// One that was found on chain, still without its transaction.
    pub(super) fn subscription(&self, payer: Address) -> Subscription {
        Subscription {
            origin: Origin::Chain,
            plan_id: self.id.clone(),
            chain_id: self.chain.id,
            payer,
            on_chain_id: self.on_chain_id,
            token: self.token.address,
            amount: self.amount,
            label: self.label.clone(),
            ..Subscription::default()
        }
    }
}

/// A plan's amount is in the token itself, so no price applies.
fn listed_token(config: &Config, chain_id: u64, address: Address) -> Result<(Rc<Chain>, Rc<Token>), String> {
    let chain = config.chains.iter().find(|chain| chain.id == chain_id);
    let chain = chain.ok_or_else(|| format!("chains: the plan's chain, {chain_id}, is not listed"))?;
    let token = chain.tokens.iter().find(|token| token.address == address && !token.is_native());
    let token =
        token.ok_or_else(|| format!("tokens: the plan's token, {}, is not listed", hex::checksummed(address)))?;
    Ok((chain.clone(), Rc::new(Token { pricing: Pricing::Pegged, permit: None, ..Token::clone(token) })))
}

/// The rest of the core sees a plan as an invoice for its first payment, to the manager.
pub(super) fn learn(state: &mut State, terms: Terms, manager: Address, status: Status) {
    let (terms, config) = (Rc::new(terms), state.config.clone());
    let merchant = terms.label.merchant_id.as_ref().and_then(|id| config.merchant(id));
    let name = merchant
        .zip(terms.label.code.as_ref())
        .and_then(|(merchant, code)| merchant.plans.get_any_case(code).label(MAX_NAME));
    let route = Route { chain: terms.chain.clone(), payee: manager, tokens: vec![terms.token.clone()] };
    state.learn_invoice(Invoice {
        id: terms.id.clone(),
        status,
        merchant: merchant.and_then(|merchant| Some(text::clean(merchant.name.as_ref()?, MAX_NAME))),
        description: name.or_else(|| terms.label.code.clone()),
        amount: Decimal::from_units(terms.amount, terms.token.decimals),
        currency: terms.token.symbol.clone(),
        networks: vec![Network::on(route)],
        kind: Kind::Plan(PlanWay(terms.clone())),
        ..Invoice::default()
    });
    state.plan.terms = Some(terms);
}

/// The manager that takes new subscriptions, if that is known without asking.
pub(super) fn known_manager(state: &State, chain: &Chain) -> Option<Address> {
    manager_given(chain, state.listing(chain.id).and_then(|listing| listing.contract)).ok()
}

pub(super) async fn find_manager(checkout: &Checkout, chain: &Chain) -> Result<Address, Problem> {
    let listed = || checkout.state().listing(chain.id).map(|listing| manager_given(chain, listing.contract));
    if !matches!(listed(), Some(Ok(_))) {
        checkout.read_listing(chain, "subscriptionManager").await;
    }
    listed().or(chain.subscriptions.manager.map(Ok)).ok_or(Problem::ApiUnreachable)?.map_err(Problem::Misconfigured)
}

/// The API bills only at the manager that it names, so another would take a payment that the merchant never hears of.
pub(crate) fn manager_given(chain: &Chain, named: Option<Address>) -> Result<Address, String> {
    match (chain.subscriptions.manager, named) {
        (Some(pinned), Some(named)) if pinned != named => {
            Err(format!("subscriptions.manager: the API names another, {}", hex::checksummed(named)))
        }
        (Some(manager), _) | (None, Some(manager)) => Ok(manager),
        (None, None) => Err(format!("GET /v1/config names no manager for {}; set subscriptions.manager", chain.name)),
    }
}
