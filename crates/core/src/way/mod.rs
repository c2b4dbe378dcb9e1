//! The ways to pay. They differ in what protects the payer, so each owns its rules, and the rest of the core asks
//! the way and never which one it has. A way calls back into the checkout for reads, and into the screen for words.

pub(crate) mod router;
mod source;
pub mod subscription;
mod transfer;

pub(crate) use source::Source;

use crate::chain::mined::{Calldata, Log, Receipt, Transaction};
use crate::chain::{
    answer::Answers, calls::Call, funds::Abilities, questions::Questions, revert::Revert, router::Event, rpc::ReadError,
};
use crate::checkout::{Checkout, Draft, Order};
use crate::config::Chain;
use crate::invoice::{Invoice, Route};
use crate::ports::Task;
use crate::screen::parts::{Panel, Row};
use crate::screen::{notice::Report, voice::Voice};
use crate::state::{Outlay, Problem, Share, State, Trace, attempt::Attempt};
use crate::value::{Address, json::Json, money::Amount, money::Units};
use crate::wallet::{Provider, error::WalletError};
use std::rc::Rc;

/// Reads the answers to a way's own questions, and notes what they show.
pub(crate) type ReadAnswers<'a> = Box<dyn Fn(&Answers, &mut State) -> Result<(), Problem> + 'a>;

/// The page could not find out whether the payer has paid for this already.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub(crate) enum Doubt {
    /// Nothing suggests that they have. It is said beside the pay button.
    Slight,
    /// It takes a press of its own to go on.
    Serious,
}

pub(crate) trait Way: Presentation + std::fmt::Debug {
    /// The contract that takes the money, and so needs an allowance.
    fn find_spender<'a>(&self, checkout: &'a Checkout, chain: &'a Chain) -> Task<'a, Result<Option<Address>, Problem>>;

    /// What stops any payment on the chosen network, going by what is known.
    fn obstacle(&self, state: &State) -> Option<Problem>;

    fn abilities(&self, chain: &Chain, of_wallet: Abilities) -> Abilities;

    fn preferred_token(&self) -> Option<Address> {
        None
    }

    /// What the allowance must be, to pay `amount` when it is `current`.
    fn allowance_wanted(&self, _: &State, amount: Units, _current: Units) -> Units {
        amount
    }

    /// Whether an allowance above the wanted one has to be lowered.
    fn lowers_allowance(&self) -> bool {
        false
    }

    /// What an approval adds, where the allowance is `current` and others draw on it too.
    fn share(&self, _: &State, _current: Units) -> Option<Share> {
        None
    }

    /// The name of the lock on an allowance that the order shares with others.
    fn contested(&self, _: &Order) -> Option<String> {
        None
    }

    /// Finds out, before each prompt, what another device has done: it shares no journal with this one.
    fn look_back<'a>(&'a self, _: &'a Checkout, _: &'a Order) -> Task<'a, Result<(), Problem>> {
        Box::pin(async { Ok(()) })
    }

    /// What has to be done before the first prompt that can cost anything, if there is such a thing.
    fn prelude<'a>(&'a self, _: &'a Checkout, _: &'a Order, _: &'a Provider) -> Option<Task<'a, Result<(), Problem>>> {
        None
    }

    fn doubt(&self, _: &State) -> Option<Doubt> {
        None
    }

    /// Whether the dry run failed for a reason that no approval will mend.
    fn is_stopped_by(&self, revert: &Revert, _has_allowance: bool) -> bool {
        revert.refusal().is_some()
    }

    /// Reads what could stop a payment, again and again, with or without a wallet.
    fn survey<'a>(&self, _: &'a Checkout) -> Option<Task<'a, ()>> {
        None
    }

    /// Adds its own checks to those before a prompt.
    fn check<'a>(&'a self, order: &'a Order, draft: &Draft, questions: &mut Questions) -> ReadAnswers<'a>;

    /// Simulates the payment, where a contract stands between payer and payee.
    fn prove<'a>(&'a self, _: &'a Checkout, _: &'a Order, _: Draft) -> Task<'a, Result<(), Problem>> {
        Box::pin(async { Ok(()) })
    }

    /// The call that moves the money.
    fn call(&self, order: &Order, draft: &Draft) -> Call;

    /// Whether the invoice, as it now reads, still has the terms of this one.
    fn has_same_terms(&self, now: &Invoice) -> bool;

    /// Notes on a new attempt what is needed to follow it.
    fn prepare(&self, attempt: &mut Attempt, order: &Order, draft: &Draft);

    /// Whether the chain turns a second payment down. If not, the stored attempt is all that prevents one.
    fn refuses_repeats(&self) -> bool;

    /// Whether the wallet's error shows well enough that this attempt sent nothing.
    fn is_ended_by(&self, error: &WalletError, attempt: &Attempt) -> bool;

    /// An attempt with what the provider's count says of it, where that is new and more is due.
    fn news_of_attempt(&self, _: &State) -> Option<Attempt> {
        None
    }

    /// Where a payment by anyone would show, if the chain can tell that it is this invoice's.
    fn public_trail(&self, _route: &Route, _spender: Option<Address>) -> Option<Rc<dyn Trail>> {
        None
    }

    /// Whether the destination comes from the payer's own session at the provider.
    fn takes_session(&self) -> bool {
        false
    }

    /// Whether polling must go on once the invoice is closed, with nothing of this payer's in flight.
    fn takes_late_money(&self) -> bool;

    /// Whether the API says paid within seconds of the block, so that polling quickly is worth it.
    fn settles_quickly(&self) -> bool;

    /// Reads what left the payer's wallet, once the invoice is paid. An error is worth another try.
    fn read_outlay<'a>(&'a self, _: &'a Checkout) -> Task<'a, Result<Option<Outlay>, ReadError>> {
        Box::pin(async { Ok(None) })
    }
}

/// A way's part of the screen.
pub(crate) trait Presentation {
    /// An open invoice: all but the wallet's buttons.
    fn fill_open(&self, voice: &Voice, panel: &mut Panel);

    /// A payment under way. `is_warned` is the step before another attempt.
    fn fill_paying(&self, _: &Voice, _: &mut Panel, _is_warned: bool) {}

    /// How much was paid, for the receipt.
    fn paid_rows(&self, _: &Voice) -> Vec<Row> {
        Vec::new()
    }

    /// The account that paid, for the receipt.
    fn payer(&self, state: &State) -> Option<Address> {
        Some(state.outlay.as_ref()?.payer)
    }

    /// What the invoice is made of.
    fn lines(&self, _: &Voice) -> Vec<Row> {
        Vec::new()
    }

    /// What is known to have arrived before the invoice was paid in full.
    fn received(&self, _: &Invoice) -> Option<Amount> {
        None
    }

    /// What an open invoice's payer should know, when nothing is wrong.
    fn heads_up(&self, _: &State) -> Option<Report> {
        None
    }

    /// In milliseconds, where the amount is quoted for a time.
    fn quote_time_left(&self, _: &State) -> Option<i64> {
        None
    }

    fn is_test(&self) -> bool {
        false
    }

    /// Whether the service has admitted that its reply is old.
    fn is_stale(&self) -> bool {
        false
    }
}

/// How a payment shows on one chain. It is made from an attempt alone, so it can be followed while the API is down.
pub(crate) trait Trail {
    /// The `address` and `topics` of a log filter.
    fn filter(&self) -> Json;

    /// What tells it from another trail on its chain.
    fn subject(&self) -> Json {
        self.filter()
    }

    fn read_event(&self, log: &Log) -> Option<Box<Event>>;

    /// Whether one log can show the payment. If not, it only names a transaction for `read_receipt`.
    fn is_shown_by_one_log(&self) -> bool {
        true
    }

    fn read_receipt(&self, receipt: &Receipt, _: Option<&Transaction>) -> Option<Box<Event>> {
        receipt.logs.iter().rev().find_map(|log| self.read_event(log))
    }

    /// A view that is not zero once the chain holds a payment for the invoice.
    fn used_check(&self) -> Option<Call>;

    /// Whether its events name the invoice, so that one counts though no attempt of this browser's is in flight.
    fn names_invoice(&self) -> bool {
        false
    }

    /// Whether a transaction with this input belongs to something else, and so says nothing of the payment.
    fn is_another_call(&self, input: &Calldata) -> bool;

    fn judge(&self, state: &State, event: &Event) -> Trace;
}
