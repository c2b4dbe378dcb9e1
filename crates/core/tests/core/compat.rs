//! The deprecated items still do what they did.

#![allow(deprecated)]

use paypane_core::config::Config;
use paypane_core::screen::{Plain, messages::Messages, notice, opening_screen, samples, screen};

#[test]
fn the_released_view_model_has_its_hooks_and_words() {
    let (samples, messages) = (samples::all(&Config::default()), Messages::new(&Config::default(), "en", None));
    let sample = |wanted| &samples.iter().find(|(name, _)| *name == wanted).unwrap().1;
    let open = sample("Wallet connected");
    let panel = screen(&open.state, &open.around, &messages, &Plain).panel;
    let pay = &panel.controls[0];
    assert_eq!((pay.action, pay.look, pay.label.as_str()), ("pay", "primary", "Pay 49.99 USDC"));
    assert_eq!(opening_screen(&open.state, &open.around, &messages, &Plain).panel, panel);
    assert_eq!(panel.tokens.map(|it| (it.name, it.options[1].value.clone())), Some(("token", "ETH".into())));
    assert_eq!(notice::current(&sample("Declined").state).map(|it| (it.code, it.tone)), Some(("refused", "warning")));
}
