//! Answers from memory, so that calls to the provider do not grow with viewers.

use crate::budget::Asker;
use crate::failure::Failure;
use crate::invoice::{Invoice, Status};
use crate::orders::{Progress, Reading};
use crate::tables::Tables;
use crate::time::Time;
use crate::upstream::Upstream;
use crate::wire::Body;
use crate::{client, log, reply};
use axum::Router;
use axum::body::Bytes;
use axum::extract::{Path, State, rejection::PathRejection};
use axum::http::{StatusCode, request::Parts};
use axum::response::Response;
use axum::routing::get;
use moka::future::Cache;
use paypane_base::value::money::Decimal;
use std::net::IpAddr;
use std::sync::Arc;
use std::time::{Duration, Instant};

const FRESH: Duration = Duration::from_millis(2500);
/// A paid invoice changes no more, so it is asked about rarely.
const FRESH_ONCE_PAID: Duration = Duration::from_secs(300);
/// A reply that is only waiting for its turn in the budget counts as stale after this.
const STALE: Duration = Duration::from_secs(60);
/// How often the end of a locked rate is asked for once it is past.
const QUOTE_RETRY: Duration = Duration::from_secs(30);
const REMEMBERED: Duration = Duration::from_secs(3600);
const BYTES_PER_CACHE: u64 = 24 << 20;

pub(crate) type Id = Result<Path<String>, PathRejection>;
pub(crate) type Answer = Result<Bytes, Failure>;

#[derive(Clone)]
struct LastGood {
    body: Bytes,
    read_at: Instant,
    reading: Reading,
    quote: Option<Box<Quote>>,
}

/// What was last learnt of a locked rate's end.
#[derive(Clone)]
struct Quote {
    /// The amount in the asset, which a new rate changes.
    amount: Decimal,
    asked_at: Instant,
    ends_at: Option<Time>,
}

pub(crate) struct Invoices {
    pub upstream: Arc<Upstream>,
    /// What every viewer of an id is told for now, failures included.
    answers: Cache<String, Answer>,
    /// Real invoices alone, so that guesses cannot push them out.
    last_good: Cache<String, LastGood>,
    tables: Tables,
}

pub(crate) fn routes(invoices: Arc<Invoices>) -> Router {
    Router::new().route("/v1/invoices/{id}", get(read_invoice)).with_state(invoices)
}

async fn read_invoice(State(invoices): State<Arc<Invoices>>, id: Id, request: Parts) -> Result<Response, Failure> {
    Ok(reply::written(StatusCode::OK, invoices.answer_request(id, &request).await?))
}

impl Invoices {
    pub(crate) fn new(upstream: Upstream) -> Invoices {
        // The 400 stands for the cache's own bookkeeping.
        let weight = |id: &String, body: usize| (id.len() + body + 400) as u32;
        Invoices {
            upstream: Arc::new(upstream),
            answers: Cache::builder()
                .max_capacity(BYTES_PER_CACHE)
                .weigher(move |id, answer: &Answer| weight(id, answer.as_ref().map_or(0, Bytes::len)))
                .time_to_live(FRESH)
                .build(),
            last_good: Cache::builder()
                .max_capacity(BYTES_PER_CACHE)
                .weigher(move |id, known: &LastGood| weight(id, known.body.len()))
                .time_to_live(REMEMBERED)
                .build(),
            tables: Tables::default(),
        }
    }

    pub(crate) async fn answer_request(self: &Arc<Self>, id: Id, request: &Parts) -> Answer {
        let client = client::address(request, &self.upstream.account.trusted_proxies);
        self.clone().answer(&id.or(Err(Failure::NotFound))?, client).await
    }

    /// Shares the call of the invoice's viewers, but never their fallback.
    pub(crate) async fn progress_for_visitor(self: &Arc<Self>, id: &str, client: IpAddr) -> Result<Reading, Failure> {
        self.clone().answer(id, client).await?;
        // A stale answer hides why the read failed.
        self.progress_in_background(id, Asker::Spare).await
    }

    /// Makes no call while a viewer's are keeping the invoice fresh.
    pub(crate) async fn progress_in_background(&self, id: &str, asker: Asker) -> Result<Reading, Failure> {
        if let Some(reading) = self.recent_progress(id).await {
            return Ok(reading);
        }
        let reply = self.upstream.invoice(id, asker).await?;
        Ok(Reading::of_deposit(&self.convert(id, &reply, &[])?, Time::now()))
    }

    async fn recent_progress(&self, id: &str) -> Option<Reading> {
        let known = self.last_good.get(&(self.upstream.account.provider.unguessable_id)(id)?).await?;
        (known.reading.progress == Progress::Paid || known.read_at.elapsed() < FRESH * 2).then_some(known.reading)
    }

    async fn answer(self: Arc<Self>, id: &str, client: IpAddr) -> Answer {
        let id = (self.upstream.account.provider.unguessable_id)(id).ok_or(Failure::NotFound)?;
        if let Some(answer) = self.answers.get(&id).await {
            return answer;
        }
        // A task of its own, so that a viewer who hangs up does not make the next one call again.
        let shared = tokio::spawn(async move { self.answers.get_with_by_ref(&id, self.refresh(&id, client)).await });
        shared.await.unwrap_or(Err(Failure::Down))
    }

    async fn refresh(&self, id: &str, client: IpAddr) -> Answer {
        let known = self.last_good.get(id).await;
        let age = known.as_ref().map(|known| known.read_at.elapsed());
        if let Some(known) =
            known.as_ref().filter(|known| known.reading.progress == Progress::Paid && age < Some(FRESH_ONCE_PAID))
        {
            return Ok(known.body.clone());
        }
        let failure = match self.read(id, known.as_ref(), client).await {
            Ok(fresh) => {
                self.last_good.insert(id.into(), fresh.clone()).await;
                return Ok(fresh.body);
            }
            Err(failure) => failure,
        };
        log::failure(&failure);
        match known {
            Some(known) if matches!(failure, Failure::Busy(wait) if known.read_at.elapsed() + wait < STALE) => {
                Ok(known.body)
            }
            Some(known) if failure != Failure::NotFound => Ok(crate::invoice::marked_stale(&known.body).into()),
            _ => Err(failure),
        }
    }

    async fn read(&self, id: &str, known: Option<&LastGood>, client: IpAddr) -> Result<LastGood, Failure> {
        let account = &self.upstream.account;
        let asker = known.map_or(Asker::Unknown(client), |known| Asker::Known(known.read_at));
        let (reply, tables) = tokio::join!(self.upstream.invoice(id, asker), self.tables());
        let mut invoice = self.convert(id, &reply?, &tables)?;
        let quote = self.quote(id, &invoice, known.and_then(|known| known.quote.clone())).await;
        invoice.quote_expires_at = quote.as_ref().and_then(|quote| quote.ends_at);
        if account.provider.quote_path.is_some() && invoice.quote_expires_at.is_none() {
            // The rate may have ended, and then the amount is wrong.
            invoice.withhold_addresses();
        }
        let own_page =
            account.provider.page_path.map(|path| account.public_upstream.clone() + &path.replace("{id}", id));
        invoice.payment_url = invoice.payment_url.or(own_page);
        let reading = Reading::of_deposit(&invoice, Time::now());
        let body = invoice.publish(account.merchant_name.as_deref(), Time::now());
        Ok(LastGood { body: Bytes::copy_from_slice(&body), read_at: Instant::now(), reading, quote })
    }

    fn convert(&self, id: &str, reply: &Body, tables: &[Body]) -> Result<Invoice, Failure> {
        let invoice = (self.upstream.account.provider.convert)(reply, tables)?;
        // Otherwise a route that also takes guessable ids has answered by one of those.
        if invoice.id.eq_ignore_ascii_case(id) { Ok(invoice) } else { Err(Failure::NotFound) }
    }

    /// A rate's end does not move, so it is asked for once for each rate.
    async fn quote(&self, id: &str, invoice: &Invoice, known: Option<Box<Quote>>) -> Option<Box<Quote>> {
        self.upstream.account.provider.quote_path?;
        let amount = invoice.destinations.first().filter(|_| invoice.status == Status::Pending)?.amount.0;
        let known = known.filter(|known| known.amount == amount);
        let known_end = known.as_ref().and_then(|known| known.ends_at);
        // While it is unknown the payer has no address, so each read asks.
        let was_just_asked = known.as_ref().is_some_and(|known| known.asked_at.elapsed() < QUOTE_RETRY);
        if known_end.is_some_and(|end| end > Time::now() || was_just_asked) {
            return known;
        }
        let asked_at = Time::now();
        let ends_at = self.upstream.quote_lifetime(id).await.map(|left| asked_at + left);
        Some(Box::new(Quote { amount, asked_at: Instant::now(), ends_at: ends_at.or(known_end) }))
    }

    async fn tables(&self) -> Arc<Vec<Body>> {
        let upstream = self.upstream.clone();
        self.tables.get(async move { upstream.tables().await }).await
    }
}
