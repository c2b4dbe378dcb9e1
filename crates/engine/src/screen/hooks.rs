//! Presses, looks and tones. Their names are the DOM hooks that themes and tests rely on.

use crate::action::Manage;

/// What a button or a pick asks for.
#[derive(Clone, Debug, PartialEq)]
pub enum Press {
    /// By the wallet's id.
    Connect(String),
    Pair,
    Disconnect,
    PickNetwork(usize),
    /// By symbol.
    PickToken(String),
    /// By its place in the provider's offer.
    PickOffered(usize),
    GetAddress,
    Manage(Manage),
    PickLanguage(String),
    Pay,
    PayAnyway,
    CheckAgain,
    NotSent,
    KeepWaiting,
    PayAgain,
    NoApproval,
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

impl Press {
    /// A button's `data-action`, or a radio group's name.
    pub fn name(&self) -> &'static str {
        match self {
            Press::Connect(_) => "connect",
            Press::Pair => "pair",
            Press::PayAnyway => "pay-anyway",
            Press::Disconnect => "disconnect",
            Press::PickNetwork(_) => "network",
            Press::PickToken(_) | Press::PickOffered(_) => "token",
            Press::GetAddress => "get-address",
            Press::Manage(Manage::Cover(_)) => "cover",
            Press::Manage(Manage::TopUp) => "top-up",
            Press::Manage(Manage::Unsubscribe) => "unsubscribe",
            Press::Manage(Manage::Release) => "release",
            Press::Manage(Manage::Restore) => "restore",
            Press::Manage(Manage::SubscribeAgain) => "subscribe-again",
            Press::PickLanguage(_) => "language",
            Press::Pay => "pay",
            Press::CheckAgain => "check-again",
            Press::NotSent => "not-sent",
            Press::KeepWaiting => "keep-waiting",
            Press::PayAgain => "pay-again",
            Press::NoApproval => "no-approval",
            Press::Copy(_) => "copy",
            Press::MoreTokens => "more-tokens",
            Press::MoreWallets => "more-wallets",
            Press::ShowQr => "show-qr",
            Press::Stay => "stay",
            Press::Print => "print",
            Press::OpenWindow(_) => "open-window",
            Press::KeepOpen => "keep-open",
            Press::Close => "close",
        }
    }

    /// The element's `value`.
    pub fn value(&self) -> String {
        match self {
            Press::PickNetwork(index) | Press::PickOffered(index) => index.to_string(),
            Press::Connect(text) | Press::PickToken(text) | Press::Copy(text) | Press::OpenWindow(text) => text.clone(),
            Press::Manage(Manage::Cover(count)) => count.to_string(),
            _ => String::new(),
        }
    }

    pub fn can_move_money(&self) -> bool {
        matches!(
            self,
            Press::Pay
                | Press::PayAnyway
                | Press::PayAgain
                | Press::Manage(Manage::TopUp | Manage::Unsubscribe | Manage::Release | Manage::Restore)
        )
    }
}

/// Where an anchor leads.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Visit {
    App,
    Wallet,
    Explorer,
    Funding,
    WalletGuide,
    Calendar,
    PaymentPage,
    StartAgain,
    Return,
    Cancel,
    Support,
    Terms,
    Privacy,
}

impl Visit {
    /// Its `data-action`.
    pub fn name(self) -> &'static str {
        match self {
            Visit::App => "open-app",
            Visit::Wallet => "open-wallet",
            Visit::Calendar => "calendar",
            Visit::Funding => "get-funds",
            Visit::WalletGuide => "wallet-guide",
            Visit::Explorer => "explorer",
            Visit::PaymentPage => "payment-page",
            Visit::StartAgain => "start-again",
            Visit::Return => "return",
            Visit::Cancel => "cancel",
            Visit::Support => "support",
            Visit::Terms => "terms",
            Visit::Privacy => "privacy",
        }
    }
}

/// A control's weight, and its class.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Look {
    Primary,
    Secondary,
    #[default]
    Quiet,
}

impl Look {
    pub fn name(self) -> &'static str {
        match self {
            Look::Primary => "primary",
            Look::Secondary => "secondary",
            Look::Quiet => "link",
        }
    }
}

/// A notice's `data-tone`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Tone {
    #[default]
    Info,
    Warning,
    Danger,
}

impl Tone {
    pub fn name(self) -> &'static str {
        match self {
            Tone::Info => "info",
            Tone::Warning => "warning",
            Tone::Danger => "danger",
        }
    }
}

/// A checklist item's `data-status`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Mark {
    Done,
    Active,
    Waiting,
}

impl Mark {
    pub fn name(self) -> &'static str {
        match self {
            Mark::Done => "done",
            Mark::Active => "active",
            Mark::Waiting => "waiting",
        }
    }
}
