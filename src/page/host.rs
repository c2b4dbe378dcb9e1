//! Talking to the page that embeds this one.

use super::Page;
use crate::browser::document;
use crate::browser::frame::{self, HostEvent};
use paypane_core::screen::is_mid_payment;
use paypane_core::state::State;
use paypane_core::value::json::Json;
use std::rc::Rc;

impl Page {
    pub(super) fn watch_host(&'static self, state: &State) {
        if let Some(origin) = self.host_origin(state) {
            frame::watch_host(origin.into(), Rc::new(|event| self.hear(event)));
        }
    }

    fn hear(&'static self, event: HostEvent) {
        let Some(state) = self.checkout.get().map(|checkout| checkout.state()) else { return };
        match event {
            HostEvent::Theme(theme) => document::set_theme(&theme),
            HostEvent::Language(tag) => self.change_language(tag),
            HostEvent::Resized(height) => self.tell_host("resize", Some(height)),
            HostEvent::Escape if !state.launch.is_modal => {}
            HostEvent::Escape | HostEvent::AskedToClose if is_mid_payment(&state) => {
                self.tell_host("busy", None);
                self.change(&|around| around.is_closing = true);
            }
            HostEvent::Escape | HostEvent::AskedToClose => self.tell_host("close", None),
        }
    }

    pub(super) fn tell_host(&self, kind: &str, height: Option<u64>) {
        let Some(state) = self.checkout.get().map(|checkout| checkout.state()) else { return };
        let mut message = paypane_core::frame::message(kind, &state);
        message.insert("height", Json::from(height));
        self.host_origin(&state).inspect(|origin| frame::post(origin, &message));
    }

    pub(super) fn tell_host_news(&self, state: &State) {
        if let Some(origin) = self.host_origin(state) {
            self.announcer.borrow_mut().news(state).iter().for_each(|message| frame::post(origin, message));
        }
    }

    /// The embedding page's origin, if there is one and it may hear from us.
    fn host_origin<'a>(&self, state: &'a State) -> Option<&'a str> {
        state.launch.host_origin.as_deref().filter(|_| self.around.borrow().is_framed)
    }
}
