//! The screen as DOM. Views hold no logic and no handlers: a control names its action in `data-action`, and one
//! listener at the root reports it.

mod control;
mod element;
mod panel;
mod picker;
mod qr;
mod rehearsal;
mod rows;
mod summary;

pub(crate) use {qr::draw_codes, rehearsal::rehearse};

use element::{View, element, text};
use leptos::prelude::{ArcRwSignal, With, document};
use paypane_core::screen::model::{LanguageMenu, Screen};

/// Shows `screen` in `#app`, in place of the static skeleton, once there is one.
pub fn mount(screen: ArcRwSignal<Option<Screen>>) {
    draw_codes();
    mount_without_codes(screen);
}

/// Keeps each QR code's place empty until [`draw_codes`].
pub(crate) fn mount_without_codes(screen: ArcRwSignal<Option<Screen>>) {
    let Some(root) = document().get_element_by_id("app") else { return };
    let app = move || {
        let Some(view) = screen.with(|screen| screen.as_ref().map(page)) else { return View::default() };
        document().get_element_by_id("skeleton").inspect(|skeleton| skeleton.remove());
        view
    };
    leptos::mount::mount_to_renderer(&root, || app).forget();
}

fn page(screen: &Screen) -> View {
    let card = part("main", "card")
        .attr("data-state", screen.phase.name())
        .child(words("h1", "unseen", &screen.title))
        .child(screen.summary.as_ref().map(|it| summary::summary(it, &screen.share)).unwrap_or_default())
        .child(panel::panel(&screen.panel))
        .child(words("p", "unseen", &screen.announcement).attr("role", "status"));
    let footer = part("footer", "footer").child(control::controls("links", &screen.footer));
    part("div", "page").child(card).child(footer.child(language_menu(&screen.languages)))
}

fn language_menu(menu: &LanguageMenu) -> View {
    let option = |(tag, name): &(String, String)| {
        element("option").attr("value", tag).attr("lang", tag).flag("selected", *tag == menu.current).child(text(name))
    };
    part("select", "language").attr("name", "language").attr("aria-label", &menu.label).each(&menu.options, option)
}

fn part(tag: &'static str, name: &str) -> View {
    element(tag).attr("data-part", name)
}

/// A named piece of text. Its own direction cannot spill into what is around it.
fn words(tag: &'static str, name: &str, content: &str) -> View {
    part(tag, name).child(element("bdi").child(text(content)))
}

fn optional_words(tag: &'static str, name: &str, content: &Option<String>) -> View {
    content.as_ref().map(|content| words(tag, name, content)).unwrap_or_default()
}

/// A part that `focus.js` can move focus to.
fn landmark(tag: &'static str, name: &str) -> View {
    part(tag, name).attr("tabindex", "-1")
}

/// A picture from the config or a wallet, else the first letter of `label`.
fn badge(name: &str, image: &Option<String>, label: &str) -> View {
    let initial = label.split_inclusive(|_| true).next().unwrap_or_default();
    match image {
        Some(source) => part("img", name).attr("src", source).attr("alt", ""),
        None => part("span", name).attr("aria-hidden", "true").child(text(initial)),
    }
}
