//! The one way to a prompt. The wallets are private to this file, and its prompt takes a permit that only `pass` makes.

use super::{Checkout, Way};
use crate::journal::{Journal, Reach, Record};
use crate::rules::{Act, State, Verdict};
use crate::state::{Common, Cure, Problem, Stamp};
use paypane_base::config::Chain;
use paypane_base::json::Value;
use paypane_base::ports::{Lock, Storage, Task, Wallet, all, within};
use paypane_evm::chain::rpc::Reader;
use paypane_evm::wallet::error::{Kind, WalletError};
use paypane_evm::wallet::{PAIRED, Request};
use std::cell::RefCell;
use std::rc::Rc;

const WALLET_READ_TIMEOUT: i64 = 5000;
/// While one reading waits for a busy node the others grow old. After this long they clear nothing, and are taken again.
const READINGS_LAST: i64 = 30_000;
const ROUNDS_OF_READING: u32 = 3;

pub type Prompt = Task<'static, Result<Value, WalletError>>;

/// Proof that an act was found clear on fresh readings, and is stored. It is used at once, and once.
#[must_use]
pub struct Permit {
    /// The record's name, under which a paired wallet keeps its answer.
    label: Option<String>,
    _lock: Option<Rc<Lock>>,
}

/// What is stored before an act is made.
pub trait Intent {
    fn label(&self) -> Option<String>;

    /// Whether it is kept as widely as is `needed`.
    fn store(&self, storage: &dyn Storage, needed: Reach) -> bool;
}

impl<R: Record> Intent for R {
    fn label(&self) -> Option<String> {
        Some(self.name())
    }

    fn store(&self, storage: &dyn Storage, needed: Reach) -> bool {
        Journal::new(storage).begin(self, needed)
    }
}

/// For an act that costs nothing and replaces nothing, however often it is made.
impl Intent for () {
    fn label(&self) -> Option<String> {
        None
    }

    fn store(&self, _: &dyn Storage, _: Reach) -> bool {
        true
    }
}

/// The wallets, and the locks that keep other tabs out.
#[derive(Default)]
pub(super) struct Keys {
    wallets: RefCell<Vec<(String, Rc<dyn Wallet>)>>,
    /// Held from the first check until nothing of this tab's is expected to land.
    bill_lock: RefCell<Option<Lock>>,
    /// Held until the running step is over.
    step_locks: RefCell<Vec<(String, Rc<Lock>)>>,
}

impl Keys {
    pub(super) fn add_wallet(&self, id: String, wallet: Rc<dyn Wallet>) {
        self.wallets.borrow_mut().push((id, wallet));
    }

    fn wallet(&self, id: &str) -> Option<Rc<dyn Wallet>> {
        Some(self.wallets.borrow().iter().find(|(known, _)| known == id)?.1.clone())
    }

    pub(super) fn release_spare_locks(&self, state: &Common) {
        if state.step().is_some() {
            return;
        }
        self.step_locks.take();
        // Once it has given up waiting, the warned step is any tab's to take, if they can all see the record.
        if state.in_flight().next().is_none() || state.unaccounted().is_some() && !state.is_storage_short {
            self.bill_lock.take();
        }
    }
}

impl<W: Way> Checkout<W> {
    /// Locks, reads the facts and the journal again, decides, and stores what `intend` makes of that same state.
    pub async fn pass<T: Intent>(
        &self,
        act: &Act<'_, W::Act>,
        needed: Reach,
        intend: impl FnOnce(&State<W>) -> Result<T, Problem>,
    ) -> Result<(Permit, T), Problem> {
        let lock = self.lock_for(act).await?;
        match self.judge_afresh(act).await {
            Verdict::Clear => {}
            Verdict::Held(problem) => return Err(problem),
            // The screen shows the risk, and offers the press that waives it.
            Verdict::Risky(_) => return Err(Problem::Overtaken),
        }
        let intent = intend(&self.state())?;
        self.store(&intent, needed)?;
        Ok((Permit { label: intent.label(), _lock: lock }, intent))
    }

    /// The only place that opens a prompt.
    pub fn prompt(&self, permit: Permit, wallet: &str, Request { method, params }: Request) -> Prompt {
        let Some(wallet) = self.keys.wallet(wallet) else {
            return Box::pin(async { Err(WalletError::no_answer(Kind::NotSent)) });
        };
        classified(match &permit.label {
            Some(label) => wallet.request_as(label, method, params),
            None => wallet.request(method, params),
        })
    }

    /// The verdict on readings that all begin now.
    pub(super) fn judge_afresh<'a>(&'a self, act: &'a Act<W::Act>) -> Task<'a, Verdict> {
        Box::pin(async move {
            for _ in 0..ROUNDS_OF_READING {
                let (began, stale_at) = (self.stamp(), self.ports.clock.now() + READINGS_LAST);
                let mut readings = self.shared_readings(act, began).await;
                readings.push(W::read(self, act, began));
                all(readings).await;
                if let Act::Pay(Some(order)) = act {
                    self.read_wallet(&order.account.wallet, began).await;
                }
                self.read_journal();
                let verdict = self.state().decide(act, began);
                if verdict != Verdict::Clear || self.ports.clock.now() <= stale_at {
                    return verdict;
                }
            }
            Verdict::Held(Problem::ChainUnreachable)
        })
    }

    async fn shared_readings<'a>(&'a self, act: &'a Act<'a, W::Act>, began: Stamp) -> Vec<Task<'a, ()>> {
        let bill = Box::pin(async { _ = self.read_bill().await });
        match act {
            Act::Connect | Act::Switch | Act::Pay(None) | Act::Own(_) => Vec::new(),
            Act::StartAgain => vec![bill],
            Act::Pay(Some(order)) => {
                // The call is made of these two.
                self.find_spender(&order.route.chain).await.ok();
                self.read_time_from_chain().await;
                let listing = self.read_listing(&order.route.chain);
                vec![bill, listing, self.check(order, began), self.look_for_attempts(began)]
            }
        }
    }

    /// Makes room if need be.
    fn store(&self, intent: &dyn Intent, needed: Reach) -> Result<(), Problem> {
        let storage = &*self.ports.storage;
        if !intent.store(storage, Reach::EveryTab) {
            self.sweep(true);
            if !intent.store(storage, needed) {
                self.update(|state| state.is_storage_short = true);
                return Err(Problem::NoStorage);
            }
        }
        Ok(())
    }

    fn lock_for<'a>(&'a self, act: &'a Act<W::Act>) -> Task<'a, Result<Option<Rc<Lock>>, Problem>> {
        Box::pin(async move {
            if matches!(act, Act::Pay(_)) && self.keys.bill_lock.borrow().is_none() {
                self.keys.bill_lock.replace(Some(self.ask_for_bill_lock().await.ok_or(Problem::OtherTab)?));
            }
            let contest = self.state().own.contest(&self.state(), act);
            let Some(contest) = contest else { return Ok(None) };
            if self.keys.step_locks.borrow().iter().any(|(name, _)| *name == contest.lock) {
                return Ok(None);
            }
            let Some(lock) = self.ports.storage.lock(&contest.lock).await.map(Rc::new) else {
                return Err(Problem::Contested(Box::new(contest)));
            };
            self.keys.step_locks.borrow_mut().push((contest.lock, lock.clone()));
            Ok(Some(lock))
        })
    }

    fn ask_for_bill_lock(&self) -> Task<'static, Option<Lock>> {
        self.ports.storage.lock(&format!("paypane:pay:{}", self.state().id().unwrap_or_default()))
    }

    /// Nothing tells this tab when another one stops, so it tries the lock.
    pub(super) async fn look_for_other_tab(&self) {
        let problem = self.state().problem.clone();
        let is_over = match problem {
            Some(Problem::OtherTab) => !self.state().is_payable() || self.ask_for_bill_lock().await.is_some(),
            Some(Problem::Contested(contest)) => self.ports.storage.lock(&contest.lock).await.is_some(),
            _ => false,
        };
        if is_over {
            self.update(|state| state.cure(Cure::FreeLock));
        }
    }

    pub fn has_wallet(&self, id: &str) -> bool {
        self.keys.wallet(id).is_some()
    }

    /// A question that opens no prompt. It times out, since optional methods may never answer.
    pub(super) fn ask_wallet(&self, id: &str, question: WalletQuestion) -> Task<'_, Option<Value>> {
        let (method, parameter) = match question {
            WalletQuestion::Accounts => ("eth_accounts", None),
            WalletQuestion::Chain => ("eth_chainId", None),
            WalletQuestion::Capabilities(account) => ("wallet_getCapabilities", Some(account)),
            WalletQuestion::BatchStatus(id) => ("wallet_getCallsStatus", Some(id)),
        };
        let reply = self.keys.wallet(id).map(|wallet| wallet.request(method, parameter.into_iter().collect()));
        Box::pin(async { within(&*self.ports.clock, WALLET_READ_TIMEOUT, reply?).await?.ok() })
    }

    /// The answer to an earlier page's prompt, from a wallet whose answers outlive the page.
    pub fn earlier_answer(&self, wallet: &str, label: &str) -> Option<Prompt> {
        self.keys.wallet(wallet)?.earlier_answer(label).map(classified)
    }

    /// Takes back a prompt that has not left for the wallet yet.
    pub fn withdraw(&self, wallet: &str, label: &str) {
        self.keys.wallet(wallet).inspect(|wallet| wallet.withdraw(label));
    }

    pub(super) fn end_session(&self, wallet: &str) {
        self.keys.wallet(wallet).inspect(|wallet| wallet.disconnect());
    }

    pub fn reader<'a>(&'a self, chain: &'a Chain) -> Reader<'a> {
        let state = self.state();
        let connected = state.account().map(|account| &account.wallet);
        // A paired wallet takes prompts alone.
        let id = connected.or(state.attempts().last().map(|attempt| &attempt.wallet)).filter(|id| *id != PAIRED);
        Reader::new(&self.ports, &self.endpoints, chain, id.and_then(|id| self.keys.wallet(id)))
    }
}

pub(super) enum WalletQuestion {
    Accounts,
    Chain,
    Capabilities(String),
    BatchStatus(String),
}

fn classified(reply: Task<'static, Result<Value, Value>>) -> Prompt {
    Box::pin(async { reply.await.map_err(|error| WalletError::classify(&error)) })
}
