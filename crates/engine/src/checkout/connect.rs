//! Finding a wallet, connecting to it, and following its account and chain.

use super::Checkout;
use crate::ports::{Task, Wallet, within};
use crate::state::{Cure, Problem, State, Step};
use crate::value::{json::Json, text};
use crate::wallet::error::{Kind, WalletError};
use crate::wallet::{Account, PAIRED, Prompt, WalletInfo};
use futures_lite::future;
use std::rc::Rc;

/// Long enough to find and unlock a hardware wallet.
pub(super) const PROMPT_TIMEOUT: i64 = 180_000;

impl Checkout {
    /// Wallets may arrive at any time.
    pub fn add_wallet(&self, mut info: WalletInfo, wallet: Rc<dyn Wallet>) {
        info.name = text::clean(&info.name, 40);
        info.icon = info.icon.filter(|icon| icon.trim_start().starts_with("data:image/"));
        let id = info.id.clone();
        if id != PAIRED && self.update(|state| state.learn_wallet(info)) {
            self.wallets.borrow_mut().push((id, wallet));
        }
    }

    /// Any event from a wallet is a cue to read again, never a fact.
    pub async fn wallet_changed(&self, id: &str) {
        if self.chosen_wallet.borrow().as_deref() != Some(id) {
            return;
        }
        let Some(provider) = self.provider(id) else { return };
        if let Some(accounts) = provider.read("eth_accounts", Vec::new()).await {
            self.adopt(id, &accounts);
            self.read_wallet(id).await;
        }
    }

    pub(super) async fn connect(&self, id: String) {
        let Some(provider) = self.provider(&id) else { return };
        if !self.update(|state| state.begin(Step::Connecting)) {
            return;
        }
        self.chosen_wallet.replace(Some(id.clone()));
        self.update(|state| state.pairing.is_open = id == PAIRED);
        let is_settled = |state: &State| {
            self.chosen_wallet.borrow().is_none() || state.account.as_ref().is_some_and(|account| account.wallet == id)
        };
        let asked = async {
            // A pairing lapses by itself, and says so.
            let prompt = provider.request_accounts();
            let accounts = if id == PAIRED { prompt } else { self.await_prompt(prompt) }.await?;
            // An answer of another shape is a cue to ask by the plain method.
            let is_connected = self.adopt(&id, &accounts)
                || provider.read("eth_accounts", Vec::new()).await.is_some_and(|accounts| self.adopt(&id, &accounts));
            if is_connected { Ok(()) } else { Err(WalletError::no_answer(Kind::NotSent)) }
        };
        // A wallet may announce the account and leave the request open, and the payer may give up on it.
        let settled = async {
            self.until(&is_settled).await;
            Ok(())
        };
        let result = future::or(asked, settled).await;
        self.update(|state| {
            state.pairing.is_open = false;
            state.finish(result.map_err(Problem::Wallet));
        });
        self.read_wallet(&id).await;
    }

    /// Takes up a wallet that is still connected from before a reload. It opens no prompt.
    pub(crate) async fn reconnect(&self, id: &str) {
        if self.chosen_wallet.borrow().is_none() {
            self.chosen_wallet.replace(Some(id.into()));
            self.wallet_changed(id).await;
        }
    }

    pub(super) fn disconnect(&self) {
        if matches!(self.state().step(), None | Some(Step::Connecting)) {
            if let Some(provider) = self.chosen_wallet.take().and_then(|id| self.provider(&id)) {
                provider.wallet.disconnect();
            }
            self.choose(|state| state.learn_account(None));
        }
    }

    /// For prompts that move no money, and so can be given up on.
    pub(crate) fn await_prompt(&self, prompt: Prompt) -> Task<'_, Result<Json, WalletError>> {
        Box::pin(async {
            within(&*self.ports.clock, PROMPT_TIMEOUT, prompt).await.unwrap_or(Err(WalletError::no_answer(Kind::Busy)))
        })
    }

    /// Takes the first of `accounts` as the payer. Returns whether there is one.
    pub(super) fn adopt(&self, wallet: &str, accounts: &Json) -> bool {
        if self.chosen_wallet.borrow().as_deref() != Some(wallet) {
            return false;
        }
        let account = Account::first_in(wallet, accounts);
        let is_connected = account.is_some();
        let identity = |account: &Account| (account.address, account.wallet.clone());
        if self.state().account.as_ref().map(identity) != account.as_ref().map(identity) {
            self.update(|state| {
                state.cure(Cure::AnotherAccount);
                state.learn_account(account);
            });
            self.nudge();
        }
        is_connected
    }

    /// Reads the chain and what the wallet can do. Nothing waits for this: optional methods may never answer.
    fn read_wallet<'a>(&'a self, id: &'a str) -> Task<'a, ()> {
        Box::pin(async {
            let (Some(provider), Some(account)) = (self.provider(id), self.state().account.clone()) else { return };
            let amend = |change: &dyn Fn(&mut Account)| {
                let is_same = |known: &&mut Account| known.address == account.address && known.wallet == account.wallet;
                self.update(|state| state.account.as_mut().filter(is_same).map(change));
            };
            let chain = async {
                let chain_id = provider.chain_id().await;
                amend(&|account| account.chain_id = chain_id);
            };
            let capabilities = async {
                if let Some(answer) =
                    provider.read("wallet_getCapabilities", vec![account.written.as_str().into()]).await
                {
                    amend(&|account| account.capabilities = answer.clone());
                }
            };
            future::zip(chain, capabilities).await;
        })
    }
}
