//! A person with a tab or two, who reads the screen and presses its buttons.

use crate::browser::Page;
use crate::chain::{Fate, time_of};
use crate::faults::{Fault, Path};
use crate::provider::{self, Place};
use crate::rules::TIME_TO_NOTICE;
use crate::sight::Sight;
use crate::tab::{Event, Tab};
use crate::world::{UNLISTED, World};
use crate::{mishaps, others};
use paypane_base::config::Config;
use paypane_base::messages::Messages;
use paypane_engine::screen::Phase;
use paypane_engine::screen::parts::Picker;
use paypane_engine::{press::Press, state::Risk};
use paypane_plan::{RELEASE, RESTORE, SUBSCRIBE_AGAIN, TOP_UP, UNSUBSCRIBE};
use std::cell::{Cell, RefCell};
use std::rc::Rc;

/// The faults that may begin with a press, and with a page load.
const AT_PRESS: [Fault; 4] =
    [Fault::RpcBusyAtPress, Fault::RpcBusyForProofs, Fault::RpcBusyForLogs, Fault::OtherChainBusy];
const AT_LOAD: [Fault; 3] = [Fault::RpcBusyAtLoad, Fault::RpcBusyForLogs, Fault::OtherChainBusy];

pub struct Payer {
    pub world: Rc<World>,
    pub tabs: RefCell<Vec<Tab>>,
    /// The first that the payer was shown.
    pub manage_link: RefCell<Option<String>>,
    /// They, or money of theirs, will be back after the expiry.
    pub is_expected: Cell<bool>,
    config: Rc<Config>,
    messages: Rc<Messages>,
    loads: Cell<usize>,
    /// Every press that any screen has offered, for a payer who sends one that this screen does not.
    known_presses: RefCell<Vec<Press>>,
    /// Where they last sent money by hand, and the transaction's number.
    withdrawal: Cell<Option<(Place, usize)>>,
}

impl Payer {
    pub fn new(world: Rc<World>, config: Rc<Config>, messages: Rc<Messages>) -> Payer {
        let mut wallet = world.wallet.borrow_mut();
        wallet.has_chain = !world.has(Fault::WalletLacksChain);
        wallet.on =
            (wallet.has_chain && !world.has(Fault::WalletOnOtherChain) || world.has(Fault::Paired)).then_some(0);
        drop(wallet);
        Payer {
            world,
            config,
            messages,
            tabs: RefCell::default(),
            manage_link: RefCell::default(),
            is_expected: Cell::new(false),
            loads: Cell::new(0),
            known_presses: RefCell::new(harmful_presses()),
            withdrawal: Cell::new(None),
        }
    }

    /// An impatient payer stops a little after the faults do, so that what follows happens by itself.
    pub async fn live(&self) {
        let world = &self.world;
        self.open_tab(0, None, self.first_url());
        let gives_up_at = if world.is_patient { world.expires_at } else { world.calm_at + world.between(0..30_000) };
        let pays_late = world.path.is_transfer() && !world.is_patient && world.strikes(Fault::DepositAfterExpiry);
        let returns = world.has(Fault::ReturnsAfterExpiry) && !world.is_patient;
        self.is_expected.set(pays_late || returns);
        while world.now() < gives_up_at {
            let is_bored = world.now() > world.calm_at && world.story.is_none();
            world.pause(if is_bored { 1000..9000 } else { 200..3000 }).await;
            if world.now() < world.calm_at {
                mishaps::happen(self);
                others::act(world);
            }
            let tabs = self.tabs.borrow().clone();
            tabs.iter().for_each(|tab| self.attend_to(tab));
        }
        if self.is_expected.get() {
            let closed = returns.then(|| self.close_tab());
            world.pause(world.expires_at - world.now() + 20_000..world.expires_at - world.now() + 90_000).await;
            if pays_late {
                others::deposit(world, [others::PART, others::MORE_THAN_ALL][world.between(0..2) as usize]);
            }
            if let Some(closed) = closed {
                world.tell(|| "[return]".into());
                self.open_tab(closed.page.device, None, &closed.url);
            }
            self.is_expected.set(false);
        }
    }

    pub fn first_url(&self) -> &'static str {
        match self.world.path {
            Path::Session => "https://pay.example/pay/inv_1#session=a&signature=b",
            path if path.is_plan() => "https://pay.example/subscribe/pln_1",
            _ => "https://pay.example/pay/inv_1",
        }
    }

    pub fn close_tab(&self) -> Tab {
        let closed = self.tabs.borrow_mut().remove(0);
        self.world.executor.close(closed.page.id);
        self.world.browser.release_locks(closed.page.id);
        closed
    }

    /// With no `tab`, in a new one.
    pub fn open_tab(&self, device: usize, tab: Option<usize>, url: &str) {
        let (world, id) = (&self.world, self.loads.replace(self.loads.get() + 1));
        let page = Rc::new(Page { world: world.clone(), id, device, tab: tab.unwrap_or(id) });
        world.log(|| format!("tab {id}: opens on device {device}"));
        world.referee.sees_page(world, &page);
        if id > 0 {
            world.outages.may_begin(world, &AT_LOAD);
        }
        let tab = Tab::open(page, url, self.config.clone(), self.messages.clone());
        self.tabs.borrow_mut().push(tab);
    }

    /// The referee sees whatever the payer does.
    pub fn look_at(&self, tab: &Tab) -> Sight {
        let sight = tab.sight();
        self.world.referee.sees_screen(&self.world, tab.page.id, &sight);
        sight
    }

    fn attend_to(&self, tab: &Tab) {
        let (world, sight) = (&self.world, self.look_at(tab));
        let has_no_other_way = world.has(Fault::PrefersUnlistedNetwork) || !sight.offers("token");
        if world.has(Fault::PaysByHand) || sight.network() == Some(UNLISTED) && has_no_other_way {
            self.pay_by_hand(tab, &sight);
        }
        let mut known = self.known_presses.borrow_mut();
        for press in sight.presses().filter(|press| !matches!(press, Press::Page(_) | Press::Disconnect)) {
            if !known.contains(press) {
                known.push(press.clone());
            }
        }
        let stray =
            world.strikes(Fault::PressesAnything).then(|| known[world.between(0..known.len() as i64) as usize].clone());
        let Some(press) = stray.or_else(|| self.choose(&sight)) else { return };
        world.log(|| format!("tab {}: presses {press:?}", tab.page.id));
        world.tell(|| format!("[{}]", press.name()));
        world.referee.sees_press(world, tab.page.id, &press, &sight);
        if ["pay", "pay-anyway", "pay-again", "get-address", "release", "top-up"].contains(&press.name()) {
            world.outages.may_begin(world, &AT_PRESS);
        }
        for _ in 0..1 + u8::from(world.strikes(Fault::DoubleClick)) {
            tab.send(Event::Press(press.clone()));
        }
    }

    /// They trust the screen: an address that still asks for money a while after theirs has landed is paid again.
    fn pay_by_hand(&self, tab: &Tab, sight: &Sight) {
        let world = &self.world;
        let (Some(place), Some(due)) = (sight.place(world), sight.due()) else { return };
        let is_waiting = self.withdrawal.get().is_some_and(|(place, index)| {
            let transaction = &world.chains[place.on].borrow().transactions[index];
            let is_uncounted = provider::uncounted(world).iter().any(|it| it.hash == transaction.hash);
            match transaction.fate {
                Fate::Pending => true,
                Fate::Gone => false,
                Fate::Mined { block, .. } => {
                    world.now() < time_of(block) + TIME_TO_NOTICE
                        || sight.warns()
                        || is_uncounted && place.on == UNLISTED
                }
            }
        });
        if !is_waiting && due > 0 {
            world.tell(|| "[send]".into());
            world.referee.sees_payment_by_hand(world, tab.page.id);
            let delay = world.between(if world.strikes(Fault::SlowMining) { 20_000..200_000 } else { 1000..9000 });
            self.withdrawal.set(Some((place, others::withdraw(world, place, due, delay))));
        }
    }

    fn choose(&self, sight: &Sight) -> Option<Press> {
        let (world, panel) = (&self.world, &sight.0.panel);
        let pick = |picker: Option<&Picker>, fault| {
            let options = &picker.filter(|it| !it.is_locked && world.strikes(fault))?.options;
            Some(options[world.between(0..options.len() as i64) as usize].press.clone())
        };
        let picked =
            pick(panel.networks.as_ref(), Fault::PicksNetwork).or_else(|| pick(sight.tokens(), Fault::PicksToken));
        let picked = picked.or_else(|| match world.path {
            Path::Subscriber => pick(panel.cover.as_ref(), Fault::PicksToken).or_else(|| self.upkeep(sight)),
            Path::Session => self.other_token(sight),
            _ => None,
        });
        if picked.is_some() {
            return picked;
        }
        // A willing payer looks in their wallet, and says so if it shows nothing. That is true of an exchange too.
        let says_none =
            || world.strikes(Fault::PaysAgainAfterWarning) || world.is_patient && world.referee.is_wallet_idle(world);
        let uses_wallet = !world.has(Fault::PaysByHand);
        let is_done = sight.0.phase == Phase::Subscribed
            || sight.0.phase == Phase::Unsubscribed && world.path == Path::Subscriber;
        let wishes: [(&str, &dyn Fn() -> bool); 9] = [
            ("connect", &|| world.path == Path::Subscriber || !is_done && uses_wallet),
            ("no-approval", &says_none),
            ("subscribe-again", &|| !is_done && says_none()),
            ("pay", &|| uses_wallet),
            ("pay-anyway", &|| !sight.offers("check-again") && says_none()),
            ("get-address", &|| true),
            ("check-again", &|| world.now() < world.calm_at),
            ("pay-again", &|| true),
            ("not-sent", &|| sight.earlier_place(world).map_or_else(says_none, |place| self.denies(place))),
        ];
        wishes.into_iter().find_map(|(action, is_wished)| sight.button(action).filter(|_| is_wished()))
    }

    /// Whether they say that they sent nothing to that address.
    fn denies(&self, place: Place) -> bool {
        let has_sent = |(to, index): (Place, usize)| {
            to == place && self.world.chains[to.on].borrow().transactions[index].fate != Fate::Gone
        };
        !self.withdrawal.get().is_some_and(has_sent) || self.world.strikes(Fault::PaysAgainAfterWarning)
    }

    /// What a subscriber feels like doing.
    fn upkeep(&self, sight: &Sight) -> Option<Press> {
        let whims = [
            ("restore", Fault::Restores),
            ("top-up", Fault::TopsUp),
            ("unsubscribe", Fault::Cancels),
            ("release", Fault::Releases),
            ("subscribe-again", Fault::SubscribesAgain),
        ];
        let copied = sight.presses().map(Press::value).find(|value| value.contains("&payer="));
        self.manage_link.replace_with(|first| first.take().or(copied));
        whims.into_iter().find_map(|(action, whim)| sight.button(action).filter(|_| self.world.strikes(whim)))
    }

    /// A payer goes to the token that they hold, though before the faults stop they may try the other.
    fn other_token(&self, sight: &Sight) -> Option<Press> {
        let world = &self.world;
        let list = sight.tokens().filter(|picker| picker.options.len() > 1 && !picker.is_locked);
        let is_on_unlisted = list.map_or(sight.network() == Some(UNLISTED), |list| list.options[1].is_selected);
        let wants_unlisted = world.has(Fault::PrefersUnlistedNetwork);
        let is_wrong = is_on_unlisted != wants_unlisted && (wants_unlisted || world.now() >= world.calm_at);
        match list {
            Some(list) => is_wrong.then(|| list.options[usize::from(wants_unlisted)].press.clone()),
            None => sight.button("token").filter(|_| is_wrong || world.strikes(Fault::PicksNetwork)),
        }
    }
}

/// What could do harm if the page took it when it is not on offer.
fn harmful_presses() -> Vec<Press> {
    let paying = [
        Press::Pay,
        Press::PayAnyway(vec![Risk::NoGas]),
        Press::PayAgain(Vec::new()),
        Press::NotSent,
        Press::NoApproval,
    ];
    let upkeep = [RELEASE, RESTORE, SUBSCRIBE_AGAIN, TOP_UP, UNSUBSCRIBE].map(|hook| Press::Own(hook, String::new()));
    paying.into_iter().chain([0, 1, 9].map(Press::PickNetwork)).chain(upkeep).collect()
}
