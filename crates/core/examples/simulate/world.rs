//! One schedule's truth, which the core sees only through its ports.

use crate::api::Api;
use crate::browser::Browser;
use crate::chain::Chain;
use crate::contracts::{self, DEX, FEED, QUOTER, ROUTER, SWAPPED, TOKEN};
use crate::executor::{Executor, WORLD};
use crate::faults::{FAULTS, Fault, PATHS, Path};
use crate::rules::Referee;
use crate::wallet::WalletState;
use paypane_core::config::{Config, ConfigError};
use paypane_core::ports::Task;
use paypane_core::value::hex::NATIVE;
use std::cell::{Cell, RefCell};
use std::ops::Range;
use std::rc::Rc;

/// The Unix time, in milliseconds, at which every schedule begins.
pub const EPOCH: i64 = 1_780_000_000_000;
pub const CHAIN_ID: u64 = 42161;

pub struct World {
    pub executor: Rc<Executor>,
    pub path: Path,
    /// Milliseconds since the start, like every time in the simulation.
    pub expires_at: i64,
    /// No fault begins after this.
    pub calm_at: i64,
    /// Each tab runs for a while before its payment code arrives.
    pub is_linked_late: bool,
    pub offline_until: Cell<i64>,
    pub chain: RefCell<Chain>,
    pub api: RefCell<Api>,
    pub wallet: RefCell<WalletState>,
    pub browser: Browser,
    pub referee: Referee,
    pub struck: RefCell<Vec<bool>>,
    pub is_verbose: bool,
    enabled: Vec<bool>,
    random: RefCell<fastrand::Rng>,
}

impl World {
    pub fn new(seed: u64, is_verbose: bool) -> World {
        let mut random = fastrand::Rng::with_seed(seed);
        // A few faults at a time reach deeper than all at once.
        let density = [4, 10, 20, 40][random.usize(..4)];
        World {
            executor: Rc::default(),
            path: random.choice(PATHS).unwrap_or(Path::Approve),
            expires_at: random.i64(35..130) * 1000,
            calm_at: random.i64(10_000..90_000),
            // Not drawn from `random`, which would turn each kept seed into another schedule.
            is_linked_late: seed % 7 == 3,
            offline_until: Cell::new(0),
            chain: RefCell::default(),
            api: RefCell::default(),
            wallet: RefCell::default(),
            browser: Browser::default(),
            referee: Referee::default(),
            struck: vec![false; FAULTS.len()].into(),
            is_verbose,
            enabled: FAULTS.iter().map(|_| random.u8(..100) < density).collect(),
            random: random.into(),
        }
    }

    /// Decides the faults that hold throughout.
    pub fn set_up(&self) {
        for (fault, _) in FAULTS.iter().take(Fault::Offline as usize) {
            self.strikes(*fault);
        }
        self.chain.borrow_mut().open(contracts::Ledger::new(self));
    }

    pub fn now(&self) -> i64 {
        self.executor.now()
    }

    pub fn between(&self, range: Range<i64>) -> i64 {
        self.random.borrow_mut().i64(range)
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
        let strikes = self.enabled[index] && self.now() < self.calm_at && self.between(0..100) < FAULTS[index].1.into();
        if strikes {
            self.struck.borrow_mut()[index] = true;
            self.log(|| format!("fault: {fault:?}"));
        }
        strikes
    }

    pub fn has(&self, fault: Fault) -> bool {
        self.struck.borrow()[fault as usize]
    }

    pub fn log(&self, line: impl FnOnce() -> String) {
        if self.is_verbose {
            println!("{:>7} {}", self.now(), line());
        }
    }
}

pub fn config(path: Path) -> Result<Config, ConfigError> {
    let pegged = format!(r#""symbol": "USDC", "address": "{TOKEN}", "decimals": 6, "peg": "USD""#);
    let feed = format!(r#""priceFeed": {{"address": "{FEED}", "maxAgeSeconds": 3600}}"#);
    let tokens = match path {
        Path::Permit => format!(r#"{{{pegged}, "permit": {{"name": "USDC", "version": "2"}}}}"#),
        Path::Native => format!(r#"{{"symbol": "ETH", "address": "{NATIVE}", "decimals": 18, {feed}}}"#),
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
            r#""router": {{"address": "{ROUTER}", "expiredError": "expired",
                "pay": "settle(address merchant, address token, uint256 amount, bytes32 invoiceId, uint256 deadline)"}}"#
        ),
        _ => String::new(),
    };
    let text = format!(
        r#"{{"version": 1, "chains": [{{"chainId": {CHAIN_ID}, "key": "arbitrum", "name": "Arbitrum One",
            "rpcUrls": ["https://first.example", "https://second.example"], "tokens": [{tokens}], {extra}}}]}}"#
    );
    Config::parse(text.as_bytes())
}
