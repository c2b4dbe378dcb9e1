//! `config.json`: the only source of the API, the chains, the router and the tokens.

mod chain;
mod dollar;
mod field;
mod funding;
mod languages;
mod looks;
mod merchant;
mod pairing;
mod router;
mod subscriptions;

pub use crate::abi::calls::Permit;
pub use chain::{Chain, Feed, Pricing, Swap, Token};
pub use dollar::{is_dollar, is_other_money};
pub use field::ConfigError;
pub use field::Mistakes;
pub use funding::{Funding, FundingLink};
pub use looks::{Branding, english};
pub use merchant::Merchant;
pub use pairing::{App, WalletConnect};
pub use router::{MAX_FEE_BPS, read_router};
pub use subscriptions::Subscriptions;

use crate::json::source;
use crate::json::{Fields, Value, json};
use crate::value::text;
use field::Field;
use std::rc::Rc;

const VERSION: u64 = 1;

#[derive(Clone, Debug, Default)]
pub struct Config {
    /// With no trailing slash. Empty for the page's own origin.
    pub api_base_url: String,
    pub allowed_origins: Vec<String>,
    pub chains: Vec<Rc<Chain>>,
    /// Whose invoices are shown.
    pub merchants: Vec<merchant::Merchant>,
    /// `"merchants": "any"`.
    pub takes_any_merchant: bool,
    pub wallet_connect: Option<pairing::WalletConnect>,
    pub funding: funding::Funding,
    /// Whether an invoice's `tokenAddress` is the only token taken, not just the first choice.
    pub restrict_to_invoice_token: bool,
    /// Whether the host serves `/pay/<id>`, so that shared links can take that form.
    pub has_pay_paths: bool,
    pub theme: Option<Theme>,
    pub branding: Branding,
    /// The lines under a receipt, such as an address and a tax number.
    pub seller: Vec<String>,
    /// Where a plan's signed reference is posted.
    pub reference_url: Option<String>,
    /// With `{id}`: another page for a router invoice that this one cannot take.
    pub fallback_url: Option<String>,
    /// A staging copy, which every screen says.
    pub is_test: bool,
    /// Tag and name of each added language.
    added_languages: Vec<(String, String)>,
    /// Wording by language tag, then by message key.
    pub text: Value,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Theme {
    Light,
    Dark,
    Auto,
}

impl Theme {
    pub fn parse(text: &str) -> Option<Theme> {
        [Theme::Light, Theme::Dark, Theme::Auto].into_iter().find(|theme| theme.name().eq_ignore_ascii_case(text))
    }

    pub fn name(self) -> &'static str {
        match self {
            Theme::Light => "light",
            Theme::Dark => "dark",
            Theme::Auto => "auto",
        }
    }
}

impl Config {
    /// Refuses any mistake.
    pub fn parse(bytes: &[u8]) -> Result<Config, ConfigError> {
        let (config, skipped) = Config::parse_leniently(bytes)?;
        skipped.into_iter().next().map_or(Ok(config), Err)
    }

    /// A mistake in `branding`, `seller` or `text` cannot misdirect money: the default stands in, and it is returned.
    pub fn parse_leniently(bytes: &[u8]) -> Result<(Config, Vec<ConfigError>), ConfigError> {
        let (config, mistakes, skipped) = Config::read_all(bytes)?;
        mistakes.errors().into_iter().next().map_or(Ok((config, skipped)), Err)
    }

    /// As much as can be read of a file with mistakes, for the set-up check. No payer's page may run on it.
    pub fn read_all(bytes: &[u8]) -> Result<(Config, Mistakes, Vec<ConfigError>), ConfigError> {
        let file = source::read(bytes).map_err(|cause| ConfigError(format!("config.json: {cause}")))?;
        let (mistakes, mut skipped) = (Mistakes::default(), Vec::new());
        let root = Field::root(&file.value, &file.repeated, &mistakes);
        let config = Config {
            branding: looks::branding(&root.get("branding"), &mut skipped),
            seller: looks::seller(&root.get("seller"), &mut skipped),
            text: looks::wording(&root.get("text"), &mut skipped),
            ..Config::read(&root)
        };
        Ok((config, mistakes, skipped))
    }

    fn read(root: &Field) -> Config {
        let (version, theme) = (root.get("version"), root.get("theme"));
        root.require(!root.value.entries().is_empty(), "must hold settings: { … }");
        version.require(version.value.uint() == Some(VERSION), "must be 1; this build reads no other");
        root.only(&[
            "$schema",
            "version",
            "apiBaseUrl",
            "allowedOrigins",
            "merchants",
            "referenceUrl",
            "fallbackUrl",
            "chains",
            "walletConnect",
            "funding",
            "restrictToInvoiceToken",
            "payPaths",
            "theme",
            "branding",
            "seller",
            "test",
            "languages",
            "text",
        ]);
        let mut config = Config {
            api_base_url: root.optional("apiBaseUrl", |it| it.base_url()).unwrap_or_default(),
            restrict_to_invoice_token: root.get("restrictToInvoiceToken").flag(),
            has_pay_paths: root.get("payPaths").flag(),
            reference_url: root.optional("referenceUrl", |it| it.url()),
            fallback_url: root.optional("fallbackUrl", fallback_url),
            is_test: root.get("test").flag(),
            theme: theme.value.text().and_then(Theme::parse),
            merchants: merchant::parse(&root.get("merchants")),
            takes_any_merchant: merchant::is_any(&root.get("merchants")),
            wallet_connect: root.get("walletConnect").is_given().then(|| pairing::parse(&root.get("walletConnect"))),
            funding: funding::parse(&root.get("funding")),
            ..Config::default()
        };
        theme.require(config.theme.is_some() || !theme.is_given(), "must be light, dark or auto");
        root.get("allowedOrigins").each_item(&mut |field| config.allowed_origins.push(field.origin()));
        root.get("chains").each_item(&mut |field| {
            let chain = Rc::new(chain::parse(field));
            let repeats = config.chains.iter().any(|other| other.id == chain.id || other.key == chain.key);
            field.require(!repeats, "repeats an earlier chainId or key");
            config.chains.push(chain);
        });
        root.get("languages").each_entry(&mut |tag, name| {
            name.require(text::is_plain_id(tag), "must be named by a language tag, such as el or pt-PT");
            config.added_languages.push((tag.into(), name.string()));
        });
        config
    }

    pub fn merchant(&self, id: &str) -> Option<&Merchant> {
        self.merchants.iter().find(|merchant| merchant.id.eq_ignore_ascii_case(id))
    }

    /// Why this site does not show this merchant's invoices and plans, as a sentence for the operator.
    pub fn refusal_of(&self, id: &str) -> Option<String> {
        if self.takes_any_merchant || self.merchant(id).is_some() {
            None
        } else if self.merchants.is_empty() {
            Some(format!(
                r#"merchants: none is listed. If this merchant is you, add "merchants": [{{ "id": "{id}" }}]"#
            ))
        } else {
            Some(format!("merchants: \"{id}\" is not listed"))
        }
    }

    /// What the pairing client starts with. `None` while it is off.
    pub fn pairing_settings(&self) -> Option<Value> {
        let WalletConnect { project_id, relay_url, .. } = self.wallet_connect.as_ref()?;
        let chains: Vec<_> = self.chains.iter().map(|chain| chain.id).collect();
        Some(json!({ "projectId": project_id, "relayUrl": relay_url, "chains": chains }))
    }

    /// By its key or its name, for a provider that gives no chain id.
    pub fn chain_called(&self, name: &str) -> Option<&Rc<Chain>> {
        self.chains.iter().find(|chain| chain.key.eq_ignore_ascii_case(name) || chain.name.eq_ignore_ascii_case(name))
    }

    /// Tag and name of every language on offer.
    pub fn languages(&self) -> Vec<(&str, &str)> {
        let mut languages = languages::LANGUAGES.to_vec();
        for (tag, name) in &self.added_languages {
            if !languages.iter().any(|(known, _)| known.eq_ignore_ascii_case(tag)) {
                languages.push((tag, name));
            }
        }
        languages
    }
}

fn fallback_url(field: &Field) -> String {
    let url = field.template();
    field.require(url.contains("{id}"), "must have {id} where the invoice's id goes");
    url
}
