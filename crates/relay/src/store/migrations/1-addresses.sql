CREATE TABLE paypane_addresses (
    invoice_id TEXT PRIMARY KEY,
    revision BIGINT NOT NULL,
    record TEXT NOT NULL
);
