//! Samples of what stops a payment, for good or for now.

use super::builder::{Build, Sample, Samples, seen, swap_quote};
use crate::rules::Probe;
use paypane_base::abi::revert::Revert;
use paypane_base::json::BadReply;
use paypane_engine::records::Stage;
use paypane_engine::samples::{ARB, HASH};
use paypane_engine::state::{Api, ApiFault, Problem, Stamp, TokenBlock, Trace};
use paypane_evm::chain::quote::NoQuote;
use paypane_evm::wallet::error::{Kind, WalletError};
use std::rc::Rc;

pub(super) fn dead_ends(blank: &Sample, open: &Sample) -> Samples {
    let misconfigured = Problem::Misconfigured("router.address: there is no contract at this address".into());
    vec![
        ("No invoice in the URL", blank.clone().with(|state| state.launch.id = None)),
        ("Not found", blank.clone().with(|state| state.api = Api::NotFound)),
        ("Service unreachable", blank.clone().with(|state| state.api = Api::Unreachable)),
        ("Expired", open.clone().invoice(&[("status", "EXPIRED")])),
        (
            "Expired, from a payment link",
            open.clone().invoice(&[("status", "EXPIRED")]).with(|state| {
                (state.launch.payment_link, state.may_start_again) = (Some("/buy/kettle".into()), true);
            }),
        ),
        (
            "Unreadable reply",
            blank.clone().with(|state| {
                state.api = Api::Unreachable;
                state.api_fault = Some(ApiFault::Body(BadReply::TooLarge));
            }),
        ),
        (
            "Expired, with a transaction",
            open.clone().invoice(&[("status", "EXPIRED"), ("txHash", "0x9c41e07a9c41e07a9c41e07a")]),
        ),
        ("Another merchant's invoice", blank.clone().invoice(&[("merchantId", "mer_other")])),
        ("Bad invoice", open.clone().invoice(&[("serviceFeeBps", "900")])),
        ("Id used by someone else", open.clone().with(|state| state.learn_seen(seen(Trace::Foreign(HASH))))),
        (
            "Broken config",
            blank
                .clone()
                .with(|state| state.problem = Some(Problem::Misconfigured("config.json: version is missing".into()))),
        ),
        ("Misconfigured", open.clone().with(|state| state.problem = Some(misconfigured.clone()))),
        (
            "Paid on the vendor's page",
            open.clone().with(|state| {
                Rc::make_mut(&mut state.config).fallback_url = Some("https://vendor.example/pay/{id}".into());
                state.own.learn_probe(42161, Stamp::default(), Ok(Probe::default()));
                state.problem = Some(misconfigured);
            }),
        ),
        ("Not payable", open.clone().invoice(&[("status", "DRAFT")])),
        ("Cancelled", open.clone().invoice(&[("status", "FAILED")])),
    ]
}

pub(super) fn passing(open: &Sample) -> Samples {
    let from_wallet = |kind| Problem::Wallet(WalletError::no_answer(kind));
    let problems = [
        ("Declined", from_wallet(Kind::Refused)),
        ("Wallet busy", from_wallet(Kind::Busy)),
        ("Wallet failed", from_wallet(Kind::NotSent)),
        ("Blind signing", from_wallet(Kind::BlindSigning)),
        ("Hardware wallet locked", from_wallet(Kind::DeviceNotReady)),
        ("Token paused", Problem::TokenBlocked(TokenBlock::Paused)),
        ("Payer blocked", Problem::TokenBlocked(TokenBlock::Payer)),
        ("Payee blocked", Problem::TokenBlocked(TokenBlock::Payee)),
        ("Fee too low", from_wallet(Kind::FeeTooLow)),
        ("Network unreachable", Problem::ChainUnreachable),
        ("Wrong network", Problem::WrongChain),
        ("Account changed", Problem::AccountChanged),
        ("Invoice changed", Problem::InvoiceChanged),
        ("Price changed", Problem::PriceMoved),
        ("Too little time", Problem::TooLate),
        ("Another tab", Problem::OtherTab),
        ("Approval failed", Problem::ApprovalFailed),
        ("Another network unreachable", Problem::OtherChainUnreachable("Base".into())),
        ("Router paused", Problem::Refused(Revert::custom("EnforcedPause()"))),
        ("Failed the simulation", Problem::Unproved("the payer would lose 60 USDC, not 49.99 USDC".into())),
        ("No storage", Problem::NoStorage),
    ];
    let mut samples: Vec<_> =
        problems.map(|(name, problem)| (name, open.clone().with(|state| state.problem = Some(problem)))).into();
    let unpriced = |reason| open.clone().pick(ARB).with(|state| state.learn_quote(ARB, Err(reason)));
    samples.extend([
        (
            "Payment failed",
            open.clone().attempt(Stage::Sent).attempt(Stage::Ended).with(|state| state.report(Problem::NotPaid)),
        ),
        (
            "Out of time",
            open.clone().with(|state| {
                state.now += state.time_left().unwrap_or(0) - 15_000;
                state.problem = Some(Problem::TooLate);
            }),
        ),
        ("No swap route", unpriced(NoQuote::NoRoute)),
        ("High price impact", open.clone().pick(ARB).with(|state| state.learn_quote(ARB, Ok(swap_quote(true))))),
        ("Pop-up blocked", open.clone().around(|around| (around.is_framed, around.is_popup_blocked) = (true, true))),
    ]);
    samples
}
