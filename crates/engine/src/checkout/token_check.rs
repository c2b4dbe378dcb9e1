//! Whether the order's tokens are what the config says, and will move. Before an approval the paying call fails for
//! want of one, which hides any other reason, so plain transfers are tried in its place.

use crate::order::Order;
use crate::state::{Problem, TokenBlock, require};
use paypane_base::abi::calls::Call;
use paypane_base::abi::revert::{Refusal, Revert};
use paypane_base::config::{Token, is_other_money};
use paypane_base::value::B256;
use paypane_evm::chain::answer::Answers;
use paypane_evm::chain::questions::{DryRun, Expects, Handle, Questions, Returned};

pub(super) struct TokenCheck<'a> {
    decimals: Vec<(&'a Token, Handle<Returned<u128>>)>,
    /// Of a token that is taken at a dollar with no feed.
    pegged_symbol: Option<Handle<Option<String>>>,
    /// `None` for the native coin.
    moves: Option<Moves>,
}

struct Moves {
    to_self: Handle<DryRun>,
    to_payee: Handle<DryRun>,
    /// A swap pays out another token, which the payer need not hold, so a transfer of nothing is tried.
    is_of_nothing: bool,
    is_paused: Handle<Option<B256>>,
}

impl<'a> TokenCheck<'a> {
    pub(super) fn ask(questions: &mut Questions, order: &'a Order, is_priced_in_dollars: bool) -> TokenCheck<'a> {
        let (token, settled, payer) = (&*order.token, order.settlement().token, &order.account.address);
        let is_swap = settled.address != token.address;
        let contracts = [Some(token), is_swap.then_some(settled)].into_iter().flatten().filter(|it| !it.is_native());
        let decimals = contracts.map(|token| (token, questions.number(&Call::decimals(&token.address)))).collect();
        let moves = (!token.is_native()).then(|| {
            let payout =
                Call::transfer(&settled.address, &order.route.payee, if is_swap { 0 } else { order.quote.amount });
            Moves {
                to_self: questions.dry_run(
                    &Call::transfer(&token.address, payer, order.quote.amount),
                    payer,
                    Expects::AnyAnswer,
                ),
                to_payee: questions.dry_run(&payout, payer, Expects::AnyAnswer),
                is_of_nothing: is_swap,
                is_paused: questions.optional_word(&Call::paused(&token.address)),
            }
        });
        let is_on_trust = !settled.floats() && !settled.is_native() && is_priced_in_dollars;
        let pegged_symbol = is_on_trust.then(|| questions.optional_text(&Call::symbol(&settled.address)));
        TokenCheck { decimals, pegged_symbol, moves }
    }

    pub(super) fn check_decimals(&self, answers: &Answers) -> Result<(), Problem> {
        for (token, decimals) in &self.decimals {
            let is_right = answers.to(decimals)? == Some(token.decimals.into());
            require(is_right, &format!("{}: its address or decimals do not match the chain", token.symbol))?;
        }
        match self.pegged_symbol.as_ref().and_then(|symbol| answers.to(symbol)).filter(|symbol| is_other_money(symbol))
        {
            Some(symbol) => {
                Err(Problem::Misconfigured(format!("peg: the token at this address is {symbol}, which is no dollar")))
            }
            None => Ok(()),
        }
    }

    /// Call it once the balance is known to be enough. USDC names a pause; Tether gives no reason for anything.
    pub(super) fn block(&self, answers: &Answers) -> Result<Option<TokenBlock>, Problem> {
        let Some(moves) = &self.moves else { return Ok(None) };
        let (to_self, to_payee) = (answers.to(&moves.to_self)?, answers.to(&moves.to_payee)?);
        let is_paused = answers.to(&moves.is_paused).is_some_and(|word| !word.is_zero())
            || [&to_self, &to_payee].into_iter().flatten().any(|revert| revert.refusal() == Some(Refusal::Paused));
        let block = match (&to_self, &to_payee) {
            (None, None) => return Ok(None),
            _ if is_paused => TokenBlock::Paused,
            // Some tokens refuse a transfer of nothing, and some a transfer to oneself.
            (None, Some(revert)) if moves.is_of_nothing && !names_a_block(revert) => return Ok(None),
            (Some(revert), None) if !moves.is_of_nothing || *revert != Revert::Silent && !names_a_block(revert) => {
                return Ok(None);
            }
            (None, Some(_)) => TokenBlock::Payee,
            (Some(_), _) => TokenBlock::Payer,
        };
        Ok(Some(block))
    }
}

fn names_a_block(revert: &Revert) -> bool {
    let reason = revert.detail().to_ascii_lowercase();
    ["blacklist", "block", "frozen"].iter().any(|word| reason.contains(word))
}
