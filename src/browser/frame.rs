//! The channel to the page that embeds this one.

use super::script::{callback, field, listen, settled, to_value};
use leptos::prelude::{document, window};
use paypane_base::json::Value;
use std::{cell::Cell, rc::Rc};
use wasm_bindgen::JsCast;

const MEASURE_MILLIS: i32 = 500;

/// What the embedding page asks for, or needs to hear of.
pub(crate) enum HostEvent {
    AskedToClose,
    AskedForProgress,
    Escape,
    Theme(String),
    Language(String),
    Resized(u64),
}

pub fn is_framed() -> bool {
    window().parent().ok().flatten().is_some_and(|parent| parent != window())
}

/// In a preloaded frame, waits until the host has handed it a checkout's URL. See `src/js/preload.js`.
/// Returns whether this frame was preloaded.
pub(crate) async fn await_launch() -> bool {
    let Ok(launch) = field(&window(), "paypaneLaunch").dyn_into() else { return false };
    settled(launch).await;
    true
}

/// For whoever is setting up the shop.
pub(crate) fn complain(cause: &str) {
    leptos::leptos_dom::logging::console_error(&format!("Paypane: {cause}"));
}

/// `origin` is always an exact one. The browser drops the message if the parent is another.
pub fn post(origin: &str, message: &Value) {
    window().parent().ok().flatten().map(|parent| parent.post_message(&to_value(message), origin));
}

pub(crate) fn watch_host(origin: String, report: Rc<dyn Fn(HostEvent)>) {
    let (on_message, on_key) = (report.clone(), report.clone());
    listen(&window(), "message", move |event| {
        let text = |name| field(&field(&event, "data"), name).as_string();
        let is_from_host = field(&event, "source") == field(&window(), "parent") && field(&event, "origin") == origin;
        match text("type").filter(|_| is_from_host && text("source").as_deref() == Some("paypane-host")).as_deref() {
            Some("close") => on_message(HostEvent::AskedToClose),
            Some("progress") => on_message(HostEvent::AskedForProgress),
            Some("update") => {
                let changes = [text("theme").map(HostEvent::Theme), text("lang").map(HostEvent::Language)];
                changes.into_iter().flatten().for_each(&*on_message);
            }
            _ => {}
        }
    });
    listen(&window(), "keydown", move |event| {
        if field(&event, "key") == "Escape" {
            on_key(HostEvent::Escape);
        }
    });
    let Some(body) = document().body() else { return };
    let (measured, reported) = (body.clone(), Cell::new(0));
    let on_resize = callback(move |_| {
        let bounds = measured.get_bounding_client_rect();
        let height = bounds.height().ceil() as u64;
        // A frame that the host has not laid out yet has no width, and its height means nothing.
        if bounds.width() > 0.0 && reported.replace(height) != height {
            report(HostEvent::Resized(height));
        }
    });
    web_sys::ResizeObserver::new(&on_resize).map(|observer| observer.observe(&body)).ok();
    // A browser calls no observer in a frame that it is not drawing, which it may not be until the frame is resized.
    window().set_interval_with_callback_and_timeout_and_arguments_0(&on_resize, MEASURE_MILLIS).ok();
}
