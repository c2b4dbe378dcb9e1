//! Finding orders. Each query but the search walks an index, so it costs the same however many orders there are.

use super::Store;
use crate::orders::{Bill, Order, State};
use crate::time::Time;
use sqlx::{query_as, query_scalar};

/// The place in the list of orders after which a page begins.
pub(crate) struct Cursor {
    pub created_at: Time,
    pub id: String,
}

impl Cursor {
    pub(crate) const START: Cursor = Cursor { created_at: Time(i64::MAX), id: String::new() };

    pub(crate) fn after(order: &Order) -> Cursor {
        Cursor { created_at: order.created_at, id: order.id.clone() }
    }
}

impl Store {
    pub(crate) async fn order_of_attempt(&self, attempt: &str) -> sqlx::Result<Option<Order>> {
        query_as("SELECT * FROM paypane_orders WHERE attempt = $1").bind(attempt).fetch_optional(&self.pool).await
    }

    /// Those made as this bill come first, as they were paid. The rest were sold for its total before the link was a bill.
    pub(crate) async fn paid_orders_of(&self, bill: &Bill) -> sqlx::Result<Vec<Order>> {
        let select = query_as(
            "SELECT * FROM paypane_orders WHERE link = $1 AND state = 'paid'
               AND (turn IS NOT NULL OR (amount = $2 AND currency = $3 AND is_dismissed = 0))
             ORDER BY turn IS NULL, paid_at, id LIMIT 100",
        );
        select.bind(&bill.link).bind(bill.amount.0.to_string()).bind(&bill.currency).fetch_all(&self.pool).await
    }

    pub(crate) async fn last_turn_of(&self, link: &str) -> sqlx::Result<Option<Order>> {
        let select =
            query_as("SELECT * FROM paypane_orders WHERE link = $1 AND turn IS NOT NULL ORDER BY turn DESC LIMIT 1");
        select.bind(link).fetch_optional(&self.pool).await
    }

    /// Those whose invoices money could still reach: any that has some, any that is open, and then the newest; and
    /// as many of those that the owner closed. It is one query, since an order can move either way between the two.
    pub(crate) async fn unsettled_orders_of(&self, bill: &Bill, limit: i64) -> sqlx::Result<Vec<Order>> {
        let [followed, dismissed] = [0, 1].map(|flag| {
            format!(
                "SELECT * FROM paypane_orders WHERE link = $1 AND state IN ('open', 'confirming', 'closed')
                   AND is_dismissed = {flag} AND (turn IS NOT NULL OR (amount = $2 AND currency = $3))
                 ORDER BY state = 'confirming' DESC, state = 'open' DESC, created_at DESC LIMIT $4"
            )
        });
        let sql = format!("SELECT * FROM ({followed}) AS followed UNION ALL SELECT * FROM ({dismissed}) AS dismissed");
        let select = query_as(&sql).bind(&bill.link).bind(bill.amount.0.to_string()).bind(&bill.currency);
        select.bind(limit).fetch_all(&self.pool).await
    }

    pub(crate) async fn count_troubled(&self) -> sqlx::Result<i64> {
        query_scalar("SELECT COUNT(*) FROM paypane_orders WHERE trouble IS NOT NULL").fetch_one(&self.pool).await
    }

    /// How many addresses may have been used up since the last one that money reached.
    pub(crate) async fn unpaid_run(&self) -> sqlx::Result<i64> {
        let count = query_scalar(
            "SELECT COUNT(*) FROM paypane_orders WHERE provider = $1 AND (state <> 'failed' OR invoice_id IS NOT NULL)
               AND created_at > COALESCE((SELECT MAX(created_at) FROM paypane_orders WHERE provider = $1 AND state = 'paid'), 0)
               AND created_at > COALESCE((SELECT MAX(created_at) FROM paypane_orders WHERE provider = $1 AND state = 'confirming'), 0)",
        );
        count.bind(&self.source.provider).fetch_one(&self.pool).await
    }

    pub(crate) async fn orders_to_check(&self, now: Time, limit: i64) -> sqlx::Result<Vec<Order>> {
        // The concatenation keeps SQLite on the index of times.
        let select = query_as(
            "SELECT * FROM paypane_orders WHERE check_at <= $1 AND provider || '' = $2 AND upstream = $3
             ORDER BY check_at LIMIT $4",
        );
        let select = select.bind(now.0).bind(&self.source.provider).bind(&self.source.upstream);
        select.bind(limit).fetch_all(&self.pool).await
    }

    pub(crate) async fn orders_to_announce(&self, now: Time, limit: i64) -> sqlx::Result<Vec<Order>> {
        let select = query_as("SELECT * FROM paypane_orders WHERE notify_at <= $1 ORDER BY notify_at LIMIT $2");
        select.bind(now.0).bind(limit).fetch_all(&self.pool).await
    }

    /// Newest first. An order matches if its state, a mark or its amount is `search`, or any of its texts holds that.
    pub(crate) async fn list_orders(&self, search: &str, after: &Cursor, limit: i64) -> sqlx::Result<Vec<Order>> {
        let select = query_as(
            "SELECT * FROM paypane_orders WHERE (created_at, id) < ($1, $2)
               AND (state = $3 OR ($3 = 'attention' AND trouble IS NOT NULL) OR ($3 = 'test' AND is_test = 1) OR amount = $3
                 OR words LIKE $4 ESCAPE '!' OR buyer_words LIKE $4 ESCAPE '!' OR LOWER(invoice_id) LIKE $4 ESCAPE '!')
             ORDER BY created_at DESC, id DESC LIMIT $5",
        );
        let search = search.to_lowercase();
        let pattern = format!("%{}%", search.replace('!', "!!").replace('%', "!%").replace('_', "!_"));
        // A buyer's "prepaid" must not put their order among the paid ones.
        let pattern = (State::parse(&search).is_none() && search != "attention").then_some(pattern);
        select
            .bind(after.created_at.0)
            .bind(&after.id)
            .bind(search)
            .bind(pattern)
            .bind(limit)
            .fetch_all(&self.pool)
            .await
    }
}
