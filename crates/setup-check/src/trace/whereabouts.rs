//! The answer. Money is the invoice's only if something names the invoice, and none is ruled out past a gap.

use super::movement::{Kind, Movement, moment};
use super::sought::Sought;
use crate::finding::Verdict;
use paypane_base::config::is_dollar;
use paypane_base::value::{hex, money::Units};
use paypane_engine::bill::Status;

const NOT_FOUND: &str = "No payment of this invoice was found in the config's tokens on any of its chains, so the money is most likely still with the payer.";
const ASK_FOR_HASH: &str = "Ask the payer for the transaction's hash.";

/// A movement, and what is needed to judge it.
pub(super) struct Case<'a> {
    pub sought: &'a Sought<'a>,
    pub movement: &'a Movement,
    /// What the invoice costs in its token, where that is known. For a token with a market, at today's price.
    pub due: Option<Units>,
    /// The API watches the router that it went through.
    pub is_watched: bool,
}

/// `cases` are in the order of their rank.
pub(super) fn answer(sought: &Sought, cases: &[Case], gaps: &[String]) -> (Verdict, String) {
    let (paid, others): (Vec<_>, Vec<_>) = cases.iter().partition(|case| case.is_payment());
    let status = sought.bill.status;
    let mut sentences = Vec::new();
    if let Some((first, later)) = paid.split_first() {
        sentences.push(first.of_payment());
        sentences.extend(later.iter().map(|case| case.of_further_payment(first)));
        sentences.extend((!gaps.is_empty()).then(|| "Cannot tell whether there is another payment.".into()));
    } else if matches!(status, Status::Paid | Status::Confirming) {
        sentences.push("The API has seen a payment, which was not found on a chain of the config.".into());
    } else if !gaps.is_empty() {
        sentences.push("Cannot tell.".into());
    } else if others.iter().any(|case| case.movement.has_moved_money() || case.movement.kind == Kind::Pending) {
        sentences.push("No payment can be shown to be this invoice's.".into());
    } else {
        sentences.push(NOT_FOUND.into());
    }
    sentences.extend(gaps.iter().cloned());
    sentences.extend(others.iter().map(|case| case.of_other(!paid.is_empty())));
    sentences.extend((cases.is_empty() && sought.given.is_none()).then(|| ASK_FOR_HASH.into()));
    let is_settled = match status {
        Status::Paid => !paid.is_empty() && paid.iter().all(|case| sought.is_counted(case.movement)),
        _ => status == Status::Open && paid.is_empty(),
    };
    let is_clear = is_settled && others.is_empty() && gaps.is_empty();
    (if is_clear { Verdict::Pass } else { Verdict::Warn }, sentences.join(" "))
}

impl Case<'_> {
    /// Other customers' payments are left out, unless the payer points at one.
    pub(super) fn matters(&self) -> bool {
        self.is_named() || self.may_be_payment() || self.is_given()
    }

    /// The lowest comes first.
    pub(super) fn rank(&self) -> impl Ord + use<> {
        (!self.sought.is_counted(self.movement), self.shortfall().is_some(), !self.is_given(), self.movement.time)
    }

    fn is_named(&self) -> bool {
        self.sought.is_named_by(self.movement)
    }

    fn is_given(&self) -> bool {
        self.sought.given == Some(self.movement.hash)
    }

    fn is_to_payee(&self) -> bool {
        self.movement.payee.is_some_and(|payee| self.sought.is_payee(payee))
    }

    fn is_early(&self) -> bool {
        self.sought.since().is_some_and(|since| self.movement.time < since)
    }

    /// Anyone can use an invoice's id with their own address.
    fn is_payment(&self) -> bool {
        self.is_named() && (self.is_to_payee() || self.sought.is_counted(self.movement))
    }

    fn may_be_payment(&self) -> bool {
        let may_have_paid = if self.is_named() {
            self.movement.payee.is_none()
        } else {
            self.movement.kind == Kind::Transfer && self.is_to_payee()
        };
        may_have_paid && !self.is_early()
    }

    /// A price has moved since, so only a tenth less counts as short there.
    fn shortfall(&self) -> Option<Units> {
        let floats = self.movement.known_token().is_some_and(|token| token.floats() && !is_dollar(&token.symbol));
        let (due, amount) = (self.due?, self.movement.amount);
        (amount < due - if floats { due / 10 } else { 0 }).then(|| due - amount)
    }

    fn money(&self) -> String {
        format!("{} on {}", self.movement.shown(self.movement.amount), self.movement.chain.name)
    }

    fn of_payment(&self) -> String {
        let (Case { sought, movement, .. }, money) = (self, self.money());
        let bill = sought.bill;
        let reason = if sought.is_counted(movement) {
            let fee = if movement.kind == Kind::Transfer { "" } else { ", less the fee" };
            let rest = if bill.status == Status::Paid { "" } else { " It does not call the invoice paid." };
            return format!("The payee has the money: {money}{fee}, and the API counts it.{rest}");
        } else if bill.status == Status::Paid && sought.counted.is_empty() {
            return format!("The payee has the money: {money}, and the API calls the invoice paid.");
        } else if bill.status == Status::Paid {
            "it counted another transaction, so this is a second payment".into()
        } else if !sought.is_payable_on(movement.chain.id) && sought.unlisted.is_empty() {
            format!("{} is another chain than the invoice's", movement.chain.name)
        } else if let Some(missing) = self.shortfall() {
            format!("it is {} short", movement.shown(missing))
        } else if self.due.is_none() {
            "its worth is not known".into()
        } else if let Some(expiry) = bill.expires_at.filter(|expiry| movement.time > *expiry) {
            format!("it came late, after the invoice expired at {}", moment(expiry))
        } else if !self.is_watched {
            "it went through a router that the API does not watch".into()
        } else if bill.status.is_closed() {
            "the API closed the invoice without it, though it came in time".into()
        } else {
            return format!(
                "The payee has the money: {money}, in full and in time, which the API has not counted yet."
            );
        };
        format!("The payee got {money} for this invoice, but the API does not count it: {reason}.")
    }

    fn of_further_payment(&self, first: &Case) -> String {
        let (money, hash) = (self.money(), self.movement.hash);
        if self.sought.id.is_none() {
            format!("The API also counts {money}.")
        } else if first.shortfall().is_some() && !self.sought.is_counted(first.movement) {
            format!("A further {money} names this invoice too, in {hash}.")
        } else {
            format!("There is a second payment of this invoice: {money}, in {hash}.")
        }
    }

    fn of_other(&self, is_paid: bool) -> String {
        let (movement, money) = (self.movement, self.money());
        let what = if self.is_given() { "The payer's transaction" } else { "A transaction" };
        let verdict = if let Some(fate) = unmoved(movement) {
            fate.into()
        } else if self.sought.payees.is_empty() {
            format!("sent {money}, and the invoice has no address to compare it with")
        } else if self.is_named() {
            match movement.payee {
                Some(other) => format!(
                    "used this invoice's id, and sent {money} to {}, who is not its payee",
                    hex::checksummed(other)
                ),
                None => format!(
                    "names this invoice and paid {money}, and the chain does not show to whom. The payee's balance would settle it"
                ),
            }
        } else if movement.kind != Kind::Transfer {
            "paid another invoice".into()
        } else if !self.is_to_payee() {
            format!(
                "sent {money} to {}, who is not this invoice's payee",
                hex::checksummed(movement.payee.unwrap_or_default())
            )
        } else if self.is_early() {
            format!("sent {money} before this invoice was made, so it is not its payment")
        } else {
            let role = match self.shortfall() {
                Some(missing) => {
                    format!("is {} short, and may be a part of this invoice's payment", movement.shown(missing))
                }
                None if is_paid => "may be a second payment of this invoice".into(),
                None => "may be this invoice's payment".into(),
            };
            format!(
                "sent {money} to the payee by a plain transfer, which names no invoice. It {role}, or another \
                 customer's. To settle it, have the payer show that {} is theirs, and see that no other order has \
                 claimed it",
                hex::checksummed(movement.payer)
            )
        };
        format!("{what} {verdict}.")
    }
}

/// Continues "the transaction …", for one that moved no money.
pub(super) fn unmoved(movement: &Movement) -> Option<&'static str> {
    Some(match movement.kind {
        Kind::Routed { .. } | Kind::Transfer => return None,
        Kind::Pending => "is not mined yet, and may still pay",
        Kind::Reverted => "failed, and cost only its network fee",
        Kind::Approval => "is an approval, and pays nothing",
        Kind::Nothing => "moved no money that the chain logs",
    })
}
