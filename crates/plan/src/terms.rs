//! A plan, as the API and the config describe it.

use paypane_base::config::{Chain, Config, Pricing, Token};
use paypane_base::json::{Fields, Loose, Time};
use paypane_base::value::{Address, B256, hex, money::Decimal, money::Units, text};
use paypane_engine::bill::{Bill, MAX_NAME, Network, Route, Status};
use serde::Deserialize;
use std::rc::Rc;

const MONTHS_BY_DEFAULT: u32 = 12;
const MONTHS_ON_OFFER: [u32; 3] = [3, MONTHS_BY_DEFAULT, 36];

/// `GET /v1/plans/:id`
#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct PlanReply {
    id: Loose<String>,
    on_chain_plan_id: Loose<B256>,
    merchant_id: Loose<String>,
    external_plan_code: Loose<String>,
    chain_id: Loose<u64>,
    token_address: Loose<Address>,
    amount: Loose<u128>,
    months_per_cycle: Loose<u64>,
    created_at: Loose<Time>,
    pub active: Loose<bool>,
}

#[derive(Clone, Debug)]
pub struct Terms {
    pub id: String,
    pub on_chain_id: B256,
    pub chain: Rc<Chain>,
    pub token: Rc<Token>,
    pub amount: Units,
    pub label: Label,
    /// Nobody subscribed before then.
    pub created_at: Option<i64>,
}

/// What only the API can say of a plan. It is empty where only the chain vouches for one.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Label {
    pub months: Option<u32>,
    pub merchant_id: Option<String>,
    pub code: Option<String>,
}

impl Label {
    pub(crate) fn months_in(field: &Loose<u64>) -> Option<u32> {
        field.get().filter(|months| (1..=12).contains(months)).map(|months| months as u32)
    }
}

impl PlanReply {
    /// A plan goes by either of its ids.
    pub(crate) fn is_called(&self, id: &str) -> bool {
        let ids = [self.id.get(), self.on_chain_plan_id.get().map(|id| hex::encode(id.as_slice()))];
        ids.iter().flatten().any(|own| own.eq_ignore_ascii_case(id))
    }

    fn label(&self) -> Label {
        Label {
            months: Label::months_in(&self.months_per_cycle),
            merchant_id: self.merchant_id.label(64),
            code: self.external_plan_code.label(MAX_NAME),
        }
    }

    /// The error is a sentence for the site's owner.
    pub fn terms(&self, config: &Config) -> Result<Terms, String> {
        let bad = |field: &str| format!("plan: {field} is missing or not valid");
        let label = self.label();
        config.refusal_of(label.merchant_id.as_deref().unwrap_or_default()).map_or(Ok(()), Err)?;
        let chain_id = self.chain_id.get().ok_or_else(|| bad("chainId"))?;
        let (chain, token) =
            listed_token(config, chain_id, self.token_address.get().ok_or_else(|| bad("tokenAddress"))?)?;
        label.months.ok_or_else(|| bad("monthsPerCycle"))?;
        Ok(Terms {
            id: self.id.get().filter(|id| text::is_plain_id(id)).ok_or_else(|| bad("id"))?,
            on_chain_id: self.on_chain_plan_id.get().filter(|id| !id.is_zero()).ok_or_else(|| bad("onChainPlanId"))?,
            // The bound leaves room for any number of payments that can be approved.
            amount: self.amount.get().filter(|units| (1..1 << 112).contains(units)).ok_or_else(|| bad("amount"))?,
            created_at: self.created_at.get().map(|time| time.0),
            label,
            chain,
            token,
        })
    }
}

impl Terms {
    /// The first charge, which is what the engine takes the payer through.
    pub(crate) fn bill(&self, config: &Config, manager: Address, is_open: bool) -> Bill {
        let merchant = self.label.merchant_id.as_ref().and_then(|id| config.merchant(id));
        let name =
            merchant.zip(self.label.code.as_ref()).and_then(|(it, code)| it.plans.at_any_case(code).label(MAX_NAME));
        Bill {
            id: self.id.clone(),
            status: if is_open { Status::Open } else { Status::Unknown },
            merchant: merchant.and_then(|merchant| Some(text::clean(merchant.name.as_ref()?, MAX_NAME))),
            description: name.or_else(|| self.label.code.clone()),
            amount: Decimal::from_units(self.amount, self.token.decimals),
            currency: self.token.symbol.clone(),
            networks: vec![Network::on(Route {
                chain: self.chain.clone(),
                payee: manager,
                tokens: vec![self.token.clone()],
            })],
            terms: [self.on_chain_id.as_slice(), &self.label.months.unwrap_or(0).to_be_bytes()].concat(),
            ..Bill::default()
        }
    }

    pub(crate) fn worth(&self, payments: u32) -> Units {
        self.amount.saturating_mul(payments.into())
    }

    /// How many payments an approval may cover: today's, and each up to the months on offer ahead.
    pub(crate) fn covers(&self) -> Vec<u32> {
        let mut covers = MONTHS_ON_OFFER.map(|months| 1 + self.payments_in(months)).to_vec();
        covers.dedup();
        covers
    }

    pub(crate) fn payments_in_a_year(&self) -> u32 {
        self.payments_in(MONTHS_BY_DEFAULT)
    }

    /// An unknown period counts as the longest, which approves least.
    fn payments_in(&self, months: u32) -> u32 {
        months.div_ceil(self.label.months.unwrap_or(12).max(1))
    }
}

/// A plan's amount is in the token itself, so no price applies.
pub(crate) fn listed_token(config: &Config, chain_id: u64, address: Address) -> Result<(Rc<Chain>, Rc<Token>), String> {
    let chain = config.chains.iter().find(|chain| chain.id == chain_id);
    let chain = chain.ok_or_else(|| format!("chains: the plan's chain, {chain_id}, is not listed"))?;
    let token = chain.tokens.iter().find(|token| token.address == address && !token.is_native());
    let token =
        token.ok_or_else(|| format!("tokens: the plan's token, {}, is not listed", hex::checksummed(address)))?;
    Ok((chain.clone(), Rc::new(Token { pricing: Pricing::Pegged, permit: None, ..Token::clone(token) })))
}

/// The API bills only at the manager that it names, so another would take a payment that the merchant never hears of.
pub fn manager_given(chain: &Chain, named: Option<Address>) -> Result<Address, String> {
    match (chain.subscriptions.manager, named) {
        (Some(pinned), Some(named)) if pinned != named => {
            Err(format!("subscriptions.manager: the API names another, {}", hex::checksummed(named)))
        }
        (Some(manager), _) | (None, Some(manager)) => Ok(manager),
        (None, None) => Err(format!("GET /v1/config names no manager for {}; set subscriptions.manager", chain.name)),
    }
}
