//! Getting the wallet onto a chain, and reading where it is before each prompt.

use super::gate::WalletQuestion;
use super::{Checkout, Way};
use crate::journal::Reach;
use crate::rules::Act;
use crate::state::{Problem, Stamp, Step};
use futures_lite::future;
use paypane_base::config::Chain;
use paypane_base::json::Fields;
use paypane_base::ports::Task;
use paypane_evm::wallet::error::{Kind, WalletError};
use paypane_evm::wallet::{Account, Request};

/// How often the chain is read after a switch, 300 ms apart, before giving up on it.
const CONFIRM_TRIES: u32 = 12;

impl<W: Way> Checkout<W> {
    /// Returns whether the payer had to be asked.
    pub fn switch_chain<'a>(&'a self, chain: &'a Chain, wallet: &'a str) -> Task<'a, Result<bool, Problem>> {
        Box::pin(async move {
            let is_there = async || self.wallets_chain(wallet).await == Some(chain.id);
            if is_there().await {
                return Ok(false);
            }
            self.update(|state| state.advance(Step::Switching));
            let mut has_worked = self.ask_to_move(chain, wallet, Request::switch_chain(chain)).await?;
            // An unknown chain is reported in too many ways to recognise, so any other failure leads to one add.
            if !has_worked && !chain.rpc_urls.is_empty() {
                has_worked = self.ask_to_move(chain, wallet, Request::add_chain(chain)).await?;
                if has_worked && !is_there().await {
                    self.ask_to_move(chain, wallet, Request::switch_chain(chain)).await?;
                }
            }
            // Neither the result nor the events can be trusted: only the chain id counts.
            for _ in 0..CONFIRM_TRIES {
                if is_there().await {
                    return Ok(true);
                }
                self.ports.clock.sleep(300).await;
            }
            Err(Problem::WrongChain)
        })
    }

    /// Returns whether the wallet says that it has. Some switch and never answer the request.
    fn ask_to_move<'a>(
        &'a self,
        chain: &'a Chain,
        wallet: &'a str,
        request: Request,
    ) -> Task<'a, Result<bool, Problem>> {
        Box::pin(async move {
            let (permit, ()) = self.pass(&Act::Switch, Reach::ThisPage, |_| Ok(())).await?;
            let answered = async {
                match self.await_prompt(self.prompt(permit, wallet, request)).await {
                    Err(error) if error.awaits_payer() => Err(error.into()),
                    answer => Ok(answer.is_ok()),
                }
            };
            let arrived = async {
                loop {
                    self.ports.clock.sleep(1000).await;
                    if self.wallets_chain(wallet).await == Some(chain.id) {
                        return Ok(true);
                    }
                }
            };
            future::or(answered, arrived).await
        })
    }

    pub(super) async fn wallets_chain(&self, wallet: &str) -> Option<u64> {
        self.ask_wallet(wallet, WalletQuestion::Chain).await?.uint()
    }

    /// Asks for its account and its chain, which `rules::wallet_is` then holds against an act's.
    pub fn read_wallet<'a>(&'a self, wallet: &'a str, began: Stamp) -> Task<'a, ()> {
        Box::pin(async move {
            let (chain, accounts) =
                future::zip(self.wallets_chain(wallet), self.ask_wallet(wallet, WalletQuestion::Accounts)).await;
            let reading = chain.zip(accounts).ok_or(WalletError::no_answer(Kind::NotSent).into()).and_then(
                |(chain, accounts)| {
                    self.adopt(wallet, &accounts);
                    Ok((Account::first_in(wallet, &accounts).ok_or(Problem::AccountChanged)?.address, chain))
                },
            );
            self.state_mut().wallet_reading.learn(began, reading);
        })
    }
}
