//! Finding a wallet, connecting to it, and following its account and chain.

use super::gate::WalletQuestion;
use super::{Checkout, Prompt, Way};
use crate::journal::Reach;
use crate::rules::{Act, State};
use crate::state::{Cure, Problem, Step};
use futures_lite::future;
use paypane_base::json::Value;
use paypane_base::ports::{Task, Wallet, within};
use paypane_base::value::text;
use paypane_evm::wallet::error::{Kind, WalletError};
use paypane_evm::wallet::{Account, PAIRED, Request, WalletInfo};
use std::rc::Rc;

/// Long enough to find and unlock a hardware wallet.
pub(super) const PROMPT_TIMEOUT: i64 = 180_000;

impl<W: Way> Checkout<W> {
    /// Wallets may arrive at any time.
    pub fn add_wallet(&self, mut info: WalletInfo, wallet: Rc<dyn Wallet>) {
        info.name = text::clean(&info.name, 40);
        info.icon = info.icon.filter(|icon| icon.trim_start().starts_with("data:image/"));
        let id = info.id.clone();
        if id != PAIRED && self.update(|state| state.learn_wallet(info)) {
            self.keys.add_wallet(id, wallet);
        }
    }

    /// Any event from a wallet is a cue to read again, never a fact.
    pub async fn wallet_changed(&self, id: &str) {
        if self.chosen_wallet.borrow().as_deref() != Some(id) {
            return;
        }
        if let Some(accounts) = self.ask_wallet(id, WalletQuestion::Accounts).await {
            self.adopt(id, &accounts);
            self.read_capabilities(id).await;
        }
    }

    pub(super) async fn connect(&self, id: String) {
        if !self.has_wallet(&id) || !self.state_mut().begin(Step::Connecting, Vec::new()) {
            return;
        }
        self.chosen_wallet.replace(Some(id.clone()));
        self.update(|state| state.pairing.is_open = id == PAIRED);
        let is_settled = |state: &State<W>| {
            self.chosen_wallet.borrow().is_none() || state.account().is_some_and(|account| account.wallet == id)
        };
        let asked = async {
            let (permit, ()) = self.pass(&Act::Connect, Reach::ThisPage, |_| Ok(())).await?;
            // A pairing lapses by itself, and says so.
            let prompt = self.prompt(permit, &id, Request::accounts());
            let accounts = if id == PAIRED { prompt } else { self.await_prompt(prompt) }.await?;
            // An answer of another shape is a cue to ask by the plain method.
            let is_connected = self.adopt(&id, &accounts)
                || self
                    .ask_wallet(&id, WalletQuestion::Accounts)
                    .await
                    .is_some_and(|accounts| self.adopt(&id, &accounts));
            if is_connected { Ok(()) } else { Err(Problem::Wallet(WalletError::no_answer(Kind::NotSent))) }
        };
        // A wallet may announce the account and leave the request open, and the payer may give up on it.
        let settled = async {
            self.until(&is_settled).await;
            Ok(())
        };
        let result = future::or(asked, settled).await;
        self.update(|state| {
            state.pairing.is_open = false;
            state.finish(result);
        });
        self.read_capabilities(&id).await;
    }

    /// Takes up a wallet that is still connected from before a reload. It opens no prompt.
    pub async fn reconnect(&self, id: &str) {
        if self.chosen_wallet.borrow().is_none() {
            self.chosen_wallet.replace(Some(id.into()));
            self.wallet_changed(id).await;
        }
    }

    pub(super) fn disconnect(&self) {
        if matches!(self.state().step(), None | Some(Step::Connecting)) {
            self.chosen_wallet.take().inspect(|id| self.end_session(id));
            self.choose(|state| state.learn_account(None));
        }
    }

    /// For prompts that move no money, and so can be given up on.
    pub fn await_prompt(&self, prompt: Prompt) -> Task<'_, Result<Value, WalletError>> {
        Box::pin(async {
            within(&*self.ports.clock, PROMPT_TIMEOUT, prompt).await.unwrap_or(Err(WalletError::no_answer(Kind::Busy)))
        })
    }

    /// Takes the first of `accounts` as the payer. Returns whether there is one.
    pub(super) fn adopt(&self, wallet: &str, accounts: &Value) -> bool {
        if self.chosen_wallet.borrow().as_deref() != Some(wallet) {
            return false;
        }
        let account = Account::first_in(wallet, accounts);
        let is_connected = account.is_some();
        let identity = |account: &Account| (account.address, account.wallet.clone());
        if self.state().account().map(identity) != account.as_ref().map(identity) {
            self.update(|state| {
                state.cure(Cure::AnotherAccount);
                state.learn_account(account);
            });
            self.nudge();
        }
        is_connected
    }

    /// Nothing waits for this: optional methods may never answer.
    async fn read_capabilities(&self, id: &str) {
        let Some(account) = self.state().account().cloned() else { return };
        if let Some(answer) = self.ask_wallet(id, WalletQuestion::Capabilities(account.written.clone())).await {
            self.update(|state| state.learn_capabilities(&account, answer));
        }
    }
}
