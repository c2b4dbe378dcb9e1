//! One schedule's truth, which the core sees only through its ports.

use crate::api::Api;
use crate::browser::Browser;
use crate::chain::Chain;
use crate::contracts::{DEX, FEED, FLOATING, MERCHANTS, QUOTER, ROUTER, SWAPPED, TOKEN};
use crate::executor::{Executor, WORLD};
use crate::faults::{FAULTS, Fault, HOPELESS, PATHS, Path};
use crate::ledger::Ledger;
use crate::node::Outages;
use crate::paired::Relay;
use crate::rules::Referee;
use crate::session::Session;
use crate::story::Story;
use crate::wallet::WalletState;
use paypane_base::config::{Config, ConfigError};
use paypane_base::ports::Task;
use paypane_base::value::hex::NATIVE;
use std::cell::{Cell, RefCell};
use std::ops::Range;
use std::rc::Rc;

/// The Unix time, in milliseconds, at which every schedule begins.
pub const EPOCH: i64 = 1_780_000_000_000;
pub const CHAIN_IDS: [u64; 2] = [42161, 10];
/// The last is a network that no config lists, and no node serves.
pub const CHAIN_KEYS: [&str; 3] = ["arbitrum", "optimism", "solana"];
pub const UNLISTED: usize = 2;
/// When the invoice or the plan was made.
pub const MADE_AT: i64 = -60_000;
/// After the faults stop, enough for a lost call's deadline to pass and for another payment.
const TIME_TO_PAY: i64 = 1_200_000;
/// These can be paid from elsewhere, with no chain to refuse it.
const DRAWN_TWICE: [Path; 3] = [Path::Deposit, Path::Session, Path::Choice];

pub struct World {
    pub executor: Rc<Executor>,
    pub path: Path,
    /// Milliseconds since the start, like every time in the simulation.
    pub expires_at: i64,
    /// No fault begins after this.
    pub calm_at: i64,
    /// The invoice outlasts the faults, and the payer stays until it is paid.
    pub is_patient: bool,
    pub offline_until: Cell<i64>,
    pub chains: [RefCell<Chain>; 3],
    pub outages: Outages,
    pub api: RefCell<Api>,
    pub session: RefCell<Session>,
    pub wallet: RefCell<WalletState>,
    pub browser: Browser,
    pub relay: Relay,
    pub referee: Referee,
    pub struck: RefCell<Vec<bool>>,
    pub is_verbose: bool,
    pub story: Option<Story>,
    enabled: Vec<bool>,
    random: RefCell<fastrand::Rng>,
}

impl World {
    pub fn new(seed: u64, is_verbose: bool) -> World {
        let mut random = fastrand::Rng::with_seed(seed);
        // A few faults at a time reach deeper than all at once.
        let density = [4, 10, 20, 40][random.usize(..4)];
        let path = random.choice([&PATHS[..], &DRAWN_TWICE].concat()).unwrap_or(Path::Approve);
        let is_long = path == Path::Subscriber;
        let (calm_at, is_patient) = (random.i64(10_000..70_000) * if is_long { 2 } else { 1 }, random.bool());
        let mut is_enabled = |(fault, percent): &(Fault, u8)| {
            let density = match () {
                _ if path.favours(*fault) => 50,
                // Each of these ends a schedule before the other faults have had their say.
                _ if HOPELESS.contains(fault) => density / 4,
                _ => density,
            };
            let is_wanted = random.u8(..100) < density || is_long && *fault as usize >= Fault::TopsUp as usize;
            *percent > 0 && is_wanted && path.admits(*fault)
        };
        let enabled: Vec<_> = FAULTS.iter().map(&mut is_enabled).collect();
        let is_patient = is_patient && !HOPELESS.iter().any(|fault| enabled[*fault as usize]);
        World {
            executor: Rc::default(),
            path,
            expires_at: random.i64(35..100) * 1000 + if is_patient { TIME_TO_PAY } else { 0 },
            calm_at,
            is_patient,
            offline_until: Cell::new(0),
            chains: Default::default(),
            outages: Outages::default(),
            api: RefCell::default(),
            session: RefCell::default(),
            wallet: RefCell::default(),
            browser: Browser::default(),
            relay: Relay::default(),
            referee: Referee::default(),
            struck: vec![false; FAULTS.len()].into(),
            is_verbose,
            story: None,
            enabled,
            random: random.into(),
        }
    }

    pub fn of_story(story: Story) -> World {
        let (path, calm_at, is_patient) =
            (story.path, if story.path == Path::Subscriber { 90_000 } else { 30_000 }, story.expires_at.is_none());
        let expires_at = story.expires_at.unwrap_or(TIME_TO_PAY + 1000);
        World { path, expires_at, calm_at, is_patient, story: Some(story), ..World::new(0, false) }
    }

    /// Adds to what a story's payer has seen.
    pub fn tell(&self, word: impl FnOnce() -> String) {
        if let Some(story) = &self.story {
            story.tell(self.now(), word());
        }
    }

    /// Decides the faults that hold throughout.
    pub fn set_up(self: &Rc<Self>) {
        self.referee.is_verbose.set(self.is_verbose);
        for (fault, _) in FAULTS.iter().take(Fault::Offline as usize) {
            self.strikes(*fault);
        }
        for (on, chain) in self.chains.iter().enumerate() {
            chain.borrow_mut().open(on, Ledger::new(self, CHAIN_IDS.get(on).copied().unwrap_or(0)));
        }
        crate::others::write_the_past(self);
        self.later(self.calm_at..self.calm_at + 1, |world| {
            let relent = |chain: &RefCell<Chain>| chain.borrow_mut().change(world.now(), Ledger::relent);
            world.chains.iter().filter(|_| world.is_patient).for_each(relent);
        });
    }

    /// What a router or the manager has paid the merchant on all chains, by the block that nodes showed `age` ago.
    pub fn received(&self, age: i64) -> u128 {
        self.chains.iter().map(|chain| chain.borrow().at(crate::chain::block_at(self.now() - age)).received).sum()
    }

    pub fn now(&self) -> i64 {
        self.executor.now()
    }

    pub fn between(&self, range: Range<i64>) -> i64 {
        if self.story.is_some() { range.start.midpoint(range.end - 1) } else { self.random.borrow_mut().i64(range) }
    }

    pub fn fill_random(&self, bytes: &mut [u8]) {
        self.random.borrow_mut().fill(bytes);
    }

    pub fn pause(&self, range: Range<i64>) -> Task<'static, ()> {
        self.executor.sleep(self.between(range))
    }

    pub fn later(self: &Rc<Self>, range: Range<i64>, event: impl FnOnce(&Rc<World>) + 'static) {
        let (world, pause) = (self.clone(), self.pause(range));
        self.executor.spawn(WORLD, async move {
            pause.await;
            event(&world);
        });
    }

    /// Whether `fault` takes this chance.
    pub fn strikes(&self, fault: Fault) -> bool {
        let index = fault as usize;
        let by_chance =
            || self.now() < self.calm_at && self.enabled[index] && self.between(0..100) < FAULTS[index].1.into();
        let strikes = self.story.as_ref().map_or_else(by_chance, |it| it.strikes(fault));
        if strikes {
            self.struck.borrow_mut()[index] = true;
            self.log(|| format!("fault: {fault:?}"));
        }
        strikes
    }

    pub fn has(&self, fault: Fault) -> bool {
        self.struck.borrow()[fault as usize]
    }

    pub fn has_any(&self, faults: &[Fault]) -> bool {
        faults.iter().any(|fault| self.has(*fault))
    }

    pub fn log(&self, line: impl FnOnce() -> String) {
        if self.is_verbose {
            println!("{:>7} {}", self.now(), line());
        }
    }
}

pub fn config(path: Path) -> Result<Config, ConfigError> {
    let pegged = format!(r#""symbol": "USDC", "address": "{TOKEN}", "decimals": 6, "peg": "USD", "isDollar": true"#);
    let feed = format!(r#""priceFeed": {{"address": "{FEED}", "maxAgeSeconds": 3600}}"#);
    let ether = format!(r#"{{"symbol": "ETH", "address": "{NATIVE}", "decimals": 18, {feed}}}"#);
    let margin = feed.replace('}', r#", "marginBps": 100}"#);
    let floating = format!(r#"{{"symbol": "WBTC", "address": "{FLOATING}", "decimals": 6, {margin}}}"#);
    let tokens = match path {
        Path::Floating => floating,
        Path::Choice => format!("{{{pegged}}}, {ether}, {floating}"),
        Path::Permit => format!(r#"{{{pegged}, "permit": {{"name": "USDC", "version": "2"}}}}"#),
        Path::Native => ether,
        Path::Swap => {
            format!(r#"{{"symbol": "ARB", "address": "{SWAPPED}", "decimals": 6, "swap": true}}, {{{pegged}}}"#)
        }
        _ => format!("{{{pegged}}}"),
    };
    let extra = match path {
        Path::Swap => {
            format!(r#""swap": {{"quoter": "{QUOTER}", "router": "{DEX}", "settleIn": "USDC", "feeTiers": [500]}}"#)
        }
        Path::OtherRouter => format!(
            r#""router": {{"address": "{ROUTER}", "expiredError": "expired", "refusesRepeats": true,
                "pay": "settle(address merchant, address token, uint256 amount, bytes32 invoiceId, uint256 deadline)"}}"#
        ),
        _ => String::new(),
    };
    let chain = |(id, key): (u64, &str)| {
        format!(
            r#"{{"chainId": {id}, "key": "{key}", "name": "{key}", "tokens": [{tokens}],
                "rpcUrls": ["https://first.example/{id}", "https://second.example/{id}"], {extra}}}"#
        )
    };
    let chains: Vec<_> = CHAIN_IDS.into_iter().zip(CHAIN_KEYS).map(chain).collect();
    let merchants = format!(r#"[{{"id": "mer_1", "payees": ["{}", "{}"]}}]"#, MERCHANTS[0], MERCHANTS[1]);
    // A session's addresses are made as they are asked for, so none can be listed.
    let merchants = if path == Path::Session { r#"[{"id": "mer_1"}]"#.into() } else { merchants };
    Config::parse(format!(r#"{{"version": 1, "merchants": {merchants}, "chains": [{}]}}"#, chains.join(",")).as_bytes())
}
