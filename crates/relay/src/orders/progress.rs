//! How far an order's invoice has come, by the provider's own word.

use crate::budget::Asker;
use crate::call::{self, client_for};
use crate::failure::Failure;
use crate::invoice::{Invoice, Status};
use crate::invoices::Invoices;
use crate::providers::butterpay;
use crate::time::Time;
use reqwest::Client;
use std::net::IpAddr;
use std::sync::Arc;
use std::time::Duration;

/// A transfer that was sent in an invoice's last moment may take this long to be seen.
const LATE_MONEY: Duration = Duration::from_secs(600);

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Progress {
    Payable,
    /// The invoice is open, but the payer needs a new rate.
    RateLapsed,
    /// It cannot be paid, yet it is not sure that nobody has paid it.
    Ending,
    /// It is closed, and no money was seen.
    Ended,
    /// Some or all of the money was seen.
    Funded,
    /// Money was seen, but the invoice has ended without being paid.
    Stranded,
    Paid,
}

#[derive(Clone, Copy)]
pub(crate) struct Reading {
    pub progress: Progress,
    pub is_test: bool,
}

impl Reading {
    pub(crate) fn of_deposit(invoice: &Invoice, now: Time) -> Reading {
        Reading { progress: Progress::of_deposit(invoice, now), is_test: invoice.test }
    }
}

impl Progress {
    fn of_deposit(invoice: &Invoice, now: Time) -> Progress {
        let has_money = !invoice.received.0.is_zero()
            || !invoice.transactions.is_empty()
            || invoice.destinations.iter().any(|destination| !destination.received.0.is_zero());
        let since_expiry = invoice.expires_at.filter(|expiry| *expiry <= now).map(|expiry| now - expiry);
        match (invoice.status, since_expiry) {
            (Status::Paid, _) => Progress::Paid,
            (Status::Confirming, _) => Progress::Funded,
            (Status::Expired | Status::Cancelled, _) if has_money => Progress::Stranded,
            (_, Some(span)) if has_money && span >= LATE_MONEY => Progress::Stranded,
            _ if has_money => Progress::Funded,
            (Status::Draft | Status::Other, _) => Progress::Ending,
            (_, Some(span)) if span < LATE_MONEY => Progress::Ending,
            (Status::Expired | Status::Cancelled, _) | (Status::Pending, Some(_)) => Progress::Ended,
            (Status::Pending, None) if invoice.quote_expires_at.is_some_and(|end| end <= now) => Progress::RateLapsed,
            (Status::Pending, None) => Progress::Payable,
        }
    }
}

pub(crate) enum Reader {
    Public { client: Client, origin: String },
    Keyed(Arc<Invoices>),
}

impl Reader {
    pub(crate) fn public(origin: &str) -> Result<Reader, String> {
        Ok(Reader::Public { client: client_for(origin)?, origin: origin.into() })
    }

    /// Never an old reading in place of one that failed.
    pub(crate) async fn for_visitor(&self, id: &str, visitor: IpAddr) -> Result<Reading, Failure> {
        match self {
            Reader::Keyed(invoices) => invoices.progress_for_visitor(id, visitor).await,
            Reader::Public { .. } => self.in_background(id, Asker::Spare).await,
        }
    }

    pub(crate) async fn in_background(&self, id: &str, asker: Asker) -> Result<Reading, Failure> {
        match self {
            Reader::Keyed(invoices) => invoices.progress_in_background(id, asker).await,
            Reader::Public { client, origin } => {
                let reply = call::send(client.get(format!("{origin}/v1/invoices/{id}"))).await;
                let progress = butterpay::progress(&reply.map_err(|miss| miss.failure)?, id, Time::now())?;
                Ok(Reading { progress, is_test: false })
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::invoice::Amount;
    use paypane_base::value::money::Decimal;

    #[test]
    fn a_deposit_has_ended_only_once_no_money_can_be_on_its_way() {
        let now = Time(10_000_000);
        for (status, minutes_since_expiry, received, expected) in [
            (Status::Pending, -5, Decimal::ZERO, Progress::Payable),
            (Status::Pending, 9, Decimal::ZERO, Progress::Ending),
            (Status::Expired, 9, Decimal::ZERO, Progress::Ending),
            (Status::Other, 60, Decimal::ZERO, Progress::Ending),
            (Status::Pending, 10, Decimal::ZERO, Progress::Ended),
            (Status::Cancelled, -5, Decimal::ZERO, Progress::Ended),
            (Status::Pending, 9, Decimal::ONE, Progress::Funded),
            (Status::Pending, 10, Decimal::ONE, Progress::Stranded),
            (Status::Expired, 60, Decimal::ONE, Progress::Stranded),
            (Status::Paid, 60, Decimal::ONE, Progress::Paid),
        ] {
            let expires_at = Some(Time(now.0 - minutes_since_expiry * 60_000));
            let invoice = Invoice { status, expires_at, received: Amount(received), ..Invoice::default() };
            assert_eq!(Progress::of_deposit(&invoice, now), expected, "{minutes_since_expiry} minutes");
        }
    }
}
