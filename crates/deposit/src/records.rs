//! What a deposit keeps in the journal.

use crate::offer::Quote;
use crate::watch::{Asset, Price, Sighting, Watch};
use paypane_base::json::{self, Value, units};
use paypane_base::ports::Storage;
use paypane_base::value::money::{Decimal, Units};
use paypane_base::value::{Address, hex, time::DAY};
use paypane_engine::journal::{self, Journal, Record};
use serde::{Deserialize, Serialize};

const KEEP_WITH_MONEY: i64 = 30 * DAY;
const KEEP: i64 = 7 * DAY;

/// `paypane:deposit:<invoice>`: every address that this browser knows the invoice to have had.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Ledger {
    #[serde(skip)]
    pub invoice_id: String,
    pub watches: Vec<Watch>,
    /// A copy could not be read, so an address or money may be missing here.
    #[serde(default)]
    pub was_damaged: bool,
    #[serde(default)]
    pub is_damage_waived: bool,
}

/// `paypane:act:address:*`: one call for an address.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Request {
    #[serde(skip)]
    pub name: String,
    pub invoice_id: String,
    /// Server time, and later than that of any call known before it.
    pub asked_at: i64,
    /// What the provider had counted, since a quote is for the rest.
    pub received_before: Decimal,
    /// Null while nobody knows what the provider did.
    #[serde(default, rename = "quote")]
    pub reply: Value,
    /// It was turned away before it could replace anything.
    #[serde(default, rename = "turnedAway")]
    pub was_turned_away: bool,
}

/// `paypane:arrival:*`: an older format, which is read and never written. It summed the rises of a balance.
#[derive(Clone, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Arrival {
    chain_id: u64,
    token: Address,
    address: Address,
    network: String,
    symbol: String,
    decimals: u8,
    #[serde(with = "units")]
    whole: Units,
    billed: Decimal,
    drift_bps: u16,
    #[serde(with = "units")]
    balance: Units,
    block: u64,
    #[serde(with = "units")]
    arrived: Units,
    arrived_at: i64,
    #[serde(with = "units")]
    undone: Units,
    #[serde(with = "units")]
    waived: Units,
}

impl Ledger {
    /// By its key alone, since damage may have left nothing else of it.
    pub(crate) fn take_in(&mut self, storage: &dyn Storage) {
        let key = format!("{}{}", Ledger::PREFIX, self.name());
        for (_, stored) in storage.entries(&key).iter().filter(|(found, _)| *found == key) {
            self.merge(&journal::read("", stored).unwrap_or(Ledger { was_damaged: true, ..Ledger::default() }));
        }
        let ending = format!(":{}", self.name());
        for (_, stored) in
            storage.entries(Arrival::PREFIX).iter().filter(|(key, _)| key.to_ascii_lowercase().ends_with(&ending))
        {
            match journal::read::<Arrival>("", stored) {
                Ok(arrival) => self.add(&arrival.into()),
                Err(_) => self.was_damaged = true,
            }
        }
    }

    /// Watches are only ever added, so each keeps its index.
    pub(crate) fn add(&mut self, watch: &Watch) {
        match self.watches.iter_mut().find(|known| known.is(watch)) {
            Some(known) => known.merge(watch),
            // A damaged record may have said that it was shown.
            None => self.watches.push(Watch { is_shown: watch.is_shown || self.was_damaged, ..watch.clone() }),
        }
    }
}

impl Record for Ledger {
    const PREFIX: &str = "paypane:deposit:";
    const VERSION: u64 = 1;

    fn name(&self) -> String {
        self.invoice_id.to_ascii_lowercase()
    }

    fn named(self, name: &str) -> Ledger {
        Ledger { invoice_id: name.into(), ..self }
    }

    fn merge(&mut self, other: &Ledger) {
        other.watches.iter().for_each(|watch| self.add(watch));
        self.was_damaged |= other.was_damaged;
        self.watches.iter_mut().for_each(|watch| watch.is_shown |= other.was_damaged);
        self.is_damage_waived |= other.is_damage_waived;
    }

    fn keep_until(&self, needs_room: bool) -> i64 {
        let has_money = self.was_damaged || self.watches.iter().any(|watch| watch.money() > 0);
        let latest = self
            .watches
            .iter()
            .flat_map(|watch| watch.sightings.iter().map(|it| it.time).chain([watch.known_at]))
            .max();
        latest.unwrap_or(i64::MAX).saturating_add(if has_money {
            KEEP_WITH_MONEY
        } else if needs_room {
            DAY
        } else {
            KEEP
        })
    }
}

impl Request {
    pub(crate) fn quote(&self) -> Option<Quote> {
        json::read(&self.reply)
    }

    /// One that cannot be read counts as a call that went unanswered.
    pub(crate) fn find(storage: &dyn Storage, invoice_id: &str) -> Vec<Request> {
        let mut found = Journal::<Request>::new(storage).find(invoice_id);
        found.records.retain(|request| request.invoice_id.eq_ignore_ascii_case(invoice_id));
        let unknown =
            |name: String| Request { asked_at: journal::made_at(&name).unwrap_or(0), name, ..Request::default() };
        found.unreadable.into_iter().map(unknown).chain(found.records).collect()
    }
}

impl Record for Request {
    const PREFIX: &str = "paypane:act:address:";
    const VERSION: u64 = 1;

    fn name(&self) -> String {
        self.name.clone()
    }

    fn named(self, name: &str) -> Request {
        Request { name: name.into(), ..self }
    }

    fn merge(&mut self, other: &Request) {
        if self.reply.is_null() {
            self.reply = other.reply.clone();
        }
        self.was_turned_away |= other.was_turned_away;
    }

    fn keep_until(&self, _: bool) -> i64 {
        self.asked_at.saturating_add(KEEP)
    }
}

impl Record for Arrival {
    const PREFIX: &str = "paypane:arrival:";
    const VERSION: u64 = 1;

    fn name(&self) -> String {
        String::new()
    }

    fn named(self, _: &str) -> Arrival {
        self
    }

    fn merge(&mut self, _: &Arrival) {}

    fn keep_until(&self, _: bool) -> i64 {
        self.arrived_at.saturating_add(KEEP_WITH_MONEY)
    }
}

/// It does not say when the address was shown, so its money is taken to have come after that.
impl From<Arrival> for Watch {
    fn from(old: Arrival) -> Watch {
        let Arrival { chain_id, token, decimals, block, drift_bps, .. } = old;
        let amount = old.arrived.saturating_sub(old.undone);
        let all = Sighting { block, time: old.arrived_at, amount, ..Sighting::default() };
        Watch {
            address: hex::checksummed(old.address),
            asset: Some(Asset { chain_id, token, decimals, holder: old.address }),
            price: Price { amount: Decimal::from_units(old.whole, decimals), worth: old.billed, drift_bps },
            known_at: old.arrived_at.saturating_sub(60_000),
            is_shown: true,
            last_block: block,
            sightings: vec![
                Sighting { amount: amount.saturating_sub(old.balance), was_swept: true, ..all.clone() },
                all,
            ],
            waived: old.waived,
            network: old.network,
            symbol: old.symbol,
            ..Watch::default()
        }
    }
}
