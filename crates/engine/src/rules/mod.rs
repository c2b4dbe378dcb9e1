//! Whether an act may go ahead. It is pure: the gate calls it on fresh readings, and the screen on what it has.

mod payment;
#[cfg(test)]
mod tests;
mod verdict;

pub use payment::{TIME_PER_PROMPT, wallet_is};
pub use verdict::Verdict;

use crate::order::Order;
use crate::state::{Common, Cure, Manner, Problem, Stamp, Trace, require};
use paypane_base::config::Chain;
use paypane_base::value::Address;
use std::ops::{Deref, DerefMut};

/// Anything that opens a prompt, shows an address, or replaces something.
pub enum Act<'a, Own> {
    Connect,
    Switch,
    /// Each prompt of a payment: a signature, an approval, or the paying call. With no order, it asks whether there
    /// could be one.
    Pay(Option<&'a Order>),
    /// Making another invoice in the place of this one.
    StartAgain,
    Own(&'a Own),
}

/// A way to pay, as far as it is pure. The type holds the way's own facts.
pub trait Rules {
    type Act;

    /// Works out what follows from the facts, each time that they change.
    fn derive(&mut self, common: &Common) -> Manner;

    /// The contract that takes the money, and so needs an allowance. `Unread` has the API's list read.
    fn spender(&self, common: &Common, chain: &Chain) -> Result<Option<Address>, Problem>;

    /// The way's own rules. Only readings that began at `since` or later may clear the act.
    fn decide(&self, common: &Common, act: &Act<Self::Act>, since: Stamp) -> Verdict;
}

pub fn decide<W: Rules>(common: &Common, own: &W, act: &Act<W::Act>, since: Stamp) -> Verdict {
    let shared = match act {
        Act::Connect | Act::Switch | Act::Own(_) => Verdict::Clear,
        Act::Pay(order) => {
            let spender = order.map_or(Err(Problem::Unread), |order| own.spender(common, &order.route.chain));
            payment::decide(common, *order, spender, since)
        }
        Act::StartAgain => start_again(common, since),
    };
    Verdict::from(is_secure(common)).and(shared).and(own.decide(common, act, since))
}

/// Anyone on the network can rewrite a page that came over plain HTTP, and the addresses in it.
pub(crate) fn is_secure(common: &Common) -> Result<(), Problem> {
    require(
        common.launch.is_secure,
        "https: this page, and any page around it, must be served over https:// (http:// is for localhost only)",
    )
}

fn start_again(common: &Common, since: Stamp) -> Verdict {
    let is_recorded = common.bill().is_none_or(|bill| bill.transaction.is_some());
    let is_touched = is_recorded || common.trace() != Trace::Unused || common.in_flight().next().is_some();
    if !common.is_closed() || common.is_paid() || is_touched {
        return Verdict::Held(Problem::Overtaken);
    }
    common.is_bill_fresh(since).into()
}

/// All that a checkout knows.
#[derive(Clone, Debug)]
pub struct State<W> {
    pub common: Common,
    pub own: W,
}

impl<W: Rules> State<W> {
    pub fn new(common: Common, own: W) -> State<W> {
        let mut state = State { common, own };
        state.derive();
        state
    }

    pub fn derive(&mut self) {
        self.common.manner = self.own.derive(&self.common);
    }

    pub fn decide(&self, act: &Act<W::Act>, since: Stamp) -> Verdict {
        decide(&self.common, &self.own, act, since)
    }

    /// The verdict on the pay button, as the screen stands.
    pub fn pay_verdict(&self) -> Verdict {
        self.decide(&Act::Pay(Order::from_screen(self).as_deref()), Stamp::NEXT_PRESS)
    }

    /// What stops any payment on the chosen network, whoever pays and with whatever.
    pub fn obstacle(&self) -> Option<Problem> {
        let own = self.own.decide(self, &Act::Pay(None), Stamp::NEXT_PRESS);
        Verdict::from(is_secure(self)).and(own).obstacle().cloned()
    }

    /// Ends the running step.
    pub fn finish(&mut self, result: Result<(), Problem>) {
        self.end_step();
        self.derive();
        if let Err(problem) = result {
            self.report(problem);
        }
    }

    /// Keeps a problem, unless the facts already say it.
    pub fn report(&mut self, problem: Problem) {
        let is_derived = self.obstacle().as_ref() == Some(&problem)
            || problem.cure() == Cure::FreshFacts && self.shortfall().is_some();
        if problem != Problem::Overtaken && !is_derived {
            self.problem = Some(problem);
        }
    }
}

impl<W> Deref for State<W> {
    type Target = Common;

    fn deref(&self) -> &Common {
        &self.common
    }
}

impl<W> DerefMut for State<W> {
    fn deref_mut(&mut self) -> &mut Common {
        &mut self.common
    }
}
