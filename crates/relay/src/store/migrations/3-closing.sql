-- What the owner was shown when closing an order. Closing answers for that, and for nothing that comes later.
ALTER TABLE paypane_orders ADD COLUMN is_closed_unread BIGINT NOT NULL DEFAULT 0;
ALTER TABLE paypane_orders ADD COLUMN is_closed_funded BIGINT NOT NULL DEFAULT 0;
