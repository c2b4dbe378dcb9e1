//! The record of the addresses that a Pepay invoice was given, as JSON.

use super::Store;
use serde::{Serialize, de::DeserializeOwned};

impl Store {
    /// With its revision. A damaged record is an error, never an empty one.
    pub(crate) async fn addresses<T: DeserializeOwned + Default>(&self, invoice_id: &str) -> sqlx::Result<(T, i64)> {
        let query = sqlx::query_as("SELECT record, revision FROM paypane_addresses WHERE invoice_id = $1");
        let row: Option<(String, i64)> = query.bind(invoice_id).fetch_optional(&self.pool).await?;
        let Some((record, revision)) = row else { return Ok((T::default(), 0)) };
        Ok((serde_json::from_str(&record).map_err(|error| sqlx::Error::Decode(error.into()))?, revision))
    }

    /// Returns false, and changes nothing, if someone else has changed it since `revision`.
    pub(crate) async fn replace_addresses(
        &self,
        invoice_id: &str,
        revision: i64,
        record: &impl Serialize,
    ) -> sqlx::Result<bool> {
        let record = serde_json::to_string(record).map_err(|error| sqlx::Error::Encode(error.into()))?;
        let query = sqlx::query(
            "INSERT INTO paypane_addresses (invoice_id, revision, record) VALUES ($1, $2, $3)
             ON CONFLICT (invoice_id) DO UPDATE SET revision = $2, record = $3 WHERE paypane_addresses.revision = $2 - 1",
        );
        Ok(query.bind(invoice_id).bind(revision + 1).bind(record).execute(&self.pool).await?.rows_affected() == 1)
    }
}
