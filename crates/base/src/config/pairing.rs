//! `walletConnect`: the operator's project, the relay, and the wallet apps that a phone is offered.

use super::field::Field;
use crate::value::link::Link;

const RELAY: &str = "wss://relay.walletconnect.org";
/// Each app's own scheme, which its maker prefers to an https link.
const APPS: &[(&str, &str)] = &[
    ("MetaMask", "metamask://"),
    ("Trust Wallet", "trust://"),
    ("Rainbow", "rainbow://"),
    ("OKX Wallet", "okex://main"),
    ("Uniswap", "uniswap://"),
    ("Zerion", "zerion://"),
    ("Bitget Wallet", "bitkeep://"),
];
const BROWSERS_OWN_SCHEMES: &[&str] = &["javascript", "data", "blob", "file", "vbscript", "http"];

#[derive(Clone, Debug)]
pub struct WalletConnect {
    pub(super) project_id: String,
    pub(super) relay_url: String,
    /// In their order on screen.
    pub apps: Vec<App>,
}

#[derive(Clone, Debug)]
pub struct App {
    pub name: String,
    /// Ends where the query goes.
    pub link: String,
}

pub(super) fn parse(field: &Field) -> WalletConnect {
    field.only(&["projectId", "relayUrl", "wallets"]);
    let relay = field.get("relayUrl");
    let relay_url = if relay.is_given() { relay.text().trim_end_matches('/') } else { RELAY };
    let as_http = relay_url.strip_prefix("ws").and_then(|rest| Link::parse(&format!("http{rest}")));
    relay.require(as_http.is_some_and(|link| link.is_secure()), "must be a wss:// URL (ws:// is for localhost only)");
    let built_in = || APPS.iter().copied();
    let mut apps: Vec<App> = Vec::new();
    let mut add = |name: &str, start: &str| {
        let link =
            if start.ends_with("://") { format!("{start}wc") } else { format!("{}/wc", start.trim_end_matches('/')) };
        if apps.iter().all(|app| !app.name.eq_ignore_ascii_case(name)) {
            apps.push(App { name: name.into(), link });
        }
    };
    field.get("wallets").each_item(&mut |entry| {
        entry.only(&["name", "link"]);
        let (name, link) = (entry.get("name"), entry.get("link"));
        let known = built_in().find(|(known, _)| known.eq_ignore_ascii_case(name.text())).filter(|_| !link.is_given());
        let start = known.map_or_else(|| link.text(), |(_, start)| start);
        let is_an_apps = |scheme: &str| {
            scheme.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"+-.".contains(&byte))
                && BROWSERS_OWN_SCHEMES.iter().all(|own| !own.eq_ignore_ascii_case(scheme))
        };
        let is_valid = start.split_once("://").is_some_and(|(scheme, _)| is_an_apps(scheme)) && !start.contains('?');
        link.require(is_valid, "must be an app's scheme, such as wallet://, or an https:// link, with no query");
        add(name.text(), start);
    });
    built_in().for_each(|(name, start)| add(name, start));
    WalletConnect { project_id: field.get("projectId").string(), relay_url: relay_url.into(), apps }
}
