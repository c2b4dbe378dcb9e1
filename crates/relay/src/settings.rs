//! The relay's settings, all from the environment. An error names the variable and never repeats its value.

use crate::links::{self, LinkSettings};
use crate::orders::Notifier;
use crate::orders::Source;
use crate::providers::{self, MerchantApi, Provider, butterpay};
use crate::store::Location;
use axum::http::HeaderValue;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};
use std::ops::RangeInclusive;
use std::path::PathBuf;
use url::{Host, Url};

pub const HELP: &str = "\
Its settings come from the environment:
  PAYPANE_PROVIDER         btpay, swiftpay, pepay or butterpay
  PAYPANE_UPSTREAM         The provider's origin, such as https://btpay.example.com
  PAYPANE_API_KEY          The secret key
  PAYPANE_API_KEY_FILE     A file that holds the key, in place of PAYPANE_API_KEY
  PAYPANE_MERCHANT_NAME    The name that payers see (optional)
  PAYPANE_LISTEN           Address and port (default 127.0.0.1:8080)
  PAYPANE_BUDGET           The most calls a minute that this copy makes with the key (default 100; butterpay 6000)
  PAYPANE_SITE             The folder of a built site to serve as well (optional)
  PAYPANE_TRUSTED_PROXY    The IP addresses, with commas, whose X-Forwarded-For names the client (default: loopback)
  PAYPANE_PUBLIC_UPSTREAM  Where payers reach BTPay's own pages, if not at PAYPANE_UPSTREAM (optional)
  PAYPANE_DATA             The folder of the relay's database, for links and Pepay (default ./paypane-data)
  PAYPANE_DATABASE_URL     A postgres:// URL in place of that folder, for several copies (optional)
  PAYPANE_LINKS            A file of payment links, served at /buy/<name> (optional)
  PAYPANE_LINK_BUDGET      The most invoices a minute that links make (default: a fifth of PAYPANE_BUDGET)
  PAYPANE_ORDERS_PASSWORD  Turns on /orders and /orders.csv, which it guards (optional)
  PAYPANE_NOTIFY_URL       Gets a signed POST for each paid order (optional)
  PAYPANE_NOTIFY_SECRET    What that is signed with (default: the API key)
  PAYPANE_PUBLIC_URL       The origin at which links are shared, for their pictures' previews (default: the request's)
  PAYPANE_GAP_LIMIT        Your wallet's gap limit, which BTPay's links stop short of (default 20)

butterpay needs no other setting, and a key only for links and plans. It serves the site (default ./dist) and passes on
the public routes of PAYPANE_UPSTREAM (default https://api.butterpay.io).

GET /healthz answers 200 while the relay runs. GET /readyz answers 503, with the cause, while it cannot take a payment.";

const BUTTERPAY: &str = "butterpay";
const DATA_FOLDER: &str = "paypane-data";
const BUTTERPAY_API: &str = "https://api.butterpay.io";
/// Where `scripts/build` writes the site.
const BUILT_SITE: &str = "dist";
const USUAL_BUDGET: u32 = 100;
/// It publishes no limit, so this one is generous, and its 429 is heeded.
const BUTTERPAY_BUDGET: u32 = 6000;
const LARGEST_BUDGET: u32 = 10_000_000;
const USUAL_GAP_LIMIT: u32 = 20;
const LOOPBACK: [IpAddr; 2] = [IpAddr::V4(Ipv4Addr::LOCALHOST), IpAddr::V6(Ipv6Addr::LOCALHOST)];

/// Gives a variable's value, unless it is unset or empty.
type Variables<'a> = &'a dyn Fn(&str) -> Option<String>;

pub struct Settings {
    pub listen: String,
    pub(crate) site: Option<PathBuf>,
    /// Never served, wherever they are.
    pub(crate) own_files: Vec<PathBuf>,
    pub(crate) service: Service,
    /// Absent if nothing needs storing.
    pub(crate) store: Option<Location>,
    pub(crate) links: Option<LinkSettings>,
}

pub(crate) enum Service {
    /// An API whose routes take no key. A key adds links, and the list of subscribers.
    Public {
        origin: String,
        credential: Option<HeaderValue>,
    },
    Keyed(Account),
}

/// A merchant's account at a provider that needs a key.
pub(crate) struct Account {
    pub provider: &'static Provider,
    pub upstream: String,
    pub public_upstream: String,
    pub trusted_proxies: Vec<IpAddr>,
    /// The whole value of the provider's key header.
    pub credential: HeaderValue,
    pub merchant_name: Option<String>,
    pub calls_per_minute: u32,
}

impl Settings {
    pub fn read(variable: impl Fn(&str) -> Option<String>) -> Result<Settings, String> {
        let optional = |name: &str| variable(name).map(|value| value.trim().to_owned()).filter(|v| !v.is_empty());
        let holds_site = |folder: &PathBuf| folder.join("index.html").is_file();
        let mut site = optional("PAYPANE_SITE").map(PathBuf::from);
        let service = if optional("PAYPANE_PROVIDER").is_some_and(|name| name.eq_ignore_ascii_case(BUTTERPAY)) {
            site = site.or_else(|| Some(BUILT_SITE.into()).filter(holds_site));
            let upstream = optional("PAYPANE_UPSTREAM").unwrap_or(BUTTERPAY_API.into());
            let has_key = ["PAYPANE_API_KEY", "PAYPANE_API_KEY_FILE", "PAYPANE_LINKS"]
                .into_iter()
                .any(|it| optional(it).is_some());
            let credential = has_key.then(|| read_credential("", &optional)).transpose()?;
            Service::Public { origin: read_origin("PAYPANE_UPSTREAM", &upstream)?, credential }
        } else {
            Service::Keyed(Account::read(&optional)?)
        };
        if !site.iter().all(holds_site) {
            return Err("PAYPANE_SITE must be a folder that holds index.html".into());
        }
        let listen = optional("PAYPANE_LISTEN").unwrap_or("127.0.0.1:8080".into());
        let listen = if listen.parse::<u16>().is_ok() { format!("127.0.0.1:{listen}") } else { listen };
        let links = optional("PAYPANE_LINKS").map(|path| read_links(path.into(), &service, &optional)).transpose()?;
        let stores = links.is_some() || matches!(&service, Service::Keyed(account) if account.provider.takes_session);
        let location = read_location(&optional)?;
        let named = ["PAYPANE_API_KEY_FILE", "PAYPANE_LINKS"].into_iter().filter_map(optional).map(Into::into);
        let own_files = named.chain(location.file()).collect();
        Ok(Settings { listen, site, own_files, service, store: stores.then_some(location), links })
    }
}

impl Service {
    pub(crate) fn source(&self) -> Source {
        let (Service::Public { origin: upstream, .. } | Service::Keyed(Account { upstream, .. })) = self;
        Source { provider: self.merchant_api().name.into(), upstream: upstream.clone() }
    }

    pub(crate) fn merchant_api(&self) -> &'static MerchantApi {
        match self {
            Service::Public { .. } => &butterpay::MERCHANT_API,
            Service::Keyed(account) => &account.provider.merchant,
        }
    }
}

impl Account {
    fn read(optional: Variables) -> Result<Account, String> {
        let required = |name: &str| optional(name).ok_or(format!("{name} is not set; see --help"));

        let name = required("PAYPANE_PROVIDER")?;
        let provider = providers::ALL.iter().find(|provider| provider.merchant.name.eq_ignore_ascii_case(&name));
        let names = || providers::ALL.iter().map(|provider| provider.merchant.name).collect::<Vec<_>>().join(", ");
        let provider = provider.ok_or_else(|| format!("PAYPANE_PROVIDER must be one of {}, {BUTTERPAY}", names()))?;

        let upstream = read_origin("PAYPANE_UPSTREAM", &required("PAYPANE_UPSTREAM")?)?;

        Ok(Account {
            provider,
            public_upstream: optional("PAYPANE_PUBLIC_UPSTREAM")
                .map_or(Ok(upstream.clone()), |text| read_origin("PAYPANE_PUBLIC_UPSTREAM", &text))?,
            upstream,
            trusted_proxies: read_proxies(optional)?,
            credential: read_credential(provider.key_prefix, optional)?,
            merchant_name: optional("PAYPANE_MERCHANT_NAME"),
            calls_per_minute: read_budget(USUAL_BUDGET, optional)?,
        })
    }
}

fn read_location(optional: Variables) -> Result<Location, String> {
    let is_postgres = |url: &str| Url::parse(url).is_ok_and(|url| matches!(url.scheme(), "postgres" | "postgresql"));
    match optional("PAYPANE_DATABASE_URL") {
        Some(url) if is_postgres(&url) => Ok(Location::Postgres(url)),
        Some(_) => Err("PAYPANE_DATABASE_URL must look like postgres://user:password@host/database".into()),
        None => Ok(Location::Folder(optional("PAYPANE_DATA").unwrap_or(DATA_FOLDER.into()).into())),
    }
}

fn read_links(path: PathBuf, service: &Service, optional: Variables) -> Result<LinkSettings, String> {
    let (usual, most) = match service {
        Service::Public { .. } => (read_budget(BUTTERPAY_BUDGET, optional)? / 5, LARGEST_BUDGET),
        // Links take their calls before reads do, and BTPay's take two each.
        Service::Keyed(account) => (account.calls_per_minute / 5, account.calls_per_minute / 3),
    };
    let orders_password = optional("PAYPANE_ORDERS_PASSWORD");
    Ok(LinkSettings {
        catalogue: links::catalogue(path, service.merchant_api().pricing, orders_password.is_some()).into(),
        invoices_per_minute: read_number("PAYPANE_LINK_BUDGET", usual.max(2), 2..=most, optional)?,
        gap_limit: read_number("PAYPANE_GAP_LIMIT", USUAL_GAP_LIMIT, 2..=1_000_000, optional)?,
        merchant_name: optional("PAYPANE_MERCHANT_NAME"),
        public_origin: optional("PAYPANE_PUBLIC_URL").map(|url| read_origin("PAYPANE_PUBLIC_URL", &url)).transpose()?,
        trusted_proxies: read_proxies(optional)?,
        orders_password,
        notifier: optional("PAYPANE_NOTIFY_URL").map(|url| read_notifier(&url, optional)).transpose()?,
    })
}

fn read_notifier(url: &str, optional: Variables) -> Result<Notifier, String> {
    let url = secure_url(url).ok_or("PAYPANE_NOTIFY_URL must be an https:// URL (http:// is for localhost only)")?;
    Notifier::new(url, &optional("PAYPANE_NOTIFY_SECRET").map_or_else(|| read_key(optional), Ok)?)
}

fn read_budget(usual: u32, optional: Variables) -> Result<u32, String> {
    read_number("PAYPANE_BUDGET", usual, 8..=LARGEST_BUDGET, optional)
}

fn read_number(name: &str, usual: u32, range: RangeInclusive<u32>, optional: Variables) -> Result<u32, String> {
    let number = optional(name).map_or(Some(usual), |text| text.parse().ok()).filter(|number| range.contains(number));
    number.ok_or(format!("{name} must be a whole number from {} to {}", range.start(), range.end()))
}

fn read_key(optional: Variables) -> Result<String, String> {
    match (optional("PAYPANE_API_KEY"), optional("PAYPANE_API_KEY_FILE")) {
        (Some(_), Some(_)) => Err("set PAYPANE_API_KEY or PAYPANE_API_KEY_FILE, not both".into()),
        (None, Some(path)) => read_key_file(&path),
        (key, None) => key.ok_or("PAYPANE_API_KEY is not set; see --help".into()),
    }
}

fn read_credential(prefix: &str, optional: Variables) -> Result<HeaderValue, String> {
    let key = read_key(optional)?;
    let credential = HeaderValue::from_str(&format!("{prefix}{key}")).ok();
    let credential = credential.filter(|_| key.bytes().all(|byte| byte.is_ascii_graphic()));
    let mut credential = credential.ok_or("PAYPANE_API_KEY (or its file) must be one word of plain ASCII")?;
    credential.set_sensitive(true);
    Ok(credential)
}

fn read_proxies(optional: Variables) -> Result<Vec<IpAddr>, String> {
    match optional("PAYPANE_TRUSTED_PROXY") {
        None => Ok(LOOPBACK.into()),
        Some(word) if word.eq_ignore_ascii_case("none") => Ok(Vec::new()),
        Some(list) => list.split(',').map(|address| address.trim().parse()).collect(),
    }
    .or(Err("PAYPANE_TRUSTED_PROXY must be IP addresses, with commas between them, or none".into()))
}

/// https, or plain http that never leaves the machine.
pub(crate) fn secure_url(text: &str) -> Option<Url> {
    let url = Url::parse(text).ok()?;
    let is_local = match url.host()? {
        Host::Domain(name) => name == "localhost" || name.ends_with(".localhost"),
        Host::Ipv4(address) => address.is_loopback(),
        Host::Ipv6(address) => address.is_loopback(),
    };
    (url.scheme() == "https" || url.scheme() == "http" && is_local).then_some(url)
}

fn read_origin(name: &str, text: &str) -> Result<String, String> {
    let url = secure_url(text).ok_or(format!("{name} must be an https:// URL (http:// is for localhost only)"))?;
    let origin = url.origin().ascii_serialization();
    if url.as_str().trim_end_matches('/') == origin {
        Ok(origin)
    } else {
        Err(format!("{name} must be an origin, with no path"))
    }
}

fn read_key_file(path: &str) -> Result<String, String> {
    let bytes = std::fs::read(path).map_err(|error| format!("PAYPANE_API_KEY_FILE cannot be read: {error}"))?;
    let key = encoding_rs::UTF_8.decode(&bytes).0.trim().to_owned();
    if key.is_empty() { Err("PAYPANE_API_KEY_FILE is empty".into()) } else { Ok(key) }
}
