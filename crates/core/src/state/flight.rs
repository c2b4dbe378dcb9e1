//! This browser's attempts, and what the chain has shown of them.

use super::attempt::{Attempt, Stage};
use super::{Approval, State};
use crate::invoice::Network;
use crate::journal::Record;
use crate::value::{Address, B256, hex, money::Units};

/// How long something that was sent may stay unseen before the page admits that it cannot tell.
pub(super) const PATIENCE: i64 = 45_000;
/// A page that finds an attempt in storage first gives itself this long to look for it.
const FIRST_LOOK: i64 = 8000;
/// An API has nearly always counted a payment this long after the chain shows it.
const TIME_TO_COUNT: i64 = 30_000;

/// What the chain shows for this invoice. None of it means paid: only the API says that.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Trace {
    #[default]
    Unused,
    /// The id is used, and we have not found by what.
    Used,
    /// A payment that matches payee, token and amount.
    Sent(B256),
    /// The id was used by something that does not pay the invoice.
    Foreign(B256),
}

/// A [`Trace`], and where it was found.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Seen {
    pub trace: Trace,
    pub chain_id: u64,
    /// What the event moved, where one was found.
    pub amount: Units,
    pub token: Option<Address>,
    /// The chain keeps a record of the invoice, so this can be followed with no attempt.
    pub stands_alone: bool,
}

/// This page's wait for one attempt, in server time.
#[derive(Clone, Debug)]
pub(super) struct Wait {
    attempt: String,
    /// Unset until the time is known.
    learnt_at: Option<i64>,
    seen_pending_at: Option<i64>,
}

impl State {
    pub fn attempts(&self) -> &[Attempt] {
        &self.attempts
    }

    pub fn in_flight(&self) -> impl Iterator<Item = &Attempt> {
        self.attempts.iter().filter(|attempt| attempt.in_flight())
    }

    pub fn has_submitted(&self) -> bool {
        self.attempts.iter().any(|attempt| attempt.stage == Stage::Sent)
    }

    /// Something may be in flight, and the chain has not shown it in reasonable time.
    pub fn is_uncertain(&self) -> bool {
        let is_expected = |attempt: &Attempt| {
            let learnt_at = self.wait_for(attempt).and_then(|wait| wait.learnt_at).unwrap_or(self.now);
            let is_fresh = self.is_recently_answered(attempt) || self.now - learnt_at < FIRST_LOOK;
            attempt.stage == Stage::Sent && (is_fresh || self.is_seen_pending(attempt))
        };
        let is_waiting = self.trace() == Trace::Unused && self.step != Some(super::Step::Paying);
        is_waiting && self.in_flight().next().is_some() && !self.in_flight().any(is_expected)
    }

    /// Whether the warned step to another attempt is on offer.
    pub fn may_try_again(&self) -> bool {
        self.is_uncertain() && !self.has_pending() && self.is_payable() && self.step.is_none()
    }

    pub(crate) fn has_pending(&self) -> bool {
        self.in_flight().any(|attempt| self.is_seen_pending(attempt))
    }

    /// A node shows it waiting, and it has been for longer than is usual.
    pub(crate) fn is_slow_to_mine(&self) -> bool {
        self.in_flight().any(|attempt| self.is_seen_pending(attempt) && !self.is_recently_answered(attempt))
    }

    pub(crate) fn is_approval_slow(&self) -> bool {
        // The answer to an earlier page's prompt never reaches this one, so there is nothing to be patient for.
        let is_lost = |approval: &Approval| self.is_approval_inherited && approval.hash.is_none();
        self.approval.as_ref().is_some_and(|approval| is_lost(approval) || self.now - approval.since >= PATIENCE)
    }

    pub(crate) fn await_approval(&mut self, approval: &Approval, is_inherited: bool) {
        self.approval = Some(approval.clone());
        self.is_approval_inherited = is_inherited;
        self.progress.approval = approval.hash;
    }

    /// Another attempt is made where the last one was, so that the chain can refuse one of the two.
    pub(crate) fn hold_picks(&mut self) {
        let Some(attempt) = self.in_flight().last().filter(|_| self.step.is_none()) else { return };
        let token = attempt.paid_with.unwrap_or(attempt.token);
        if let Some(network) = self.invoice().and_then(|invoice| invoice.network_index(attempt.chain_id)) {
            self.pick_network(network);
            self.choice.token = Some(token);
        }
    }

    /// Whether the payer is at the warned step to another attempt.
    pub(crate) fn is_at_warning(&self) -> bool {
        self.is_warned && self.may_try_again()
    }

    fn is_recently_answered(&self, attempt: &Attempt) -> bool {
        self.now - attempt.answered_at.unwrap_or(attempt.started_at) < PATIENCE
    }

    /// Behind one URL, some nodes know a transaction and others do not, so a sighting counts for a while.
    pub(crate) fn is_seen_pending(&self, attempt: &Attempt) -> bool {
        self.wait_for(attempt).and_then(|wait| wait.seen_pending_at).is_some_and(|at| self.now - at < PATIENCE)
    }

    fn wait_for(&self, attempt: &Attempt) -> Option<&Wait> {
        self.waits.iter().find(|wait| wait.attempt == attempt.name)
    }

    pub fn trace(&self) -> Trace {
        self.seen.map_or(Trace::Unused, |seen| seen.trace)
    }

    pub(crate) fn seen(&self) -> Option<Seen> {
        self.seen
    }

    /// The chain that the payment, or the last attempt at it, is on.
    pub fn payment_chain(&self) -> Option<u64> {
        self.seen.map(|seen| seen.chain_id).or(self.attempts.last().map(|attempt| attempt.chain_id))
    }

    /// Where the payment was made, as far as anyone knows.
    pub(crate) fn payment_network(&self) -> Option<&Network> {
        let invoice = self.invoice()?;
        let reported = invoice.paid_on.and_then(|index| invoice.networks.get(index));
        let own = self.payment_chain().and_then(|chain| invoice.network_of(chain));
        if self.is_paid() { reported.or(own) } else { own.or(reported) }.or(self.network())
    }

    /// The best-known transaction: the API's, else the chain's, else the wallet's hint.
    pub fn transaction(&self) -> Option<String> {
        let own = match self.trace() {
            Trace::Sent(hash) | Trace::Foreign(hash) => Some(hash),
            _ => self.attempts.iter().rev().find_map(|attempt| attempt.counted.or(attempt.hash)),
        };
        // A plan's earlier subscriptions say nothing of the next one.
        let is_past = |hash: &B256| self.plan.subscriptions.iter().any(|known| known.transaction == *hash);
        let claimed = self.plan.claim.as_ref().map(|claim| claim.transaction).filter(|hash| !hash.is_zero());
        let own = claimed.or(own.filter(|hash| !is_past(hash))).map(|hash| hex::encode(hash.as_slice()));
        let reported = self.invoice.as_ref().and_then(|invoice| invoice.transaction.clone());
        if self.is_paid() { reported.or(own) } else { own.or(reported) }
    }

    pub(crate) fn learn_seen(&mut self, seen: Seen) {
        // Knowing that the id is used adds nothing to knowing by what.
        let is_news = seen.trace != Trace::Used || self.seen.is_none();
        if is_news && (seen.stands_alone || self.in_flight().next().is_some()) {
            if self.trace() != seen.trace {
                self.seen_at = self.now;
            }
            self.seen = Some(seen);
        }
    }

    /// A payment at a market price has gone uncounted for long. The API judges it by the price when it was mined.
    pub(crate) fn may_be_short(&self) -> bool {
        let route = self.payment_network().and_then(|network| network.route.as_ref());
        let is_priced =
            |sent| route.iter().flat_map(|route| &route.tokens).any(|token| token.address == sent && token.floats());
        let mut sent = self.in_flight().map(|attempt| attempt.token).chain(self.seen.and_then(|seen| seen.token));
        self.now - self.seen_at >= TIME_TO_COUNT && sent.any(is_priced)
    }

    /// A payment that is not this browser's, and too small to count, is near enough to be the payer's at an older price.
    pub(crate) fn is_nearly_paid(&self) -> bool {
        let Some(Seen { amount, token, .. }) = self.seen else { return false };
        let offer = self.offers().into_iter().find(|it| Some(it.token.address) == token && it.token.floats());
        offer.and_then(|it| it.quote.ok()).is_some_and(|quote| (quote.amount / 2..quote.amount).contains(&amount))
    }

    pub(crate) fn forget_seen(&mut self) {
        self.seen = None;
    }

    pub(crate) fn learn_pending(&mut self, attempt: &Attempt) {
        let now = self.now;
        self.waits
            .iter_mut()
            .filter(|wait| wait.attempt == attempt.name)
            .for_each(|wait| wait.seen_pending_at = Some(now));
        self.is_warned = false;
    }

    /// Takes in a new attempt, or news of a known one.
    pub(crate) fn learn_attempt(&mut self, attempt: &Attempt) {
        match self.attempts.iter_mut().find(|known| known.name == attempt.name) {
            Some(known) => known.merge(attempt),
            None => {
                self.attempts.push(attempt.clone());
                self.waits.push(Wait { attempt: attempt.name.clone(), learnt_at: None, seen_pending_at: None });
                self.is_warned = false;
                // Another tab's press counts: what came of an earlier one would hide where the money is.
                if attempt.stage != Stage::Ended {
                    self.cure(super::problem::Cure::NextPress);
                }
            }
        }
        let now = self.knows_time.then_some(self.now);
        self.waits.iter_mut().for_each(|wait| wait.learnt_at = wait.learnt_at.or(now));
        let has_ended = self.in_flight().next().is_none();
        self.is_warned &= !has_ended;
        let is_counted = |seen: &Seen| attempt.counted.map(Trace::Sent) == Some(seen.trace);
        self.seen.take_if(|seen| !seen.stands_alone && has_ended || is_counted(seen));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::screen::samples::{self, NOW};
    use crate::state::Problem;

    /// A page that has just found an attempt, which the wallet answered `age` ago.
    fn finding(age: i64) -> (State, Attempt) {
        let mut state = samples::named("Wallet connected");
        let attempt = Attempt { stage: Stage::Sent, answered_at: Some(NOW - age), ..Attempt::default() };
        state.learn_attempt(&attempt);
        (state, attempt)
    }

    fn turns_uncertain_after(mut state: State) -> Option<i64> {
        (0..60_000).find(|waited| {
            state.now = NOW + waited;
            state.is_uncertain()
        })
    }

    #[test]
    fn patience_runs_from_the_answer_the_last_sighting_or_the_first_look() {
        assert_eq!(turns_uncertain_after(finding(5000).0), Some(40_000));
        let (mut state, attempt) = finding(600_000);
        assert_eq!(turns_uncertain_after(state.clone()), Some(8000));
        state.learn_pending(&attempt);
        assert_eq!(turns_uncertain_after(state), Some(45_000));
    }

    #[test]
    fn nothing_is_uncertain_while_the_prompt_is_open_or_once_the_chain_shows_it() {
        let mut prompting = samples::named("Confirm in wallet");
        prompting.learn_attempt(&Attempt::default());
        assert_eq!(turns_uncertain_after(prompting), None);
        assert_eq!(turns_uncertain_after(samples::named("Sent, waiting for the merchant")), None);
    }

    #[test]
    fn another_devices_payment_may_be_short_only_in_a_token_with_a_market_price() {
        for (token, is_priced) in [(hex::NATIVE, true), (Address::with_last_byte(1), false)] {
            let mut state = samples::named("Wallet connected");
            let (trace, amount) = (Trace::Sent(samples::HASH), 14 * 10u128.pow(15));
            state.learn_seen(Seen { trace, chain_id: 42161, amount, token: Some(token), stands_alone: true });
            assert!(!state.may_be_short());
            state.now += TIME_TO_COUNT;
            assert_eq!([state.may_be_short(), state.is_nearly_paid()], [is_priced; 2]);
        }
    }

    #[test]
    fn only_the_wallets_answer_means_submitted() {
        let states = ["Wallet connected", "Outcome unknown", "Payment failed", "Submitted"].map(samples::named);
        assert_eq!(states.map(|state| state.has_submitted()), [false, false, false, true]);
    }

    #[test]
    fn another_tabs_attempt_clears_an_old_problem_unless_it_has_ended() {
        for (stage, left) in [(Stage::Prompted, None), (Stage::Ended, Some(Problem::NotPaid))] {
            let mut state = samples::named("Payment failed");
            state.learn_attempt(&Attempt { name: "other tab".into(), stage, ..Attempt::default() });
            assert_eq!(state.problem, left);
        }
    }

    #[test]
    fn a_counted_transfer_is_forgotten_though_another_is_in_flight() {
        let (mut state, _) = finding(0);
        let trace = Trace::Sent(samples::HASH);
        state.learn_seen(Seen { trace, chain_id: 1, amount: 1, token: None, stands_alone: false });
        let ended = Attempt { name: "earlier".into(), stage: Stage::Ended, ..Attempt::default() };
        state.learn_attempt(&ended);
        assert_eq!(state.trace(), trace);
        state.learn_attempt(&Attempt { counted: Some(samples::HASH), ..ended });
        assert_eq!(state.trace(), Trace::Unused);
    }

    #[test]
    fn what_the_chain_showed_outlasts_the_attempts_only_where_it_stands_alone() {
        for (stands_alone, left) in [(true, Trace::Used), (false, Trace::Unused)] {
            let (mut state, attempt) = finding(0);
            state.learn_seen(Seen { trace: Trace::Used, chain_id: 1, amount: 0, token: None, stands_alone });
            state.learn_attempt(&Attempt { stage: Stage::Ended, ..attempt });
            assert_eq!(state.trace(), left);
        }
    }
}
