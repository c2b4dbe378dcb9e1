//! The screen as Leptos components. They take plain props: the engine gives finished words, and each press goes back to
//! it. Their one rule of their own is that the second half of a double click pays nothing.

#![allow(unreachable_pub, reason = "`#[component]` writes items of its own, and makes them public")]

mod control;
mod panel;
mod picker;
mod qr;
mod rows;
mod summary;
mod text;

use control::Controls;
use leptos::prelude::*;
use panel::PanelView;
use paypane_engine::press::{PagePress, Press};
use paypane_engine::screen::parts::{Language, LanguageMenu, Screen};
use qr::HandoffView;
use send_wrapper::SendWrapper;
use std::rc::Rc;
use summary::SummaryView;
use text::{Keyed, Paragraph, Text};
use wasm_bindgen::JsCast;

/// Where presses go, with the event that caused each. The views find it in their context.
#[derive(Clone)]
pub struct Presses(SendWrapper<Rc<PressHandler>>);

type PressHandler = dyn Fn(Press, &web_sys::Event);

impl Presses {
    pub fn new(on_press: impl Fn(Press, &web_sys::Event) + 'static) -> Presses {
        Presses(SendWrapper::new(Rc::new(on_press)))
    }

    fn from_context() -> Presses {
        use_context().unwrap_or_else(|| Presses::new(|_, _| {}))
    }

    fn send(&self, press: Press, event: &web_sys::Event) {
        (self.0)(press, event);
    }
}

/// Shows `screen` in `#app`, in place of the static skeleton, once there is one.
pub fn show(screen: impl Fn() -> Option<Screen> + Send + 'static, presses: Presses) {
    let Some(root) = document().get_element_by_id("app") else { return };
    crate::browser::document::guide_focus(&root);
    crate::browser::document::load_logos_later(&root);
    let app = move || {
        provide_context(presses);
        move || {
            let screen = screen()?;
            if let Some(skeleton) = document().get_element_by_id("skeleton") {
                skeleton.remove();
            }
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
    let Screen { phase, title, announcement, summary, is_wide, is_inline, mut share, panel, footer, languages } =
        screen;
    let (has_summary, under_card) = (summary.is_some(), share.take_if(|_| !is_wide));
    let (display, test_mark) = (panel.is_counter.then_some("counter"), panel.test_mark.clone());
    view! {
        <div data-part="page" data-display=display data-wide=is_wide data-inline=is_inline>
            <main data-part="card" data-state=phase.name() data-split=has_summary>
                <h1 data-part="unseen"><Text words=title /></h1>
                <Paragraph part="test-mark" words=test_mark />
                {summary.map(|summary| view! { <SummaryView summary share /> })}
                <PanelView panel>
                    <div data-part="footer">
                        <Controls part="links" controls=footer />
                        <LanguagePicker menu=languages />
                    </div>
                </PanelView>
                <p data-part="unseen" role="status"><Text words=announcement /></p>
            </main>
            {under_card.map(|handoff| view! { <aside><HandoffView part="share" handoff /></aside> })}
        </div>
    }
}

#[component]
fn LanguagePicker(
    /// Each language under its own name.
    menu: LanguageMenu,
) -> impl IntoView {
    let (presses, LanguageMenu { label, current, options }) = (Presses::from_context(), menu);
    let key = format!("{current} {}", options.len());
    let option = move |Language { tag, name }| view! { <option value=tag.clone() lang=tag.clone() selected=tag == current>{name}</option> };
    view! {
        <select
            data-part="language"
            name="language"
            translate="no"
            aria-label=label.plain()
            on:change=move |event| presses.send(PagePress::PickLanguage(event_target_value(&event)).into(), &event)
        >
            <Keyed key>{options.into_iter().map(option).collect_view()}</Keyed>
        </select>
    }
}
