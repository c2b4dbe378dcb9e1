//! Reads a deposit's addresses. Money may reach any of them from anywhere, also one that the invoice no longer lists.

use super::{RATE_DRIFT_BPS, uncounted};
use crate::chain::{calls::Call, questions::Questions, rpc::ReadError};
use crate::checkout::Checkout;
use crate::invoice::{Invoice, Network, Route};
use crate::ports::{Task, all};
use crate::state::{AtAddress, State};
use crate::value::money::{self, Decimal};

/// In place of `RATE_DRIFT_BPS`, for a token that is quoted within a twentieth of par.
const STABLE_DRIFT_BPS: u16 = 100;

pub(super) fn is_of(route: &Route, held: &AtAddress) -> bool {
    let has_token = route.tokens.iter().any(|token| token.address == held.token);
    has_token && route.chain.id == held.chain_id && route.payee == held.address
}

/// Adds the addresses that the invoice lists, and all that this browser's session has been given.
pub(super) fn watch(state: &mut State) {
    let Some(invoice) = state.invoice().cloned() else { return };
    let listed = invoice.networks.iter().filter(|_| state.session.invoice.is_none());
    let mut places: Vec<_> = listed.filter_map(|network| place(&invoice, network, None)).collect();
    for request in &state.session.requests {
        let network = request.quote.as_ref().and_then(|quote| quote.network(&state.config));
        places.extend(network.and_then(|network| place(&invoice, &network, Some(request.received_before))));
    }
    for place in places {
        match state.at_addresses.iter_mut().find(|known| known.is_same(&place)) {
            Some(known) => (known.whole, known.billed, known.drift_bps) = (place.whole, place.billed, place.drift_bps),
            None => state.at_addresses.push(place),
        }
    }
}

/// `None` where the page cannot read the network. A session's quote is for what was left after `received_before`.
fn place(invoice: &Invoice, network: &Network, received_before: Option<Decimal>) -> Option<AtAddress> {
    let (route, to) = (network.route.as_ref()?, network.destination.as_ref()?);
    let token = route.tokens.first()?;
    let asked = to.due.plus(to.received)?.to_units(token.decimals)?;
    let (whole, drift_bps) = match (received_before, to.rate) {
        (None, _) => (asked, 0),
        (Some(_), Some(rate)) => {
            let is_stable = (95..=105).contains(&rate.to_units(2)?);
            (invoice.amount.units_at(rate, token.decimals)?, if is_stable { STABLE_DRIFT_BPS } else { RATE_DRIFT_BPS })
        }
        (Some(before), None) => {
            let rest = uncounted::share_of(invoice.amount.less(before)?, invoice.amount)?;
            (money::mul_div(asked, uncounted::WHOLE, rest)?, RATE_DRIFT_BPS)
        }
    };
    Some(AtAddress {
        invoice_id: invoice.id.clone(),
        chain_id: route.chain.id,
        token: token.address,
        address: route.payee,
        network: network.name.clone(),
        symbol: token.symbol.clone(),
        decimals: token.decimals,
        whole,
        billed: invoice.amount,
        drift_bps,
        ..AtAddress::default()
    })
}

/// Reads the addresses that are `wanted`, side by side. One that cannot be read keeps what was known of it.
pub(super) async fn read(checkout: &Checkout, wanted: impl Fn(&AtAddress) -> bool) -> Result<(), ReadError> {
    watch(&mut checkout.state_mut());
    let places = checkout.state().at_addresses.clone();
    let readings = places.iter().filter(|it| wanted(it)).map(|it| Box::pin(read_one(checkout, it)) as Task<_>);
    all(readings.collect()).await.into_iter().collect()
}

async fn read_one(checkout: &Checkout, place: &AtAddress) -> Result<(), ReadError> {
    let chain = checkout.state().chain(place.chain_id).ok_or(ReadError::Unreachable)?.clone();
    let (reader, balance_of) = (checkout.reader(&chain), Call::balance_of(&place.token, &place.address));
    let mut questions = Questions::default();
    // In this order, so that the block is no older than the balance.
    let (latest, head) = (questions.number(&balance_of), questions.block(None));
    let answers = reader.put(questions).await?;
    let (block, balance) = (answers.to(&head)?.number, answers.to(&latest)?.ok_or(ReadError::Unreachable)?);
    checkout.record_arrival(place, |held| held.learn_balance(balance, block, checkout.now()));
    if balance < place.balance && block > place.block {
        let mut questions = Questions::default();
        let [exact, earlier] = [block, place.block].map(|block| questions.number_at(&balance_of, Some(block)));
        let answers = reader.put(questions).await?;
        if let Ok(Some(balance)) = answers.to(&exact) {
            checkout.record_arrival(place, |held| {
                let earlier = answers.to(&earlier).ok().flatten().filter(|_| held.balance == place.balance);
                held.learn_fall(balance, block, earlier, checkout.now());
            });
        }
    }
    Ok(())
}
