//! Picks the router's event, and explains its words. The page only reads it, so a word in doubt is left unread.

use super::column::Column;
use super::sample::{LoggedWords, Sample};
use super::words::distinct;
use paypane_base::abi::signature::Role;
use paypane_base::value::B256;

#[derive(Clone, Debug)]
pub(super) struct EventLayout {
    pub topic: B256,
    pub indexed: usize,
    pub roles: Vec<Role>,
}

impl EventLayout {
    /// Of the events that each of `own` logs, the one that says most. It must also read right in any of `all`.
    pub(super) fn learn(own: &[&Sample], all: &[Sample]) -> Option<EventLayout> {
        let topics = distinct(own.first()?.events.iter().map(|event| event.topic));
        let shared = topics.into_iter().filter(|topic| own.iter().all(|sample| logged(sample, *topic).is_some()));
        let worth = |event: &EventLayout| {
            let has = |role| event.roles.contains(&role);
            (
                [Role::Merchant, Role::Token, Role::Amount].into_iter().filter(|role| has(*role)).count(),
                has(Role::Payer),
            )
        };
        shared.filter_map(|topic| EventLayout::explain(topic, all)).max_by_key(worth)
    }

    pub(super) fn is_logged_by(&self, samples: &[&Sample]) -> bool {
        samples.iter().all(|sample| logged(sample, self.topic).is_some())
    }

    fn explain(topic: B256, all: &[Sample]) -> Option<EventLayout> {
        let logs: Vec<_> = all.iter().filter_map(|sample| Some((sample, logged(sample, topic)?))).collect();
        let indexed = logs.first()?.1.indexed;
        let length = logs.iter().map(|(_, log)| log.words.len()).min()?;
        let column = |index| Column(logs.iter().filter_map(|(it, log)| Some((*it, *log.words.get(index)?))).collect());
        let columns: Vec<_> = (0..length).map(column).collect();
        let meanings: Vec<_> = columns.iter().map(meaning).collect();
        let unless_twin = |(role, column): (&Role, &Column)| {
            let is_shared = *role != Role::InvoiceId && meanings.iter().filter(|other| *other == role).count() > 1;
            if is_shared && (column.constant().is_some() || column.equals_price()) { Role::Unused } else { *role }
        };
        let roles: Vec<_> = meanings.iter().zip(&columns).map(unless_twin).collect();
        let is_regular = logs.iter().all(|(_, log)| log.indexed == indexed);
        (is_regular && roles.contains(&Role::InvoiceId)).then_some(EventLayout { topic, indexed, roles })
    }
}

fn logged(sample: &Sample, topic: B256) -> Option<&LoggedWords> {
    sample.events.iter().find(|event| event.topic == topic)
}

fn meaning(column: &Column) -> Role {
    let is_token = |(sample, value): &(&Sample, B256)| {
        sample.value_of(Role::Token) == Some(*value) || sample.is_native() && value.is_zero()
    };
    match *column.meanings() {
        _ if column.is_zero() => Role::Unused,
        [role] => role,
        [] if column.0.iter().all(is_token) => Role::Token,
        _ => Role::Unused,
    }
}
