//! The message table: which language, and which words for a key.

use crate::config::Config;
use crate::json::source;
use crate::json::{self, Fields, Value};

pub use crate::config::english;

/// What stands in for a language that is not on offer, and which are written from the right. The build hands the same
/// table to `early.js`.
fn language_rules() -> Value {
    json::parse(include_bytes!("languages.json")).unwrap_or_default()
}

/// The first of `wanted` that is on offer. Each is tried with less and less of its tag, as it is and then by what
/// stands in for it. Else English.
pub fn choose_language<'a>(config: &'a Config, wanted: &[String]) -> &'a str {
    let (offered, rules) = (config.languages(), language_rules());
    let find = |tag: &str| offered.iter().map(|(known, _)| *known).find(|known| known.eq_ignore_ascii_case(tag));
    let closest = |tag: &String| {
        let tag = tag.replace('_', "-");
        let shortenings = || std::iter::successors(Some(tag.as_str()), |tag| Some(tag.rsplit_once('-')?.0));
        let stand_in = |tag| find(rules.at("standIns").at_any_case(tag).text()?);
        shortenings().find_map(find).or_else(|| shortenings().find_map(stand_in))
    };
    wanted.iter().find_map(closest).unwrap_or("en")
}

fn is_right_to_left(language: &str) -> bool {
    let base = language.split('-').next().unwrap_or_default();
    language_rules().at("rightToLeft").items().iter().filter_map(Value::text).any(|tag| tag.eq_ignore_ascii_case(base))
}

/// A table with the texts of both, where `upper` wins.
fn over(upper: &Value, lower: &Value) -> Value {
    let texts = lower.entries().into_iter().chain(upper.entries());
    Value::Object(texts.map(|(key, text)| (key.into(), text.clone())).collect())
}

#[derive(Clone, Debug)]
pub struct Messages {
    pub language: String,
    /// In order of precedence: the config's wording, the language's file, the config's English, English.
    tables: [Value; 4],
    /// A key with this before it wins over the bare key.
    prefix: &'static str,
    is_right_to_left: bool,
}

impl Messages {
    /// A language whose file is missing or broken becomes English, direction and number format included.
    pub fn new(config: &Config, language: &str, file: Option<&[u8]>) -> Messages {
        let table = file.and_then(|file| source::parse(file).ok()).filter(|table| !table.entries().is_empty());
        let language = if table.is_some() { language } else { "en" };
        let wording = |tag| config.text.at_any_case(tag).clone();
        Messages {
            language: language.into(),
            tables: [wording(language), table.unwrap_or_default(), wording("en"), english()],
            prefix: "",
            is_right_to_left: is_right_to_left(language),
        }
    }

    /// Adds texts whose keys all begin with `prefix`.
    pub fn add(&mut self, prefix: &'static str, english: &Value, file: Option<&[u8]>) {
        let [_, own, _, fallback] = &mut self.tables;
        let table = file.filter(|_| !own.is_absent()).and_then(|file| source::parse(file).ok());
        *own = over(&table.unwrap_or_default(), own);
        *fallback = over(english, fallback);
        self.prefix = prefix;
    }

    pub fn is_right_to_left(&self) -> bool {
        self.is_right_to_left
    }

    pub fn say(&self, key: &str, values: &[(&str, &str)]) -> String {
        self.fill(key, values, &|value| self.isolate(value))
    }

    /// Fills each `{name}` in one pass, so that braces in a value stay text.
    pub fn fill(&self, key: &str, values: &[(&str, &str)], mark: &dyn Fn(&str) -> String) -> String {
        let find = |key: &str| self.tables.iter().find_map(|table| table.at_any_case(key).text());
        let template = find(&format!("{}{key}", self.prefix)).or_else(|| find(key)).unwrap_or(key);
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
        if self.is_right_to_left() || has_right_to_left { format!("\u{2068}{value}\u{2069}") } else { value.into() }
    }
}
