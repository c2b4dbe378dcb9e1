//! The screen as Leptos components. They take plain props and decide nothing: the core gives finished words, and
//! each press goes back to it.

mod control;
mod panel;
mod picker;
mod qr;
mod rows;
mod summary;
mod text;

#[allow(deprecated)]
pub use crate::compat::mount;

use control::Controls;
use leptos::prelude::*;
use panel::PanelView;
use paypane_core::screen::parts::{Language, LanguageMenu, Press, Screen};
use summary::SummaryView;
use text::{Keyed, Text};
use wasm_bindgen::JsCast;

/// Where presses go, with the event that caused each.
#[derive(Clone, Copy)]
pub struct OnPress(pub fn(Press, &web_sys::Event));

impl OnPress {
    fn get() -> OnPress {
        use_context().unwrap_or(OnPress(|_, _| {}))
    }
}

/// Shows `screen` in `#app`, in place of the static skeleton, once there is one.
pub fn show(screen: impl Fn() -> Option<Screen> + Send + 'static, on_press: OnPress) {
    let Some(root) = document().get_element_by_id("app") else { return };
    crate::browser::document::guide_focus(&root);
    let app = move || {
        provide_context(on_press);
        move || {
            let screen = screen()?;
            document().get_element_by_id("skeleton").inspect(|skeleton| skeleton.remove());
            Some(view! { <Page screen /> })
        }
    };
    leptos::mount::mount_to(root.unchecked_into(), app).forget();
}

#[component]
fn Page(
    /// Everything that is shown.
    screen: Screen,
) -> impl IntoView {
    let Screen { phase, title, announcement, summary, share, panel, footer, languages } = screen;
    let (has_summary, has_share) = (summary.is_some(), share.is_some());
    view! {
        <div data-part="page">
            <main data-part="card" data-state=phase.name() data-split=has_summary data-shares=has_share>
                <h1 data-part="unseen"><Text words=title /></h1>
                {summary.map(|summary| view! { <SummaryView summary share /> })}
                <PanelView panel />
                <p data-part="unseen" role="status"><Text words=announcement /></p>
            </main>
            <footer data-part="footer">
                <Controls part="links" controls=footer />
                <LanguagePicker menu=languages />
            </footer>
        </div>
    }
}

#[component]
fn LanguagePicker(
    /// Each language under its own name.
    menu: LanguageMenu,
) -> impl IntoView {
    let (OnPress(on_press), LanguageMenu { label, current, options }) = (OnPress::get(), menu);
    let key = [&current, " ", &options.len().to_string()].concat();
    let option = move |Language { tag, name }| view! { <option value=tag.clone() lang=tag.clone() selected=tag == current>{name}</option> };
    view! {
        <select
            data-part="language"
            name="language"
            translate="no"
            aria-label=label.plain()
            on:change=move |event| on_press(Press::PickLanguage(event_target_value(&event)), &event)
        >
            <Keyed key>{options.into_iter().map(option).collect_view()}</Keyed>
        </select>
    }
}
