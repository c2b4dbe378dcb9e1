-- Times are Unix milliseconds.
CREATE TABLE paypane_orders (
    id TEXT PRIMARY KEY,
    provider TEXT NOT NULL,
    upstream TEXT NOT NULL,
    attempt TEXT UNIQUE,
    link TEXT NOT NULL,
    turn BIGINT,
    description TEXT NOT NULL,
    quantity BIGINT NOT NULL,
    amount TEXT NOT NULL,
    currency TEXT NOT NULL,
    reference TEXT,
    words TEXT NOT NULL,
    buyer TEXT,
    buyer_words TEXT,
    state TEXT NOT NULL,
    trouble TEXT,
    is_test BIGINT NOT NULL DEFAULT 0,
    is_dismissed BIGINT NOT NULL DEFAULT 0,
    invoice_id TEXT,
    session TEXT,
    signature TEXT,
    created_at BIGINT NOT NULL,
    visited_at BIGINT NOT NULL,
    paid_at BIGINT,
    held_until BIGINT NOT NULL,
    check_at BIGINT,
    notify_at BIGINT,
    notify_tries BIGINT NOT NULL DEFAULT 0
);

-- This is what gives a bill one invoice, however many copies ask.
CREATE UNIQUE INDEX paypane_orders_turn ON paypane_orders (link, turn) WHERE turn IS NOT NULL;
CREATE INDEX paypane_orders_link ON paypane_orders (link, state, created_at);
CREATE INDEX paypane_orders_state ON paypane_orders (provider, state, created_at);
CREATE INDEX paypane_orders_created ON paypane_orders (created_at, id);
CREATE INDEX paypane_orders_trouble ON paypane_orders (trouble) WHERE trouble IS NOT NULL;
CREATE INDEX paypane_orders_check ON paypane_orders (check_at) WHERE check_at IS NOT NULL;
CREATE INDEX paypane_orders_notify ON paypane_orders (notify_at) WHERE notify_at IS NOT NULL;
