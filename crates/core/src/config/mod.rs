//! `config.json`: the only source of the API, the chains, the router and the tokens.

mod chain;
mod field;

pub use chain::{Chain, Feed, Permit, Pricing, Swap, Token};
pub use field::ConfigError;

use crate::value::{json::Json, source, text};
use field::{Field, Parsed};
use std::rc::Rc;

const VERSION: u64 = 1;

/// Tag and own name of each language that ships. `languages` in the config adds to them.
const LANGUAGES: &str = "en English|es Español|pt-BR Português (Brasil)|fr Français|de Deutsch|it Italiano|\
    nl Nederlands|pl Polski|cs Čeština|sv Svenska|tr Türkçe|ru Русский|uk Українська|ar العربية|he עברית|fa فارسی|\
    hi हिन्दी|id Bahasa Indonesia|vi Tiếng Việt|th ไทย|ja 日本語|ko 한국어|zh-Hans 简体中文|zh-Hant 繁體中文";

#[derive(Clone, Debug, Default)]
pub struct Config {
    /// With no trailing slash. Empty for the page's own origin.
    pub api_base_url: String,
    pub allowed_origins: Vec<String>,
    pub chains: Vec<Rc<Chain>>,
    /// Whether an invoice's `tokenAddress` is the only token taken, not just the first choice.
    pub restrict_to_invoice_token: bool,
    /// Whether the host serves `/pay/<id>`, so that shared links can take that form.
    pub has_pay_paths: bool,
    pub theme: Option<Theme>,
    pub branding: Branding,
    /// Tag and name of each added language.
    added_languages: Vec<(String, String)>,
    /// Wording by language tag, then by message key.
    pub text: Json,
}

#[derive(Clone, Debug, Default)]
pub struct Branding {
    pub title: Option<String>,
    pub logo: Option<String>,
    pub favicon: Option<String>,
    pub support_url: Option<String>,
    pub terms_url: Option<String>,
    pub privacy_url: Option<String>,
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
    pub fn parse(bytes: &[u8]) -> Result<Config, ConfigError> {
        let json = source::parse(bytes).map_err(|cause| ConfigError(["config.json: ", &cause].concat()))?;
        let root = Field::root(&json);
        let version = root.get("version");
        version.require(version.value.uint() == Some(VERSION), "must be 1; this build reads no other")?;
        root.only(
            "$schema version apiBaseUrl allowedOrigins chains restrictToInvoiceToken payPaths theme branding languages text",
        )?;
        let mut config = Config {
            api_base_url: root.get("apiBaseUrl").optional(Field::base_url)?.unwrap_or_default(),
            restrict_to_invoice_token: root.get("restrictToInvoiceToken").flag()?,
            has_pay_paths: root.get("payPaths").flag()?,
            branding: branding(&root.get("branding"))?,
            text: wording(&root.get("text"))?,
            ..Config::default()
        };
        if let Some(theme) = root.get("theme").given() {
            config.theme = Theme::parse(theme.text()?);
            theme.require(config.theme.is_some(), "must be light, dark or auto")?;
        }
        for field in root.get("allowedOrigins").items()? {
            let link = field.link()?;
            field.require(link.href().trim_end_matches('/') == link.origin(), "must be an origin, with no path")?;
            config.allowed_origins.push(link.origin().into());
        }
        for field in root.get("chains").items()? {
            let chain = chain::parse(&field)?;
            let repeats = config.chains.iter().any(|other| other.id == chain.id || other.key == chain.key);
            field.require(!repeats, "repeats an earlier chainId or key")?;
            config.chains.push(Rc::new(chain));
        }
        for (tag, name) in root.get("languages").entries()? {
            name.require(text::is_plain_id(tag), "must be named by a language tag, such as el or pt-PT")?;
            config.added_languages.push((tag.into(), name.string()?));
        }
        Ok(config)
    }

    /// Tag and name of every language on offer.
    pub fn languages(&self) -> Vec<(&str, &str)> {
        let mut languages: Vec<_> = LANGUAGES.split('|').filter_map(|entry| entry.split_once(' ')).collect();
        for (tag, name) in &self.added_languages {
            if !languages.iter().any(|(known, _)| known.eq_ignore_ascii_case(tag)) {
                languages.push((tag, name));
            }
        }
        languages
    }
}

fn branding(field: &Field) -> Parsed<Branding> {
    field.only("title logo favicon supportUrl termsUrl privacyUrl")?;
    Ok(Branding {
        title: field.get("title").optional(Field::string)?,
        logo: field.get("logo").optional(Field::image)?,
        favicon: field.get("favicon").optional(Field::image)?,
        support_url: field.get("supportUrl").optional(Field::href)?,
        terms_url: field.get("termsUrl").optional(Field::href)?,
        privacy_url: field.get("privacyUrl").optional(Field::href)?,
    })
}

fn wording(field: &Field) -> Parsed<Json> {
    let languages = field.entries()?;
    if !languages.is_empty() {
        let english = crate::screen::messages::english();
        for (_, language) in languages {
            for (key, message) in language.entries()? {
                message.text()?;
                let known = english.fields().iter().any(|(known, _)| known.eq_ignore_ascii_case(key));
                message.require(known, "is not a key of locales/en.json")?;
            }
        }
    }
    Ok(field.value.clone())
}
