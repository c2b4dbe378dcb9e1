//! The wasm behind `gallery.html` and `check.html`. It is a binary of its own so that a payer downloads none of it.

use leptos::prelude::{ArcRwSignal, Get, Set};
use paypane_core::config::Config;
use paypane_core::plans;
use paypane_core::screen::samples::{self, Sample};
use paypane_core::screen::{Surroundings, describe, messages::Messages, parts::Screen};
use paypane_core::setup_check::{self, LearningRequest, Meaning, Verdict};
use paypane_core::value::json::Json;
use paypane_page::browser::{self, Intl, document};
use paypane_page::views::{self, OnPress};
use wasm_bindgen::prelude::*;

fn main() {}

/// The real views with no checkout behind them: a click goes nowhere.
#[wasm_bindgen]
pub struct Gallery {
    config: Config,
    /// Why the site's config is not the one in use.
    mistake: Option<String>,
    of_invoices: Vec<(&'static str, Sample)>,
    of_plans: Vec<(&'static str, Sample)>,
    screen: ArcRwSignal<Option<Screen>>,
}

#[wasm_bindgen]
impl Gallery {
    #[wasm_bindgen(constructor)]
    pub fn open(config: Option<Vec<u8>>) -> Gallery {
        let (config, mistake) = match config.map(|bytes| Config::parse(&bytes)).transpose() {
            Ok(config) => (config.unwrap_or_default(), None),
            Err(mistake) => (Config::default(), Some(mistake.0)),
        };
        let screen = ArcRwSignal::new(None);
        let shown = screen.clone();
        views::show(move || shown.get(), OnPress(|_, _| {}));
        Gallery { of_invoices: samples::all(&config), of_plans: plans::samples(&config), config, mistake, screen }
    }

    pub fn contents(&self) -> String {
        let names = self.of_invoices.iter().chain(&self.of_plans).map(|(name, _)| (*name).into());
        let languages =
            self.config.languages().into_iter().map(|(tag, name)| Json::List(vec![tag.into(), name.into()]));
        Json::object([
            ("samples", Json::List(names.collect())),
            ("languages", Json::List(languages.collect())),
            ("error", self.mistake.clone().into()),
        ])
        .write()
    }

    pub fn show(&self, index: usize, language: &str, locale: Option<Vec<u8>>, plan_locale: Option<Vec<u8>>) {
        let Some((_, sample)) = self.of_invoices.iter().chain(&self.of_plans).nth(index) else { return };
        let mut messages = Messages::new(&self.config, language, locale.as_deref());
        if index >= self.of_invoices.len() {
            plans::add_texts(&mut messages, plan_locale.as_deref());
        }
        document::show_language(&messages);
        let around =
            Surroundings { is_narrow: sample.around.is_narrow || document::is_narrow(), ..sample.around.clone() };
        self.screen.set(Some(describe(&sample.state, &around, &messages, &Intl(&messages.language))));
    }
}

#[wasm_bindgen(js_name = checkSetup)]
pub async fn check_setup(invoice: &str) -> String {
    to_json(setup_check::run_with_invoice(&browser::ports(), invoice).await).write()
}

#[wasm_bindgen(js_name = inspectId)]
pub async fn inspect_id(id: &str) -> String {
    to_json(setup_check::inspect(&browser::ports(), id).await).write()
}

#[wasm_bindgen(js_name = outlineAbi)]
pub fn outline_abi(abi: &str) -> String {
    setup_check::outline_abi(abi).unwrap_or_else(|refusal| Json::object([("findings", to_json(vec![refusal]))])).write()
}

#[wasm_bindgen(js_name = tryAbi)]
pub async fn try_abi(abi: &str, picks: &str) -> String {
    let trial = setup_check::try_abi(&browser::ports(), abi, &Json::parse(picks.as_bytes()).unwrap_or_default()).await;
    Json::object([("findings", to_json(trial.findings)), ("setting", trial.setting.into())]).write()
}

#[wasm_bindgen(js_name = learnRouter)]
pub async fn learn_router(invoice: &str, chain_id: &str, address: &str, on_progress: &js_sys::Function) -> String {
    let request = LearningRequest { invoice, chain_id: chain_id.parse().ok(), address };
    let show_progress = |text: &str| drop(on_progress.call1(&JsValue::NULL, &text.into()));
    let learned = setup_check::learn_router(&browser::ports(), request, &show_progress).await;
    let row = |Meaning { part, word, name, text }| {
        Json::object([
            ("part", part.into()),
            ("word", (word as u64).into()),
            ("name", name.into()),
            ("text", text.into()),
        ])
    };
    Json::object([
        ("findings", to_json(learned.findings)),
        ("chainId", learned.chain_id.into()),
        ("setting", learned.setting.into()),
        ("meanings", Json::List(learned.meanings.into_iter().map(row).collect())),
    ])
    .write()
}

#[wasm_bindgen(js_name = outlineConfig)]
pub fn outline_config(file: &[u8]) -> String {
    setup_check::outline_config(file).write()
}

fn to_json(findings: Vec<setup_check::Finding>) -> Json {
    let entry = |finding: setup_check::Finding| {
        let verdict = match finding.verdict {
            Verdict::Pass => "pass",
            Verdict::Warn => "warn",
            Verdict::Fail => "fail",
        };
        Json::object([
            ("callsForLearning", Json::Bool(finding.calls_for_learning())),
            ("verdict", verdict.into()),
            ("subject", finding.subject.into()),
            ("text", finding.text.into()),
        ])
    };
    Json::List(findings.into_iter().map(entry).collect())
}
