//! Money at the invoice's addresses that the provider has not counted. It may have come from anywhere, on any of the
//! networks, and whoever sees an address beside it is likely to pay again.

use crate::chain::{calls::Call, questions::Questions, rpc::ReadError};
use crate::checkout::Checkout;
use crate::invoice::{Deposit, Network};
use crate::ports::{Task, all};
use crate::state::{AtAddress, State};
use crate::value::hex;
use crate::way::ReadAnswers;

/// Less than this part of what is due is dust or a provider's rounding, and is not waited for.
const DUST: u128 = 1000;

/// `None` where the page cannot read the network.
pub(super) fn ask(network: &Network, questions: &mut Questions) -> Option<ReadAnswers<'static>> {
    let (route, name) = (network.route.as_ref()?, network.name.clone());
    let (token, address) = (route.tokens.first()?.clone(), route.payee);
    let balance = questions.number(&Call::balance_of(&token.address, &address));
    Some(Box::new(move |answers, state| {
        let units = answers.to(&balance)?.ok_or(ReadError::Unreachable)?;
        state.at_addresses.retain(|known| known.network != name || known.token.address != token.address);
        state.at_addresses.push(AtAddress { network: name.clone(), token: token.clone(), address, units });
        Ok(())
    }))
}

/// Reads the networks that are `wanted`, side by side. One that cannot be read keeps what was known of it.
pub(super) async fn read(checkout: &Checkout, wanted: impl Fn(&Network) -> bool) {
    let Some(invoice) = checkout.state().invoice().cloned() else { return };
    let read_one = async |network: &Network| {
        let mut questions = Questions::default();
        let (learn, route) = ask(network, &mut questions).zip(network.route.as_ref())?;
        let answers = checkout.reader(&route.chain).put(questions).await.ok()?;
        checkout.update(|state| learn(&answers, state)).ok()
    };
    all(invoice.networks.iter().filter(|it| wanted(it)).map(|it| Box::pin(read_one(it)) as Task<_>).collect()).await;
}

impl Deposit {
    pub(super) fn holds_uncounted_money(&self, state: &State) -> bool {
        let networks = state.invoice().map_or(&[][..], |invoice| &invoice.networks);
        let is_uncounted = |held| networks.iter().any(|network| self.is_uncounted(held, network) == Some(true));
        state.at_addresses.iter().any(is_uncounted)
    }

    fn is_uncounted(&self, held: &AtAddress, network: &Network) -> Option<bool> {
        let to =
            network.destination.as_ref().filter(|to| network.name == held.network && to.symbol == held.token.symbol)?;
        // A closed invoice no longer gives its address.
        if to.address.as_ref().is_some_and(|address| hex::parse_address(address).ok() != Some(held.address)) {
            return None;
        }
        let decimals = held.token.decimals;
        let counted = match to.rate.filter(|_| self.takes_session) {
            Some(rate) => self.with_drift(self.received.units_at(rate, decimals)?)?,
            None if self.takes_session && !self.received.is_zero() => return None,
            None => to.received.to_units(decimals)?,
        };
        Some(held.units.saturating_sub(counted) > to.due.to_units(decimals)? / DUST)
    }
}
