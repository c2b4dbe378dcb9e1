//! `config.json`: the only source of the API, the chains, the router and the tokens.

mod chain;
mod dollar;
mod field;
mod funding;
mod looks;
mod merchant;
mod pairing;
mod router;
mod subscriptions;

pub use crate::abi::calls::Permit;
pub use chain::{Chain, Feed, Pricing, Swap, Token};
pub(crate) use dollar::{is_dollar, is_other_money};
pub use field::ConfigError;
pub(crate) use field::Mistakes;
pub(crate) use funding::FundingLink;
pub(crate) use router::{MAX_FEE_BPS, read_router};

use crate::value::{json::Json, source, text};
use field::Field;
use std::rc::Rc;

const VERSION: u64 = 1;

/// Tag and own name of each language that ships. `languages` in the config adds to them.
const LANGUAGES: &[(&str, &str)] = &[
    ("en", "English"),
    ("es", "Español"),
    ("pt-BR", "Português (Brasil)"),
    ("fr", "Français"),
    ("de", "Deutsch"),
    ("it", "Italiano"),
    ("nl", "Nederlands"),
    ("pl", "Polski"),
    ("cs", "Čeština"),
    ("sv", "Svenska"),
    ("tr", "Türkçe"),
    ("ru", "Русский"),
    ("uk", "Українська"),
    ("ar", "العربية"),
    ("he", "עברית"),
    ("fa", "فارسی"),
    ("hi", "हिन्दी"),
    ("id", "Bahasa Indonesia"),
    ("vi", "Tiếng Việt"),
    ("th", "ไทย"),
    ("ja", "日本語"),
    ("ko", "한국어"),
    ("zh-Hans", "简体中文"),
    ("zh-Hant", "繁體中文"),
    ("bn", "বাংলা"),
    ("ur", "اردو"),
    ("ta", "தமிழ்"),
    ("te", "తెలుగు"),
    ("mr", "मराठी"),
    ("ne", "नेपाली"),
    ("si", "සිංහල"),
    ("fil", "Filipino"),
    ("ms", "Bahasa Melayu"),
    ("km", "ខ្មែរ"),
    ("sw", "Kiswahili"),
    ("ha", "Hausa"),
    ("yo", "Yorùbá"),
    ("am", "አማርኛ"),
    ("ka", "ქართული"),
    ("kk", "Қазақша"),
    ("uz", "Oʻzbekcha"),
    ("az", "Azərbaycanca"),
    ("ro", "Română"),
    ("hu", "Magyar"),
    ("bg", "Български"),
    ("sr", "Српски"),
    ("hr", "Hrvatski"),
    ("sk", "Slovenčina"),
    ("da", "Dansk"),
    ("fi", "Suomi"),
    ("nb", "Norsk bokmål"),
];

#[derive(Clone, Debug, Default)]
pub struct Config {
    /// With no trailing slash. Empty for the page's own origin.
    pub api_base_url: String,
    pub allowed_origins: Vec<String>,
    pub chains: Vec<Rc<Chain>>,
    /// Whose invoices are shown.
    pub(crate) merchants: Vec<merchant::Merchant>,
    /// `"merchants": "any"`.
    pub(crate) takes_any_merchant: bool,
    pub(crate) wallet_connect: Option<pairing::WalletConnect>,
    pub(crate) funding: funding::Funding,
    /// Whether an invoice's `tokenAddress` is the only token taken, not just the first choice.
    pub restrict_to_invoice_token: bool,
    /// Whether the host serves `/pay/<id>`, so that shared links can take that form.
    pub has_pay_paths: bool,
    pub theme: Option<Theme>,
    pub branding: Branding,
    /// The lines under a receipt, such as an address and a tax number.
    pub(crate) seller: Vec<String>,
    /// Where a plan's signed reference is posted.
    pub reference_url: Option<String>,
    /// A staging copy, which every screen says.
    pub(crate) is_test: bool,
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
    /// Refuses any mistake.
    pub fn parse(bytes: &[u8]) -> Result<Config, ConfigError> {
        let (config, slips) = Config::parse_leniently(bytes)?;
        slips.into_iter().next().map_or(Ok(config), Err)
    }

    /// A slip in `branding`, `seller` or `text` cannot misdirect money, so the default stands in and the slip is returned.
    pub fn parse_leniently(bytes: &[u8]) -> Result<(Config, Vec<ConfigError>), ConfigError> {
        let (config, mistakes, slips) = Config::read_all(bytes)?;
        mistakes.errors().into_iter().next().map_or(Ok((config, slips)), Err)
    }

    /// As much as can be read of a file with mistakes, for the set-up check. No payer's page may run on it.
    pub(crate) fn read_all(bytes: &[u8]) -> Result<(Config, Mistakes, Vec<ConfigError>), ConfigError> {
        let json = source::parse(bytes).map_err(|cause| ConfigError(format!("config.json: {cause}")))?;
        let (mistakes, mut slips) = (Mistakes::default(), Vec::new());
        let root = Field::root(&json, &mistakes);
        let config = Config {
            branding: looks::branding(&root.get("branding"), &mut slips),
            seller: looks::seller(&root.get("seller"), &mut slips),
            text: looks::wording(&root.get("text"), &mut slips),
            ..Config::read(&root)
        };
        Ok((config, mistakes, slips))
    }

    fn read(root: &Field) -> Config {
        let (version, theme) = (root.get("version"), root.get("theme"));
        root.require(!root.value.fields().is_empty(), "must hold settings: { … }");
        version.require(version.value.uint() == Some(VERSION), "must be 1; this build reads no other");
        root.only(&[
            "$schema",
            "version",
            "apiBaseUrl",
            "allowedOrigins",
            "merchants",
            "referenceUrl",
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

    /// By its key or its name, for a provider that gives no chain id.
    pub(crate) fn chain_called(&self, name: &str) -> Option<&Rc<Chain>> {
        self.chains.iter().find(|chain| chain.key.eq_ignore_ascii_case(name) || chain.name.eq_ignore_ascii_case(name))
    }

    /// Tag and name of every language on offer.
    pub fn languages(&self) -> Vec<(&str, &str)> {
        let mut languages = LANGUAGES.to_vec();
        for (tag, name) in &self.added_languages {
            if !languages.iter().any(|(known, _)| known.eq_ignore_ascii_case(tag)) {
                languages.push((tag, name));
            }
        }
        languages
    }
}
