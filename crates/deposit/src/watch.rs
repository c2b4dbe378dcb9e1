//! One address of an invoice, and the money that has reached it. A sweep takes nothing back. Only a block that has
//! left the chain does.

use paypane_base::config::Config;
use paypane_base::json::units;
use paypane_base::value::money::{self, Decimal, Units};
use paypane_base::value::{Address, B256};
use paypane_engine::state::{Known, Risk};
use paypane_evm::chain::answer::Head;
use serde::{Deserialize, Serialize};

/// Anyone can send dust. Past this many transfers, the balance serves.
pub(crate) const MAX_SIGHTINGS: usize = 40;
/// One node's word that a block has gone is no verdict.
const MISSES_TO_UNDO: u8 = 2;
/// How far a block's time may be from the server's. Nobody sends money this soon after seeing an address.
const SLACK: i64 = 5000;

/// It describes itself, since the invoice may stop listing the address.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Watch {
    pub network: String,
    pub address: String,
    pub symbol: String,
    /// Absent where no EVM node could show the money.
    pub asset: Option<Asset>,
    pub price: Price,
    /// When this browser learnt of it, or the provider made it. Money that is older may be anyone's.
    pub known_at: i64,
    pub is_shown: bool,
    /// The least that the provider has counted since this browser learnt of it.
    pub counted_before: Decimal,
    /// The chain's head at the first reading.
    pub first_block: Option<u64>,
    /// Its logs have been read this far.
    pub logged_to: Option<u64>,
    /// The last block at which its balance was read.
    pub last_block: u64,
    pub sightings: Vec<Sighting>,
    /// Older money, in spite of which the payer has chosen to pay.
    #[serde(with = "units")]
    pub waived: Units,
    /// The end of its last quote, and of the last one to which the payer has said that they sent nothing.
    pub quoted_until: i64,
    pub disowned_until: i64,

    /// The rest is this page's own.
    #[serde(skip)]
    pub reading: Known<()>,
    /// The most blocks that its node has been seen to take in one query.
    #[serde(skip)]
    pub span: Option<u64>,
    /// The gate has let this page show it.
    #[serde(skip)]
    pub is_permitted: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Asset {
    pub chain_id: u64,
    pub token: Address,
    pub decimals: u8,
    pub holder: Address,
}

/// `amount` of the asset is `worth` this much of the invoice's currency.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Price {
    pub amount: Decimal,
    pub worth: Decimal,
    /// How far from it the provider may count.
    pub drift_bps: u16,
}

/// A transfer's log, or else a balance together with all that had been swept before it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Sighting {
    pub block: u64,
    pub block_hash: B256,
    pub time: i64,
    /// The transaction, and the log's place in the block.
    pub log: Option<(B256, u64)>,
    #[serde(with = "units")]
    pub amount: Units,
    /// A later balance was lower.
    pub was_swept: bool,
    /// Looks in a row that found another hash at its height, and how many looks there have been.
    pub misses: u8,
    pub looks: u32,
}

/// What one reading of the chain showed.
#[derive(Clone, Debug)]
pub(crate) struct Look {
    pub head: Head,
    /// At exactly that block.
    pub balance: Units,
    pub transfers: Vec<Sighting>,
    pub logged_to: Option<u64>,
    /// The chain's blocks at the heights of earlier sightings.
    pub blocks: Vec<Head>,
}

impl Sighting {
    pub(crate) fn stands(&self) -> bool {
        self.misses < MISSES_TO_UNDO
    }

    fn is(&self, other: &Sighting) -> bool {
        (self.block_hash, self.log) == (other.block_hash, other.log)
            && (self.log.is_some() || self.amount == other.amount)
    }
}

impl Watch {
    pub(crate) fn is(&self, other: &Watch) -> bool {
        match (self.asset, other.asset) {
            (Some(own), Some(theirs)) => own == theirs,
            _ => (&self.network, &self.symbol, &self.address) == (&other.network, &other.symbol, &other.address),
        }
    }

    pub(crate) fn is_readable(&self, config: &Config) -> bool {
        self.asset.is_some_and(|asset| config.chains.iter().any(|chain| chain.id == asset.chain_id))
    }

    /// Another page has shown it, and this one has not yet.
    pub(crate) fn is_inherited(&self) -> bool {
        self.is_shown && !self.is_permitted
    }

    pub(crate) fn is_disowned(&self) -> bool {
        self.disowned_until >= self.quoted_until
    }

    /// A later quote for the same address is another risk.
    pub(crate) fn risk_of_replacing(&self) -> Risk {
        Risk::Own(format!("replace {} {}", self.address, self.quoted_until))
    }

    /// All that has arrived.
    pub(crate) fn money(&self) -> Units {
        let logged_since = self.sum(&|it| it.log.is_some() && !self.is_early(it));
        self.sum(&|_| true).max(self.found().saturating_add(logged_since))
    }

    /// What had arrived by the first reading, so that the provider may have counted it before then.
    pub(crate) fn found(&self) -> Units {
        self.sum(&|it| self.is_early(it))
    }

    /// What lay there before the address was known.
    pub(crate) fn old(&self) -> Units {
        self.sum(&|it| self.is_old(it))
    }

    fn is_old(&self, sighting: &Sighting) -> bool {
        self.was_found(sighting) && self.was_unknown_at(sighting.time)
    }

    pub(crate) fn was_unknown_at(&self, time: i64) -> bool {
        time < self.known_at.saturating_add(SLACK)
    }

    /// The first reading may have been a lagging node's.
    fn is_early(&self, sighting: &Sighting) -> bool {
        self.was_found(sighting) || sighting.time < self.known_at.saturating_sub(SLACK)
    }

    fn was_found(&self, sighting: &Sighting) -> bool {
        self.first_block.is_none_or(|first| sighting.block <= first)
    }

    pub(crate) fn transfers(&self) -> impl Iterator<Item = (B256, Units)> {
        self.sightings.iter().filter(|it| it.stands()).filter_map(|it| Some((it.log?.0, it.amount)))
    }

    pub(crate) fn new_transfers(&self) -> impl Iterator<Item = (B256, Units)> {
        self.sightings.iter().filter(|it| it.stands() && !self.is_old(it)).filter_map(|it| Some((it.log?.0, it.amount)))
    }

    /// What no transfer among `listed` accounts for, less the older money that the payer has waived. A newer balance is
    /// left to the sums, since the count was seen to move beside it.
    pub(crate) fn unlisted(&self, listed: &[B256]) -> Units {
        let is_listed = |it: &Sighting| it.log.is_some_and(|(hash, _)| listed.contains(&hash));
        let old = self.old().saturating_sub(self.sum(&|it| self.is_old(it) && is_listed(it)));
        let new = self.sum(&|it| !self.is_old(it) && it.log.is_some() && !is_listed(it));
        new.saturating_add(old.saturating_sub(self.waived))
    }

    /// What has come since the address was known. A transfer tells of it even where a sweep has left the balance as it was.
    pub(crate) fn newer(&self) -> Units {
        let logged = self.new_transfers().fold(0, |sum: Units, (_, amount)| sum.saturating_add(amount));
        self.money().saturating_sub(self.old().max(self.waived)).max(logged)
    }

    /// When money last came, or the address became known.
    pub(crate) fn arrived_at(&self) -> i64 {
        self.sightings.iter().filter(|it| it.stands()).map(|it| it.time).fold(self.known_at, i64::max)
    }

    pub(crate) fn amount(&self, units: Units) -> Decimal {
        Decimal::from_units(units, self.asset.map_or(0, |asset| asset.decimals))
    }

    /// Logs and balances tell of the same money, and either may miss some.
    fn sum(&self, counts: &dyn Fn(&Sighting) -> bool) -> Units {
        let (mut logged, mut held): (Units, Units) = (0, 0);
        for sighting in self.sightings.iter().filter(|it| it.stands() && counts(it)) {
            match sighting.log {
                Some(_) => logged = logged.saturating_add(sighting.amount),
                None => held = held.max(sighting.amount),
            }
        }
        logged.max(held)
    }

    /// In hundred-millionths of the invoice's currency. Money with no price is worth more than any invoice.
    pub(crate) fn worth(&self, units: Units) -> u128 {
        let Price { amount, worth, .. } = self.price;
        let priced = || money::mul_div(units, worth.to_units(8)?, amount.to_units(self.asset?.decimals)?);
        if units == 0 { 0 } else { priced().filter(|worth| *worth > 0).unwrap_or(u128::MAX) }
    }

    pub(crate) fn learn(&mut self, look: Look, now: i64) {
        let Look { head, balance, transfers, logged_to, blocks } = look;
        self.first_block.get_or_insert(head.number);
        self.logged_to = self.logged_to.max(logged_to);
        for known in &mut self.sightings {
            let Some(block) = blocks.iter().find(|block| block.number == known.block) else { continue };
            known.misses = if block.hash == known.block_hash { 0 } else { known.misses.saturating_add(1) };
            known.looks = known.looks.saturating_add(1);
        }
        for transfer in transfers {
            self.note(Sighting { time: transfer.time.min(now), ..transfer });
        }
        if head.number < self.last_block {
            return;
        }
        self.last_block = head.number;
        let swept = |watch: &Watch| watch.sum(&|it| it.was_swept);
        let most = self.sum(&|it| it.log.is_none());
        // While logs show each transfer, a lower balance need not be believed. Without them it is a sweep, which
        // takes everything, so what is there has come since.
        let has_logs = logged_to == Some(head.number) && self.sightings.len() < MAX_SIGHTINGS;
        if !has_logs && swept(self).saturating_add(balance) < most {
            self.sightings.iter_mut().filter(|it| it.log.is_none()).for_each(|it| it.was_swept = true);
        }
        let amount = swept(self).saturating_add(balance);
        // After a reorganisation the balance may be of money that a block in doubt has shown already.
        if amount > most && self.sightings.iter().all(|it| it.misses == 0 || !it.stands()) {
            let time = head.time.min(now);
            self.note(Sighting { block: head.number, block_hash: head.hash, time, amount, ..Sighting::default() });
        }
    }

    fn note(&mut self, sighting: Sighting) {
        let has_room = self.sightings.len() < MAX_SIGHTINGS || sighting.log.is_none();
        match self.sightings.iter_mut().find(|known| known.is(&sighting)) {
            Some(known) => {
                known.was_swept |= sighting.was_swept;
                (known.looks, known.misses) = (known.looks, known.misses).max((sighting.looks, sighting.misses));
            }
            None if has_room => self.sightings.push(sighting),
            None => {}
        }
    }

    /// Takes in another tab's copy, or the invoice's latest word on it.
    pub(crate) fn merge(&mut self, other: &Watch) {
        if other.quoted_until > self.quoted_until {
            (self.quoted_until, self.price) = (other.quoted_until, other.price);
        }
        if other.counted_before.less(self.counted_before) == Some(Decimal::ZERO) {
            self.counted_before = other.counted_before;
        }
        self.asset = self.asset.or(other.asset);
        self.known_at = self.known_at.min(other.known_at);
        self.is_shown |= other.is_shown;
        self.first_block = self.first_block.into_iter().chain(other.first_block).min();
        self.logged_to = self.logged_to.max(other.logged_to);
        self.last_block = self.last_block.max(other.last_block);
        self.waived = self.waived.max(other.waived);
        self.disowned_until = self.disowned_until.max(other.disowned_until);
        other.sightings.iter().for_each(|sighting| self.note(sighting.clone()));
    }
}
