//! `paypane:arrival:*`: money that was seen at a deposit's address.

use crate::journal::{Record, Unreadable};
use crate::state::AtAddress;
use crate::value::{hex, json::Json, time::DAY};

const VERSION: u64 = 1;
const KEEP: i64 = 30 * DAY;

impl Record for AtAddress {
    const PREFIX: &str = "paypane:arrival:";

    /// The same in every tab, so that their readings merge.
    fn name(&self) -> String {
        let [token, address] = [self.token, self.address].map(|it| hex::encode(it.as_slice()));
        format!("{}:{token}:{address}:{}", self.chain_id, self.invoice_id)
    }

    fn write(&self) -> String {
        let record = Json::object([
            ("version", VERSION.into()),
            ("invoiceId", self.invoice_id.as_str().into()),
            ("chainId", self.chain_id.into()),
            ("token", self.token.into()),
            ("address", self.address.into()),
            ("network", self.network.as_str().into()),
            ("symbol", self.symbol.as_str().into()),
            ("decimals", u64::from(self.decimals).into()),
            ("whole", hex::quantity(self.whole)),
            ("billed", self.billed.to_string().into()),
            ("driftBps", u64::from(self.drift_bps).into()),
            ("balance", hex::quantity(self.balance)),
            ("block", self.block.into()),
            ("arrived", hex::quantity(self.arrived)),
            ("arrivedAt", self.arrived_at.unsigned_abs().into()),
            ("undone", hex::quantity(self.undone)),
            ("waived", hex::quantity(self.waived)),
        ]);
        record.write()
    }

    fn read(_: &str, stored: &str) -> Result<AtAddress, Unreadable> {
        read(&Unreadable::check(stored, VERSION)?).ok_or(Unreadable::Rubbish)
    }

    fn merge(&mut self, other: &AtAddress) {
        if (other.block, other.arrived) > (self.block, self.arrived) {
            (self.balance, self.block) = (other.balance, other.block);
        }
        if other.arrived > self.arrived {
            (self.arrived, self.arrived_at) = (other.arrived, other.arrived_at);
        }
        self.undone = self.undone.max(other.undone);
        self.waived = self.waived.max(other.waived);
    }

    fn keep_until(&self) -> i64 {
        self.arrived_at + KEEP
    }
}

fn read(json: &Json) -> Option<AtAddress> {
    Some(AtAddress {
        invoice_id: json.get("invoiceId").text()?.into(),
        chain_id: json.get("chainId").uint()?,
        token: json.get("token").address()?,
        address: json.get("address").address()?,
        network: json.get("network").text()?.into(),
        symbol: json.get("symbol").text()?.into(),
        decimals: json.get("decimals").uint()?.try_into().ok()?,
        whole: json.get("whole").quantity()?,
        billed: json.get("billed").decimal()?,
        drift_bps: json.get("driftBps").uint()?.try_into().ok()?,
        balance: json.get("balance").quantity()?,
        block: json.get("block").uint()?,
        arrived: json.get("arrived").quantity()?,
        arrived_at: json.get("arrivedAt").time()?,
        undone: json.get("undone").quantity()?,
        waived: json.get("waived").quantity()?,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    const STORED: &str = include_str!("arrival-v1.json");

    #[test]
    fn version_1_opens_whole() {
        assert_eq!(AtAddress::read("", STORED).unwrap().write(), STORED.trim());
    }

    #[test]
    fn a_tab_that_missed_the_money_learns_of_it_and_keeps_its_later_balance() {
        let saw_it = AtAddress::read("", STORED).unwrap();
        let mut missed_it = AtAddress { balance: 0, block: saw_it.block + 1, arrived: 0, waived: 0, ..saw_it.clone() };
        missed_it.merge(&saw_it);
        assert_eq!((missed_it.balance, missed_it.arrived, missed_it.waived), (0, 100_000_000, 110_000));
    }
}
