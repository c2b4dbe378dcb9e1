//! What the page's URL asks for. Nothing here can change the API, the router, the payee or the amount.

use paypane_base::config::{Config, Theme};
use paypane_base::value::link::{Link, percent_decode, percent_encode};
use paypane_base::value::text;

#[derive(Clone, Debug, Default)]
pub struct Launch {
    /// As given, so possibly not a valid id.
    pub id: Option<String>,
    pub language: Option<String>,
    pub theme: Option<Theme>,
    pub token: Option<String>,
    /// Set by `embed.js` for a frame that the payer can close.
    pub is_modal: bool,
    /// A tablet that faces the customer. A plan has none, since only a subscriber's own page learns of the subscription.
    pub is_counter: bool,
    /// The host has asked for `progress` messages.
    pub wants_progress: bool,
    /// These three are present only when their origin is allowed.
    pub success_url: Option<Link>,
    pub cancel_url: Option<Link>,
    pub host_origin: Option<String>,
    /// What `origin` names when it is not allowed. It is told nothing of the payment.
    pub refused_origin: Option<String>,
    /// The host is the embed's script, which waits for a sign of life.
    pub is_awaited: bool,
    /// This invoice, with nothing that ties it to the page that opened it.
    pub share_url: String,
    /// The payment link that made this invoice, on this site.
    pub payment_link: Option<String>,
    pub session: Option<Session>,
    pub subject: Subject,
    /// The page came over HTTPS or from this machine, and so did any page around it.
    pub is_secure: bool,
}

/// What the id names.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Subject {
    #[default]
    Invoice,
    Plan,
}

/// What lets a payer ask their provider for an address. It is kept to the fragment and to headers.
#[derive(Clone, Debug)]
pub struct Session {
    pub token: String,
    pub signature: String,
}

impl Launch {
    pub fn parse(url: &str, config: &Config, subject: Subject) -> Launch {
        let is_plan = subject == Subject::Plan;
        let (folder, parameter) = if is_plan { ("subscribe", "plan") } else { ("pay", "invoice") };
        let Some(url) = Link::parse(&url.replace('\\', "%5C")) else { return Launch::default() };
        let allowed = |name| {
            let link = Link::parse(&url.query(name)?)?;
            (link.origin() == url.origin() || config.allowed_origins.iter().any(|origin| origin == link.origin()))
                .then_some(link)
        };
        let mut segments = url.path().trim_end_matches('/').rsplit('/');
        let in_path = segments
            .next()
            .filter(|id| segments.next().is_some_and(|it| it.eq_ignore_ascii_case(folder)) && *id != "index.html")
            .map(bare_id);
        // A Telegram Mini App's link can carry this one parameter and no other.
        let from_telegram = || url.query("tgWebAppStartParam").filter(|_| in_path.is_none());
        let in_query = url.query(parameter).or_else(from_telegram).map(|id| {
            // A tracker may add its own query to a link that has one.
            bare_id(id.split('?').next().unwrap_or_default())
        });
        let page = url.without_query();
        let mut share_url = match &in_query {
            // Some wallets drop a link's query.
            Some(id) if config.has_pay_paths && !is_plan => {
                let folder = page.href();
                format!(
                    "{}/pay/{}",
                    folder.strip_suffix("index.html").unwrap_or(&folder).trim_end_matches('/'),
                    percent_encode(id)
                )
            }
            Some(id) => page.with_query(parameter, id).href(),
            None => match in_path.as_ref().zip(page.href().trim_end_matches('/').rsplit_once('/')) {
                Some((id, (folder, _))) => format!("{folder}/{id}"),
                None => page.href(),
            },
        };
        let secret = |name| {
            let value = url.in_fragment(name)?;
            let value = value.trim_end_matches([' ', '.', ',', ';', '!', ')', ']', '>']);
            value.bytes().all(|byte| byte.is_ascii_graphic()).then(|| value.to_owned())
        };
        let session = secret("session").zip(secret("signature")).map(|(token, signature)| Session { token, signature });
        if let Some(Session { token, signature }) = &session {
            share_url =
                format!("{share_url}#session={}&signature={}", percent_encode(token), percent_encode(signature));
        }
        let host_origin = match url.query("origin") {
            Some(_) => allowed("origin").map(|link| link.origin().into()),
            None => Some(url.origin().into()),
        };
        let claimed = url.query("origin").and_then(|origin| Link::parse(&origin));
        Launch {
            refused_origin: claimed.filter(|_| host_origin.is_none()).map(|link| link.origin().into()),
            is_awaited: url.query("embed").is_some(),
            id: in_query.or(in_path),
            language: url.query("lang").filter(|tag| text::is_plain_id(tag)),
            theme: url.query("theme").and_then(|theme| Theme::parse(&theme)),
            token: url.query("token"),
            is_modal: url.query("display").as_deref() == Some("modal"),
            is_counter: url.query("display").as_deref() == Some("counter") && !is_plan,
            wants_progress: url.query("progress").as_deref() == Some("1"),
            success_url: allowed("success_url"),
            cancel_url: allowed("cancel_url"),
            host_origin,
            share_url,
            payment_link: payment_link(&url),
            session,
            subject,
            is_secure: url.is_secure(),
        }
    }

    /// Name and link of each wallet app that can open this invoice in its own browser.
    pub fn wallet_links(&self) -> [(&'static str, String); 5] {
        // These put the link in a query to the wallet's maker, where no session may go.
        let url = self.share_url.split('#').next().unwrap_or_default();
        let encoded = percent_encode(url);
        let bare = url.strip_prefix("https://").or(url.strip_prefix("http://")).unwrap_or(url);
        let okx = percent_encode(&format!("okx://wallet/dapp/url?dappUrl={encoded}"));
        [
            ("MetaMask", format!("https://link.metamask.io/dapp/{bare}")),
            ("Coinbase Wallet", format!("cbwallet://miniapp?url={encoded}")),
            ("Trust Wallet", format!("https://link.trustwallet.com/open_url?coin_id=60&url={encoded}")),
            ("OKX Wallet", format!("https://web3.okx.com/download?deeplink={okx}")),
            ("Bitget Wallet", format!("https://bkcode.vip?action=dapp&url={}", url.replace('&', "%26"))),
        ]
    }
}

/// With the options that it passed on.
fn payment_link(url: &Link) -> Option<String> {
    let name = url.query("link").filter(|name| text::is_plain_id(name))?;
    let mut link = Link::parse(&format!("{}/buy/{name}", url.origin()))?;
    for option in ["lang", "theme", "token", "success_url", "cancel_url", "reference"] {
        if let Some(value) = url.query(option) {
            link = link.with_query(option, &value);
        }
    }
    Some(link.href())
}

/// Without the spaces and the punctuation that an e-mail leaves around a link.
pub fn bare_id(written: &str) -> String {
    percent_decode(written)
        .trim_matches(|letter: char| !letter.is_ascii_alphanumeric() && !matches!(letter, '_' | '-'))
        .into()
}
