//! Subscribing to a plan. Nothing is known to stop a repeat, no public API confirms it, and one allowance serves all of
//! a payer's plans. Each module uses only those above it.

mod notice;
mod terms;

mod records;

mod chain;
mod link;
pub mod listed;

mod facts;

mod shown;

mod allowance;

mod reading;
mod reference;
mod rules;

mod refresh;

mod follow;

mod upkeep;

mod screen;
mod way;

mod samples;
#[cfg(test)]
mod tests;

pub use chain::proof::ManagerCheck;
pub use chain::search::MOST_QUERIES;
pub use facts::Plan;
pub use samples::samples;
pub use terms::{PlanReply, Terms, manager_given};
pub use upkeep::{COVER, RELEASE, RESTORE, SUBSCRIBE_AGAIN, TOP_UP, UNSUBSCRIBE};

use facts::Focus;
use paypane_base::config::Config;
use paypane_base::json::{self, Value};
use paypane_base::messages::Messages;
use paypane_base::value::link::Link;
use paypane_engine::launch::{Launch, Subject};
use paypane_engine::rules::State;
use paypane_engine::state::Common;
use std::rc::Rc;

/// The first state of a plan's page.
pub fn open(url: &str, config: Rc<Config>) -> State<Plan> {
    let (mut launch, mut plan) = (Launch::parse(url, &config, Subject::Plan), Plan::default());
    if let Some(url) = Link::parse(&url.replace('\\', "%5C")) {
        plan.reference = link::take_reference(&url, &mut launch);
        let linked = link::subscription_in(&url, launch.id.as_deref().unwrap_or_default());
        plan.focus = linked.as_ref().map(|it| Focus::Link { payer: it.payer, transaction: it.transaction });
        plan.subscriptions.extend(linked);
    }
    State::new(Common::new(config, launch), plan)
}

/// `file` is the language's, from `plan-locales/`.
pub fn add_texts(messages: &mut Messages, file: Option<&[u8]>) {
    messages.add("plan.", &english(), file);
}

pub fn english() -> Value {
    json::parse(include_bytes!("../../../public/plan-locales/en.json")).unwrap_or_default()
}
