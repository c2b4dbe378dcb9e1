//! What each press does.

use super::App;
use crate::browser::{document, wallet};
use leptos::prelude::window;
use paypane_engine::press::{PagePress, Press};
use paypane_engine::{checkout::Way, screen::Presentation};
use std::rc::Rc;
use wasm_bindgen_futures::spawn_local;

const RETURN_SECONDS: u32 = 5;
const COPIED_MILLIS: i64 = 2000;
/// The longest that systems allow by default between the halves of a double click.
const DOUBLE_CLICK_MILLIS: i64 = 500;

impl<W: Way + Presentation> App<W> {
    /// `is_by_hand` is false for a script's click, which has no second half.
    pub(super) fn press(self: &Rc<Self>, press: Press, is_by_hand: bool) {
        if press.may_bring_up_pay() && is_by_hand {
            self.hold_back_pay();
        }
        // The list has done its job, and would push the button out of view if the wallet's answer brings a notice.
        self.around.borrow_mut().shows_all_tokens &= !press.can_move_money();
        match (press, self.checkout.get().cloned()) {
            (Press::Page(press), _) => self.press_on_page(press),
            (press, Some(checkout)) => spawn_local(async move { checkout.press(press).await }),
            (_, None) => {}
        }
    }

    pub(super) fn take_over_from_skeleton(self: &Rc<Self>) {
        let app = self.clone();
        wallet::take_over_press(move |id, age| app.press(Press::Connect(id), age < DOUBLE_CLICK_MILLIS as f64));
    }

    fn press_on_page(self: &Rc<Self>, press: PagePress) {
        match press {
            PagePress::PickLanguage(tag) => {
                document::remember_language(&tag);
                self.change_language(tag);
            }
            PagePress::Copy(text) => spawn_local(self.clone().copy(text)),
            PagePress::MoreTokens => self.change(|around| around.shows_all_tokens = true),
            PagePress::MoreWallets => self.change(|around| around.shows_all_wallets = true),
            PagePress::ShowQr => self.change(|around| around.shows_qr = true),
            PagePress::Stay => self.change(|around| around.returns_in = None),
            PagePress::Print => {
                self.change(|around| around.returns_in = None);
                window().print().ok();
            }
            PagePress::OpenWindow(url) => {
                let is_blocked = !document::open_window(&url);
                self.change(|around| around.is_popup_blocked = is_blocked);
            }
            PagePress::KeepOpen => self.change(|around| around.is_closing = false),
            PagePress::Close => self.tell_host("close", None),
        }
    }

    /// A second tap or key press is not marked as one, so for a moment there is no pay button to land on.
    fn hold_back_pay(self: &Rc<Self>) {
        self.around.borrow_mut().has_just_pressed = true;
        let app = self.clone();
        spawn_local(async move {
            app.ports.clock.sleep(DOUBLE_CLICK_MILLIS).await;
            app.change(|around| around.has_just_pressed = false);
        });
    }

    async fn copy(self: Rc<Self>, text: String) {
        if document::copy(&text).await {
            self.change(|around| around.copied = Some(text.clone()));
            self.ports.clock.sleep(COPIED_MILLIS).await;
            self.change(|around| drop(around.copied.take_if(|copied| *copied == text)));
        }
    }

    /// Counts down on the receipt while it is in view, unless the payer stops it or there is no longer a `url`.
    pub(super) fn follow_receipt(self: &Rc<Self>, url: Option<String>) {
        let Some(url) = url.filter(|_| !self.around.borrow().is_framed) else {
            return self.around.borrow_mut().returns_in = None;
        };
        if self.has_begun_returning.replace(true) {
            return;
        }
        self.around.borrow_mut().returns_in = Some(RETURN_SECONDS);
        let app = self.clone();
        spawn_local(async move {
            let mut left = RETURN_SECONDS;
            while left > 0 {
                app.ports.clock.sleep(1000).await;
                if app.around.borrow().returns_in.is_none() {
                    return;
                }
                left -= u32::from(!leptos::prelude::document().hidden());
                app.change(|around| around.returns_in = Some(left.max(1)));
            }
            // Replaced, so that the shop's back button does not land on another countdown.
            window().location().replace(&url).ok();
        });
    }
}
