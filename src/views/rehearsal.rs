//! A browser is slow the first time that it runs each function and sets each font. Laying out a made-up screen while
//! the rest of the wasm downloads gets that over with.

use leptos::prelude::document;
use leptos::tachys::view::{Mountable, Render};
use paypane_core::screen::model::{Control, LanguageMenu, Panel, Picker, PickerOption, Row, Screen, Summary};
use paypane_core::state::Phase;

/// It is gone again before the browser can paint it.
pub fn rehearse(amount: &str) {
    let Some(root) = document().get_element_by_id("app") else { return };
    let mut view = super::page(&sample(amount)).build();
    view.mount(&root, None);
    root.client_height();
    view.unmount();
}

fn sample(amount: &str) -> Screen {
    let word = || [amount, " Pay with a wallet"].concat();
    let option = PickerOption { value: "USDT".into(), name: word(), quote: word(), ..PickerOption::default() };
    let panel = Panel {
        tokens: Some(Picker { name: "token", heading: word(), options: vec![option], ..Picker::default() }),
        rows: vec![Row { label: word(), value: word(), ..Row::default() }],
        controls: vec![Control { label: word(), look: "primary", ..Control::default() }],
        notes: vec![word()],
        ..Panel::default()
    };
    Screen {
        phase: Phase::Loading,
        title: word(),
        announcement: String::new(),
        summary: Some(Summary { countdown: Some(word()), ..Summary::default() }),
        share: None,
        panel,
        footer: Vec::new(),
        languages: LanguageMenu { label: word(), current: word(), options: vec![(word(), word())] },
    }
}
