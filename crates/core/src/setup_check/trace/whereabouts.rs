//! The one sentence on where the money is.

use super::movement::{Kind, Movement, moment};
use crate::config::is_dollar;
use crate::invoice::{Invoice, Status};
use crate::value::money::Units;
use crate::value::{Address, hex};

/// A movement, and what is needed to judge it.
pub(super) struct Case<'a> {
    pub movement: &'a Movement,
    /// What the invoice costs in its token, where that is known. For a token with a market, at today's price.
    pub due: Option<Units>,
    /// The API watches the router that it went through.
    pub is_watched: bool,
    /// The operator named this transaction, so it is not a guess.
    pub was_given: bool,
}

impl Case<'_> {
    /// How likely it is to be what the payer means. The lowest is the likeliest.
    pub fn rank(&self, payees: &[Address]) -> (u8, bool) {
        let is_to_payee = self.movement.payee.is_none_or(|payee| payees.contains(&payee));
        let rank = match self.movement.kind {
            Kind::Routed { .. } if is_to_payee => 0,
            Kind::Transfer if is_to_payee && (self.was_given || self.is_about_due()) => 1,
            _ if self.was_given => 2,
            Kind::Routed { .. } => 3,
            _ => 4,
        };
        (rank, self.is_short())
    }

    fn is_about_due(&self) -> bool {
        self.due.is_some_and(|due| due.abs_diff(self.movement.amount) <= due / 100)
    }

    /// A price has moved since, so only a tenth less counts as short there.
    fn is_short(&self) -> bool {
        let floats = self.movement.known_token().is_some_and(|token| token.floats() && !is_dollar(&token.symbol));
        self.due.is_some_and(|due| self.movement.amount < due - if floats { due / 10 } else { 0 })
    }

    pub fn sentence(&self, invoice: &Invoice, payees: &[Address]) -> String {
        let movement = self.movement;
        let (amount, chain) = (movement.shown(movement.amount), &movement.chain.name);
        if let Some(sentence) = unmoved(movement) {
            return sentence.into();
        }
        if let Some(other) = movement.payee.filter(|payee| !payees.contains(payee)) {
            return format!(
                "{amount} went to {} on {chain}, which is not this invoice's payee.",
                hex::checksummed(other)
            );
        }
        let is_routed = matches!(movement.kind, Kind::Routed { .. });
        let is_late = invoice.expires_at.is_some_and(|expiry| movement.time > expiry);
        let is_counted = invoice
            .transaction
            .as_deref()
            .is_none_or(|counted| counted.eq_ignore_ascii_case(&hex::encode(movement.hash.as_slice())));
        let reason = if invoice.status == Status::Paid && is_counted && (is_routed || invoice.deposit().is_some()) {
            return format!(
                "The payee has the money: {amount} on {chain}{}, and the API counts it.",
                if is_routed { ", less the fee" } else { "" }
            );
        } else if matches!(movement.kind, Kind::Routed { id, .. } if invoice.terms().is_none_or(|terms| terms.on_chain_id != id))
        {
            "it paid another invoice".into()
        } else if !is_routed && invoice.deposit().is_none() && !self.was_given && !self.is_about_due() {
            return format!(
                "No payment of this invoice was found, though a plain transfer of {amount} reached the payee on {chain} since it was made."
            );
        } else if invoice.network_of(movement.chain.id).is_none() {
            format!("{chain} is another chain than the invoice's")
        } else if !is_routed && invoice.deposit().is_none() {
            "it came by a plain transfer, which skips the router".into()
        } else if invoice.status == Status::Paid {
            "it had already counted another payment, so this is a second one".into()
        } else if let Some(due) = self.due.filter(|_| self.is_short()) {
            format!("it is {} short", movement.shown(due - movement.amount))
        } else if movement.known_token().is_none() {
            "that is not one of the config's tokens".into()
        } else if let Some(expiry) = invoice.expires_at.filter(|_| is_late) {
            format!("it came late, after the invoice expired at {}", moment(expiry))
        } else if !self.is_watched {
            "it went through a router that the API does not watch".into()
        } else if invoice.status.is_closed() {
            "the API closed the invoice without it, though it came in time".into()
        } else {
            return format!(
                "The payee has the money: {amount} on {chain}, in full and in time, which the API has not counted yet."
            );
        };
        format!("The payee has the money, {amount} on {chain}, but the API does not count it: {reason}.")
    }
}

/// For a transaction that moved none.
pub(super) fn unmoved(movement: &Movement) -> Option<&'static str> {
    Some(match movement.kind {
        Kind::Routed { .. } | Kind::Transfer => return None,
        Kind::Pending => "The money is still with the payer: the transaction is not mined yet, and may still pay.",
        Kind::Reverted => "The money is still with the payer: the transaction failed, and cost only its network fee.",
        Kind::Approval => "The money is still with the payer: this transaction is an approval, and pays nothing.",
        Kind::Nothing => "This transaction moved no money.",
    })
}
