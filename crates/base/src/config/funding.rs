//! `funding`: where to look for a payer's money after a shortfall, and where they can get more.

use super::chain::{Chain, Token};
use super::field::Field;
use std::rc::Rc;

#[derive(Clone, Debug, Default)]
pub struct Funding {
    /// Balances here are read, and nothing is ever paid with them.
    pub look_at: Vec<Rc<Chain>>,
    pub links: Vec<FundingLink>,
    pub wallet_guide_url: Option<String>,
}

#[derive(Clone, Debug)]
pub struct FundingLink {
    pub label: String,
    /// With placeholders.
    pub url: String,
}

pub(super) fn parse(field: &Field) -> Funding {
    field.only(&["lookAt", "links", "walletGuideUrl"]);
    let mut funding =
        Funding { wallet_guide_url: field.optional("walletGuideUrl", |it| it.href()), ..Funding::default() };
    field.get("lookAt").each_item(&mut |entry| {
        entry.only(&["chainId", "name", "rpcUrls", "tokens"]);
        let mut chain = Chain::reached_by(entry);
        entry.get("tokens").each_item(&mut |token| {
            token.only(&["symbol", "address", "decimals"]);
            chain.tokens.push(Rc::new(Token::named_by(token)));
        });
        funding.look_at.push(Rc::new(chain));
    });
    field.get("links").each_item(&mut |entry| {
        entry.only(&["label", "url"]);
        funding.links.push(FundingLink { label: entry.get("label").string(), url: entry.get("url").template() });
    });
    funding
}
