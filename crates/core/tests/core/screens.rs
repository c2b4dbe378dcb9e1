use crate::full_config;
use paypane_core::config::Config;
use paypane_core::plans;
use paypane_core::screen::messages::{Messages, choose_language, english};
use paypane_core::screen::parts::{Piece, Screen};
use paypane_core::screen::{Plain, describe, samples};
use paypane_core::state::Phase;
use paypane_core::value::json::Json;
use std::collections::BTreeSet;

fn gallery(messages: &Messages) -> Vec<(&'static str, Screen)> {
    let draw = |(name, sample): (_, samples::Sample)| (name, describe(&sample.state, &sample.around, messages, &Plain));
    let mut site = full_config();
    site.branding.title = None;
    samples::all(&site).into_iter().map(draw).collect()
}

fn placeholders(message: &Json) -> BTreeSet<&str> {
    message.text().unwrap().split('{').skip(1).map(|part| part.split_once('}').unwrap().0).collect()
}

#[test]
fn every_language_has_the_same_keys_and_placeholders() {
    let (config, english) = (Config::default(), english());
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/../../public/locales");
    assert_eq!((config.languages().len(), std::fs::read_dir(folder).unwrap().count()), (51, 51));
    for (tag, _) in config.languages().into_iter().skip(1) {
        let file = Json::parse(&std::fs::read(format!("{folder}/{tag}.json")).unwrap()).unwrap();
        assert!(file.get("_about").text().unwrap().contains("Machine-translated"), "{tag}");
        assert_eq!(file.fields().len() - 1, english.fields().len(), "{tag}");
        for (key, message) in english.fields() {
            assert_eq!(placeholders(file.get(key)), placeholders(message), "{tag} {key}");
        }
    }
}

#[test]
fn the_gallery_shows_every_state_and_every_message() {
    let keys: Vec<_> = english().fields().iter().map(|(key, _)| key.clone()).collect();
    let marked = Json::Object(
        keys.iter().map(|key| (key.clone(), format!("<{key}> {{merchant}} {{wallet}} {{amount}}").into())).collect(),
    );
    let screens = gallery(&Messages::new(&Config::default(), "xx", Some(marked.write().as_bytes())));
    let shown = format!("{screens:?}");
    // The crash message is shown when the views cannot run.
    let missing: Vec<_> =
        keys.iter().filter(|key| *key != "page.broken" && !shown.contains(&format!("<{key}>"))).collect();
    assert!(missing.is_empty(), "no sample shows {missing:?}");
    assert_eq!(screens.iter().map(|(_, screen)| screen.phase.name()).collect::<BTreeSet<_>>().len(), 8);
}

#[test]
fn a_plans_texts_are_in_every_language_and_in_the_gallery() {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/../../public/plan-locales");
    let read = |tag: &str| Json::parse(&std::fs::read(format!("{folder}/{tag}.json")).unwrap()).unwrap();
    let (config, english) = (Config::default(), read("en"));
    for (tag, _) in config.languages().into_iter().skip(1) {
        let file = read(tag);
        assert!(file.get("_about").text().unwrap().contains("Machine-translated"), "{tag}");
        english
            .fields()
            .iter()
            .for_each(|(key, message)| assert_eq!(placeholders(file.get(key)), placeholders(message)));
    }
    let marked =
        Json::Object(english.fields().iter().map(|(key, _)| (key.clone(), format!("<{key}>").into())).collect());
    let mut messages = Messages::new(&config, "xx", Some(br#"{"page.title": "x"}"#));
    plans::add_texts(&mut messages, Some(marked.write().as_bytes()));
    let draw =
        |(_, sample): (_, samples::Sample)| format!("{:?}", describe(&sample.state, &sample.around, &messages, &Plain));
    let shown: String = plans::samples(&config).into_iter().map(draw).collect();
    let missing: Vec<_> = english.fields().iter().filter(|(key, _)| !shown.contains(&format!("<{key}>"))).collect();
    assert!(missing.is_empty(), "no sample shows {missing:?}");
    assert!(["\"notice.", " advice.", "\"action.", "\"row.", "\"note."].iter().all(|key| !shown.contains(key)));
}

#[test]
fn every_notice_in_the_source_has_its_messages() {
    let source = [
        include_str!("../../src/screen/notice.rs"),
        include_str!("../../src/screen/mod.rs"),
        include_str!("../../src/way/router/screen.rs"),
        include_str!("../../src/way/transfer/screen.rs"),
    ]
    .concat();
    let calls: Vec<_> =
        ["info(\"", "warning(\"", "dead_end(\""].iter().flat_map(|call| source.split(call).skip(1)).collect();
    assert!(calls.len() > 30);
    for call in calls {
        let words: Vec<_> = call.split('"').collect();
        for key in [format!("notice.{}", words[0]), format!("advice.{}", words[2])] {
            assert!(!english().get(&key).is_absent(), "{key}");
        }
    }
}

#[test]
fn nothing_is_called_uncharged_beside_a_transaction() {
    let screens = gallery(&Messages::new(&Config::default(), "en", None));
    let with_transaction =
        screens.iter().filter(|(_, it)| it.panel.references.iter().any(|row| row.part == "transaction"));
    let bodies: Vec<_> = with_transaction.filter_map(|(_, it)| Some(it.panel.notice.as_ref()?.body.plain())).collect();
    assert!(bodies.len() > 3);
    assert!(
        bodies.iter().all(|body| !body.contains("Nothing has been") && !body.contains("No payment was")),
        "{bodies:?}"
    );
}

#[test]
fn an_amount_inside_a_sentence_is_marked_as_verbatim() {
    let screens = gallery(&Messages::new(&Config::default(), "en", None));
    let label = |wanted| screens.iter().find(|(name, _)| *name == wanted).unwrap().1.panel.controls[0].label.pieces();
    assert_eq!(label("Wallet connected"), [Piece::Prose("Pay "), Piece::Verbatim("49.99 USDC")]);
    assert_eq!(label("Swap"), [Piece::Prose("Pay about "), Piece::Verbatim("62.612 ARB")]);
}

#[test]
fn every_screen_has_finished_words_and_offers_payment_only_while_open() {
    for (name, screen) in gallery(&Messages::new(&Config::default(), "en", None)) {
        let text = format!("{screen:?}");
        let unfinished = ["\"notice.", "advice.", "\"action.", "\"row.", "{amount}", "{merchant}", "{time}"];
        assert!(unfinished.iter().all(|mark| !text.contains(mark)), "{name}: {text}");
        assert!(
            screen.phase == Phase::Open || screen.panel.controls.iter().all(|control| control.action() != "pay"),
            "{name}"
        );
        if matches!(screen.phase, Phase::Expired | Phase::Error) {
            assert!(screen.panel.notice.is_some() && !screen.panel.references.is_empty(), "{name}");
        }
    }
}

#[test]
fn a_language_falls_back_by_region_and_then_down_the_list() {
    let config = full_config();
    for (wanted, chosen) in [
        ("ar-EG", "ar"),
        ("zh-TW", "zh-Hant"),
        ("zh-Hans-HK", "zh-Hans"),
        ("zh", "zh-Hans"),
        ("pt_PT", "pt-BR"),
        ("xx,DE-at,fr", "de"),
        ("el-GR", "el"),
        ("../../secret", "en"),
    ] {
        assert_eq!(
            choose_language(&config, &wanted.split(',').map(Into::into).collect::<Vec<_>>()),
            chosen,
            "{wanted}"
        );
    }
}

#[test]
fn braces_in_a_merchants_name_stay_text() {
    let messages = Messages::new(&Config::default(), "en", None);
    assert_eq!(messages.say("receipt.to", &[("merchant", "{amount}"), ("amount", "0")]), "to {amount}");
}

#[test]
fn a_broken_config_does_not_say_that_nothing_was_charged() {
    let state = paypane_core::state::State::misconfigured(Default::default(), "config.json: line 1".into());
    let screen = describe(&state, &Default::default(), &Messages::new(&Config::default(), "en", None), &Plain);
    assert!(screen.panel.notice.unwrap().body.plain().starts_with("If you have already paid, do not pay again."));
}
