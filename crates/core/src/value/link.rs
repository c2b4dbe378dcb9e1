//! http(s) URLs. This accepts less than a browser does, so the two cannot disagree about a link's origin.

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
        let text = text.trim();
        if text.len() > MAX_LENGTH || text.bytes().any(|byte| byte.is_ascii_control() || byte == b'\\') {
            return None;
        }
        let (scheme, after) = text.split_once(':')?;
        let (scheme, after) = (scheme.to_ascii_lowercase(), after.strip_prefix("//")?);
        let (authority, rest) = after.split_at_checked(after.find(['/', '?', '#']).unwrap_or(after.len()))?;
        let default_port = match scheme.as_str() {
            "https" => ":443",
            "http" => ":80",
            _ => return None,
        };
        let authority = authority.strip_suffix(default_port).unwrap_or(authority).to_ascii_lowercase();
        let (host, port) = split_port(&authority);
        let is_name = host.bytes().all(|byte| byte.is_ascii_alphanumeric() || b".-_".contains(&byte));
        let valid = !host.is_empty() && (is_name || host == "[::1]") && port.is_none_or(|p| p.parse::<u16>().is_ok());
        valid.then(|| Link { origin: format!("{scheme}://{authority}"), rest: rest.into() })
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
        let host = split_port(authority).0;
        let is_loopback_ip = host.starts_with("127.") && host.bytes().all(|b| b.is_ascii_digit() || b == b'.');
        is_loopback_ip || host == "localhost" || host == "[::1]" || host.ends_with(".localhost")
    }

    pub fn query(&self, name: &str) -> Option<String> {
        value_in(self.rest.split('#').next()?.split_once('?')?.1, name)
    }

    /// A value after the `#`, which a browser sends to no server. A `+` there is a plus, as in base64.
    pub(crate) fn in_fragment(&self, name: &str) -> Option<String> {
        value_in(&self.rest.split_once('#')?.1.replace('+', "%2B"), name)
    }

    /// The same link with `name` set to `value`, in place of any earlier value.
    pub fn with_query(&self, name: &str, value: &str) -> Link {
        let (front, fragment) = self.rest.split_at(self.rest.find('#').unwrap_or(self.rest.len()));
        let (path, query) = front.split_once('?').unwrap_or((front, ""));
        let mut rest = format!("{}?", if path.is_empty() { "/" } else { path });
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

fn value_in(pairs: &str, name: &str) -> Option<String> {
    let value = pairs.split('&').filter_map(|pair| pair.split_once('=')).find(|(key, _)| *key == name)?.1;
    Some(percent_decode(value)).filter(|value| !value.is_empty())
}

fn split_port(authority: &str) -> (&str, Option<&str>) {
    match authority.rsplit_once(':') {
        Some((host, port)) if !authority.ends_with(']') => (host, Some(port)),
        _ => (authority, None),
    }
}

pub fn percent_encode(text: &str) -> String {
    const RESERVED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'_').remove(b'.').remove(b'~');
    utf8_percent_encode(text, RESERVED).to_string()
}

/// As a query's value, where `+` is a space. Empty if it is not UTF-8.
pub(crate) fn percent_decode(text: &str) -> String {
    percent_decode_str(&text.replace('+', " ")).decode_utf8().unwrap_or_default().into()
}

impl super::json::Json {
    pub fn link(&self) -> Option<Link> {
        Link::parse(self.text()?)
    }
}
