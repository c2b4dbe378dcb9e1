//! Getting the wallet onto the order's chain, and making sure of it before each prompt.

use super::{Checkout, Order};
use crate::config::Chain;
use crate::ports::Task;
use crate::state::{Problem, Step};
use crate::wallet::error::{Kind, WalletError};
use crate::wallet::{Account, Provider};
use futures_lite::future;

/// How often the chain is read after a switch, 300 ms apart, before giving up on it.
const CONFIRM_TRIES: u32 = 12;

impl Checkout {
    /// Returns whether the payer had to be asked.
    pub(crate) fn switch_chain<'a>(
        &'a self,
        chain: &'a Chain,
        wallet: &'a Provider,
    ) -> Task<'a, Result<bool, Problem>> {
        Box::pin(async {
            if wallet.chain_id().await == Some(chain.id) {
                return Ok(false);
            }
            self.update(|state| state.advance(Step::Switching));
            let mut result = self.until_on_chain(chain, wallet, wallet.switch_chain(chain)).await;
            // An unknown chain is reported in too many ways to recognise, so any other failure leads to one add.
            if result.as_ref().is_err_and(|error| !error.awaits_payer()) && !chain.rpc_urls.is_empty() {
                result = self.until_on_chain(chain, wallet, wallet.add_chain(chain)).await;
                if result.is_ok() && wallet.chain_id().await != Some(chain.id) {
                    result = self.until_on_chain(chain, wallet, wallet.switch_chain(chain)).await;
                }
            }
            if let Err(error) = result
                && error.awaits_payer()
            {
                return Err(error.into());
            }
            // Neither the result nor the events can be trusted: only the chain id counts.
            for _ in 0..CONFIRM_TRIES {
                if wallet.chain_id().await == Some(chain.id) {
                    self.update(|state| state.account.as_mut().map(|account| account.chain_id = Some(chain.id)));
                    return Ok(true);
                }
                self.ports.clock.sleep(300).await;
            }
            Err(Problem::WrongChain)
        })
    }

    /// Some wallets switch and never answer the request.
    fn until_on_chain<'a>(
        &'a self,
        chain: &'a Chain,
        wallet: &'a Provider,
        prompt: crate::wallet::Prompt,
    ) -> Task<'a, Result<(), WalletError>> {
        let arrived = async {
            loop {
                self.ports.clock.sleep(1000).await;
                if wallet.chain_id().await == Some(chain.id) {
                    return Ok(());
                }
            }
        };
        Box::pin(future::or(async { self.await_prompt(prompt).await.map(drop) }, arrived))
    }

    pub(crate) async fn confirm_wallet(
        &self,
        wallet: &Provider,
        account: &Account,
        chain_id: u64,
    ) -> Result<(), Problem> {
        let (on, accounts) = future::zip(wallet.chain_id(), wallet.read("eth_accounts", Vec::new())).await;
        let (on, accounts) = on.zip(accounts).ok_or(WalletError::no_answer(Kind::NotSent))?;
        if Account::first_in(&account.wallet, &accounts).map(|first| first.address) != Some(account.address) {
            self.adopt(&account.wallet, &accounts);
            return Err(Problem::AccountChanged);
        }
        if on == chain_id { Ok(()) } else { Err(Problem::WrongChain) }
    }

    /// The last look before a prompt: what other devices have done, the wallet's chain and account, and
    /// then the invoice, with no wait after it.
    pub(super) fn last_look<'a>(
        &'a self,
        order: &'a Order,
        wallet: &'a Provider,
        needed: i64,
    ) -> Task<'a, Result<(), Problem>> {
        Box::pin(async move {
            order.way().look_back(self, order).await?;
            if order.way().doubt(&self.state()) > order.accepted_doubt {
                return Err(Problem::Overtaken);
            }
            self.confirm_wallet(wallet, &order.account, order.route.chain.id).await?;
            self.read_journal();
            order.still_stands(&self.state(), needed)?;
            self.state().obstacle().map_or(Ok(()), Err)
        })
    }
}
