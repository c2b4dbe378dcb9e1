//! An approval that a wallet was asked for and the chain has not shown yet, and its stored form.

use super::attempt::Unreadable;
use crate::value::money::{Decimal, Units};
use crate::value::{Address, B256, json::Json};

const VERSION: u64 = 1;

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Approval {
    pub chain_id: u64,
    pub payer: Address,
    pub token: Address,
    pub spender: Address,
    pub amount: Units,
    pub wallet: String,
    /// What the payer had agreed to pay, so that a reloaded page goes on with that and nothing else.
    pub invoice_id: String,
    pub payee: Address,
    pub due: Decimal,
    /// Server time, in Unix milliseconds: of the prompt, then of the wallet's answer.
    pub since: i64,
    pub hash: Option<B256>,
}

impl Approval {
    /// One allowance has one name, whichever invoice it is for.
    pub fn name(&self) -> String {
        let addresses =
            [self.payer, self.token, self.spender].map(|address| crate::value::hex::encode(address.as_slice()));
        [&self.chain_id.to_string(), ":", &addresses.join(":")].concat()
    }

    /// A wallet may approve more than it was asked to.
    pub fn is_met_by(&self, allowance: Units) -> bool {
        allowance == self.amount || self.amount > 0 && allowance > self.amount
    }

    pub fn write(&self) -> String {
        let record = Json::object([
            ("version", VERSION.into()),
            ("chainId", self.chain_id.into()),
            ("payer", self.payer.into()),
            ("token", self.token.into()),
            ("spender", self.spender.into()),
            ("amount", self.amount.to_string().into()),
            ("wallet", self.wallet.as_str().into()),
            ("invoiceId", self.invoice_id.as_str().into()),
            ("payee", self.payee.into()),
            ("due", self.due.to_string().into()),
            ("since", self.since.unsigned_abs().into()),
            ("hash", self.hash.into()),
        ]);
        record.write()
    }

    pub fn read(stored: &str) -> Result<Approval, Unreadable> {
        let json = Unreadable::check(stored, VERSION)?;
        let read = || {
            Some(Approval {
                chain_id: json.get("chainId").uint()?,
                payer: json.get("payer").address()?,
                token: json.get("token").address()?,
                spender: json.get("spender").address()?,
                amount: json.get("amount").quantity()?,
                wallet: json.get("wallet").text()?.into(),
                invoice_id: json.get("invoiceId").text()?.into(),
                payee: json.get("payee").address()?,
                due: json.get("due").decimal()?,
                since: json.get("since").time()?,
                hash: json.get("hash").hash(),
            })
        };
        read().ok_or(Unreadable::Rubbish)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn version_1_opens_whole() {
        let stored = include_str!("approval-v1.json").trim();
        let approval = Approval::read(stored).unwrap();
        assert_eq!((approval.amount, approval.since), (49_990_000, 1_777_961_500_000));
        assert_eq!(approval.write(), stored);
        assert_eq!(Approval::read(r#"{"version": 2}"#), Err(Unreadable::Newer));
    }

    #[test]
    fn more_than_was_asked_for_meets_an_approval_but_not_a_reset() {
        let is_met = |amount, allowance| Approval { amount, ..Approval::default() }.is_met_by(allowance);
        assert_eq!([4, 5, 6].map(|allowance| is_met(5, allowance)), [false, true, true]);
        assert_eq!([0, 1].map(|allowance| is_met(0, allowance)), [true, false]);
    }
}
