//! http(s) URLs, read as a browser reads them.

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};

const MAX_LENGTH: usize = 4096;

#[derive(Clone, Debug, PartialEq)]
pub struct Link {
    origin: String,
    /// The path, query and fragment.
    rest: String,
}

impl Link {
    pub fn parse(text: &str) -> Option<Link> {
        let (origin, href) = parse_url(Some(text.trim()).filter(|text| text.len() <= MAX_LENGTH)?)?;
        // This leaves out a URL with a user name, which can pass for the host.
        let rest = href.strip_prefix(&origin).filter(|rest| rest.starts_with('/'))?.into();
        let host = origin.strip_prefix("https://").or(origin.strip_prefix("http://"))?;
        // Browsers differ on which other marks a host may have.
        let is_plain = host.bytes().all(|byte| byte.is_ascii_alphanumeric() || b".-_:[]".contains(&byte));
        is_plain.then_some(Link { origin, rest })
    }

    pub fn origin(&self) -> &str {
        &self.origin
    }

    pub fn path(&self) -> &str {
        self.rest.split(['?', '#']).next().unwrap_or_default()
    }

    pub fn href(&self) -> String {
        format!("{}{}", self.origin, self.rest)
    }

    /// https, or plain http that never leaves the machine.
    pub fn is_secure(&self) -> bool {
        let Some(authority) = self.origin.strip_prefix("http://") else { return true };
        let host = authority.rsplit_once(':').filter(|_| !authority.ends_with(']')).map_or(authority, |(host, _)| host);
        let is_loopback_ip = host.starts_with("127.") && host.bytes().all(|b| b.is_ascii_digit() || b == b'.');
        is_loopback_ip || host == "localhost" || host == "[::1]" || host.ends_with(".localhost")
    }

    pub fn query(&self, name: &str) -> Option<String> {
        value_in(self.rest.split('#').next()?.split_once('?')?.1, name)
    }

    /// A value after the `#`, which a browser sends to no server. A `+` there is a plus, as in base64.
    pub fn in_fragment(&self, name: &str) -> Option<String> {
        value_in(&self.rest.split_once('#')?.1.replace('+', "%2B"), name)
    }

    /// The same link with `name` set to `value`, in place of any earlier value.
    pub fn with_query(&self, name: &str, value: &str) -> Link {
        let (front, fragment) = self.rest.split_at(self.rest.find('#').unwrap_or(self.rest.len()));
        let (path, query) = front.split_once('?').unwrap_or((front, ""));
        let mut rest = format!("{path}?");
        for pair in query.split('&').filter(|pair| !pair.is_empty() && pair.split('=').next() != Some(name)) {
            rest.extend([pair, "&"]);
        }
        rest.push_str(&format!("{name}={}{fragment}", percent_encode(value)));
        Link { origin: self.origin.clone(), rest }
    }

    pub fn without_query(&self) -> Link {
        Link { origin: self.origin.clone(), rest: self.path().into() }
    }
}

/// The origin and the whole URL, each in its standard form.
#[cfg(not(target_arch = "wasm32"))]
fn parse_url(text: &str) -> Option<(String, String)> {
    let url = url::Url::parse(text).ok()?;
    Some((url.origin().ascii_serialization(), url.into()))
}

#[cfg(target_arch = "wasm32")]
fn parse_url(text: &str) -> Option<(String, String)> {
    let url = web_sys::Url::new(text).ok()?;
    Some((url.origin(), url.href()))
}

fn value_in(pairs: &str, name: &str) -> Option<String> {
    let (_, value) = form_urlencoded::parse(pairs.as_bytes()).find(|(key, _)| key == name)?;
    Some(value.into_owned()).filter(|value| !value.is_empty())
}

pub fn percent_encode(text: &str) -> String {
    const RESERVED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'_').remove(b'.').remove(b'~');
    utf8_percent_encode(text, RESERVED).to_string()
}

/// As a query's value, where `+` is a space. Empty if it is not UTF-8.
pub fn percent_decode(text: &str) -> String {
    percent_decode_str(&text.replace('+', " ")).decode_utf8().unwrap_or_default().into()
}
