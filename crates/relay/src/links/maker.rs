//! The calls that make an order's invoice. What each has done is stored before the next, and before the payer hears it.

use super::file::{LONGEST_DESCRIPTION, Product};
use crate::failure::{Failure, Miss};
use crate::key::Key;
use crate::orders::{Follower, Order, State};
use crate::providers::{Created, Pricing, Sale, btpay};
use crate::store::Store;
use moka::future::Cache;
use paypane_base::value::text;
use serde_json::json;
use std::sync::Arc;
use std::time::Duration;

const RATES_KEPT: Duration = Duration::from_secs(600);

pub(crate) struct Maker {
    pub key: Arc<Key>,
    store: Store,
    /// The currencies that BTPay has a rate for.
    rated: Cache<(), Vec<String>>,
}

impl Maker {
    pub(crate) fn new(key: Arc<Key>, store: Store) -> Maker {
        Maker { key, store, rated: Cache::builder().time_to_live(RATES_KEPT).build() }
    }

    /// BTPay uses up an address before it fails on a currency that it has no rate for.
    pub(crate) async fn check_currency(&self, currency: &str) -> Result<(), Miss> {
        if self.key.api.pricing != Pricing::AnyCurrency {
            return Ok(());
        }
        let read =
            async { btpay::rated_currencies(&self.key.get(btpay::RATES_PATH).await.map_err(|miss| miss.failure)?) };
        let rated = self.rated.try_get_with((), read).await.map_err(|failure| Miss::before_acting(*failure))?;
        if rated.iter().any(|it| it.eq_ignore_ascii_case(currency)) {
            return Ok(());
        }
        let reason = format!("it has no rate for {currency}, only for {}", rated.join(", "));
        Err(Miss { reason: Some(reason), ..Miss::before_acting(Failure::NoQuote) })
    }

    /// Makes the calls that are left. `order` always says what the store does.
    pub(crate) async fn advance(&self, order: &mut Order, product: &Product) -> Result<(), Miss> {
        if order.state == State::Asked {
            self.check_currency(&order.currency).await?;
            let made = self.create(order, product).await?;
            self.save(order, made).await?;
        }
        if order.state == State::Draft {
            self.finalize(order.invoice_id.as_deref().unwrap_or_default()).await?;
            self.save(order, Order { state: State::Open, ..order.clone() }).await?;
        }
        Ok(())
    }

    /// If another copy has given the order up meanwhile, its invoice must reach no payer.
    async fn save(&self, order: &mut Order, mut next: Order) -> Result<(), Miss> {
        if next.state == State::Open {
            next.schedule.check_at = Follower::first_check();
        }
        match self.store.advance_order(&next, order.state).await {
            Ok(true) => *order = next,
            Ok(false) => return Err(Miss::in_doubt(Failure::TimedOut)),
            Err(error) => return Err(Miss::in_doubt(error.into())),
        }
        Ok(())
    }

    async fn create(&self, order: &Order, product: &Product) -> Result<Order, Miss> {
        let description = match order.quantity {
            1 => order.description.clone(),
            count => format!("{} × {count}", text::clean(&order.description, LONGEST_DESCRIPTION - 10)),
        };
        let sale = Sale {
            order_id: &order.id,
            description: &description,
            amount: order.amount.0,
            currency: &order.currency,
            network: product.network.as_deref(),
            recipient: product.recipient.as_deref(),
        };
        let api = self.key.api;
        let mut request = self.key.post(api.creation_path, &(api.body)(&sale));
        if let Some((name, attempt)) = api.attempt_header.zip(order.attempt.as_ref()) {
            request = request.header(name, attempt);
        }
        let reply: Created = self.key.send(request).await?.read().map_err(Miss::in_doubt)?;
        let id = (api.id_in)(&reply).plain().ok_or(Miss::in_doubt(Failure::Malformed("id")))?;
        tracing::info!("the order {} made the invoice {id}, for {} {}", order.id, order.amount.0, order.currency);
        Ok(Order {
            state: if api.is_draft { State::Draft } else { State::Open },
            invoice_id: Some(id),
            session: reply.session_token.text().map(Into::into).zip(reply.signature.text().map(Into::into)),
            ..order.clone()
        })
    }

    /// A second finalize is rejected, so a rejection is checked against the invoice.
    async fn finalize(&self, id: &str) -> Result<(), Miss> {
        let path = format!("{}/{id}", self.key.api.creation_path);
        match self.key.send(self.key.post(&format!("{path}/finalize"), &json!({}))).await {
            Err(miss) if miss.failure == Failure::Rejected => {
                let invoice: Created = self.key.get(&path).await?.read().map_err(Miss::in_doubt)?;
                if invoice.status.text().is_some_and(|status| status != "draft") { Ok(()) } else { Err(miss) }
            }
            result => result.map(drop),
        }
    }
}
