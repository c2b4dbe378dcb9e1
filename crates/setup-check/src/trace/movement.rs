//! What one transaction did with money.

use alloy_sol_types::SolCall;
use paypane_base::abi::calls::approveCall;
use paypane_base::config::{Chain, Token};
use paypane_base::value::money::{Decimal, Units};
use paypane_base::value::{Address, B256, hex, time};
use paypane_evm::chain::mined::{Log, Moved, Receipt, Transaction};
use std::rc::Rc;

const MAX_IDS: usize = 16;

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

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Kind {
    /// Where the event cannot be read, each of its words that may be an id is listed.
    Routed {
        router: Address,
        ids: Vec<B256>,
    },
    Transfer,
    Pending,
    Reverted,
    Approval,
    Nothing,
}

impl Movement {
    /// Each payment through one of `routers`, else each plain transfer, else what the transaction did instead.
    pub(super) fn all_in(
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
        let of_router = |log: &Log, ids: Vec<B256>| {
            let event = ids.first().and_then(|id| abi.logged(&log.topics, &log.data, id));
            let (payee, token, amount) = event.map_or((None, None, None), |it| (it.merchant, it.token, it.amount));
            let token = token.or(transfers.first().map(|(token, _)| *token)).unwrap_or(hex::NATIVE);
            let moved = || transfers.iter().filter(|(moved, _)| *moved == token).map(|(_, it)| it);
            let from = moved().next().map(|first| first.from);
            let spent = moved().filter(|it| Some(it.from) == from).map(|it| it.amount).reduce(Units::saturating_add);
            // Where the event leaves the payee out, it is whoever got the most.
            let gainer = moved().filter(|it| it.to != log.address).max_by_key(|it| it.amount).map(|it| it.to);
            Movement {
                kind: Kind::Routed { router: log.address, ids },
                payer: transfers.first().map_or(payer, |(_, first)| first.from),
                payee: payee.or(gainer),
                token,
                amount: amount.or(spent).unwrap_or(sent.value),
                ..plain.clone()
            }
        };
        let logs = || receipt.logs.iter().filter(|log| routers.contains(&log.address));
        let mut routed: Vec<_> =
            logs().filter_map(|log| Some(of_router(log, vec![abi.invoice_in(&log.topics, &log.data)?]))).collect();
        if routed.is_empty() {
            let words = logs().flat_map(|log| log.topics.iter().skip(1).chain(&log.data)).copied();
            let ids = words.filter(|word| Address::from_word(*word).into_word() != *word).take(MAX_IDS).collect();
            routed.extend(logs().next().map(|log| of_router(log, ids)));
        }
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

    pub(super) fn has_moved_money(&self) -> bool {
        matches!(self.kind, Kind::Routed { .. } | Kind::Transfer)
    }

    pub(super) fn known_token(&self) -> Option<&Token> {
        self.chain.tokens.iter().find(|token| token.address == self.token).map(|token| &**token)
    }

    pub(super) fn shown(&self, units: Units) -> String {
        match self.known_token() {
            Some(token) => format!("{} {}", Decimal::from_units(units, token.decimals), token.symbol),
            None if self.token == hex::NATIVE => {
                format!("{} {}", Decimal::from_units(units, 18), self.chain.native_symbol)
            }
            None => format!("{units} units of the token {}", hex::checksummed(self.token)),
        }
    }

    /// Payer, payee, token, amount and time.
    pub(super) fn facts(&self) -> String {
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

pub(crate) fn moment(millis: i64) -> String {
    format!("{} UTC", time::to_iso(millis).get(..19).unwrap_or_default().replace('T', " "))
}
