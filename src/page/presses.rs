//! What each press does.

use super::App;
use crate::browser::document;
use leptos::prelude::window;
use paypane_core::checkout::{Action, Manage};
use paypane_core::screen::parts::Press;
use std::rc::Rc;
use wasm_bindgen_futures::spawn_local;

const RETURN_SECONDS: u32 = 5;
const COPIED_MILLIS: i64 = 2000;
/// The longest that systems allow by default between the halves of a double click.
const DOUBLE_CLICK_MILLIS: i64 = 500;

impl App {
    /// `is_by_hand` is false for a script's click, which has no second half.
    pub(super) fn press(self: &Rc<Self>, press: Press, is_by_hand: bool) {
        let may_bring_up_pay = matches!(
            press,
            Press::Connect(_)
                | Press::GetAddress
                | Press::Manage(Manage::SubscribeAgain)
                | Press::CheckAgain
                | Press::NotSent
                | Press::NoApproval
        );
        if may_bring_up_pay && is_by_hand {
            self.hold_back_pay();
        }
        match press {
            Press::Connect(wallet) => self.act(Action::Connect(wallet)),
            Press::Pair => self.act(Action::Connect(paypane_core::wallet::PAIRED.into())),
            Press::PayAnyway => self.act(Action::PayAnyway),
            Press::Disconnect => self.act(Action::Disconnect),
            Press::PickNetwork(network) => self.act(Action::PickNetwork(network)),
            Press::PickToken(symbol) => self.act(Action::PickToken(symbol)),
            Press::PickOffered(index) => self.act(Action::PickOffered(index)),
            Press::GetAddress => self.act(Action::GetAddress),
            Press::Manage(request) => self.act(Action::Manage(request)),
            Press::Pay => self.act(Action::Pay),
            Press::CheckAgain => self.act(Action::CheckAgain),
            Press::NotSent => self.act(Action::Warn(true)),
            Press::KeepWaiting => self.act(Action::Warn(false)),
            Press::PayAgain => self.act(Action::PayAgain),
            Press::NoApproval => self.act(Action::ForgetApproval),
            Press::PickLanguage(tag) => {
                document::remember_language(&tag);
                self.change_language(tag);
            }
            Press::Copy(text) => spawn_local(self.clone().copy(text)),
            Press::MoreTokens => self.change(|around| around.shows_all_tokens = true),
            Press::MoreWallets => self.change(|around| around.shows_all_wallets = true),
            Press::ShowQr => self.change(|around| around.shows_qr = true),
            Press::Stay => self.change(|around| around.returns_in = None),
            Press::Print => {
                self.change(|around| around.returns_in = None);
                window().print().ok();
            }
            Press::OpenWindow(url) => {
                let is_blocked = !document::open_window(&url);
                self.change(|around| around.is_popup_blocked = is_blocked);
            }
            Press::KeepOpen => self.change(|around| around.is_closing = false),
            Press::Close => self.tell_host("close", None),
        }
    }

    fn act(&self, action: Action) {
        if let Some(checkout) = self.checkout.get().cloned() {
            spawn_local(async move { checkout.act(action).await });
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

    /// Counts down on the receipt, unless the payer stops it.
    pub(super) fn return_to_shop(self: &Rc<Self>, url: String) {
        self.around.borrow_mut().returns_in = Some(RETURN_SECONDS);
        let app = self.clone();
        spawn_local(async move {
            for left in (0..RETURN_SECONDS).rev() {
                app.ports.clock.sleep(1000).await;
                if app.around.borrow().returns_in.is_none() {
                    return;
                }
                app.change(|around| around.returns_in = Some(left.max(1)));
            }
            // Replaced, so that the shop's back button does not land on another countdown.
            window().location().replace(&url).ok();
        });
    }
}
