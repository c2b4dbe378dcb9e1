//! `branding`, `seller` and `text`. They only change how the page looks, so a setting with a mistake is left out.

use super::field::{ConfigError, Field};
use crate::json::{self, Fields, Value};
use crate::value::text;

/// So that a receipt keeps to one page.
const MAX_SELLER_LINES: usize = 8;
const MAX_SELLER_LINE: usize = 120;

#[derive(Clone, Debug, Default)]
pub struct Branding {
    pub title: Option<String>,
    pub logo: Option<String>,
    pub favicon: Option<String>,
    pub support_url: Option<String>,
    pub terms_url: Option<String>,
    pub privacy_url: Option<String>,
}

/// The English text. It is built in, so that there are words even when nothing else loads.
pub fn english() -> Value {
    json::parse(include_bytes!("../../../../public/locales/en.json")).unwrap_or_default()
}

pub(super) fn branding(field: &Field, skipped: &mut Vec<ConfigError>) -> Branding {
    field.leniently(skipped, |it| it.only(&["title", "logo", "favicon", "supportUrl", "termsUrl", "privacyUrl"]));
    let mut setting = |key, read: fn(&Field) -> String| field.leniently(skipped, |it| it.optional(key, read)).flatten();
    Branding {
        title: setting("title", |it| it.string()),
        logo: setting("logo", |it| it.image()),
        favicon: setting("favicon", |it| it.image()),
        support_url: setting("supportUrl", support_url),
        terms_url: setting("termsUrl", |it| it.href()),
        privacy_url: setting("privacyUrl", |it| it.href()),
    }
}

fn support_url(field: &Field) -> String {
    let text = field.text();
    let Some((_, address)) = text.split_once(':').filter(|(scheme, _)| scheme.eq_ignore_ascii_case("mailto")) else {
        return field.href();
    };
    let is_address = address.contains('@') && !address.chars().any(char::is_control);
    field.require(is_address, "must have an e-mail address after mailto:");
    text.into()
}

pub(super) fn seller(field: &Field, skipped: &mut Vec<ConfigError>) -> Vec<String> {
    let read = |list: &Field| {
        let mut lines = Vec::new();
        list.each_item(&mut |line| {
            let fits = line.text().chars().count() <= MAX_SELLER_LINE;
            line.require(fits, &format!("must be at most {MAX_SELLER_LINE} characters"));
            lines.push(text::clean(line.text(), MAX_SELLER_LINE));
        });
        list.require(lines.len() <= MAX_SELLER_LINES, &format!("must have at most {MAX_SELLER_LINES} lines"));
        lines
    };
    field.leniently(skipped, read).unwrap_or_default()
}

pub(super) fn wording(field: &Field, skipped: &mut Vec<ConfigError>) -> Value {
    let (english, mut languages) = (english(), json::Map::new());
    field.leniently(skipped, |it| it.each_entry(&mut |_, _| {}));
    for (tag, _) in field.value.entries().into_iter().take(500) {
        let (language, mut messages) = (field.get(tag), json::Map::new());
        language.leniently(skipped, |it| it.each_entry(&mut |_, _| {}));
        for (key, _) in language.value.entries().into_iter().take(500) {
            let text = language.get(key).leniently(skipped, |message| {
                let text = message.string();
                // Only a plan's page has the keys of plan-locales/, so the set-up check tests those.
                let is_known = key.starts_with("plan.") || !english.at_any_case(key).is_absent();
                message.require(is_known, "is not a key of locales/en.json");
                text
            });
            messages.extend(text.map(|text| (key.into(), text.into())));
        }
        languages.insert(tag.into(), Value::Object(messages));
    }
    Value::Object(languages)
}
