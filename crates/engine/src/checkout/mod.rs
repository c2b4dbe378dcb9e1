//! The running checkout: its state, the loops that keep it true, and the payer's actions.

mod allowance;
mod approve;
mod arrival;
mod check;
mod connect;
mod elsewhere;
mod journal;
mod order;
mod outlay;
mod pairing;
mod pay;
mod poll;
mod prove;
mod scan;
mod session;
mod survey;
mod switch;
mod time;
mod token_check;
mod watch;

use crate::chain::rpc::{Endpoints, Reader};
use crate::config::Chain;
use crate::ports::{Lock, Ports, Task, Wallet, all, within};
use crate::state::{Api, Phase, State};
use crate::wallet::{PAIRED, Provider};
use crate::way::Source;
use std::cell::{Cell, Ref, RefCell, RefMut};
use std::rc::Rc;
use std::task::{Poll, Waker};

pub use crate::action::{Action, Manage};
pub(crate) use allowance::Signer;
pub(crate) use check::require;
pub use journal::RECORD_PREFIX;
pub(crate) use order::{Draft, Order};
use pay::Start;
pub(crate) use pay::TIME_PER_PROMPT;

pub struct Checkout {
    pub(crate) ports: Ports,
    state: RefCell<State>,
    on_change: Box<dyn Fn(&State)>,
    waiters: RefCell<Vec<Waker>>,
    /// Counts the cues to read everything again now.
    nudges: Cell<u32>,
    time: time::ServerTime,
    api: poll::ApiPace,
    endpoints: Endpoints,
    wallets: RefCell<Vec<(String, Rc<dyn Wallet>)>>,
    /// The wallet that the payer chose, connected or not yet.
    chosen_wallet: RefCell<Option<String>>,
    /// Held from the first check until nothing of this tab's is expected to land.
    lock: RefCell<Option<Lock>>,
    /// Held until the running step is over.
    step_lock: RefCell<Option<Lock>>,
    /// The payer has picked or paid on this page, so an earlier page's payment is not taken up.
    has_chosen: Cell<bool>,
}

impl Checkout {
    pub fn new(ports: Ports, state: State, on_change: Box<dyn Fn(&State)>) -> Checkout {
        Checkout {
            ports,
            state: RefCell::new(state),
            on_change,
            waiters: RefCell::default(),
            nudges: Cell::default(),
            time: time::ServerTime::default(),
            api: poll::ApiPace::default(),
            endpoints: Endpoints::default(),
            wallets: RefCell::default(),
            chosen_wallet: RefCell::default(),
            lock: RefCell::default(),
            step_lock: RefCell::default(),
            has_chosen: Cell::default(),
        }
    }

    /// Keeps the state true until the invoice is paid and its receipt is whole. Each loop runs whatever the others, or a payment, are doing.
    pub async fn run(&self) {
        self.read_journal();
        let loops: Vec<Task<()>> = vec![
            Box::pin(self.poll_invoice()),
            Box::pin(self.watch_chain()),
            Box::pin(self.survey()),
            Box::pin(self.survey_for_way()),
            Box::pin(self.prove_ahead()),
            Box::pin(self.tick()),
            self.source().follow(self),
        ];
        let resumed = async {
            self.until(&|state| state.knows_time).await;
            self.sweep(false);
            self.resume().await;
            futures_lite::future::pending().await
        };
        futures_lite::future::or(all(loops), resumed).await;
        self.close_journal();
        self.read_outlay().await;
    }

    pub async fn act(&self, action: Action) {
        let is_idle = self.state().step().is_none();
        self.has_chosen.update(|earlier| earlier || !matches!(action, Action::Connect(_) | Action::CheckAgain));
        match action {
            Action::Connect(wallet) => self.connect(wallet).await,
            Action::Disconnect => self.disconnect(),
            Action::Pay => self.start_payment(Start::Pressed).await,
            Action::PayAnyway if self.state().is_warned_of_arrivals() => self.waive_arrivals(),
            Action::PayAnyway => self.start_payment(Start::Anyway).await,
            Action::PayAgain => self.start_payment(Start::Warned).await,
            Action::ForgetApproval => self.update(|state| state.approval = None),
            _ if !is_idle => {}
            Action::PickNetwork(_) | Action::PickToken(_) if self.state().in_flight().next().is_some() => {}
            Action::PickNetwork(network) => self.choose(|state| state.pick_network(network)),
            Action::PickToken(symbol) => self.update(|state| {
                let token = state.route().and_then(|route| route.tokens.iter().find(|token| token.symbol == symbol));
                state.choice.token = token.map(|token| token.address);
                state.cure_by_picking();
            }),
            Action::PickOffered(index) => self.choose(|state| {
                state.session.picked = Some(index).filter(|_| state.phase() == Phase::Open || state.is_at_warning());
                state.learn_session();
            }),
            Action::GetAddress => self.get_address().await,
            Action::Manage(request) => self.source().manage(self, request).await,
            Action::CheckAgain => self.choose(|_| {}),
            Action::Warn(show) => {
                self.update(|state| {
                    state.is_warned = show && state.may_try_again();
                    state.warned_of_arrivals_at = (show && state.may_waive_arrivals()).then_some(state.now);
                    state.problem = None;
                });
                if self.state().is_warned {
                    self.withdraw_unsent_prompts();
                }
            }
        }
    }

    pub fn state(&self) -> Ref<'_, State> {
        self.state.borrow()
    }

    /// For changes that are shown together, by the next `update`.
    pub(crate) fn state_mut(&self) -> RefMut<'_, State> {
        self.state.borrow_mut()
    }

    /// A hidden tab polls slowly, and at once on its return. Coming back online is a return too.
    pub fn set_hidden(&self, is_hidden: bool) {
        self.update(|state| state.is_hidden = is_hidden);
        if !is_hidden {
            self.nudge();
        }
    }

    fn source(&self) -> &'static dyn Source {
        self.state().source
    }

    fn read_source(&self) -> Task<'_, Api> {
        self.source().read(self)
    }

    fn choose(&self, change: impl FnOnce(&mut State)) {
        self.update(|state| {
            state.cure_by_picking();
            change(state);
        });
        self.nudge();
    }

    pub(crate) fn update<T>(&self, change: impl FnOnce(&mut State) -> T) -> T {
        let result = change(&mut self.state.borrow_mut());
        self.publish();
        result
    }

    fn publish(&self) {
        let source = self.source();
        self.state.borrow_mut().now = self.now();
        source.derive(&mut self.state.borrow_mut());
        let state = self.state();
        if state.step().is_none() {
            self.step_lock.take();
        }
        // Once it has given up waiting, the warned step is any tab's to take, if they can all see the record.
        if state.step().is_none() && state.in_flight().next().is_none()
            || state.may_try_again() && !state.is_storage_short
        {
            self.lock.take();
        }
        (self.on_change)(&state);
        self.waiters.take().into_iter().for_each(Waker::wake);
    }

    pub(crate) fn nudge(&self) {
        self.nudges.set(self.nudges.get().wrapping_add(1));
        self.publish();
    }

    pub(crate) fn until<'a>(&'a self, holds: &'a dyn Fn(&State) -> bool) -> Task<'a, ()> {
        Box::pin(futures_lite::future::poll_fn(move |context| {
            if holds(&self.state()) {
                return Poll::Ready(());
            }
            self.waiters.borrow_mut().push(context.waker().clone());
            Poll::Pending
        }))
    }

    /// Sleeps, but not past a nudge after `seen`, nor once the invoice is paid.
    pub(crate) fn rest(&self, millis: i64, seen: u32) -> Task<'_, ()> {
        Box::pin(async move {
            let is_over = |state: &State| state.is_paid() || self.nudges.get() != seen;
            within(&*self.ports.clock, millis, self.until(&is_over)).await;
        })
    }

    pub(crate) fn nudges(&self) -> u32 {
        self.nudges.get()
    }

    /// The same, from now.
    pub(crate) fn pause(&self, millis: i64) -> Task<'_, ()> {
        self.rest(millis, self.nudges.get())
    }

    /// Moves the countdown, hears of other tabs' attempts, and notes what the provider has counted of them.
    async fn tick(&self) {
        while !self.state().is_paid() {
            self.pause(1000 - self.now().rem_euclid(1000)).await;
            self.read_journal();
            self.look_for_other_tab().await;
            let news = self.state().way().and_then(|way| way.news_of_attempt(&self.state()));
            if let Some(attempt) = news {
                self.record(&attempt);
                self.nudge();
            }
        }
    }

    pub(crate) fn provider(&self, id: &str) -> Option<Provider> {
        let wallet = self.wallets.borrow().iter().find(|(known, _)| known == id)?.1.clone();
        Some(Provider { wallet, clock: self.ports.clock.clone() })
    }

    pub(crate) fn reader<'a>(&'a self, chain: &'a Chain) -> Reader<'a> {
        let state = self.state();
        let connected = state.account.as_ref().map(|account| &account.wallet);
        // A paired wallet takes prompts alone.
        let id = connected.or(state.attempts().last().map(|attempt| &attempt.wallet)).filter(|id| *id != PAIRED);
        let wallet = id.and_then(|id| self.provider(id));
        Reader { ports: &self.ports, endpoints: &self.endpoints, chain, wallet: wallet.map(|provider| provider.wallet) }
    }
}
