//! The relay's settings, all from the environment. An error names the variable and never repeats its value.

use crate::providers::{self, Provider};
use axum::http::HeaderValue;
use paypane_core::value::{link::Link, source};
use std::net::IpAddr;
use std::path::PathBuf;

pub const HELP: &str = "\
paypane-relay keeps a provider's secret key and serves its invoices at GET /v1/invoices/:id.

Usage: paypane-relay [--help | --version]

Environment:
  PAYPANE_PROVIDER       btpay, swiftpay or pepay
  PAYPANE_UPSTREAM       The provider's origin, such as https://btpay.example.com
  PAYPANE_API_KEY        The secret key
  PAYPANE_API_KEY_FILE   A file that holds the key, in place of PAYPANE_API_KEY
  PAYPANE_MERCHANT_NAME  The name that payers see (optional)
  PAYPANE_LISTEN         Address and port (default 127.0.0.1:8080)
  PAYPANE_BUDGET         The most calls a minute that this copy makes with the key (default 100)
  PAYPANE_SITE           The folder of a built site to serve as well (optional)
  PAYPANE_TRUSTED_PROXY  The IP addresses, with commas, whose X-Forwarded-For names the client (optional)
  PAYPANE_PUBLIC_UPSTREAM  Where payers reach BTPay's own pages, if not at PAYPANE_UPSTREAM (optional)

GET /healthz answers 200 while the relay runs.
";

pub struct Settings {
    pub listen: String,
    pub(crate) provider: &'static Provider,
    pub(crate) upstream: String,
    pub(crate) public_upstream: String,
    pub(crate) trusted_proxies: Vec<IpAddr>,
    /// The whole value of the provider's key header.
    pub(crate) credential: HeaderValue,
    pub(crate) merchant_name: Option<String>,
    pub(crate) calls_per_minute: u32,
    pub(crate) site: Option<PathBuf>,
}

impl Settings {
    pub fn read(variable: impl Fn(&str) -> Option<String>) -> Result<Settings, String> {
        let optional = |name: &str| variable(name).map(|value| value.trim().to_owned()).filter(|v| !v.is_empty());
        let required = |name: &str| optional(name).ok_or(format!("{name} is not set; see --help"));

        let name = required("PAYPANE_PROVIDER")?;
        let provider = providers::ALL.iter().find(|provider| provider.name.eq_ignore_ascii_case(&name));
        let names = || providers::ALL.iter().map(|provider| provider.name).collect::<Vec<_>>().join(", ");
        let provider = provider.ok_or_else(|| format!("PAYPANE_PROVIDER must be one of {}", names()))?;

        let upstream = read_origin("PAYPANE_UPSTREAM", &required("PAYPANE_UPSTREAM")?)?;

        let key = match (optional("PAYPANE_API_KEY"), optional("PAYPANE_API_KEY_FILE")) {
            (Some(_), Some(_)) => return Err("set PAYPANE_API_KEY or PAYPANE_API_KEY_FILE, not both".into()),
            (None, Some(path)) => read_key_file(&path)?,
            _ => required("PAYPANE_API_KEY")?,
        };
        let credential = HeaderValue::from_str(&[provider.key_prefix, &key].concat()).ok();
        let credential = credential.filter(|_| key.bytes().all(|byte| byte.is_ascii_graphic()));
        let mut credential = credential.ok_or("PAYPANE_API_KEY (or its file) must be one word of plain ASCII")?;
        credential.set_sensitive(true);

        let budget = optional("PAYPANE_BUDGET").map_or(Some(100), |text| text.parse().ok());
        let site = optional("PAYPANE_SITE").map(PathBuf::from);
        if site.as_ref().is_some_and(|folder| !folder.join("index.html").is_file()) {
            return Err("PAYPANE_SITE must be a folder that holds index.html".into());
        }
        let listen = optional("PAYPANE_LISTEN").unwrap_or("127.0.0.1:8080".into());
        Ok(Settings {
            listen: if listen.parse::<u16>().is_ok() { format!("127.0.0.1:{listen}") } else { listen },
            provider,
            public_upstream: optional("PAYPANE_PUBLIC_UPSTREAM")
                .map_or(Ok(upstream.clone()), |text| read_origin("PAYPANE_PUBLIC_UPSTREAM", &text))?,
            upstream,
            trusted_proxies: optional("PAYPANE_TRUSTED_PROXY")
                .map_or(Ok(Vec::new()), |list| list.split(',').map(|address| address.trim().parse()).collect())
                .or(Err("PAYPANE_TRUSTED_PROXY must be IP addresses, with commas between them"))?,
            credential,
            merchant_name: optional("PAYPANE_MERCHANT_NAME"),
            calls_per_minute: budget
                .filter(|calls| (8..=10_000_000).contains(calls))
                .ok_or("PAYPANE_BUDGET must be a whole number from 8 to 10000000")?,
            site,
        })
    }
}

fn read_origin(name: &str, text: &str) -> Result<String, String> {
    let link = Link::parse(text).filter(Link::is_secure);
    let link = link.ok_or(format!("{name} must be an https:// URL (http:// is for localhost only)"))?;
    let is_bare = link.href().trim_end_matches('/') == link.origin();
    if is_bare { Ok(link.origin().into()) } else { Err(format!("{name} must be an origin, with no path")) }
}

fn read_key_file(path: &str) -> Result<String, String> {
    let bytes = std::fs::read(path).map_err(|error| format!("PAYPANE_API_KEY_FILE cannot be read: {error}"))?;
    let key = String::from_utf8_lossy(&source::to_utf8(&bytes)).trim_start_matches('\u{FEFF}').trim().to_owned();
    if key.is_empty() { Err("PAYPANE_API_KEY_FILE is empty".into()) } else { Ok(key) }
}
