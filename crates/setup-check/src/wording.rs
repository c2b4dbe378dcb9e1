//! The language files, and the texts that the config changes.

use crate::inspection::Inspection;
use paypane_base::json::{Fields, Value, source};
use paypane_base::messages;
use paypane_base::ports::all;

/// What a browser opens to one host, so that no download times out in its queue.
const FILES_AT_ONCE: usize = 6;
/// Placeholders that a merchant's own text may use, though the English one does not.
const ALSO_FILLED: &[(&str, &str)] =
    &[("plan.everyMonths", "count"), ("plan.note.approval", "count"), ("plan.note.approval", "date")];

impl Inspection<'_> {
    pub(crate) async fn check_wording(&self) {
        let (of_invoices, of_plans) = (messages::english(), paypane_plan::english());
        self.check_languages("locales/", &of_invoices).await;
        for (tag, texts) in self.config.text.entries() {
            for english in [&of_invoices, &of_plans] {
                self.check_placeholders(&format!("text.{tag}"), texts, english);
            }
            for (key, _) in texts.entries() {
                if key.starts_with("plan.") && of_plans.at_any_case(key).is_absent() {
                    self.warn("Config", format!("text: {key} is not a key of plan-locales/en.json."));
                }
            }
        }
    }

    /// A payer just gets English in place of a broken file, so this is where its cause is named.
    pub(crate) async fn check_languages(&self, folder: &str, english: &Value) {
        let paths: Vec<_> = self.config.languages().iter().map(|(tag, _)| format!("{folder}{tag}.json")).collect();
        for some in paths.chunks(FILES_AT_ONCE) {
            for (path, reply) in some.iter().zip(all(some.iter().map(|path| self.ports.get(path)).collect()).await) {
                let reply = reply.filter(|reply| reply.status == 200);
                match reply.map_or(Err("it could not be downloaded".into()), |reply| source::parse(&reply.body)) {
                    Ok(texts) => self.check_placeholders(path, &texts, english),
                    Err(cause) => self.warn(path, format!("Payers get English, since {cause}.")),
                }
            }
        }
    }

    /// A placeholder that the English text lacks is shown to the payer as it stands.
    fn check_placeholders(&self, subject: &str, texts: &Value, english: &Value) {
        for (key, text) in texts.entries() {
            let Some(usual) = english.at_any_case(key).text() else { continue };
            // These are filled in every text.
            let mut known: Vec<_> = names_in(usual).chain(["merchant", "network", "token", "coin"]).collect();
            known.extend(ALSO_FILLED.iter().filter(|(of, _)| of.eq_ignore_ascii_case(key)).map(|(_, name)| name));
            if let Some(name) = names_in(text.text().unwrap_or_default()).find(|name| !known.contains(name)) {
                let text = format!("{key} has {{{name}}}, which is never filled in. The English text is \"{usual}\".");
                self.fail(subject, text);
            }
        }
    }
}

fn names_in(text: &str) -> impl Iterator<Item = &str> {
    text.split('{').skip(1).filter_map(|part| Some(part.split_once('}')?.0))
}
