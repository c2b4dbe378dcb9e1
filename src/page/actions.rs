//! What each `data-action`, and each request from a host page or a wallet, does.

use super::{Page, spawn};
use crate::browser::{document, frame};
use leptos::prelude::window;
use paypane_core::checkout::{Action, Checkout};
use paypane_core::screen::is_mid_payment;
use paypane_core::value::json::Json;

const RETURN_SECONDS: u32 = 5;
const COPIED_MILLIS: i64 = 2000;

impl Page {
    pub(super) fn act(&'static self, name: &str, value: String) {
        let action = match name {
            "connect" => Action::Connect(value),
            "disconnect" => Action::Disconnect,
            "network" => Action::PickNetwork(value.parse().unwrap_or(0)),
            "token" => Action::PickToken(value),
            "pay" => Action::Pay,
            "check-again" => Action::CheckAgain,
            "not-sent" => Action::Warn(true),
            "keep-waiting" => Action::Warn(false),
            "pay-again" => Action::PayAgain,
            _ => return self.act_on_page(name, value),
        };
        if let Some(checkout) = self.checkout.get() {
            spawn(Box::pin(checkout.act(action)));
        }
    }

    fn act_on_page(&'static self, name: &str, value: String) {
        match name {
            "copy" => spawn(Box::pin(self.copy(value))),
            "more-wallets" => self.change(&|around| around.shows_all_wallets = true),
            "show-qr" => self.change(&|around| around.shows_qr = true),
            "stay" => self.change(&|around| around.returns_in = None),
            "print" => {
                self.change(&|around| around.returns_in = None);
                window().print().ok();
            }
            "open-window" => {
                let is_blocked = !document::open_window(&value);
                self.change(&|around| around.is_popup_blocked = is_blocked);
            }
            "keep-open" => self.change(&|around| around.is_closing = false),
            "theme" => document::set_theme(&value),
            _ => {
                if let Some(checkout) = self.checkout.get() {
                    self.act_when_running(checkout, name, value);
                }
            }
        }
    }

    fn act_when_running(&'static self, checkout: &'static Checkout, name: &str, value: String) {
        let state = checkout.state();
        let tell_host = |kind, height: Json| {
            let mut message = paypane_core::frame::message(kind, &state);
            message.insert("height", height);
            if let Some(origin) = self.host_origin(&state) {
                frame::post(origin, &message);
            }
        };
        match name {
            "wallet-changed" => spawn(Box::pin(async move { checkout.wallet_changed(&value).await })),
            "language" | "host-language" => {
                if name == "language" {
                    document::remember_language(&value);
                }
                let config = state.config.clone();
                spawn(Box::pin(async move {
                    self.load_language(&config, value).await;
                    self.change(&|_| {});
                }));
            }
            "resize" => tell_host("resize", Json::Number(value)),
            "escape" if !state.launch.is_modal => {}
            "escape" | "ask-to-close" if is_mid_payment(&state) => {
                tell_host("busy", Json::Null);
                self.change(&|around| around.is_closing = true);
            }
            "escape" | "ask-to-close" | "close" => tell_host("close", Json::Null),
            _ => {}
        }
    }

    async fn copy(&'static self, text: String) {
        if document::copy(&text).await {
            self.change(&|around| around.copied = Some(text.clone()));
            self.ports.clock.sleep(COPIED_MILLIS).await;
            self.change(&|around| drop(around.copied.take_if(|copied| *copied == text)));
        }
    }

    /// Counts down on the receipt, unless the payer stops it.
    pub(super) fn return_to_shop(&'static self, url: String) {
        self.around.borrow_mut().returns_in = Some(RETURN_SECONDS);
        spawn(Box::pin(async move {
            for left in (0..RETURN_SECONDS).rev() {
                self.ports.clock.sleep(1000).await;
                if self.around.borrow().returns_in.is_none() {
                    return;
                }
                self.change(&|around| around.returns_in = Some(left.max(1)));
            }
            // Replaced, so that the shop's back button does not land on another countdown.
            window().location().replace(&url).ok();
        }));
    }
}
