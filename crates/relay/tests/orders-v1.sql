INSERT INTO paypane_orders (id, provider, upstream, attempt, link, turn, description, quantity, amount, currency, reference, words,
    buyer, buyer_words, state, invoice_id, created_at, visited_at, paid_at, held_until)
VALUES
    ('mug-000000000001', 'butterpay', 'https://api.example', NULL, 'mug', NULL, 'Blue mug', 3, '78.3', 'USD', 'spring', 'blue mug',
     '{"email":"paid@shop.example","name":null,"address":"1 Quay\nPort","note":null}', 'paid@shop.example', 'paid', 'inv_1', 1000, 1000, 2000, 0),
    ('mug-000000000002', 'butterpay', 'https://api.example', NULL, 'mug', NULL, 'Blue mug', 1, '26.1', 'USD', NULL, 'blue mug',
     '{"email":"left@shop.example","name":null,"address":null,"note":null}', 'left@shop.example', 'closed', 'inv_2', 3000, 3000, NULL, 0),
    ('bill-000000000003', 'butterpay', 'https://api.example', NULL, 'bill', 1, 'Class', 1, '42', 'USD', NULL, 'class',
     '{"email":"back@shop.example","name":null,"address":null,"note":null}', 'back@shop.example', 'open', 'inv_3', 4000, 9000, NULL, 0);
