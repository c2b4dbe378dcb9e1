//! This browser's attempts, and what the chain has shown of them.

use super::{Common, Cure, Known, Problem, Risk, Stamp, Step};
use crate::bill::{Network, Status};
use crate::journal::Record;
use crate::records::{Allowance, Approval, Attempt, Stage};
use paypane_base::value::{Address, B256, money::Units, time::DAY};

/// How long something that was sent may stay unseen before the page admits that it cannot tell.
pub const PATIENCE: i64 = 45_000;
/// A page that finds an attempt in storage first gives itself this long to look for it.
const FIRST_LOOK: i64 = 8000;
/// An API has nearly always counted a payment this long after the chain shows it.
const TIME_TO_COUNT: i64 = 30_000;
/// How long a prompt that nobody answered is warned of.
const PROMPT_LASTS: i64 = DAY;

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
pub struct Seen {
    pub trace: Trace,
    pub chain_id: u64,
    /// What the event moved, where one was found.
    pub amount: Units,
    pub token: Option<Address>,
    /// The chain keeps a record of the invoice, so this can be followed with no attempt.
    pub stands_alone: bool,
}

/// Whose the network and the token on screen are.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) enum Picks {
    /// The page has not yet let the payer choose.
    #[default]
    Unoffered,
    Own,
    /// An attempt's, in place of these.
    Displaced(usize, Option<Address>),
}

/// This page's wait for one attempt, in server time.
#[derive(Clone, Debug)]
pub(super) struct Wait {
    attempt: String,
    /// Unset until the time is known.
    learnt_at: Option<i64>,
    seen_pending_at: Option<i64>,
    look: Known<()>,
}

impl Common {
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
        let is_waiting = self.trace() == Trace::Unused && self.step != Some(Step::Paying);
        is_waiting && self.in_flight().next().is_some() && !self.in_flight().any(is_expected)
    }

    /// The attempts in flight, as a risk, if nothing shows any of them. Otherwise one is expected to land.
    pub(crate) fn unaccounted(&self) -> Option<Risk> {
        let names = self.in_flight().map(|attempt| attempt.name.clone());
        (self.is_uncertain() && !self.has_pending()).then(|| Risk::Unaccounted(names.collect()))
    }

    /// Whether the attempt has been looked for since then.
    pub(crate) fn has_looked_for(&self, attempt: &Attempt, since: Stamp) -> Result<(), Problem> {
        self.wait_for(attempt).ok_or(Problem::Unread)?.look.fresh(since).copied()
    }

    pub fn learn_look(&mut self, attempt: &Attempt, began: Stamp, result: Result<(), Problem>) {
        if let Some(wait) = self.waits.iter_mut().find(|wait| wait.attempt == attempt.name) {
            wait.look.learn(began, result);
        }
    }

    pub fn has_pending(&self) -> bool {
        self.in_flight().any(|attempt| self.is_seen_pending(attempt))
    }

    /// A node shows it waiting, and it has been for longer than is usual.
    pub fn is_slow_to_mine(&self) -> bool {
        self.in_flight().any(|attempt| self.is_seen_pending(attempt) && !self.is_recently_answered(attempt))
    }

    pub fn is_approval_slow(&self) -> bool {
        // The answer to an earlier page's prompt never reaches this one, so there is nothing to be patient for.
        let is_lost = |approval: &Approval| self.is_approval_inherited && approval.hash.is_none();
        self.approval.as_ref().is_some_and(|approval| is_lost(approval) || self.now - approval.since >= PATIENCE)
    }

    /// The latest approval of this allowance that an earlier page or another tab has left unsettled.
    pub fn earlier_approval(&self, allowance: Allowance) -> Option<&Approval> {
        self.approvals.iter().rfind(|it| it.allowance() == allowance && it.is_awaited(self.now))
    }

    /// An approval that a payment of this bill was to follow, unless another account is connected.
    pub(crate) fn left_approval(&self) -> Option<&Approval> {
        self.approvals.iter().rfind(|it| {
            let is_ours =
                Some(it.invoice_id.as_str()) == self.id() && self.payer().is_none_or(|payer| payer == it.payer);
            is_ours && it.leads_to_payment() && it.is_awaited(self.now)
        })
    }

    /// The payer gets their picks back when another tab's attempt has come to nothing.
    pub(crate) fn follow_attempts(&mut self) {
        let is_free = self.in_flight().next().is_none() && self.trace() == Trace::Unused && self.is_payable();
        match self.picks {
            _ if self.step.is_some() => {}
            Picks::Own if !is_free => self.picks = Picks::Displaced(self.choice.network, self.choice.token),
            Picks::Displaced(network, token) if is_free => {
                self.pick_network(network);
                (self.choice.token, self.picks) = (token, Picks::Own);
            }
            _ if is_free => self.picks = Picks::Own,
            _ => {}
        }
        self.hold_picks();
    }

    /// Another attempt is made where the last one was, so that the chain can refuse one of the two.
    pub fn hold_picks(&mut self) {
        let Some(attempt) = self.in_flight().last().filter(|_| self.step.is_none()) else { return };
        let token = attempt.paid_with.unwrap_or(attempt.token);
        if let Some(network) = self.bill().and_then(|bill| bill.network_index(attempt.chain_id)) {
            self.pick_network(network);
            self.choice.token = Some(token);
        }
    }

    fn is_recently_answered(&self, attempt: &Attempt) -> bool {
        self.now - attempt.answered_at.unwrap_or(attempt.started_at) < PATIENCE
    }

    /// Behind one URL, some nodes know a transaction and others do not, so a sighting counts for a while.
    pub fn is_seen_pending(&self, attempt: &Attempt) -> bool {
        self.wait_for(attempt).and_then(|wait| wait.seen_pending_at).is_some_and(|at| self.now - at < PATIENCE)
    }

    fn wait_for(&self, attempt: &Attempt) -> Option<&Wait> {
        self.waits.iter().find(|wait| wait.attempt == attempt.name)
    }

    pub fn trace(&self) -> Trace {
        self.seen.map_or(Trace::Unused, |seen| seen.trace)
    }

    pub fn seen(&self) -> Option<Seen> {
        self.seen
    }

    /// The chain that the payment, or the last attempt at it, is on.
    pub fn payment_chain(&self) -> Option<u64> {
        self.seen.map(|seen| seen.chain_id).or(self.attempts.last().map(|attempt| attempt.chain_id))
    }

    /// Where the payment was made, as far as anyone knows.
    pub fn payment_network(&self) -> Option<&Network> {
        let bill = self.bill()?;
        let reported = bill.paid_on.and_then(|index| bill.networks.get(index));
        if self.is_paid() {
            // Neither the network that is picked nor an attempt that nothing has shown tells where it was paid.
            let counted = self.attempts.iter().find(|attempt| attempt.counted.is_some()).map(|it| it.chain_id);
            let shown = self.seen.filter(|seen| !matches!(seen.trace, Trace::Foreign(_))).map(|seen| seen.chain_id);
            let proved = shown.or(counted).and_then(|chain| bill.network_of(chain));
            reported.or(proved).or(self.network().filter(|_| bill.networks.len() == 1))
        } else {
            self.payment_chain().and_then(|chain| bill.network_of(chain)).or(reported).or(self.network())
        }
    }

    /// The chain's word on this payer's transaction, else the wallet's hint.
    pub fn own_transaction(&self) -> Option<B256> {
        match self.trace() {
            Trace::Sent(hash) | Trace::Foreign(hash) => Some(hash),
            _ => self.attempts.iter().rev().find_map(|attempt| attempt.counted.or(attempt.hash)),
        }
    }

    /// Whether the bill is paid, on a chain that will therefore refuse this attempt if it is not that payment.
    pub(crate) fn is_moot(&self, attempt: &Attempt) -> bool {
        self.is_paid() && self.manner.refuses_repeats && self.is_where_api_saw_money(attempt)
    }

    fn is_where_api_saw_money(&self, attempt: &Attempt) -> bool {
        let Some(bill) = self.bill() else { return false };
        bill.networks.len() == 1 || bill.paid_on.is_some() && bill.paid_on == bill.network_index(attempt.chain_id)
    }

    /// A recent prompt that no wallet has answered and no chain has shown, and that would pay again if it were confirmed
    /// now. It outlives the page that opened it.
    pub(crate) fn may_have_open_prompt(&self) -> bool {
        let is_refused = |it: &Attempt| {
            let is_where_seen = self.seen.is_some_and(|seen| seen.chain_id == it.chain_id);
            self.manner.refuses_repeats && (is_where_seen || self.is_where_api_saw_money(it))
        };
        let open = self.in_flight().filter(|it| !it.was_answered() && self.now - it.started_at < PROMPT_LASTS);
        // A payment by this account is taken for one of them, unless another attempt could be it.
        let own = match self.seen {
            Some(Seen { trace: Trace::Sent(hash), stands_alone: false, .. }) => Some(hash),
            _ => self.own_payment,
        };
        let could_be_it = |it: &Attempt| if it.counted.is_some() { it.counted == own } else { it.was_answered() };
        let is_a_prompts = own.is_some() && !self.attempts.iter().any(could_be_it);
        open.filter(|it| !is_refused(it)).count() > usize::from(is_a_prompts)
    }

    pub fn learn_seen(&mut self, seen: Seen) {
        // Knowing that the id is used adds nothing to knowing by what.
        let is_news = !self.is_paid() && (seen.trace != Trace::Used || self.seen.is_none());
        if is_news && (seen.stands_alone || self.in_flight().next().is_some()) {
            if self.trace() != seen.trace {
                self.seen_at = self.now;
            }
            self.seen = Some(seen);
        }
    }

    /// A payment at a market price has gone uncounted for long. The API judges it by the price when it was mined.
    pub fn may_be_short(&self) -> bool {
        let route = self.payment_network().and_then(|network| network.route.as_ref());
        let is_priced =
            |sent| route.iter().flat_map(|route| &route.tokens).any(|token| token.address == sent && token.floats());
        let mut sent = self.in_flight().map(|attempt| attempt.token).chain(self.seen.and_then(|seen| seen.token));
        self.now - self.seen_at >= TIME_TO_COUNT && sent.any(is_priced)
    }

    /// A payment that is not this browser's, and too small to count, is near enough to be the payer's at an older price.
    pub fn is_nearly_paid(&self) -> bool {
        let Some(Seen { amount, token, .. }) = self.seen else { return false };
        let offer = self.offers().into_iter().find(|it| Some(it.token.address) == token && it.token.floats());
        offer.and_then(|it| it.quote.ok()).is_some_and(|quote| (quote.amount / 2..quote.amount).contains(&amount))
    }

    pub fn forget_seen(&mut self) {
        self.seen.take_if(|_| self.bill.as_ref().is_none_or(|bill| bill.status != Status::Paid));
    }

    pub fn learn_pending(&mut self, attempt: &Attempt) {
        let now = self.now;
        self.waits
            .iter_mut()
            .filter(|wait| wait.attempt == attempt.name)
            .for_each(|wait| wait.seen_pending_at = Some(now));
        self.warned = None;
    }

    /// Takes in a new attempt, or news of a known one.
    pub fn learn_attempt(&mut self, attempt: &Attempt) {
        match self.attempts.iter_mut().find(|known| known.name == attempt.name) {
            Some(known) => known.merge(attempt),
            None => {
                self.attempts.push(attempt.clone());
                self.waits.push(Wait {
                    attempt: attempt.name.clone(),
                    learnt_at: None,
                    seen_pending_at: None,
                    look: Known::Unread,
                });
                // Another tab's press counts: what came of an earlier one would hide where the money is.
                if attempt.stage != Stage::Ended {
                    self.cure(Cure::NextPress);
                }
            }
        }
        let now = self.knows_time.then_some(self.now);
        self.waits.iter_mut().for_each(|wait| wait.learnt_at = wait.learnt_at.or(now));
        let has_ended = self.in_flight().next().is_none();

        let is_counted = |seen: &Seen| attempt.counted.map(Trace::Sent) == Some(seen.trace);
        self.seen.take_if(|seen| !seen.stands_alone && (has_ended || is_counted(seen)));
    }
}
