//! Talking to the page that embeds this one. A host that is not allowed hears nothing of the payment and changes
//! nothing, but its modal must still close.

use super::App;
use crate::browser::document;
use crate::browser::frame::{self, HostEvent};
use paypane_base::config::Theme;
use paypane_base::json::{self, Value};
use paypane_engine::checkout::Way;
use paypane_engine::screen::{Presentation, View, parts::Screen};
use paypane_engine::state::Common;
use std::rc::Rc;

impl<W: Way + Presentation> App<W> {
    pub(super) fn watch_host(self: &Rc<Self>, state: &Common) {
        if let Some(origin) = self.host_origin(state) {
            self.listen_to(origin);
        } else if let Some(origin) = self.refused_origin(state) {
            frame::complain(&format!("{origin} is not in allowedOrigins in config.json, so it hears of no payment"));
            self.turn_away(origin, paypane_engine::frame::refusal(state));
        }
    }

    fn listen_to(self: &Rc<Self>, origin: &str) {
        let app = self.clone();
        frame::watch_host(origin.into(), Rc::new(move |event| app.hear(event)));
    }

    fn turn_away(self: &Rc<Self>, origin: &str, error: Option<Value>) {
        self.listen_to(origin);
        if let Some(error) = error {
            frame::post(origin, &error);
        }
    }

    fn hear(self: &Rc<Self>, event: HostEvent) {
        self.with_state(|state| match &event {
            HostEvent::Escape if !state.launch.is_modal => {}
            _ if state.launch.host_origin.is_none() && !state.launch.is_modal => {}
            HostEvent::Escape | HostEvent::AskedToClose if View::of(state).is_mid_payment() => {
                self.tell_host("busy", None);
                self.change(|around| around.is_closing = true);
            }
            HostEvent::Escape | HostEvent::AskedToClose => self.tell_host("close", None),
            _ if state.launch.host_origin.is_none() => {}
            HostEvent::AskedForProgress => {
                self.announcer.borrow_mut().ask_for_progress();
                self.redraw();
            }
            HostEvent::Theme(theme) => {
                self.set_theme(Theme::parse(theme).or(state.config.theme));
                self.tell_look(state);
            }
            HostEvent::Language(tag) if tag.is_empty() => self.change_language(own_languages(state)),
            HostEvent::Language(tag) => self.change_language(tag.clone()),
            HostEvent::Resized(height) => {
                self.tell_host("resize", Some(*height));
                self.tell_look(state);
            }
        });
    }

    fn tell_look(&self, state: &Common) {
        if let Some((origin, message)) =
            self.host_origin(state).zip(paypane_engine::frame::look(state, document::theme_value))
        {
            frame::post(origin, &message);
        }
    }

    pub(super) fn tell_host(&self, kind: &str, height: Option<u64>) {
        self.with_state(|state| {
            let message =
                json::without_nulls(json::with(paypane_engine::frame::message(kind, state), "height", height.into()));
            if let Some(origin) = self.host_origin(state).or(self.refused_origin(state)) {
                frame::post(origin, &message);
            }
        });
    }

    pub(super) fn tell_host_news(self: &Rc<Self>, view: &View) {
        let state = view.state;
        if let Some(origin) = self.host_origin(state) {
            for message in self.announcer.borrow_mut().news(view) {
                frame::post(origin, &message);
            }
        } else if let Some(origin) = self.refused_origin(state).filter(|_| self.checkout.get().is_none())
            && let Some((cause, error)) = self.announcer.borrow_mut().broken_config(state)
        {
            frame::complain(cause);
            self.turn_away(origin, Some(error));
        }
    }

    pub(super) fn tell_host_progress(&self, state: &Common, screen: &Screen) {
        if let Some(origin) = self.host_origin(state)
            && let Some(message) = self.announcer.borrow_mut().progress(state, screen)
        {
            frame::post(origin, &message);
        }
    }

    /// The embedding page's origin, if there is one and it may hear from us.
    fn host_origin<'a>(&self, state: &'a Common) -> Option<&'a str> {
        state.launch.host_origin.as_deref().filter(|_| self.around.borrow().is_framed)
    }

    fn refused_origin<'a>(&self, state: &'a Common) -> Option<&'a str> {
        state.launch.refused_origin.as_deref().filter(|_| self.around.borrow().is_framed)
    }
}

/// The payer's languages, less the one that the host put first in the URL.
fn own_languages(state: &Common) -> String {
    let wanted = document::wanted_languages();
    wanted.split_once(',').filter(|_| state.launch.language.is_some()).map_or(&*wanted, |(_, rest)| rest).into()
}
