//! After a shortfall, looks for the payer's money on the invoice's other networks, and where the config says to.

use super::{Checkout, Way};
use crate::state::{Common, Elsewhere, Offer};
use paypane_base::config::{Chain, Token};
use paypane_base::ports::{Task, all};
use paypane_base::value::{Address, money::Decimal, money::Units};
use paypane_evm::chain::funds::{self, Abilities, Funds};
use paypane_evm::chain::questions::Questions;
use std::rc::Rc;

const INTERVAL: i64 = 30_000;
/// The page moves to a network on which less than this is lacking, in per cent, and less than here.
const NEARLY_ENOUGH: Units = 50;
const PLAIN_WALLET: Abilities = Abilities { batches: false, permits: false, is_transfer: false };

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
        let lacks_only_gas = self.state().lacks_gas();
        let here = self.state().offers().iter().filter_map(Offer::share_lacking).min();
        let mut nearest = (here.unwrap_or(NEARLY_ENOUGH).min(NEARLY_ENOUGH), network);
        for (index, other) in bill.networks.iter().enumerate().filter(|(index, _)| *index != network) {
            let Some(route) = &other.route else { continue };
            let funds = self.funds_on(&route.chain, &route.tokens, owner).await;
            for token in route.tokens.iter().filter(|token| !token.floats()) {
                let share = share_lacking(bill.due(other), &funds, token).filter(|share| *share < nearest.0);
                nearest = share.map_or(nearest, |share| (share, index));
            }
            let covers = |token: &&Rc<Token>| {
                let has_gas = funds.outlook(token, 0, PLAIN_WALLET, None).fee_shortfall == 0;
                let is_enough = bill.due(other).less(held(&funds, token)) == Some(Decimal::ZERO);
                !token.floats() && is_enough && (has_gas || !lacks_only_gas)
            };
            let Some(token) = route.tokens.iter().find(covers) else { continue };
            // Gas is only estimated from here, so the page moves for it once, and never to and fro.
            if is_unchanged(&self.state()) && !self.has_chosen.get() && (network == 0 || !lacks_only_gas) {
                self.choose(|state| state.pick_network(index));
                return None;
            }
            // The payer's own picks are not undone, so they are told.
            let amount = held(&funds, token).truncated(2).of(&token.symbol);
            let found = Elsewhere { amount, chain: route.chain.clone(), can_pay: true };
            return self.update(|state| is_unchanged(state).then(|| state.choice.elsewhere = Some(found)));
        }
        // An address on screen may be on its way into an exchange's form, and stays as it is.
        let may_move = !self.has_chosen.get() && !lacks_only_gas && !self.state().manner.is_transfer;
        if may_move && nearest.1 != network && is_unchanged(&self.state()) {
            self.choose(|state| state.pick_network(nearest.1));
            return None;
        }
        let chains = if lacks_only_gas { &[] } else { config.funding.look_at.as_slice() };
        let mut most: Option<Elsewhere> = None;
        for (chain, funds) in
            chains.iter().zip(all(chains.iter().map(|it| self.funds_on(it, &it.tokens, owner)).collect()).await)
        {
            for token in &chain.tokens {
                let held = held(&funds, token);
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
    fn funds_on<'a>(&'a self, chain: &'a Chain, tokens: &'a [Rc<Token>], owner: Address) -> Task<'a, Funds> {
        Box::pin(async move {
            let mut questions = Questions::default();
            let tokens: Vec<_> = tokens.iter().map(|token| &**token).collect();
            let asked = funds::ask(&mut questions, &owner, None, &tokens);
            let answers = self.reader(chain).put(questions).await;
            answers.ok().and_then(|answers| Some(asked.read(&answers).ok()?.funds)).unwrap_or_default()
        })
    }
}

fn held(funds: &Funds, token: &Token) -> Decimal {
    Decimal::from_units(funds.holding(token).balance.unwrap_or(0), token.decimals)
}

/// In per cent, as [`Offer::share_lacking`] has it.
fn share_lacking(due: Decimal, funds: &Funds, token: &Token) -> Option<Units> {
    let due = due.to_units(token.decimals)?;
    due.saturating_sub(funds.holding(token).balance?).checked_mul(100)?.checked_div(due)
}

/// No token on this network will do.
fn is_short(state: &Common) -> bool {
    state.step().is_none()
        && state.in_flight().next().is_none()
        && state.missing().is_some()
        && !state.offers().iter().any(|offer| offer.is_payable())
}
