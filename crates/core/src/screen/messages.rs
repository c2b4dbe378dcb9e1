//! The message table: which language, and which words for a key.

use crate::config::Config;
use crate::value::{json::Json, source};

pub use crate::wording::english;

/// The first of `wanted` that is on offer, trying each with less and less of its tag. Else English.
pub fn choose_language<'a>(config: &'a Config, wanted: &[String]) -> &'a str {
    let offered = config.languages();
    let find = |tag: &str| offered.iter().map(|(known, _)| *known).find(|known| known.eq_ignore_ascii_case(tag));
    let closest = |tag: &String| {
        let tag = tag.to_ascii_lowercase().replace('_', "-");
        let has = |subtags: &[&str]| tag.split('-').any(|subtag| subtags.contains(&subtag));
        let base = tag.split('-').next()?;
        let relative = match base {
            "zh" if has(&["hant", "tw", "hk", "mo"]) && !has(&["hans"]) => "zh-Hant",
            "zh" => "zh-Hans",
            "pt" => "pt-BR",
            "iw" => "he",
            "in" => "id",
            _ => base,
        };
        find(&tag).or(find(tag.rsplit_once('-').map_or(base, |(shorter, _)| shorter))).or(find(base)).or(find(relative))
    };
    wanted.iter().find_map(closest).unwrap_or("en")
}

#[derive(Clone, Debug)]
pub struct Messages {
    pub language: String,
    /// In order of precedence: the config's wording, the language's file, the config's English, English.
    tables: [Json; 4],
    /// A key with this before it wins over the bare key.
    prefix: &'static str,
}

impl Messages {
    /// A language whose file is missing or broken becomes English, direction and number format included.
    pub fn new(config: &Config, language: &str, file: Option<&[u8]>) -> Messages {
        let table = file.and_then(|file| source::parse(file).ok()).filter(|table| !table.fields().is_empty());
        let language = if table.is_some() { language } else { "en" };
        let wording = |tag| config.text.get_any_case(tag).clone();
        Messages {
            language: language.into(),
            tables: [wording(language), table.unwrap_or_default(), wording("en"), english()],
            prefix: "",
        }
    }

    /// Adds texts whose keys all begin with `prefix`.
    pub(crate) fn add(&mut self, prefix: &'static str, english: &Json, file: Option<&[u8]>) {
        let [_, own, _, fallback] = &mut self.tables;
        let table = file.filter(|_| !own.is_absent()).and_then(|file| source::parse(file).ok());
        *own = table.unwrap_or_default().over(own);
        *fallback = english.over(fallback);
        self.prefix = prefix;
    }

    pub fn is_right_to_left(&self) -> bool {
        let base = self.language.split('-').next().unwrap_or_default();
        "ar he fa ur ps sd ug yi dv ckb".split(' ').any(|tag| tag.eq_ignore_ascii_case(base))
    }

    pub fn say(&self, key: &str, values: &[(&str, &str)]) -> String {
        self.fill(key, values, &|value| self.isolate(value))
    }

    /// Fills each `{name}` in one pass, so that braces in a value stay text.
    pub(super) fn fill(&self, key: &str, values: &[(&str, &str)], mark: &dyn Fn(&str) -> String) -> String {
        let find = |key: &str| self.tables.iter().find_map(|table| table.get_any_case(key).text());
        let template = find(&[self.prefix, key].concat()).or_else(|| find(key)).unwrap_or(key);
        let mut parts = template.split('{');
        let mut sentence = String::from(parts.next().unwrap_or_default());
        for part in parts {
            let filled = part
                .split_once('}')
                .and_then(|(name, rest)| Some((values.iter().find(|(known, _)| *known == name)?.1, rest)));
            match filled {
                Some((value, rest)) => sentence.extend([mark(value).as_str(), rest]),
                None => sentence.extend(["{", part]),
            }
        }
        sentence
    }

    /// Keeps a value's direction from reordering the sentence around it.
    pub fn isolate(&self, value: &str) -> String {
        let has_right_to_left =
            value.chars().any(|c| matches!(c, '\u{590}'..='\u{8FF}' | '\u{200F}' | '\u{FB1D}'..='\u{FEFC}'));
        if self.is_right_to_left() || has_right_to_left {
            ["\u{2068}", value, "\u{2069}"].concat()
        } else {
            value.into()
        }
    }
}
