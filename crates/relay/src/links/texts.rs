//! The words of a link's form and till. All but the English are machine-translated.

use std::collections::HashMap;
use std::sync::LazyLock;

type Table = HashMap<String, String>;

static TABLES: LazyLock<HashMap<String, Table>> =
    LazyLock::new(|| serde_json::from_str(include_str!("../../web/texts.json")).unwrap_or_default());

#[derive(Clone, Copy)]
pub(crate) struct Texts(Option<&'static Table>);

impl Texts {
    /// A language that the config adds gets English.
    pub(crate) fn of(language: &str) -> Texts {
        Texts(TABLES.get(language).or(TABLES.get("en")))
    }

    pub(crate) fn say(self, key: &str) -> &'static str {
        self.0.and_then(|table| table.get(key)).map_or("", String::as_str)
    }

    /// The value is isolated, so that its direction cannot reorder the sentence.
    pub(crate) fn fill(self, key: &str, name: &str, value: &str) -> String {
        self.say(key).replace(&format!("{{{name}}}"), &format!("\u{2068}{value}\u{2069}"))
    }

    pub(crate) fn to_json(self) -> String {
        serde_json::to_string(&self.0).unwrap_or_default()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use paypane_base::config::Config;
    use std::collections::{BTreeMap, BTreeSet};

    #[test]
    fn every_shipped_language_has_every_text_with_its_placeholders() {
        let shape = |language: &str| -> BTreeMap<_, BTreeSet<_>> {
            let placeholders =
                |text: &'static str| text.split('{').skip(1).map(|rest| rest.split('}').next()).collect();
            LazyLock::force(&TABLES)[language].iter().map(|(key, text)| (key, placeholders(text))).collect()
        };
        for (language, _) in Config::default().languages() {
            assert_eq!(shape(language), shape("en"), "{language}");
        }
    }
}
