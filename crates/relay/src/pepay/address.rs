//! The addresses that each invoice was given. Asking Pepay for one may replace the last, and money sent to a replaced
//! one is not credited. So every device gets the same quote while it holds, calls go one at a time in all copies, and
//! none is made until the page has cleared every earlier address.

use super::replies::{Details, Quote, Token};
use super::session::Session;
use crate::call::{LONGEST_QUEUING, PATIENCE, TIMEOUT};
use crate::chores::Chores;
use crate::failure::Failure;
use crate::invoice::Amount;
use crate::store::Store;
use crate::time::Time;
use serde::{Deserialize, Serialize};
use std::time::{Duration, Instant};
use tokio::time::{sleep, timeout};

/// With the call that may follow, this is inside the 20 seconds that the page waits.
const LONGEST_TURN: Duration = Duration::from_secs(11);
const LOOK_AGAIN_IN: Duration = Duration::from_millis(50);

/// One invoice's stored record.
#[derive(Clone, Default, Deserialize, Serialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Given {
    /// Oldest first. An address that is quoted again for the same token keeps its newest quote alone.
    pub quotes: Vec<Quote>,
    /// The fingerprint of the session that asked.
    pub session: Option<String>,
    pub is_unanswered: bool,
    /// What the last quote was made for, unless a call may have replaced it. It is given again only for the same.
    standing: Option<Terms>,
    /// A call that landed after the next one would replace an address that is on a screen.
    calling_until: Option<Time>,
}

#[derive(Clone, Deserialize, PartialEq, Serialize)]
#[serde(rename_all = "camelCase")]
struct Terms {
    token_id: String,
    network: String,
    received: Amount,
    locked_address: Option<String>,
}

pub(crate) enum Answer {
    Quote(Quote),
    NotCleared(Vec<Quote>),
}

#[derive(Clone)]
pub(crate) struct Addresses {
    pub store: Store,
    pub chores: Chores,
}

impl Addresses {
    pub(crate) async fn given(&self, invoice_id: &str) -> Result<Given, Failure> {
        Ok(self.store.addresses(invoice_id).await?.0)
    }

    pub(crate) async fn get(
        &self,
        session: Session,
        details: Details,
        token: Token,
        replaces: &[String],
    ) -> Result<Answer, Failure> {
        let (token_id, network) = (token.id.clone(), token.network.clone());
        let terms = Terms { token_id, network, received: session.received, locked_address: details.locked_address()? };
        let began = Instant::now();
        let (before, revision) = loop {
            let (given, revision) = self.store.addresses::<Given>(&session.invoice_id).await?;
            if given.calling_until < Some(Time::now()) {
                if let Some(answer) = given.answer_without_a_call(&terms, replaces) {
                    return Ok(answer);
                }
                if self.store.replace_addresses(&session.invoice_id, revision, &given.calling(&session)).await? {
                    break (given, revision + 1);
                }
            }
            if began.elapsed() > LONGEST_TURN {
                return Err(Failure::Busy(TIMEOUT));
            }
            sleep(LOOK_AGAIN_IN).await;
        };
        let store = self.store.clone();
        let call = self.chores.spawn(async move {
            let outcome = session.replace_address(&details, token).await;
            let after = match &outcome {
                Ok(quote) => before.calling(&session).answered(quote.clone(), terms),
                Err(miss) if miss.may_have_acted => Given { calling_until: None, ..before.calling(&session) },
                Err(_) => before,
            };
            // An address that is not stored is not shown.
            match store.replace_addresses(&session.invoice_id, revision, &after).await? {
                true => outcome.map(Answer::Quote).map_err(|miss| miss.failure),
                false => Err(Failure::TimedOut),
            }
        });
        timeout(TIMEOUT, call).await.or(Err(Failure::TimedOut))?.unwrap_or(Err(Failure::Down))
    }
}

impl Given {
    fn answer_without_a_call(&self, terms: &Terms, replaces: &[String]) -> Option<Answer> {
        let standing =
            self.quotes.last().filter(|quote| self.standing.as_ref() == Some(terms) && quote.expires_at > Time::now());
        if let Some(quote) = standing {
            return Some(Answer::Quote(quote.clone()));
        }
        let is_cleared = |quote: &Quote| replaces.iter().any(|address| is_same_address(address, &quote.address));
        let may_call = terms.locked_address.is_some() || self.quotes.iter().all(is_cleared);
        (!may_call).then(|| Answer::NotCleared(self.quotes.clone()))
    }

    /// Stored before the call, so that it is also what a crash leaves.
    fn calling(&self, session: &Session) -> Given {
        Given {
            quotes: self.quotes.clone(),
            session: Some(session.fingerprint()),
            is_unanswered: true,
            standing: None,
            calling_until: Some(Time::now() + LONGEST_QUEUING + PATIENCE + TIMEOUT),
        }
    }

    fn answered(mut self, quote: Quote, terms: Terms) -> Given {
        self.quotes.retain(|earlier| {
            earlier.token.network != quote.token.network
                || earlier.token.id != quote.token.id
                || !is_same_address(&earlier.address, &quote.address)
        });
        self.quotes.push(quote);
        Given { is_unanswered: false, standing: Some(terms), calling_until: None, ..self }
    }
}

/// Letter case is only a checksum in an EVM address. In others it is part of the address.
fn is_same_address(one: &str, other: &str) -> bool {
    one == other || one.starts_with("0x") && one.eq_ignore_ascii_case(other)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_stored_record_of_version_1_opens() {
        let given: Given = serde_json::from_str(include_str!("../../tests/addresses-v1.json")).unwrap();
        let terms = given.standing.clone().unwrap();
        assert!(matches!(given.answer_without_a_call(&terms, &[]), Some(Answer::NotCleared(all)) if all.len() == 2));
        assert!(given.answer_without_a_call(&terms, &["0xAB".into(), "SolA".into()]).is_none());
        assert!(given.answer_without_a_call(&terms, &["0xab".into(), "sola".into()]).is_some());
    }
}
