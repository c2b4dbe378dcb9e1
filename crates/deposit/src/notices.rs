//! What only a deposit has to say. Money may be on its way from an exchange, so none says that nothing was charged.

use paypane_engine::keys;
use paypane_engine::notice::{self, Money, Report, dead_end, info, warning};

keys! {
    pub(crate) enum Title: TitleKey {
        BadSession = "badSession",
        Busy = "busy",
        NoQuote = "noQuote",
        Partial = "partial",
        ProgressOnly = "progressOnly",
        QuoteLapsed = "quoteLapsed",
    }
}

keys! {
    pub(crate) enum Advice: AdviceKey {
        AskForQuote = "askForQuote",
        NewQuote = "newQuote",
        OnlyIfNothingSent = "onlyIfNothingSent",
        SendRest = "sendRest",
    }
}

pub(crate) fn seen() -> Report {
    info(notice::Title::Seen, notice::Advice::Wait)
}

pub(crate) fn quote_lapsed(is_in_session: bool) -> Report {
    warning(Title::QuoteLapsed, if is_in_session { Advice::NewQuote } else { Advice::AskForQuote })
}

pub(crate) fn no_quote() -> Report {
    warning(Title::NoQuote, notice::Advice::OtherToken)
}

pub(crate) fn bad_session() -> Report {
    warning(Title::BadSession, notice::Advice::CheckLink)
}

pub(crate) fn busy() -> Report {
    warning(Title::Busy, notice::Advice::Later)
}

/// Of a network, or with none of the provider.
pub(crate) fn could_not_check(network: Option<&String>) -> Report {
    let title = if network.is_some() { notice::Title::ChainOffline } else { notice::Title::Offline };
    Report { network: network.cloned(), money: Some(Money::Unknown), ..warning(title, notice::Advice::Connection) }
}

pub(crate) fn pay_twice() -> Report {
    dead_end(notice::Title::PayTwice, Advice::OnlyIfNothingSent)
}
