//! The deprecated items still do what they did.

#![allow(deprecated)]

use paypane_core::config::Config;
use paypane_core::screen::{Plain, describe, messages::Messages, notice, opening_screen, parts, samples, screen};

#[test]
fn the_released_view_model_has_its_hooks_and_words() {
    let (samples, messages) = (samples::all(&Config::default()), Messages::new(&Config::default(), "en", None));
    let sample = |wanted| &samples.iter().find(|(name, _)| *name == wanted).unwrap().1;
    let open = sample("Wallet connected");
    let panel = screen(&open.state, &open.around, &messages, &Plain).panel;
    let pay = &panel.controls[0];
    assert_eq!((pay.action, pay.look, pay.label.as_str()), ("pay", "primary", "Pay 49.99 USDC"));
    let opening = opening_screen(&open.state, &open.around, &messages, &Plain);
    let summary = opening.summary.map(|it| (it.merchant, it.amount));
    assert_eq!((opening.phase.name(), summary), ("open", Some(("Acme Store".into(), "49.99 USD".into()))));
    assert_eq!(panel.tokens.map(|it| (it.name, it.options[1].value.clone())), Some(("token", "ETH".into())));
    assert_eq!(notice::current(&sample("Declined").state).map(|it| (it.code, it.tone)), Some(("refused", "warning")));
}

#[test]
fn a_screen_of_the_released_shape_keeps_its_controls_when_drawn() {
    let messages = Messages::new(&Config::default(), "en", None);
    let target = |effect| match effect {
        parts::Effect::Press(press) => press.value(),
        parts::Effect::Visit { href, .. } => href,
    };
    let gist = |parts::Screen { panel, footer, .. }| {
        let controls = [panel.controls, panel.extras, footer].concat().into_iter();
        let controls: Vec<_> =
            controls.map(|it| (it.action(), target(it.effect), it.look, it.label.plain(), it.is_disabled)).collect();
        let options = [panel.networks, panel.tokens].into_iter().flatten().flat_map(|picker| picker.options);
        let options: Vec<_> = options.map(|it| (it.press.name(), it.press.value(), it.is_selected)).collect();
        let marks: Vec<_> = panel.checklist.into_iter().map(|it| it.mark).collect();
        (controls, options, marks, panel.notice.map(|it| (it.code, it.tone, it.body.plain())))
    };
    for (name, samples::Sample { state, around }) in samples::all(&Config::default()) {
        let drawn = screen(&state, &around, &messages, &Plain).into();
        assert_eq!(gist(drawn), gist(describe(&state, &around, &messages, &Plain)), "{name}");
    }
}

#[test]
fn the_released_shape_holds_what_is_folded() {
    let messages = Messages::new(&Config::default(), "en", None);
    let mut seen = 0;
    for (name, samples::Sample { state, around }) in samples::all(&Config::default()) {
        let today = describe(&state, &around, &messages, &Plain).panel;
        let released = screen(&state, &around, &messages, &Plain).panel;
        for fold in [today.help, today.details].into_iter().flatten() {
            seen += 1;
            for words in fold.caution.iter().chain(&fold.notes) {
                assert!(released.notes.contains(&words.plain()), "{name}: {}", words.plain());
            }
            for row in &fold.rows {
                assert!(released.rows.iter().any(|it| it.part == row.part), "{name}: {}", row.part);
            }
            assert!(fold.code.is_none() || released.deposit_code.is_some(), "{name}");
        }
    }
    assert!(seen > 0);
}
