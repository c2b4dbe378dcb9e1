//! A notice before it is put in words: what happened, where the money is, and what to do.

use paypane_base::value::money::Amount;

/// The end of the message key `notice.<key>`, and the notice's `data-notice`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TitleKey(pub &'static str);

/// The end of the message key `advice.<key>`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct AdviceKey(pub &'static str);

/// Declares an enum of titles or of advice. Its `KEYS` let a test find a variant that has no text.
#[macro_export]
macro_rules! keys {
    ($visibility:vis enum $name:ident: $kind:ident { $($variant:ident = $key:literal,)* }) => {
        #[derive(Clone, Copy, Debug, PartialEq)]
        $visibility enum $name { $($variant,)* }

        impl $name {
            #[cfg(test)]
            pub(crate) const KEYS: &[&str] = &[$($key,)*];
        }

        impl From<$name> for $crate::notice::$kind {
            fn from(variant: $name) -> Self {
                Self(match variant { $($name::$variant => $key,)* })
            }
        }
    };
}

keys! {
    pub enum Title: TitleKey {
        AccountChanged = "accountChanged",
        ApprovalFailed = "approvalFailed",
        ApprovalPending = "approvalPending",
        ApprovalUnanswered = "approvalUnanswered",
        BadInvoice = "badInvoice",
        BadReply = "badReply",
        BlindSigning = "blindSigning",
        Cancelled = "cancelled",
        ChainOffline = "chainOffline",
        ClosedWithFunds = "closedWithFunds",
        Closing = "closing",
        DeviceNotReady = "deviceNotReady",
        Expired = "expired",
        FeeTooLow = "feeTooLow",
        InvoiceChanged = "invoiceChanged",
        Landing = "landing",
        LowBalance = "lowBalance",
        Misconfigured = "misconfigured",
        NoGas = "noGas",
        NoStorage = "noStorage",
        NotFound = "notFound",
        NotOurs = "notOurs",
        NotPaid = "notPaid",
        NotPayable = "notPayable",
        Offline = "offline",
        OtherTab = "otherTab",
        PaidTwice = "paidTwice",
        PairingLapsed = "pairingLapsed",
        PairingNoChain = "pairingNoChain",
        Paused = "paused",
        PayTwice = "payTwice",
        PayeeBlocked = "payeeBlocked",
        PayerBlocked = "payerBlocked",
        Pending = "pending",
        PopupBlocked = "popupBlocked",
        PriceMoved = "priceMoved",
        Refused = "refused",
        RejectOpen = "rejectOpen",
        RelayOffline = "relayOffline",
        Seen = "seen",
        Sent = "sent",
        SentLate = "sentLate",
        Taken = "taken",
        TokenPaused = "tokenPaused",
        TokenRefused = "tokenRefused",
        TooLate = "tooLate",
        Uncertain = "uncertain",
        Unproved = "unproved",
        WalletBusy = "walletBusy",
        WalletFailed = "walletFailed",
        WrongChain = "wrongChain",
    }
}

keys! {
    pub enum Advice: AdviceKey {
        AddFunds = "addFunds",
        AddOrSend = "addOrSend",
        ApproveAll = "approveAll",
        BlindSigning = "blindSigning",
        CheckLink = "checkLink",
        CheckWallet = "checkWallet",
        Closing = "closing",
        Connection = "connection",
        Contact = "contact",
        FinishInWallet = "finishInWallet",
        GoesOn = "goesOn",
        Later = "later",
        NewInvoice = "newInvoice",
        NotCounted = "notCounted",
        OnlyIfSure = "onlyIfSure",
        OpenLink = "openLink",
        OtherAccount = "otherAccount",
        OtherToken = "otherToken",
        OtherTokenOrContact = "otherTokenOrContact",
        PairAgain = "pairAgain",
        ReadyDevice = "readyDevice",
        RejectOpen = "rejectOpen",
        Retry = "retry",
        Review = "review",
        UseAddress = "useAddress",
        UseLink = "useLink",
        Wait = "wait",
    }
}

/// The sentence on where the money is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Money {
    NotCharged,
    MayArrive,
    NoneSeen,
    Recorded,
    Unspent,
    Unknown,
}

impl Money {
    pub fn key(self) -> &'static str {
        match self {
            Money::NotCharged => "money.none",
            Money::MayArrive => "money.maybe",
            Money::NoneSeen => "money.noneSeen",
            Money::Recorded => "money.recorded",
            Money::Unspent => "money.unspent",
            Money::Unknown => "money.unknown",
        }
    }
}

/// A notice's `data-tone`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Tone {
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

#[derive(Clone, Debug, PartialEq)]
pub struct Report {
    pub title: TitleKey,
    pub tone: Tone,
    pub advice: AdviceKey,
    /// `None` where the title says it.
    pub money: Option<Money>,
    pub amount: Option<Amount>,
    /// Named together with `amount`.
    pub gas: Option<Amount>,
    /// Where it is not the one that the payer picked.
    pub network: Option<String>,
    /// Shown, since it names what the operator has to fix.
    pub cause: Option<String>,
    /// Only copied for support.
    pub detail: Option<String>,
}

pub fn info(title: impl Into<TitleKey>, advice: impl Into<AdviceKey>) -> Report {
    Report::new(Tone::Info, title.into(), advice.into())
}

pub fn warning(title: impl Into<TitleKey>, advice: impl Into<AdviceKey>) -> Report {
    Report::new(Tone::Warning, title.into(), advice.into())
}

pub fn dead_end(title: impl Into<TitleKey>, advice: impl Into<AdviceKey>) -> Report {
    Report::new(Tone::Danger, title.into(), advice.into())
}

impl Report {
    fn new(tone: Tone, title: TitleKey, advice: AdviceKey) -> Report {
        Report { title, tone, advice, money: None, amount: None, gas: None, network: None, cause: None, detail: None }
    }

    pub fn is(&self, title: impl Into<TitleKey>) -> bool {
        self.title == title.into()
    }

    pub fn advises(&self, advice: impl Into<AdviceKey>) -> bool {
        self.advice == advice.into()
    }

    /// Whether its advice points at the references, which must then be in view.
    pub(crate) fn points_below(&self) -> bool {
        [Advice::Contact, Advice::NotCounted, Advice::UseLink].into_iter().any(|advice| self.advises(advice))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_title_and_advice_has_its_text() {
        let english = paypane_base::messages::english();
        let titles = Title::KEYS.iter().map(|key| format!("notice.{key}"));
        let keys = titles.chain(Advice::KEYS.iter().map(|key| format!("advice.{key}")));
        assert_eq!(keys.filter(|key| english.get(key).is_none()).collect::<Vec<_>>(), [""; 0]);
    }
}
