//! What a button or a pick asks for. Each name is a `data-action`, or a radio group's name.

use crate::state::Risk;

#[derive(Clone, Debug, PartialEq)]
pub enum Press {
    /// By the wallet's id.
    Connect(String),
    Pair,
    Disconnect,
    PickNetwork(usize),
    /// By symbol.
    PickToken(String),
    Pay,
    /// With the risks that stood beside the button, which are all that it waives.
    PayAnyway(Vec<Risk>),
    CheckAgain,
    /// Shows the warning that comes before another attempt.
    NotSent,
    KeepWaiting,
    /// The button of that warning.
    PayAgain(Vec<Risk>),
    /// Stops waiting for an approval that the wallet does not show.
    NoApproval,
    /// One of the way's own, with the element's `value`.
    Own(&'static Hook, String),
    /// One that changes only how the page looks, or where the payer is.
    Page(PagePress),
}

/// A press that a way to pay declares for itself.
#[derive(Debug, PartialEq)]
pub struct Hook {
    pub name: &'static str,
    pub can_move_money: bool,
    /// A button that pays may take its place, so that one waits until a second tap has passed.
    pub may_bring_up_pay: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub enum PagePress {
    PickLanguage(String),
    Copy(String),
    MoreTokens,
    MoreWallets,
    ShowQr,
    Stay,
    Print,
    /// With the URL to open.
    OpenWindow(String),
    KeepOpen,
    Close,
}

impl From<PagePress> for Press {
    fn from(press: PagePress) -> Press {
        Press::Page(press)
    }
}

impl Press {
    pub fn name(&self) -> &'static str {
        match self {
            Press::Connect(_) => "connect",
            Press::Pair => "pair",
            Press::Disconnect => "disconnect",
            Press::PickNetwork(_) => "network",
            Press::PickToken(_) => "token",
            Press::Pay => "pay",
            Press::PayAnyway(_) => "pay-anyway",
            Press::CheckAgain => "check-again",
            Press::NotSent => "not-sent",
            Press::KeepWaiting => "keep-waiting",
            Press::PayAgain(_) => "pay-again",
            Press::NoApproval => "no-approval",
            Press::Own(hook, _) => hook.name,
            Press::Page(PagePress::PickLanguage(_)) => "language",
            Press::Page(PagePress::Copy(_)) => "copy",
            Press::Page(PagePress::MoreTokens) => "more-tokens",
            Press::Page(PagePress::MoreWallets) => "more-wallets",
            Press::Page(PagePress::ShowQr) => "show-qr",
            Press::Page(PagePress::Stay) => "stay",
            Press::Page(PagePress::Print) => "print",
            Press::Page(PagePress::OpenWindow(_)) => "open-window",
            Press::Page(PagePress::KeepOpen) => "keep-open",
            Press::Page(PagePress::Close) => "close",
        }
    }

    /// The element's `value`.
    pub fn value(&self) -> String {
        match self {
            Press::PickNetwork(index) => index.to_string(),
            Press::Connect(text)
            | Press::PickToken(text)
            | Press::Own(_, text)
            | Press::Page(PagePress::Copy(text) | PagePress::OpenWindow(text)) => text.clone(),
            _ => String::new(),
        }
    }

    pub fn can_move_money(&self) -> bool {
        matches!(
            self,
            Press::Pay | Press::PayAnyway(_) | Press::PayAgain(_) | Press::Own(Hook { can_move_money: true, .. }, _)
        )
    }

    pub fn may_bring_up_pay(&self) -> bool {
        let is_own = matches!(self, Press::Own(Hook { may_bring_up_pay: true, .. }, _));
        is_own || matches!(self, Press::Connect(_) | Press::CheckAgain | Press::NotSent | Press::NoApproval)
    }
}
