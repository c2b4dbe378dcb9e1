//! What one transaction did with money.

use crate::chain::calls::approveCall;
use crate::chain::mined::{Moved, Receipt, Transaction};
use crate::config::{Chain, Token};
use crate::value::money::{Decimal, Units};
use crate::value::{Address, B256, hex, time};
use alloy_sol_types::SolCall;
use std::rc::Rc;

#[derive(Clone, Debug)]
pub(super) struct Movement {
    pub chain: Rc<Chain>,
    pub hash: B256,
    pub kind: Kind,
    pub payer: Address,
    /// `None` where neither an event nor a transfer names one.
    pub payee: Option<Address>,
    pub token: Address,
    /// Before any fee.
    pub amount: Units,
    /// Unix milliseconds.
    pub time: i64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Kind {
    Routed { router: Address, id: B256 },
    Transfer,
    Pending,
    Reverted,
    Approval,
    Nothing,
}

impl Movement {
    /// Each payment through one of `routers`, else each plain transfer, else what the transaction did instead.
    pub fn all_in(
        chain: &Rc<Chain>,
        routers: &[Address],
        hash: B256,
        sent: &Transaction,
        receipt: Option<&Receipt>,
        time: i64,
    ) -> Vec<Movement> {
        let (payer, chain) = (sent.from.unwrap_or_default(), chain.clone());
        let plain = Movement {
            chain,
            hash,
            kind: Kind::Pending,
            payer,
            payee: sent.to,
            token: hex::NATIVE,
            amount: sent.value,
            time,
        };
        let only = |kind| vec![Movement { kind, ..plain.clone() }];
        let Some(receipt) = receipt else { return only(Kind::Pending) };
        let transfers: Vec<_> =
            receipt.logs.iter().filter_map(|log| Some((log.address, log.transfer_of(log.address)?))).collect();
        let abi = &plain.chain.router_abi;
        let routed = receipt.logs.iter().filter(|log| routers.contains(&log.address)).filter_map(|log| {
            let id = abi.invoice_in(&log.topics, &log.data)?;
            let event = abi.logged(&log.topics, &log.data, &id)?;
            let (first_token, first) = transfers.first().map(|(token, moved)| (*token, moved)).unzip();
            let token = event.token.or(first_token).unwrap_or(hex::NATIVE);
            // Where the event leaves the payee out, it is whoever got the most.
            let gains = transfers.iter().filter(|(moved, it)| *moved == token && it.to != log.address);
            let paid_in = |Moved { from, .. }: &Moved| {
                transfers
                    .iter()
                    .filter(|(_, it)| it.from == *from)
                    .map(|(_, it)| it.amount)
                    .fold(0, Units::saturating_add)
            };
            Some(Movement {
                kind: Kind::Routed { router: log.address, id },
                payer: first.map_or(payer, |first| first.from),
                payee: event.merchant.or(gains.max_by_key(|(_, it)| it.amount).map(|(_, it)| it.to)),
                token,
                amount: event.amount.or(first.map(paid_in)).unwrap_or(sent.value),
                ..plain.clone()
            })
        });
        let routed: Vec<_> = routed.collect();
        let as_movement = |(token, moved): &(Address, Moved)| Movement {
            kind: Kind::Transfer,
            payer: moved.from,
            payee: Some(moved.to),
            token: *token,
            amount: moved.amount,
            ..plain.clone()
        };
        if receipt.has_succeeded == Some(false) {
            only(Kind::Reverted)
        } else if !routed.is_empty() {
            routed
        } else if !transfers.is_empty() {
            transfers.iter().map(as_movement).collect()
        } else if sent.value > 0 {
            only(Kind::Transfer)
        } else if sent.input.as_ref().is_some_and(|input| input.holds(&approveCall::SELECTOR)) {
            only(Kind::Approval)
        } else {
            only(Kind::Nothing)
        }
    }

    pub fn has_moved_money(&self) -> bool {
        matches!(self.kind, Kind::Routed { .. } | Kind::Transfer)
    }

    pub fn known_token(&self) -> Option<&Token> {
        self.chain.tokens.iter().find(|token| token.address == self.token).map(|token| &**token)
    }

    pub fn shown(&self, units: Units) -> String {
        match self.known_token() {
            Some(token) => format!("{} {}", Decimal::from_units(units, token.decimals), token.symbol),
            None if self.token == hex::NATIVE => {
                format!("{} {}", Decimal::from_units(units, 18), self.chain.native_symbol)
            }
            None => format!("{units} units of the token {}", hex::checksummed(self.token)),
        }
    }

    /// Payer, payee, token, amount and time.
    pub fn facts(&self) -> String {
        let (hash, payer) = (hex::encode(self.hash.as_slice()), hex::checksummed(self.payer));
        if !self.has_moved_money() {
            return format!("Transaction {hash}, from {payer}.");
        }
        let payee = self.payee.map_or("a payee that the router's event does not name".into(), hex::checksummed);
        let how = if self.kind == Kind::Transfer { "by a plain transfer" } else { "through the router" };
        format!(
            "{payer} paid {} to {payee} {how}, at {}. Transaction {hash}.",
            self.shown(self.amount),
            moment(self.time)
        )
    }
}

pub(super) fn moment(millis: i64) -> String {
    format!("{} UTC", time::to_iso(millis).get(..19).unwrap_or_default().replace('T', " "))
}
