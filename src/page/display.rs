//! Tells the payer, and the page that embeds this one, of each change of state.

use super::{Page, SCREEN, spawn};
use crate::browser::{Intl, document, frame};
use leptos::prelude::{Set, WithUntracked};
use paypane_core::screen::{Format, Surroundings, messages::Messages, model::Screen, opening_screen, screen};
use paypane_core::state::{Phase, State};

pub(super) struct Display {
    pub follow: fn(&'static Page, &State),
    screen: fn(&State, &Surroundings, &Messages, &dyn Format) -> Screen,
}

pub(super) const OPENING: Display = Display { follow: Page::follow_opening, screen: opening_screen };
pub(super) const FULL: Display = Display { follow: Page::follow, screen };

impl Page {
    fn follow_opening(&'static self, state: &State) {
        if let Some(origin) = self.host_origin(state) {
            if self.checkout.get().is_some() && !self.is_listening_to_host.replace(true) {
                frame::listen(origin, move |action, value| self.request(action, value));
            }
            self.announcer.borrow_mut().greeting(state).inspect(|message| frame::post(origin, message));
        }
        self.change(&|_| {});
    }

    fn follow(&'static self, state: &State) {
        self.follow_opening(state);
        if let Some(origin) = self.host_origin(state) {
            self.announcer.borrow_mut().news(state).iter().for_each(|message| frame::post(origin, message));
        }
        if let Some(url) = state.success_url().filter(|_| !self.around.borrow().is_framed)
            && !self.has_begun_returning.replace(true)
        {
            self.return_to_shop(url);
        }
    }

    /// The embedding page's origin, if there is one and it may hear from us.
    pub(super) fn host_origin<'a>(&self, state: &'a State) -> Option<&'a str> {
        state.launch.host_origin.as_deref().filter(|_| self.around.borrow().is_framed)
    }

    /// Changes come many in a row, and the screen is drawn once for them all.
    pub(super) fn change(&'static self, change: &dyn Fn(&mut Surroundings)) {
        change(&mut self.around.borrow_mut());
        if !self.is_drawing_due.replace(true) {
            spawn(Box::pin(async {
                // A request to the wallet that came with the change goes out first.
                futures_lite::future::yield_now().await;
                self.is_drawing_due.set(false);
                self.with_state(&|state| self.draw(state));
            }));
        }
    }

    fn draw(&self, state: &State) {
        let (Some(display), Some(messages)) = (self.display.get(), &*self.messages.borrow()) else { return };
        let screen = (display.screen)(state, &self.around.borrow(), messages, &Intl(&messages.language));
        // What `early.js` painted stays until there is something better than "loading".
        if screen.phase == Phase::Loading && SCREEN.with(|shown| shown.with_untracked(Option::is_none)) {
            return;
        }
        document::set_head(&screen.title, state.config.branding.favicon.as_deref());
        SCREEN.with(|shown| shown.set(Some(screen)));
    }
}
