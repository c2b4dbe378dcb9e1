//! When an address may be shown, replaced or paid.

use crate::count::Uncounted;
use crate::facts::Deposit;
use crate::notices;
use crate::watch::Watch;
use paypane_base::config::Chain;
use paypane_base::value::Address;
use paypane_engine::order::Order;
use paypane_engine::rules::{self, Rules, TIME_PER_PROMPT, Verdict};
use paypane_engine::state::{Common, Manner, Pace, Problem, Risk, Stamp};

/// Ten cents, in the units of [`Watch::worth`].
const NOT_WORTH_A_WARNING: u128 = 10_000_000;

pub enum Act {
    /// The chosen network's address, and its code.
    Show,
    /// An address for the chosen token, which may replace the last one.
    Ask,
}

impl Rules for Deposit {
    type Act = Act;

    fn derive(&mut self, _: &Common) -> Manner {
        Manner {
            refuses_repeats: false,
            takes_late_money: true,
            pace: Pace::Steady,
            takes_batches: false,
            takes_permits: false,
            is_transfer: true,
            has_prelude: false,
            exact_allowance: None,
            preferred_token: None,
        }
    }

    fn spender(&self, _: &Common, _: &Chain) -> Result<Option<Address>, Problem> {
        Ok(None)
    }

    fn decide(&self, common: &Common, act: &rules::Act<Act>, since: Stamp) -> Verdict {
        let own = match act {
            rules::Act::Connect | rules::Act::Switch => return Verdict::Clear,
            rules::Act::Pay(order) => self.of_quote(common).and(self.of_paying(common, *order, since)),
            rules::Act::StartAgain => self.of_starting_again(common, since),
            rules::Act::Own(Act::Show) => {
                is_open(common).and(self.of_quote(common)).and(self.of_showing(common, since))
            }
            rules::Act::Own(Act::Ask) => is_open(common).and(self.of_asking(common, since)),
        };
        self.of_money().and(own)
    }
}

/// This browser's own transfer holds everything, until the payer has been warned that it may yet land.
fn is_open(common: &Common) -> Verdict {
    let is_lost = common.warned.is_some() && common.is_uncertain() && !common.has_pending();
    if !common.is_payable() || common.is_in_other_tab() || common.in_flight().next().is_some() && !is_lost {
        Verdict::Held(Problem::Overtaken)
    } else {
        Verdict::Clear
    }
}

impl Deposit {
    /// There is no way round money that came after its address was known.
    pub(crate) fn of_money(&self) -> Verdict {
        match self.uncounted() {
            Some(Uncounted::New) => Verdict::Held(notices::seen().into()),
            Some(Uncounted::Old) => {
                let found = self.ledger.watches.iter().map(Watch::found).fold(0, u128::saturating_add);
                Verdict::Risky(vec![Risk::Own(format!("found {found}"))])
            }
            None if self.ledger.was_damaged && !self.ledger.is_damage_waived => {
                Verdict::Risky(vec![Risk::Own("damaged".into())])
            }
            None => Verdict::Clear,
        }
    }

    fn of_quote(&self, common: &Common) -> Verdict {
        if self.session.is_refused() {
            Verdict::Held(notices::bad_session().into())
        } else if self.quote_ends_at(common).is_some_and(|end| end <= common.now) {
            Verdict::Held(notices::quote_lapsed(self.is_in_session(common)).into())
        } else {
            Verdict::Clear
        }
    }

    /// Every address is read, since the invoice may have been paid at another. The wallet reads its own chain.
    fn of_paying(&self, common: &Common, order: Option<&Order>, since: Stamp) -> Verdict {
        let Some(order) = order else { return Verdict::Held(Problem::Unread) };
        let has_time = |_: &()| match self.quote_ends_at(common) {
            Some(end) if end - common.now < TIME_PER_PROMPT => {
                Err(notices::quote_lapsed(self.is_in_session(common)).into())
            }
            _ => Ok(()),
        };
        let own = self.chosen(common).and_then(|index| self.ledger.watches.get(index)).ok_or(Problem::Unread);
        Verdict::from(own.and_then(|watch| watch.reading.fresh(since)).and_then(has_time))
            .and(
                self.witnesses(common, since, |watch| watch.asset.is_none_or(|it| it.chain_id != order.route.chain.id)),
            )
            .and(self.provider(common, since))
            .and(self.relays_list(common, since))
    }

    fn of_starting_again(&self, common: &Common, since: Stamp) -> Verdict {
        if !self.invoice.counted().is_zero() {
            return Verdict::Held(Problem::Overtaken);
        }
        // A session that never asked for an address ends with its invoice.
        let list = if self.session.is_refused() { Ok(()) } else { self.relays_list(common, since) };
        self.witnesses(common, since, |_| true).and(self.provider(common, since)).and(list)
    }

    /// Whatever an earlier page has shown may have been paid since, or replaced. An address that is new here waits
    /// for nothing else.
    fn of_showing(&self, common: &Common, since: Stamp) -> Verdict {
        let Some(chosen) = self.chosen(common).and_then(|index| self.ledger.watches.get(index)) else {
            return Verdict::Held(Problem::Overtaken);
        };
        let may_be_replaced = self.is_in_session(common) && chosen.is_inherited() && self.session.offer.is_none();
        self.witnesses(common, since, Watch::is_inherited).and(if may_be_replaced {
            Err(Problem::Unread)
        } else {
            Ok(())
        })
    }

    /// The provider does not credit an address that it has replaced. It replaces none while a quote for the same token
    /// stands, nor once a part has arrived.
    fn of_asking(&self, common: &Common, since: Stamp) -> Verdict {
        let Some(token) = self.session.selected().filter(|_| self.is_in_session(common) && !self.session.is_refused())
        else {
            return Verdict::Held(Problem::Overtaken);
        };
        let known = Verdict::from(self.relays_list(common, since)).and(self.provider(common, since));
        if self.session.has_standing_quote(token, common.now) && self.invoice.received.is_zero() {
            return known;
        }
        let risk = self.in_doubt(common).map(|watch| Verdict::Risky(vec![watch.risk_of_replacing()]));
        known.and(self.witnesses(common, since, |_| true)).and(risk.unwrap_or(Verdict::Clear))
    }

    /// An address that a call would replace, of which only the payer can say that they sent nothing to it: it cannot be
    /// read, or holds money that is too little to be the payment.
    pub(crate) fn in_doubt(&self, common: &Common) -> Option<&Watch> {
        let mut watches = self.ledger.watches.iter().filter(|_| self.invoice.received.is_zero());
        let is_empty = |it: &Watch| it.is_readable(&common.config) && it.worth(it.newer()) <= NOT_WORTH_A_WARNING;
        watches.rfind(|watch| self.is_in_session(common) && !is_empty(watch) && !watch.is_disowned())
    }

    /// For what no RPC of the config's can read, the provider is the witness.
    fn witnesses(&self, common: &Common, since: Stamp, matters: impl Fn(&Watch) -> bool) -> Verdict {
        let witness = |watch: &Watch| match watch.reading.fresh(since) {
            _ if !watch.is_readable(&common.config) => self.provider(common, Stamp::default()),
            Ok(()) => Ok(()),
            Err(Problem::Unread) => Err(Problem::Unread),
            Err(_) => Err(Problem::OtherChainUnreachable(watch.network.clone())),
        };
        self.ledger.watches.iter().filter(|watch| matters(watch)).map(|watch| Verdict::from(witness(watch))).collect()
    }

    fn provider(&self, common: &Common, since: Stamp) -> Result<(), Problem> {
        common.is_bill_fresh(since)?;
        if self.invoice.reply.stale.is_true() { Err(Problem::ApiUnreachable) } else { Ok(()) }
    }

    /// Another device may have been given an address.
    fn relays_list(&self, common: &Common, since: Stamp) -> Result<(), Problem> {
        if self.is_in_session(common) { self.session.reading.fresh(since).copied() } else { Ok(()) }
    }
}
