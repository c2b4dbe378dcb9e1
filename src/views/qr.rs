use super::{control::controls, group, maybe, tag};
use leptos::prelude::*;
use paypane_core::screen::model::{Handoff, Qr};
use qrcode::{Color, EcLevel, QrCode};
use std::cell::RefCell;
use std::fmt::Write;

/// The standard's quiet zone, in modules.
const MARGIN: usize = 4;

thread_local! {
    /// The last code's content, view box and path. The screen is redrawn every second, and the code rarely changes.
    static LAST: RefCell<[String; 3]> = RefCell::default();
}

pub fn qr(code: Qr) -> AnyView {
    let [_, view_box, path] = LAST.with_borrow_mut(|last| {
        if last[0] != code.content {
            let (view_box, path) = draw(&code.content).unwrap_or_default();
            *last = [code.content, view_box, path];
        }
        last.clone()
    });
    view! { <svg data-part="qr" role="img" aria-label=code.label viewBox=view_box><path d=path /></svg> }.into_any()
}

fn draw(content: &str) -> Option<(String, String)> {
    let code = QrCode::with_error_correction_level(content, EcLevel::M).ok()?;
    let width = code.width();
    let mut path = String::new();
    for (index, _) in code.into_colors().into_iter().enumerate().filter(|(_, color)| *color == Color::Dark) {
        write!(path, "M{} {}h1v1h-1z", index % width + MARGIN, index / width + MARGIN).ok()?;
    }
    Some((format!("0 0 {0} {0}", width + 2 * MARGIN), path))
}

pub fn handoff(part: &'static str, handoff: Handoff) -> AnyView {
    let Handoff { heading, hint, code, controls: buttons, links } = handoff;
    let words = vec![
        tag("h2", "heading", heading),
        maybe(hint.map(|hint| tag("p", "hint", hint))),
        controls("actions", buttons),
        controls("links", links),
    ];
    group("div", part, vec![maybe(code.map(qr)), group("div", "handoff-text", words)])
}
