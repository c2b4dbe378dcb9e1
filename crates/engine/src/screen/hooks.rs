//! Anchors, looks and marks. Their names are the DOM hooks that themes and tests rely on.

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
    Fallback,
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
            Visit::Fallback => "fallback",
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
