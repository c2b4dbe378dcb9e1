//! After a shortfall, looks for the payer's money on the invoice's other networks, and where the config says to.

use super::{Checkout, Way};
use crate::state::{Common, Elsewhere};
use paypane_base::abi::calls::Call;
use paypane_base::config::{Chain, Token};
use paypane_base::ports::{Task, all};
use paypane_base::value::{Address, money::Decimal};
use paypane_evm::chain::questions::Questions;
use std::rc::Rc;

const INTERVAL: i64 = 30_000;

impl<W: Way> Checkout<W> {
    pub(super) async fn look_elsewhere(&self) -> Option<()> {
        let (bill, config, network) = {
            let state = self.state();
            let is_due = is_short(&state) && state.now - state.choice.looked_elsewhere_at >= INTERVAL;
            (state.bill().filter(|_| is_due)?.clone(), state.config.clone(), state.choice.network)
        };
        let owner = self.state().payer()?;
        let is_unchanged =
            |state: &Common| is_short(state) && state.choice.network == network && state.payer() == Some(owner);
        self.update(|state| state.choice.looked_elsewhere_at = state.now);
        for (index, other) in bill.networks.iter().enumerate().filter(|(index, _)| *index != network) {
            let Some(route) = &other.route else { continue };
            let held = self.balances(&route.chain, &route.tokens, owner).await;
            let covers = |(token, held): &(&Rc<Token>, Decimal)| {
                !token.floats() && bill.due(other).less(*held) == Some(Decimal::ZERO)
            };
            let Some((token, held)) = route.tokens.iter().zip(held).find(covers) else { continue };
            if is_unchanged(&self.state()) && !self.has_chosen.get() {
                self.choose(|state| state.pick_network(index));
                return None;
            }
            // The payer's own picks are not undone, so they are told.
            let amount = held.truncated(2).of(&token.symbol);
            let found = Elsewhere { amount, chain: route.chain.clone(), can_pay: true };
            return self.update(|state| is_unchanged(state).then(|| state.choice.elsewhere = Some(found)));
        }
        let chains = &config.funding.look_at;
        let mut most: Option<Elsewhere> = None;
        for (chain, held) in
            chains.iter().zip(all(chains.iter().map(|it| self.balances(it, &it.tokens, owner)).collect()).await)
        {
            for (token, held) in chain.tokens.iter().zip(held) {
                let best = most.as_ref().map_or(Decimal::ZERO, |most| most.amount.number);
                if held.truncated(2).less(best).is_some_and(|more| !more.is_zero()) {
                    let amount = held.truncated(2).of(&token.symbol);
                    most = Some(Elsewhere { amount, chain: chain.clone(), can_pay: false });
                }
            }
        }
        self.update(|state| is_unchanged(state).then(|| state.choice.elsewhere = most))
    }

    /// It only finds a hint for the payer, so what cannot be read is passed over.
    fn balances<'a>(&'a self, chain: &'a Chain, tokens: &'a [Rc<Token>], owner: Address) -> Task<'a, Vec<Decimal>> {
        Box::pin(async move {
            let mut questions = Questions::default();
            let coins = questions.coin_balance(&owner);
            let ask = |token: &Rc<Token>| {
                (!token.is_native()).then(|| questions.number(&Call::balance_of(&token.address, &owner)))
            };
            let asked: Vec<_> = tokens.iter().map(ask).collect();
            let Ok(answers) = self.reader(chain).put(questions).await else { return Vec::new() };
            let units = asked
                .iter()
                .map(|asked| asked.as_ref().map_or(answers.to(&coins), |it| answers.to(it).unwrap_or(None)));
            units.zip(tokens).map(|(units, token)| Decimal::from_units(units.unwrap_or(0), token.decimals)).collect()
        })
    }
}

/// No token on this network will do.
fn is_short(state: &Common) -> bool {
    state.step().is_none()
        && state.in_flight().next().is_none()
        && state.missing().is_some()
        && !state.offers().iter().any(|offer| offer.is_affordable())
}
