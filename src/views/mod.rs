//! The screen as DOM. Views hold no logic and no handlers: a control names its action in `data-action`, and one
//! listener at the root reports it. Each view is type-erased, which keeps the wasm small, and Leptos patches it in
//! place when the screen changes.

mod control;
mod panel;
mod picker;
mod qr;
mod rows;
mod summary;

use leptos::prelude::*;
use leptos::web_sys::{Element, Event, HtmlElement, MouseEvent};
use paypane_core::screen::model::{LanguageMenu, Screen};
use wasm_bindgen::JsCast;

/// Shows `screen` in `#app`, in place of the static skeleton, once there is one. `act` gets each action and its value.
pub fn mount(screen: ArcRwSignal<Option<Screen>>, act: impl Fn(&str, String) + Copy + 'static) {
    let Some(root) = document().get_element_by_id("app") else { return };
    let skeleton = root.first_element_child();
    let on_click = move |event: MouseEvent| {
        let Some(control) = target(&event).closest("button[data-action]").ok().flatten() else { return };
        let action = control.get_attribute("data-action").unwrap_or_default();
        // The second half of a double click may land on a button that has just become the pay button.
        if event.detail() < 2 || !action.starts_with("pay") {
            act(&action, control.get_attribute("value").unwrap_or_default());
        }
    };
    let on_change =
        move |event: Event| act(&target(&event).get_attribute("name").unwrap_or_default(), event_target_value(&event));
    let skeleton = StoredValue::new_local(skeleton);
    let content = move || {
        screen.get().map(|screen| {
            skeleton.with_value(|skeleton| skeleton.iter().for_each(Element::remove));
            page(screen)
        })
    };
    let app = move || view! { <div on:click=on_click on:change=on_change>{content}</div> };
    leptos::mount::mount_to(root.unchecked_into::<HtmlElement>(), app).forget();
}

fn target(event: &Event) -> Element {
    event_target(event)
}

fn page(screen: Screen) -> AnyView {
    let Screen { phase, title, announcement, summary, share, panel, footer, languages } = screen;
    view! {
        <div data-part="page">
            <main data-part="card" data-state=phase.name()>
                {tag("h1", "unseen", title)}
                {maybe(summary.map(|invoice| summary::summary(invoice, share)))}
                {panel::panel(panel)}
                <p data-part="unseen" role="status">{announcement}</p>
            </main>
            <footer data-part="footer">{control::controls("links", footer)} {language_menu(languages)}</footer>
        </div>
    }
    .into_any()
}

fn language_menu(menu: LanguageMenu) -> AnyView {
    let option = |(tag, name): (String, String)| {
        let (is_current, language) = (tag == menu.current, tag.clone());
        view! { <option value=tag lang=language prop:selected=is_current>{name}</option> }.into_any()
    };
    let options: Vec<_> = menu.options.into_iter().map(option).collect();
    view! { <select data-part="language" name="language" aria-label=menu.label>{options}</select> }.into_any()
}

/// Holds its place among its siblings when it is empty.
fn maybe(view: Option<AnyView>) -> AnyView {
    view.unwrap_or_else(|| ().into_any())
}

/// A named piece of text. Its own direction cannot spill into what is around it.
fn tag(name: &'static str, part: &'static str, text: String) -> AnyView {
    leptos::html::custom(name).attr("data-part", part).child(leptos::html::bdi().child(text)).into_any()
}

/// A named group, or nothing when it has no children.
fn group(name: &'static str, part: &'static str, children: Vec<AnyView>) -> AnyView {
    maybe((!children.is_empty()).then(|| leptos::html::custom(name).attr("data-part", part).child(children).into_any()))
}

/// A group that `focus.js` can move focus to.
fn landmark(name: &'static str, part: &'static str, children: Vec<AnyView>) -> AnyView {
    leptos::html::custom(name).attr("data-part", part).attr("tabindex", "-1").child(children).into_any()
}

/// A picture from the config or a wallet, else the first letter of `name`.
fn badge(part: &'static str, image: Option<String>, name: &str) -> AnyView {
    let initial = String::from_iter(name.chars().next());
    match image {
        Some(source) => view! { <img data-part=part src=source alt="" /> }.into_any(),
        None => view! { <span data-part=part aria-hidden="true">{initial}</span> }.into_any(),
    }
}
