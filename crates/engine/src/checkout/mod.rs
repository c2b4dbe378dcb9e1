//! The running checkout: its state, the loops that keep it true, and what the payer's presses do.

mod allowance;
mod check;
mod connect;
mod elsewhere;
mod gate;
mod journal;
mod moves;
mod pairing;
mod pay;
mod poll;
mod presses;
mod scan;
mod sight;
mod survey;
mod switch;
mod time;
mod token_check;
mod watch;

pub use allowance::Premise;
pub use check::QueueAsked;
pub use gate::{Intent, Permit, Prompt};

use crate::order::Order;
use crate::press::Hook;
use crate::records::{Approval, Attempt, migrate};
use crate::rules::{Act, Rules, State};
use crate::state::{ApiFault, Common, Contest, Draft, Problem, Stamp};
use crate::trail::Trail;
use futures_lite::future;
use paypane_base::abi::calls::Call;
use paypane_base::config::Chain;
use paypane_base::json::Value;
use paypane_base::ports::{Ports, Storage, Task, all, within};
use paypane_evm::chain::rpc::Endpoints;
use std::cell::{Cell, Ref, RefCell, RefMut};
use std::rc::Rc;
use std::task::{Poll, Waker};

/// A few round trips of a slow phone.
const TIME_TO_CATCH_UP: i64 = 2500;

/// A way to pay, as far as it reads and acts. No method has a default, since that would be a rule that nobody chose.
pub trait Way: Rules + Sized + 'static {
    /// The API's route, up to the id.
    const ROUTE: &str;
    /// The field of `GET /v1/config` that names its contract.
    const LISTED_AS: Option<&str>;

    /// Takes in the API's reply, and gives `common` its bill. `None` is a 404.
    fn learn_reply(&mut self, common: &mut Common, reply: Option<&Value>) -> Result<(), ApiFault>;

    /// Takes in its own records: each second, and in the gate.
    fn take_in_records(&mut self, common: &mut Common, storage: &dyn Storage);

    fn sweep(storage: &dyn Storage, now: i64, needs_room: bool);

    /// A lock that the act needs. A payment has the bill's already.
    fn contest(&self, common: &Common, act: &Act<Self::Act>) -> Option<Contest>;

    /// Reads the facts that its `decide` needs for the act, and stamps them with `began`. For a payment this runs
    /// beside the shared readings, and also with no step running while a failed reading is tried again.
    fn read<'a>(checkout: &'a Checkout<Self>, act: &'a Act<Self::Act>, began: Stamp) -> Task<'a, ()>;

    /// Runs once for each press, if its manner has one. The permit is for a signature that lets nobody spend.
    fn prelude<'a>(checkout: &'a Checkout<Self>, order: &'a Order, permit: Permit) -> Task<'a, Result<(), Problem>>;

    /// The call that moves the money.
    fn call(&self, order: &Order, draft: &Draft) -> Call;

    /// Notes on a new record what the way needs to follow it.
    fn prepare_attempt(&self, common: &Common, attempt: &mut Attempt, draft: &Draft);
    fn prepare_approval(&self, common: &Common, approval: &mut Approval);

    /// Where the attempt would show or, with none, anyone's payment of this bill.
    fn trail(&self, common: &Common, chain: &Rc<Chain>, attempt: Option<&Attempt>) -> Option<Rc<dyn Trail>>;

    /// Its own loops, beside the checkout's. They may go on to complete the receipt.
    fn follow(checkout: &Checkout<Self>) -> Task<'_, ()>;

    fn press<'a>(checkout: &'a Checkout<Self>, hook: &'static Hook, value: String) -> Task<'a, ()>;
}

type OnChange<W> = Box<dyn Fn(&State<W>)>;

pub struct Checkout<W> {
    pub ports: Ports,
    state: RefCell<State<W>>,
    on_change: OnChange<W>,
    waiters: RefCell<Vec<Waker>>,
    /// Counts the cues to read everything again now.
    nudges: Cell<u32>,
    stamps: Cell<u32>,
    time: time::ServerTime,
    /// The API is not asked until then, by the device's clock: it has said so.
    api_resting_until: Cell<i64>,
    endpoints: Endpoints,
    keys: gate::Keys,
    /// The wallet that the payer chose, connected or not yet.
    chosen_wallet: RefCell<Option<String>>,
    /// The payer has picked or paid on this page, so an earlier page's payment is not taken up.
    has_chosen: Cell<bool>,
}

impl<W: Way> Checkout<W> {
    pub fn new(ports: Ports, state: State<W>, on_change: OnChange<W>) -> Checkout<W> {
        migrate(&*ports.storage);
        Checkout {
            ports,
            state: RefCell::new(state),
            on_change,
            waiters: RefCell::default(),
            nudges: Cell::default(),
            stamps: Cell::default(),
            time: time::ServerTime::default(),
            api_resting_until: Cell::default(),

            endpoints: Endpoints::default(),
            keys: gate::Keys::default(),
            chosen_wallet: RefCell::default(),
            has_chosen: Cell::default(),
        }
    }

    /// Keeps the state true until the bill is paid and its receipt is whole. Each loop runs whatever the others, or a
    /// payment, are doing.
    pub async fn run(&self) {
        self.read_journal();
        let loops: Vec<Task<()>> = vec![
            Box::pin(self.poll_bill()),
            Box::pin(self.watch_chain()),
            Box::pin(self.survey()),
            Box::pin(self.tick()),
            W::follow(self),
        ];
        let once = async {
            self.until(&|state| state.knows_time).await;
            self.sweep(false);
            let catch_up = async {
                self.ports.clock.sleep(TIME_TO_CATCH_UP).await;
                self.update(|state| state.is_catching_up = false);
            };
            future::zip(catch_up, future::zip(self.resume(), self.offer_starting_again())).await;
            future::pending().await
        };
        future::or(all(loops), once).await;
    }

    pub fn state(&self) -> Ref<'_, State<W>> {
        self.state.borrow()
    }

    /// For changes that are shown together, by the next `update`.
    pub fn state_mut(&self) -> RefMut<'_, State<W>> {
        self.state.borrow_mut()
    }

    /// For a reading that begins now.
    pub fn stamp(&self) -> Stamp {
        self.stamps.update(|count| count + 1);
        Stamp(self.stamps.get())
    }

    /// A hidden tab polls slowly, and at once on its return. Coming back online is a return too.
    pub fn set_hidden(&self, is_hidden: bool) {
        self.update(|state| state.is_hidden = is_hidden);
        if !is_hidden {
            self.nudge();
        }
    }

    /// A pick: it clears what the last press said, and has everything read again.
    pub fn choose(&self, change: impl FnOnce(&mut State<W>)) {
        self.state_mut().cure_by_picking();
        change(&mut self.state_mut());
        self.nudge();
    }

    pub fn update<T>(&self, change: impl FnOnce(&mut State<W>) -> T) -> T {
        let result = change(&mut self.state_mut());
        self.publish();
        result
    }

    fn publish(&self) {
        self.state_mut().now = self.now();
        self.state_mut().derive();
        let state = self.state();
        self.keys.release_spare_locks(&state);
        (self.on_change)(&state);
        self.waiters.take().into_iter().for_each(Waker::wake);
    }

    pub fn nudge(&self) {
        self.nudges.set(self.nudges.get().wrapping_add(1));
        self.publish();
    }

    pub fn nudges(&self) -> u32 {
        self.nudges.get()
    }

    pub fn until<'a>(&'a self, holds: &'a dyn Fn(&State<W>) -> bool) -> Task<'a, ()> {
        Box::pin(future::poll_fn(move |context| {
            if holds(&self.state()) {
                return Poll::Ready(());
            }
            self.waiters.borrow_mut().push(context.waker().clone());
            Poll::Pending
        }))
    }

    /// Sleeps, but not past a nudge after `seen`, nor once the bill is paid.
    pub fn rest(&self, millis: i64, seen: u32) -> Task<'_, ()> {
        Box::pin(async move {
            let is_over = |state: &State<W>| state.is_paid() || self.nudges.get() != seen;
            within(&*self.ports.clock, millis, self.until(&is_over)).await;
        })
    }

    /// Moves the countdown, and hears of other tabs.
    async fn tick(&self) {
        while !self.state().is_paid() {
            self.rest(1000 - self.now().rem_euclid(1000), self.nudges()).await;
            self.read_journal();
            self.look_for_other_tab().await;
        }
    }
}
