//! The site's own files and words: languages, pictures, changed texts, and what was left as the docs had it.

use super::{Inspection, Verdict};
use crate::config::Config;
use crate::ports::{Reply, all};
use crate::value::{json::Json, source};

/// What a browser opens to one host, so that no download times out in its queue.
const FILES_AT_ONCE: usize = 6;
/// The merchant ids in the docs' examples.
const EXAMPLE_MERCHANTS: &[&str] = &["mer_yours", "mer_123"];
/// Placeholders that a merchant's own text may use, though the English one does not.
const ALSO_FILLED: &[(&str, &str)] =
    &[("plan.everyMonths", "count"), ("plan.note.approval", "count"), ("plan.note.approval", "date")];

impl Inspection<'_> {
    /// A payer just gets English in place of a broken file, so this is where its cause is named.
    pub(super) async fn languages(&mut self, config: &Config, folder: &str, english: &Json) {
        let paths: Vec<_> = config.languages().iter().map(|(tag, _)| format!("{folder}{tag}.json")).collect();
        let mut replies: Vec<Option<Reply>> = Vec::new();
        for some in paths.chunks(FILES_AT_ONCE) {
            replies.extend(all(some.iter().map(|path| self.ports.get(path)).collect()).await);
        }
        for (path, reply) in paths.into_iter().zip(replies) {
            let reply = reply.filter(|reply| reply.status == 200);
            match reply.map_or(Err("it could not be downloaded".into()), |reply| source::parse(&reply.body)) {
                Ok(texts) => self.placeholders(&path, &texts, english),
                Err(cause) => self.report(Verdict::Warn, &path, &format!("Payers get English, since {cause}.")),
            }
        }
    }

    /// A placeholder that the English text lacks is shown to the payer as it stands.
    pub(super) fn placeholders(&mut self, subject: &str, texts: &Json, english: &Json) {
        for (key, text) in texts.fields() {
            let Some(usual) = english.get_any_case(key).text() else { continue };
            // These are filled in every text.
            let mut known: Vec<_> = names_in(usual).chain(["merchant", "network", "token", "coin"]).collect();
            known.extend(ALSO_FILLED.iter().filter(|(of, _)| of.eq_ignore_ascii_case(key)).map(|(_, name)| name));
            if let Some(name) = names_in(text.text().unwrap_or_default()).find(|name| !known.contains(name)) {
                let text = format!("{key} has {{{name}}}, which is never filled in. The English text is \"{usual}\".");
                self.report(Verdict::Fail, subject, &text);
            }
        }
    }

    pub(super) async fn pictures(&mut self, config: &Config) {
        let icons = config.chains.iter().flat_map(|chain| &chain.tokens).map(|token| ("A token's icon", &token.icon));
        for (subject, path) in
            [("branding.logo", &config.branding.logo), ("branding.favicon", &config.branding.favicon)]
                .into_iter()
                .chain(icons)
        {
            let Some(path) = path.as_ref().filter(|path| !path.starts_with("data:")) else { continue };
            // Some hosts answer any path with the page.
            let is_page =
                |body: &[u8]| body.get(..14).is_some_and(|start| start.eq_ignore_ascii_case(b"<!doctype html"));
            if !self.ports.get(path).await.is_some_and(|reply| reply.status == 200 && !is_page(&reply.body)) {
                self.report(
                    Verdict::Fail,
                    subject,
                    &format!("{path} is not on this site. Upload it, or mend the path."),
                );
            }
        }
    }

    pub(super) fn leftovers(&mut self, config: &Config) {
        for id in EXAMPLE_MERCHANTS.iter().filter(|id| config.merchant(id).is_some()) {
            self.report(
                Verdict::Fail,
                "merchants",
                &format!("{id} is the docs' example. Put your own merchant id there."),
            );
        }
        for origin in config.allowed_origins.iter().filter(|origin| origin.ends_with(".example.com")) {
            self.report(
                Verdict::Fail,
                "allowedOrigins",
                &format!("{origin} is the docs' example. Put your shop's origin there."),
            );
        }
    }
}

fn names_in(text: &str) -> impl Iterator<Item = &str> {
    text.split('{').skip(1).filter_map(|part| Some(part.split_once('}')?.0))
}
