use crate::{messages, sample_site};
use paypane_base::config::Config;
use paypane_base::json::{self, Fields, Value};
use paypane_base::messages::{Messages, choose_language, english};
use paypane_engine::screen::parts::{Piece, Screen};
use paypane_engine::screen::{Phase, Plain, describe};
use paypane_engine::state::Problem;
use paypane_gallery::{Room, entries};
use std::collections::BTreeSet;

fn gallery(messages: impl Fn(bool) -> Messages) -> Vec<(&'static str, Screen)> {
    entries(&sample_site())
        .iter()
        .map(|entry| (entry.name, entry.draw(Room::Large, &messages(entry.is_plan), &Plain)))
        .collect()
}

fn placeholders(message: &Value) -> BTreeSet<&str> {
    message.text().unwrap().split('{').skip(1).map(|part| part.split_once('}').unwrap().0).collect()
}

fn folders() -> [(&'static str, Value); 2] {
    [("locales", english()), ("plan-locales", paypane_plan::english())]
}

#[test]
fn every_language_has_the_same_keys_and_placeholders() {
    let config = Config::default();
    for (folder, english) in folders() {
        let folder = format!("{}/../../public/{folder}", env!("CARGO_MANIFEST_DIR"));
        assert_eq!((config.languages().len(), std::fs::read_dir(&folder).unwrap().count()), (51, 51));
        for (tag, _) in config.languages().into_iter().skip(1) {
            let file = json::parse(&std::fs::read(format!("{folder}/{tag}.json")).unwrap()).unwrap();
            assert!(file.at("_about").text().unwrap().contains("Machine-translated"), "{tag}");
            assert_eq!(file.entries().len() - 1, english.entries().len(), "{folder} {tag}");
            for (key, message) in english.entries() {
                assert_eq!(placeholders(file.at(key)), placeholders(message), "{tag} {key}");
            }
        }
    }
}

#[test]
fn the_gallery_shows_every_state_and_every_message() {
    let [shared, of_plans] = folders().map(|(_, english)| {
        let mark = |file, (key, _): (&str, _)| {
            json::with(file, key, format!("<{key}> {{merchant}} {{wallet}} {{amount}}").into())
        };
        json::write(&english.entries().into_iter().fold(Value::Null, mark))
    });
    let screens = gallery(|is_plan| {
        let mut messages = Messages::new(&Config::default(), "xx", Some(shared.as_bytes()));
        if is_plan {
            paypane_plan::add_texts(&mut messages, Some(of_plans.as_bytes()));
        }
        messages
    });
    let shown = format!("{screens:?}");
    for (_, english) in folders() {
        let keys = english.entries().into_iter().map(|(key, _)| key);
        // The crash message is shown when the views cannot run.
        let missing: Vec<_> =
            keys.filter(|key| *key != "page.broken" && !shown.contains(&format!("<{key}>"))).collect();
        assert!(missing.is_empty(), "no sample shows {missing:?}");
    }
    assert_eq!(screens.iter().map(|(_, screen)| screen.phase.name()).collect::<BTreeSet<_>>().len(), 10);
}

#[test]
fn nothing_is_called_uncharged_beside_a_transaction() {
    let screens = gallery(messages);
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
    let screens = gallery(messages);
    let label = |wanted| screens.iter().find(|(name, _)| *name == wanted).unwrap().1.panel.controls[0].label.pieces();
    assert_eq!(label("Wallet connected"), [Piece::Prose("Pay "), Piece::Verbatim("49.99 USDC")]);
    assert_eq!(label("Swap"), [Piece::Prose("Pay about "), Piece::Verbatim("62.612 ARB")]);
}

#[test]
fn every_screen_has_finished_words_and_offers_payment_only_while_open() {
    for (name, screen) in gallery(messages) {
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
    let config = sample_site();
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
    let mut state = paypane_router::open("https://pay.example/pay/a", Default::default());
    state.problem = Some(Problem::Misconfigured("config.json: line 1".into()));
    let screen = describe(&state, &Default::default(), &Messages::new(&Config::default(), "en", None), &Plain);
    assert!(screen.panel.notice.unwrap().body.plain().starts_with("If you have already paid, do not pay again."));
}
