//! One entry of `chains`: its router, its tokens and how each token is priced.

use super::field::Field;
use super::subscriptions::{self, Subscriptions};
use crate::abi::{calls::Permit, router::RouterAbi};
use crate::value::{Address, hex, hex::NATIVE, json::Json};
use std::rc::Rc;

#[derive(Clone, Debug, Default)]
pub struct Chain {
    pub id: u64,
    /// Names the entry of the invoice's `merchantReceivingAddresses`.
    pub key: String,
    pub name: String,
    pub native_symbol: String,
    pub rpc_urls: Vec<String>,
    pub explorer_url: Option<String>,
    /// The most blocks that one `eth_getLogs` may span.
    pub max_log_range: u64,
    /// `None` when the API names the router.
    pub router_address: Option<Address>,
    /// The pinned router is meant to be another than the one that the API names.
    pub router_differs_from_api: bool,
    pub router_abi: RouterAbi,
    pub service_fee_bps: u16,
    pub sequencer_feed: Option<Address>,
    pub swap: Option<Swap>,
    pub tokens: Vec<Rc<Token>>,
    pub(crate) subscriptions: Subscriptions,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Token {
    pub symbol: String,
    pub address: Address,
    pub decimals: u8,
    pub icon: Option<String>,
    pub permit: Option<Permit>,
    pub pricing: Pricing,
    /// The owner's word that a token which the page does not know is worth a dollar.
    pub is_dollar: bool,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub enum Pricing {
    /// One token for one unit of the invoice's currency.
    #[default]
    Pegged,
    /// Pegged, and withdrawn while its feed says that it is off the peg.
    Guarded {
        feed: Feed,
        max_deviation_bps: u16,
    },
    Feed {
        feed: Feed,
        margin_bps: u16,
    },
    /// Swapped for the token that the merchant takes.
    Swapped,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Feed {
    pub address: Address,
    pub max_age_seconds: u64,
}

#[derive(Clone, Debug)]
pub struct Swap {
    pub quoter: Address,
    pub router: Address,
    pub settle_in: Rc<Token>,
    pub via: Option<Address>,
    pub fee_tiers: Vec<u32>,
    pub slippage_bps: u16,
    pub warn_impact_bps: u16,
}

impl Chain {
    /// The settings that any chain has.
    pub(super) fn reached_by(field: &Field) -> Chain {
        let (id, urls, mut rpc_urls) =
            (field.get("chainId").number(1, (1 << 53) - 1), field.get("rpcUrls"), Vec::new());
        urls.each_item(&mut |url| rpc_urls.push(url.href()));
        urls.require(!rpc_urls.is_empty(), "must list a URL");
        Chain { id, name: field.get("name").string(), rpc_urls, ..Chain::default() }
    }

    /// The service fee of an invoice that states none.
    pub(crate) fn usual_fee_of(&self, merchant_id: &str) -> u16 {
        self.router_abi.registration(merchant_id).and_then(|it| it.service_fee_bps).unwrap_or(self.service_fee_bps)
    }

    /// This chain's router in the API's `GET /v1/config`.
    pub fn router_named_in(&self, reply: &Json) -> Option<Address> {
        self.contract_named_in(reply, "payRouter")
    }

    pub(crate) fn contract_named_in(&self, reply: &Json, field: &str) -> Option<Address> {
        hex::parse_address(reply.get("chains").get(&self.id.to_string()).get(field).text()?).ok()
    }
}

impl Token {
    /// The settings that any token has.
    pub(super) fn named_by(field: &Field) -> Token {
        let (symbol, address) = (field.get("symbol").string(), field.get("address").address());
        Token { symbol, address, decimals: field.get("decimals").number(0, 24) as u8, ..Token::default() }
    }

    pub fn is_native(&self) -> bool {
        self.address == NATIVE
    }

    pub fn is_swapped(&self) -> bool {
        matches!(self.pricing, Pricing::Swapped)
    }

    /// Whether the amount to pay follows a market.
    pub fn floats(&self) -> bool {
        matches!(self.pricing, Pricing::Feed { .. } | Pricing::Swapped)
    }
}

pub(super) fn parse(field: &Field) -> Chain {
    field.only(&[
        "chainId",
        "key",
        "name",
        "nativeSymbol",
        "rpcUrls",
        "explorerUrl",
        "maxLogRange",
        "router",
        "sequencerFeed",
        "swap",
        "subscriptions",
        "tokens",
    ]);
    let (router, tokens, swap) = (field.get("router"), field.get("tokens"), field.get("swap"));
    let router_abi = super::router::parse(&router);
    let mut chain = Chain {
        key: field.get("key").text().to_ascii_lowercase(),
        native_symbol: field.optional("nativeSymbol", |it| it.string()).unwrap_or_else(|| "ETH".into()),
        explorer_url: field.optional("explorerUrl", |it| it.base_url()),
        max_log_range: field.get("maxLogRange").number_or(10_000, 1, 1_000_000),
        router_address: router.get("address").optional_address(),
        router_differs_from_api: router.get("differsFromApi").flag(),
        router_abi,
        service_fee_bps: router.get("serviceFeeBps").number_or(80, 0, super::MAX_FEE_BPS) as u16,
        sequencer_feed: field.get("sequencerFeed").optional_address(),
        subscriptions: subscriptions::parse(&field.get("subscriptions")),
        ..Chain::reached_by(field)
    };
    tokens.each_item(&mut |entry| {
        let token = token(entry);
        let repeats = chain.tokens.iter().any(|other| other.address == token.address || other.symbol == token.symbol);
        entry.require(!repeats, "repeats an earlier symbol or address");
        entry.require(!token.is_swapped() || swap.is_given(), "is swapped, so its chain needs swap");
        chain.tokens.push(token);
    });
    tokens.require(!chain.tokens.is_empty(), "must list a token");
    if swap.is_given() {
        // A learned setting is pasted over a working config, whose swapped tokens are then left out of the offer.
        let abi = &chain.router_abi;
        swap.require(abi.is_published() || abi.is_learned(), "works only with the default router.pay");
        chain.swap = parse_swap(&swap, &chain.tokens);
    }
    chain
}

fn token(field: &Field) -> Rc<Token> {
    field.only(&["symbol", "address", "decimals", "icon", "peg", "isDollar", "priceFeed", "permit", "swap"]);
    let permit = field.get("permit");
    permit.only(&["name", "version"]);
    let token = Rc::new(Token {
        icon: field.optional("icon", |it| it.image()),
        permit: permit
            .is_given()
            .then(|| Permit { name: permit.get("name").string(), version: permit.get("version").string() }),
        pricing: pricing(field),
        is_dollar: field.get("isDollar").flag(),
        ..Token::named_by(field)
    });
    if token.is_native() {
        field.get("decimals").require(token.decimals == 18, "must be 18 for the native coin");
        field.require(!token.is_swapped(), "is the native coin, which cannot be swapped");
    }
    token
}

fn pricing(token: &Field) -> Pricing {
    let (peg, field) = (token.get("peg"), token.get("priceFeed"));
    let is_pegged = peg.is_given();
    peg.require(!is_pegged || peg.text().eq_ignore_ascii_case("USD"), "must be USD");
    if token.get("swap").flag() {
        token.require(!is_pegged && !field.is_given(), "is swapped, so it takes no peg or priceFeed");
        return Pricing::Swapped;
    }
    if !field.is_given() {
        token.require(is_pegged, "needs a peg, a priceFeed or swap");
        return Pricing::Pegged;
    }
    field.only(if is_pegged {
        &["address", "maxAgeSeconds", "maxDeviationBps"]
    } else {
        &["address", "maxAgeSeconds", "marginBps"]
    });
    let max_age_seconds = field.get("maxAgeSeconds").number(1, 604_800);
    let feed = Feed { address: field.get("address").address(), max_age_seconds };
    if is_pegged {
        Pricing::Guarded { feed, max_deviation_bps: field.get("maxDeviationBps").number_or(200, 1, 5000) as u16 }
    } else {
        Pricing::Feed { feed, margin_bps: field.get("marginBps").number_or(0, 0, 1000) as u16 }
    }
}

fn parse_swap(field: &Field, tokens: &[Rc<Token>]) -> Option<Swap> {
    field.only(&["quoter", "router", "settleIn", "via", "feeTiers", "slippageBps", "warnImpactBps"]);
    let (settle_in, tiers) = (field.get("settleIn"), field.get("feeTiers"));
    let token = tokens.iter().find(|token| token.symbol.eq_ignore_ascii_case(settle_in.text()));
    let token = token.filter(|token| !token.floats() && !token.is_native());
    settle_in.require(token.is_some(), "must be the symbol of a pegged token");
    let mut fee_tiers = Vec::new();
    tiers.each_item(&mut |tier| fee_tiers.push(tier.number(1, 999_999) as u32));
    tiers.require(fee_tiers.len() <= 5, "may list at most 5 tiers");
    Some(Swap {
        settle_in: token?.clone(),
        quoter: field.get("quoter").address(),
        router: field.get("router").address(),
        via: field.get("via").optional_address(),
        fee_tiers: if fee_tiers.is_empty() { vec![500, 3000] } else { fee_tiers },
        slippage_bps: field.get("slippageBps").number_or(50, 0, 1000) as u16,
        warn_impact_bps: field.get("warnImpactBps").number_or(200, 1, 10_000) as u16,
    })
}
