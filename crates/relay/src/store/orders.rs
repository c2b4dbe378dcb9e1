//! Storing an order, and each change to it. A change returns false if another copy got there first.

use super::Store;
use crate::invoice::{Amount, price_in_english};
use crate::orders::{Order, Schedule, Source, State, Trouble};
use crate::time::Time;
use paypane_base::value::money::Decimal;
use sqlx::any::{AnyArguments, AnyRow};
use sqlx::query::Query;
use sqlx::{Any, FromRow, Row, query};

impl Store {
    /// False if its attempt, or its bill's turn, is taken.
    pub(crate) async fn add_order(&self, order: &Order) -> sqlx::Result<bool> {
        let buyer = Some(&order.buyer).filter(|buyer| buyer.is_known());
        let total = price_in_english(order.amount.0, &order.currency);
        let words = [&order.id, &order.description, &total, order.reference.as_deref().unwrap_or_default()].join("\n");
        let insert = query(
            "INSERT INTO paypane_orders (id, provider, attempt, link, turn, description, quantity, amount, currency,
                 reference, words, buyer, buyer_words, state, created_at, visited_at, held_until, check_at, upstream)
             VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13, $14, $15, $15, $16, $17, $18)
             ON CONFLICT DO NOTHING",
        );
        let insert =
            insert.bind(&order.id).bind(&order.source.provider).bind(&order.attempt).bind(&order.link).bind(order.turn);
        let insert = insert.bind(&order.description).bind(i64::from(order.quantity)).bind(order.amount.0.to_string());
        let insert = insert.bind(&order.currency).bind(&order.reference).bind(words.to_lowercase());
        let insert = insert.bind(buyer.and_then(|buyer| serde_json::to_string(buyer).ok()));
        let insert = insert.bind(buyer.map(|buyer| buyer.details().join("\n").to_lowercase()));
        let insert = insert.bind(order.state.name()).bind(order.created_at.0).bind(order.schedule.held_until.0);
        self.change(insert.bind(millis(order.schedule.check_at)).bind(&order.source.upstream)).await
    }

    /// Takes over an order whose invoice nobody is making.
    pub(crate) async fn hold_order(&self, order: &Order, until: Time) -> sqlx::Result<bool> {
        let update =
            query("UPDATE paypane_orders SET held_until = $1 WHERE id = $2 AND state = $3 AND held_until = $4");
        self.change(update.bind(until.0).bind(&order.id).bind(order.state.name()).bind(order.schedule.held_until.0))
            .await
    }

    pub(crate) async fn move_hold(&self, id: &str, until: Time) -> sqlx::Result<bool> {
        self.change(query("UPDATE paypane_orders SET held_until = $1 WHERE id = $2").bind(until.0).bind(id)).await
    }

    /// Stores how far the making of its invoice has come since `from`.
    pub(crate) async fn advance_order(&self, order: &Order, from: State) -> sqlx::Result<bool> {
        let update = query(
            "UPDATE paypane_orders SET state = $1, attempt = $2, invoice_id = $3, session = $4, signature = $5, check_at = $6
             WHERE id = $7 AND state = $8",
        );
        let (session, signature) = order.session.clone().unzip();
        let update =
            update.bind(order.state.name()).bind(&order.attempt).bind(&order.invoice_id).bind(session).bind(signature);
        self.change(update.bind(millis(order.schedule.check_at)).bind(&order.id).bind(from.name())).await
    }

    pub(crate) async fn drop_order(&self, id: &str) -> sqlx::Result<bool> {
        self.change(query("DELETE FROM paypane_orders WHERE id = $1 AND state = 'asked'").bind(id)).await
    }

    /// Stores what a reading of its invoice showed. What is paid stays paid. What the owner closed is reopened only by
    /// payment, or by money that they did not know of.
    pub(crate) async fn note_progress(&self, order: &Order) -> sqlx::Result<bool> {
        let stays_closed = "is_dismissed = 1 AND $1 <> 'paid' AND ($1 <> 'confirming' OR is_closed_funded = 1)";
        let sql = format!(
            "UPDATE paypane_orders SET paid_at = $2, check_at = $3, notify_at = $4, is_closed_unread = 0,
                 state = CASE WHEN {stays_closed} THEN 'closed' ELSE $1 END,
                 is_dismissed = CASE WHEN {stays_closed} THEN 1 ELSE 0 END,
                 trouble = CASE WHEN {stays_closed} THEN NULL ELSE $7 END, is_test = is_test | $8,
                 visited_at = CASE WHEN visited_at > $5 THEN visited_at ELSE $5 END
             WHERE id = $6 AND state <> 'paid'",
        );
        let update = query(&sql);
        let Schedule { check_at, notify_at, visited_at, .. } = order.schedule;
        let update = update.bind(order.state.name()).bind(millis(order.paid_at)).bind(millis(check_at));
        let update = update.bind(millis(notify_at)).bind(visited_at.0).bind(&order.id);
        self.change(update.bind(order.trouble.map(Trouble::name)).bind(i64::from(order.is_test))).await
    }

    /// Makes no change if the order has moved on since it was read, or the owner has closed it over this trouble.
    pub(crate) async fn mark_trouble(&self, order: &Order, trouble: Option<Trouble>) -> sqlx::Result<()> {
        let update = query(
            "UPDATE paypane_orders SET trouble = $1
             WHERE id = $2 AND state = $3 AND (is_dismissed = 0 OR ($1 = 'unreadable' AND is_closed_unread = 0))",
        );
        let update = update.bind(trouble.map(Trouble::name)).bind(&order.id).bind(order.state.name());
        if order.trouble != trouble && self.change(update).await? {
            Trouble::log(trouble, order);
        }
        Ok(())
    }

    /// Marks the unfinished orders whose invoices this relay cannot read, and says how many there are.
    pub(crate) async fn mark_orders_from_elsewhere(&self) -> sqlx::Result<u64> {
        let update = query(
            "UPDATE paypane_orders SET trouble = $1
             WHERE state IN ('open', 'confirming') AND (provider <> $2 OR upstream <> $3)",
        );
        let update = update.bind(Trouble::Elsewhere.name()).bind(&self.source.provider).bind(&self.source.upstream);
        Ok(update.execute(&self.pool).await?.rows_affected())
    }

    /// The owner's word that an order in trouble is dealt with. That trouble then holds no bill.
    pub(crate) async fn dismiss_order(&self, id: &str, shown: &str) -> sqlx::Result<bool> {
        let update = query(
            "UPDATE paypane_orders SET is_dismissed = 1, trouble = NULL,
                 is_closed_unread = CASE WHEN trouble = 'unreadable' THEN 1 ELSE 0 END,
                 is_closed_funded = CASE WHEN state = 'confirming' THEN 1 ELSE is_closed_funded END,
                 state = CASE WHEN state = 'paid' THEN state ELSE 'closed' END
             WHERE id = $1 AND state || '.' || trouble = $2",
        );
        self.change(update.bind(id).bind(shown)).await
    }

    pub(crate) async fn move_check(&self, id: &str, from: Option<Time>, to: Option<Time>) -> sqlx::Result<bool> {
        let update = query("UPDATE paypane_orders SET check_at = $1 WHERE id = $2 AND check_at = $3");
        self.change(update.bind(millis(to)).bind(id).bind(millis(from))).await
    }

    pub(crate) async fn move_notification(
        &self,
        id: &str,
        from: Option<Time>,
        to: Option<Time>,
        tries: u32,
    ) -> sqlx::Result<bool> {
        let update =
            query("UPDATE paypane_orders SET notify_at = $1, notify_tries = $2 WHERE id = $3 AND notify_at = $4");
        self.change(update.bind(millis(to)).bind(i64::from(tries)).bind(id).bind(millis(from))).await
    }

    pub(crate) async fn erase_buyer(&self, id: &str) -> sqlx::Result<bool> {
        self.erase(query("UPDATE paypane_orders SET buyer = NULL, buyer_words = NULL WHERE id = $1").bind(id)).await
    }

    pub(crate) async fn erase_unpaid_buyers(&self, visited_before: Time) -> sqlx::Result<bool> {
        let update = query(
            "UPDATE paypane_orders SET buyer = NULL, buyer_words = NULL
             WHERE buyer IS NOT NULL AND state NOT IN ('paid', 'confirming') AND visited_at < $1",
        );
        self.erase(update.bind(visited_before.0)).await
    }

    async fn erase<'q>(&self, update: Query<'q, Any, AnyArguments<'q>>) -> sqlx::Result<bool> {
        let has_erased = self.change(update).await?;
        // Its log still holds the old pages.
        if has_erased && self.is_sqlite {
            query("PRAGMA wal_checkpoint(TRUNCATE)").execute(&self.pool).await?;
        }
        Ok(has_erased)
    }

    async fn change<'q>(&self, statement: Query<'q, Any, AnyArguments<'q>>) -> sqlx::Result<bool> {
        Ok(statement.execute(&self.pool).await?.rows_affected() > 0)
    }
}

fn millis(time: Option<Time>) -> Option<i64> {
    time.map(|time| time.0)
}

impl FromRow<'_, AnyRow> for Order {
    fn from_row(row: &AnyRow) -> sqlx::Result<Order> {
        let damaged = |column: &str| sqlx::Error::Decode(format!("an order's {column} is damaged").into());
        let (text, optional) =
            (|column| row.try_get::<String, _>(column), |column| row.try_get::<Option<String>, _>(column));
        let time = |column| row.try_get(column).map(Time);
        let optional_time = |column| row.try_get::<Option<i64>, _>(column).map(|time| time.map(Time));
        let count = |column| row.try_get::<i64, _>(column)?.try_into().or(Err(damaged(column)));
        let flag = |column| row.try_get::<i64, _>(column).map(|flag| flag != 0);
        let trouble = optional("trouble")?.map(|name| Trouble::parse(&name).ok_or_else(|| damaged("trouble")));
        let buyer = optional("buyer")?.map(|buyer| serde_json::from_str(&buyer)).transpose();
        Ok(Order {
            id: text("id")?,
            link: text("link")?,
            description: text("description")?,
            quantity: count("quantity")?,
            amount: Amount(Decimal::parse(&text("amount")?).ok_or_else(|| damaged("amount"))?),
            currency: text("currency")?,
            reference: optional("reference")?,
            buyer: buyer.map_err(|_| damaged("buyer"))?.unwrap_or_default(),
            invoice_id: optional("invoice_id")?,
            created_at: time("created_at")?,
            paid_at: optional_time("paid_at")?,
            state: State::parse(&text("state")?).ok_or_else(|| damaged("state"))?,
            source: Source { provider: text("provider")?, upstream: text("upstream")? },
            trouble: trouble.transpose()?,
            is_test: flag("is_test")?,
            is_dismissed: flag("is_dismissed")?,
            is_closed_unread: flag("is_closed_unread")?,
            is_closed_funded: flag("is_closed_funded")?,
            attempt: optional("attempt")?,
            turn: row.try_get("turn")?,
            session: optional("session")?.zip(optional("signature")?),
            schedule: Schedule {
                visited_at: time("visited_at")?,
                held_until: time("held_until")?,
                check_at: optional_time("check_at")?,
                notify_at: optional_time("notify_at")?,
                notify_tries: count("notify_tries")?,
            },
        })
    }
}
