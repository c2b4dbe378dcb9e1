//! A chain with a block each second, a mempool, replacements and shallow reorganisations.

use crate::contracts::{Call, Logs, STRANGER};
use crate::faults::Fault;
use crate::ledger::{Ledger, slot};
use crate::world::{EPOCH, World};
use alloy_primitives::{Address, B256};
use std::rc::Rc;

const FIRST_BLOCK: u64 = 50_000;
/// A block is final once it is this old, in milliseconds.
pub const FINALITY: i64 = 2000;

#[derive(Default)]
pub struct Chain {
    on: usize,
    /// The first block of each reorganisation.
    forks: Vec<u64>,
    /// The ledger from each block on.
    history: Vec<(u64, Ledger)>,
    pub transactions: Vec<Transaction>,
}

#[derive(Clone)]
pub struct Transaction {
    pub hash: B256,
    pub payer: Address,
    /// `None` when a bundler sends it for the payer.
    pub nonce: Option<u64>,
    pub calls: Vec<Call>,
    pub fate: Fate,
    pub mine_at: i64,
    /// The paying prompt that it came from.
    pub prompt: Option<usize>,
    /// The wallet gave the page this very hash.
    pub is_told: bool,
}

#[derive(Clone, PartialEq)]
pub enum Fate {
    Pending,
    Gone,
    /// The logs are `None` if it reverted.
    Mined {
        block: u64,
        logs: Option<Logs>,
    },
}

pub fn block_at(time: i64) -> u64 {
    FIRST_BLOCK.saturating_add_signed(time.div_euclid(1000))
}

/// When nodes began to show it.
pub fn time_of(block: u64) -> i64 {
    (block as i64 - FIRST_BLOCK as i64) * 1000
}

/// Unix seconds.
pub fn timestamp(block: u64) -> u64 {
    EPOCH as u64 / 1000 + block - FIRST_BLOCK
}

impl Transaction {
    /// One that no wallet of the payer's has to do with.
    pub fn of_other(payer: Address, call: Call, mine_at: i64) -> Transaction {
        let (hash, calls, fate) = (B256::ZERO, vec![call], Fate::Pending);
        Transaction { hash, payer, nonce: None, calls, fate, mine_at, prompt: None, is_told: false }
    }

    pub fn has_succeeded(&self) -> bool {
        matches!(self.fate, Fate::Mined { logs: Some(_), .. })
    }
}

impl Chain {
    pub fn open(&mut self, on: usize, ledger: Ledger) {
        self.on = on;
        self.history.push((0, ledger));
    }

    /// Puts a transaction that succeeded into a block from before the schedule. They must come in order.
    pub fn add_past(&mut self, block: u64, payer: Address, call: Call) {
        let mut ledger = self.latest().clone();
        let logs = ledger.execute(payer, &call, timestamp(block)).ok().map(|(_, logs)| logs);
        let nonce = ledger.use_nonce(payer);
        self.history.push((block, ledger));
        self.add(Transaction { nonce, fate: Fate::Mined { block, logs }, ..Transaction::of_other(payer, call, 0) });
    }

    /// A reorganisation changes it for every block from its first on. The number can be read back from it.
    pub fn hash_of(&self, block: u64) -> B256 {
        let forks = self.forks.iter().filter(|first| **first <= block).count();
        B256::right_padding_from(&[&block.to_be_bytes()[..], &[0xB1, self.on as u8, forks as u8]].concat())
    }

    /// `None` for a block that is no longer the chain's.
    pub fn block_of(&self, hash: B256) -> Option<u64> {
        Some(u64::from_be_bytes(*hash.first_chunk()?)).filter(|block| self.hash_of(*block) == hash)
    }

    pub fn at(&self, block: u64) -> &Ledger {
        &self.history[self.history.iter().rposition(|(from, _)| *from <= block).unwrap_or(0)].1
    }

    /// With the next block's changes, which no node shows yet.
    pub fn latest(&self) -> &Ledger {
        self.at(u64::MAX)
    }

    /// Old blocks stay as they are. The next one has the change.
    pub fn change(&mut self, now: i64, change: impl FnOnce(&mut Ledger)) {
        let mut ledger = self.latest().clone();
        change(&mut ledger);
        self.history.push((block_at(now) + 1, ledger));
    }

    /// Each ledger that has stood since `time`.
    pub fn since(&self, time: i64) -> impl Iterator<Item = &Ledger> {
        let first = self.history.iter().rposition(|(from, _)| *from <= block_at(time)).unwrap_or(0);
        self.history[first..].iter().map(|(_, ledger)| ledger)
    }

    pub fn next_nonce(&self, payer: Address) -> u64 {
        let pending = self.transactions.iter().filter(|known| known.payer == payer && known.fate == Fate::Pending);
        pending.filter_map(|known| Some(known.nonce? + 1)).fold(self.latest().nonces[slot(payer)], u64::max)
    }

    pub fn add(&mut self, mut transaction: Transaction) -> usize {
        transaction.hash =
            B256::left_padding_from(&(self.transactions.len() + 0xA000 + self.on * 0x1000).to_be_bytes());
        self.transactions.push(transaction);
        self.transactions.len() - 1
    }
}

/// Builds each block a moment before nodes show it.
pub async fn mine(world: Rc<World>) {
    loop {
        world.executor.sleep(1000 - (world.now() + 1) % 1000).await;
        for (on, chain) in world.chains.iter().enumerate() {
            let count = chain.borrow().transactions.len();
            (0..count).for_each(|index| include(&world, on, index));
        }
    }
}

fn include(world: &Rc<World>, on: usize, index: usize) {
    let mut chain = world.chains[on].borrow_mut();
    let (transaction, block) = (&chain.transactions[index], block_at(world.now()) + 1);
    if transaction.fate != Fate::Pending || transaction.mine_at > world.now() {
        return;
    }
    let mut before = chain.latest().clone();
    if let Some(nonce) = transaction.nonce {
        let count = &mut before.nonces[slot(transaction.payer)];
        let is_waiting = |other: &Transaction| {
            other.fate == Fate::Pending && other.payer == transaction.payer && other.nonce == Some(*count)
        };
        if nonce != *count {
            // Its nonce is taken, or lies beyond a gap that nothing will fill.
            if nonce < *count || !chain.transactions.iter().any(is_waiting) {
                chain.transactions[index].fate = Fate::Gone;
            }
            return;
        }
        *count += 1;
    }
    let mut after = before.clone();
    let run = |call: &Call| Some(after.execute(transaction.payer, call, timestamp(block)).ok()?.1);
    let is_ours = crate::contracts::PAYERS.contains(&transaction.payer);
    let logs = transaction.calls.iter().map(run).collect::<Option<Vec<_>>>();
    let logs = logs.filter(|_| !(is_ours && world.strikes(Fault::Reverted)));
    let may_be_undone = is_ours || world.path.is_transfer() && transaction.payer == STRANGER;
    world.log(|| format!("chain: transaction {index} is in block {block}; succeeded: {}", logs.is_some()));
    chain.history.push((block, if logs.is_some() { after } else { before }));
    chain.transactions[index].fate = Fate::Mined { block, logs: logs.map(|logs| logs.into_iter().flatten().collect()) };
    if may_be_undone && world.strikes(Fault::Reorganised) {
        let depth = chain.history.len();
        world.later(300..FINALITY, move |world| {
            let mut chain = world.chains[on].borrow_mut();
            if chain.history.len() == depth {
                chain.history.pop();
                chain.forks.push(block);
                let transaction = &mut chain.transactions[index];
                transaction.fate = if world.between(0..4) == 0 { Fate::Gone } else { Fate::Pending };
                transaction.mine_at = world.now() + world.between(0..12_000);
                world.log(|| format!("chain: transaction {index} is out of its block"));
            }
        });
    }
}
