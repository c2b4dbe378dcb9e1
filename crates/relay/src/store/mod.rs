//! What outlives a restart and is shared by all copies: SQLite in a folder, or PostgreSQL. The same SQL runs on both.
//! Each change is one statement that names what it expects to find, so none needs a transaction or a lock.

mod addresses;
mod finding;
mod orders;

pub(crate) use finding::Cursor;

use crate::orders::Source;
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use sqlx::any::AnyPoolOptions;
use sqlx::error::BoxDynError;
use sqlx::migrate::{MigrateError, Migration, MigrationSource, MigrationType, Migrator};
use sqlx::{AnyPool, Executor};
use std::fs::{DirBuilder, OpenOptions};
use std::path::{Path, PathBuf};
use std::pin::Pin;
use std::time::Duration;

/// A released one is never edited: the database keeps each one's checksum.
const MIGRATIONS: &[&str] = &[
    include_str!("migrations/1-addresses.sql"),
    include_str!("migrations/2-orders.sql"),
    include_str!("migrations/3-closing.sql"),
];
const FILE_NAME: &str = "paypane.sqlite";
const LONGEST_WAIT: Duration = Duration::from_secs(10);

pub(crate) enum Location {
    Folder(PathBuf),
    /// Its URL, which may hold a password.
    Postgres(String),
}

#[derive(Clone)]
pub(crate) struct Store {
    pool: AnyPool,
    is_sqlite: bool,
    /// Orders from any other are listed, but their invoices cannot be read.
    pub source: Source,
}

impl Store {
    pub(crate) async fn open(location: &Location, source: Source) -> Result<Store, String> {
        sqlx::any::install_default_drivers();
        let options = AnyPoolOptions::new().acquire_timeout(LONGEST_WAIT);
        let (setting, pool) = match location {
            Location::Postgres(url) => ("PAYPANE_DATABASE_URL", options.max_connections(8).connect(url).await),
            Location::Folder(folder) => ("PAYPANE_DATA", open_sqlite(options, folder).await),
        };
        let pool = pool.map_err(|error| format!("{setting} cannot be opened: {error}"))?;
        match async { Migrator::new(Schema).await?.run(&pool).await }.await {
            Ok(()) => Ok(Store { pool, is_sqlite: location.file().is_some(), source }),
            Err(MigrateError::VersionMissing(version)) => {
                Err(format!("{setting} has version {version} of the schema, from a later relay; use that one"))
            }
            Err(error) => Err(format!("{setting} cannot be set up: {error}")),
        }
    }

    pub(crate) async fn ping(&self) -> sqlx::Result<()> {
        self.pool.execute("SELECT 1").await.map(drop)
    }
}

impl Location {
    pub(crate) fn file(&self) -> Option<PathBuf> {
        if let Location::Folder(folder) = self { Some(folder.join(FILE_NAME)) } else { None }
    }
}

/// SQLite takes one writer at a time, and waiting in the pool is fairer than waiting on its lock.
async fn open_sqlite(options: AnyPoolOptions, folder: &Path) -> sqlx::Result<AnyPool> {
    let file = folder.join(FILE_NAME);
    if !file.exists() {
        create_privately(folder, &file)?;
    }
    let options = options.max_connections(1).after_connect(|connection, _| {
        Box::pin(
            async move { connection.execute("PRAGMA journal_mode = WAL; PRAGMA secure_delete = ON").await.map(drop) },
        )
    });
    options.connect(&format!("sqlite:{}", utf8_percent_encode(&file.to_string_lossy(), NON_ALPHANUMERIC))).await
}

fn create_privately(folder: &Path, file: &Path) -> std::io::Result<()> {
    let (mut folders, mut files) = (DirBuilder::new(), OpenOptions::new());
    #[cfg(unix)]
    {
        use std::os::unix::fs::{DirBuilderExt, OpenOptionsExt};
        folders.mode(0o700);
        files.mode(0o600);
    }
    folders.recursive(true).create(folder)?;
    files.create(true).append(true).open(file).map(drop)
}

#[derive(Debug)]
struct Schema;

impl MigrationSource<'static> for Schema {
    fn resolve(self) -> Pin<Box<dyn Future<Output = Result<Vec<Migration>, BoxDynError>> + Send>> {
        // Git on Windows may add carriage returns, which would change the checksum.
        let migration = |(version, sql): (i64, &&str)| {
            Migration::new(version, "paypane".into(), MigrationType::Simple, sql.replace('\r', "").into(), false)
        };
        Box::pin(std::future::ready(Ok((1..).zip(MIGRATIONS).map(migration).collect())))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::time::Time;

    async fn open(folder: &Path) -> Result<Store, String> {
        let source = Source { provider: "butterpay".into(), upstream: "https://api.example".into() };
        Store::open(&Location::Folder(folder.join("a folder?")), source).await
    }

    #[tokio::test]
    async fn stored_orders_open_and_only_unpaid_buyers_who_stayed_away_are_erased() {
        let folder = tempfile::tempdir().unwrap();
        let store = open(folder.path()).await.unwrap();
        store.pool.execute(include_str!("../../tests/orders-v1.sql")).await.unwrap();
        store.erase_unpaid_buyers(Time(5000)).await.unwrap();
        let orders = store.list_orders("", &Cursor::START, 10).await.unwrap();
        let emails: Vec<_> = orders.iter().map(|order| order.buyer.details()[0]).collect();
        assert_eq!(emails, ["back@shop.example", "", "paid@shop.example"]);
        assert_eq!(
            (orders[2].quantity, orders[2].amount.0.to_string(), orders[2].paid_at),
            (3, "78.3".into(), Some(Time(2000)))
        );
        assert_eq!(store.unpaid_run().await.unwrap(), 2);
        assert_eq!(store.list_orders("", &Cursor::after(&orders[1]), 10).await.unwrap().len(), 1);
    }

    #[tokio::test]
    async fn a_later_relays_schema_is_refused() {
        let folder = tempfile::tempdir().unwrap();
        let store = open(folder.path()).await.unwrap();
        store.pool.execute("UPDATE _sqlx_migrations SET version = 99 WHERE version = 1").await.unwrap();
        assert!(open(folder.path()).await.err().unwrap().contains("version 99 of the schema"));
    }
}
