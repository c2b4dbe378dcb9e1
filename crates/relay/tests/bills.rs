//! The real binary, restarted on one data folder: what settles a bill, what holds it, and what the owner is shown.

#![cfg(test)]

use axum::extract::Request;
use axum::http::{Method, StatusCode};
use axum::response::IntoResponse;
use serde_json::{Value, json};
use std::process::Stdio;
use std::sync::{Arc, Mutex};
use std::time::Duration;
use tempfile::TempDir;
use tokio::io::{AsyncBufReadExt, BufReader};
use tokio::process::{Child, Command};
use uuid::Uuid;

/// It speaks enough of both ButterPay and Pepay, and also takes notifications.
#[derive(Clone)]
struct Provider {
    url: String,
    invoices: Arc<Mutex<Value>>,
    notifications: Arc<Mutex<Vec<Value>>>,
}

impl Provider {
    async fn start() -> Provider {
        let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
        let url = format!("http://{}", listener.local_addr().unwrap());
        let provider = Provider { url, invoices: Arc::default(), notifications: Arc::default() };
        let served = provider.clone();
        let handler = async move |request: Request| {
            let (head, body) = request.into_parts();
            let body = axum::body::to_bytes(body, usize::MAX).await.unwrap();
            let mut id = head.uri.path().rsplit('/').next().unwrap().to_owned();
            if id == "paid" {
                served.notifications.lock().unwrap().push(serde_json::from_slice(&body).unwrap());
                return StatusCode::OK.into_response();
            }
            if head.method == Method::POST {
                id = Uuid::new_v4().to_string();
                served.set(&id, json!({ "status": "pending" }));
            }
            match served.invoices.lock().unwrap()[&id].clone() {
                Value::Null => StatusCode::NOT_FOUND.into_response(),
                Value::Number(code) => StatusCode::from_u16(code.as_u64().unwrap() as u16).unwrap().into_response(),
                invoice => axum::Json(invoice).into_response(),
            }
        };
        tokio::spawn(axum::serve(listener, axum::Router::new().fallback(handler)).into_future());
        provider
    }

    /// With null, it forgets the invoice. With a number, it answers with that HTTP status.
    fn set(&self, id: &str, mut invoice: Value) {
        if let Some(fields) = invoice.as_object_mut() {
            fields.extend([
                ("id".into(), json!(id)),
                ("invoice_id".into(), json!(id)),
                ("amount".into(), json!(420_000)),
            ]);
        }
        self.invoices.lock().unwrap()[id] = invoice;
    }
}

struct Shop {
    url: String,
    client: reqwest::Client,
    process: Child,
}

const BILL: &str = r#""amount": "420", "once": true"#;

impl Shop {
    async fn open(data: &TempDir, name: &str, provider: &Provider, link: &str) -> Shop {
        let links = data.path().join("links.json");
        std::fs::write(&links, format!(r#"{{"version": 1, "links": {{"a": {{"description": "A", {link}}}}}}}"#))
            .unwrap();
        let mut command = Command::new(env!("CARGO_BIN_EXE_paypane-relay"));
        command.env_clear().env("PAYPANE_PROVIDER", name).env("PAYPANE_UPSTREAM", &provider.url);
        command.env("PAYPANE_API_KEY", "key").env("PAYPANE_LISTEN", "127.0.0.1:0").env("PAYPANE_LINKS", links);
        command.env("PAYPANE_DATA", data.path()).env("PAYPANE_ORDERS_PASSWORD", "a long password");
        command.env("PAYPANE_NOTIFY_URL", format!("{}/paid", provider.url));
        let mut process = command.kill_on_drop(true).stdout(Stdio::piped()).spawn().unwrap();
        let line = BufReader::new(process.stdout.take().unwrap()).lines().next_line().await.unwrap().unwrap();
        let client = reqwest::Client::builder().no_proxy().build().unwrap();
        Shop { url: line.rsplit(' ').next().unwrap().into(), client, process }
    }

    async fn stop(mut self) {
        self.process.kill().await.unwrap();
    }

    async fn visit(&self, mut entries: Value) -> Value {
        entries["attempt"] = json!(Uuid::new_v4().to_string());
        self.client.post(format!("{}/buy/a", self.url)).json(&entries).send().await.unwrap().json().await.unwrap()
    }

    async fn invoice(&self) -> String {
        let reply = self.visit(json!({})).await;
        assert_eq!(reply["standing"], "open", "{reply}");
        reply["id"].as_str().unwrap().into()
    }

    async fn desk(&self, method: Method, path: &str) -> String {
        let request = self.client.request(method, format!("{}{path}", self.url));
        let reply = request.basic_auth("owner", Some("a long password")).send().await.unwrap();
        reply.error_for_status().unwrap().text().await.unwrap()
    }

    async fn is_held(&self) -> bool {
        self.visit(json!({})).await["waitsFor"] == "earlier"
    }

    async fn wait_for(&self, path: &str, text: &str) -> String {
        for _ in 0..300 {
            let page = self.desk(Method::GET, path).await;
            if page.contains(text) {
                return page;
            }
            tokio::time::sleep(Duration::from_millis(100)).await;
        }
        panic!("{path} never showed {text}");
    }

    /// The path that closes the one order that needs attention for this cause.
    async fn attention(&self, cause: &str) -> String {
        let page = self.wait_for("/orders?q=attention", cause).await;
        assert!(page.contains("Orders that need attention: 1"));
        page.split('"').find(|text| text.contains("/close?")).unwrap().into()
    }

    /// Closes the order, after which the bill must get one new invoice.
    async fn close(&self, cause: &str, old_invoice: &str) {
        self.desk(Method::POST, &self.attention(cause).await).await;
        let fresh = self.invoice().await;
        assert!(fresh != old_invoice && fresh == self.invoice().await);
        assert!(!self.desk(Method::GET, "/orders").await.contains("attention"));
    }
}

async fn first_invoice(name: &str, link: &str) -> (TempDir, Provider, Shop, String) {
    let (data, provider) = (TempDir::new().unwrap(), Provider::start().await);
    let shop = Shop::open(&data, name, &provider, link).await;
    let invoice = shop.invoice().await;
    (data, provider, shop, invoice)
}

#[tokio::test]
async fn a_bill_refuses_a_visitors_reference() {
    let (_data, _, shop, _) = first_invoice("butterpay", BILL).await;
    let reply = shop.visit(json!({ "reference": "mine" })).await;
    assert!(reply["id"].is_null() && reply["error"].as_str().unwrap().contains("takes no reference"), "{reply}");
}

#[tokio::test]
async fn a_payment_at_another_upstream_does_not_settle_a_bill() {
    let (data, trial, shop, invoice) = first_invoice("butterpay", BILL).await;
    trial.set(&invoice, json!({ "status": "paid" }));
    assert_eq!(shop.visit(json!({})).await["standing"], "paid");
    shop.stop().await;
    let shop = Shop::open(&data, "butterpay", &Provider::start().await, BILL).await;
    assert!(shop.is_held().await);
    shop.close("another PAYPANE_PROVIDER or PAYPANE_UPSTREAM", &invoice).await;
}

#[tokio::test]
async fn test_money_is_named_everywhere_and_settles_no_bill() {
    let (_data, provider, shop, invoice) = first_invoice("pepay", BILL).await;
    provider.set(&invoice, json!({ "status": "paid", "environment": "devnet" }));
    assert!(shop.is_held().await);
    assert!(shop.desk(Method::GET, "/orders?q=test").await.contains("Test money"));
    assert!(shop.desk(Method::GET, "/orders.csv").await.contains(",paid,test,"));
    for _ in 0..300 {
        if provider.notifications.lock().unwrap().is_empty() {
            tokio::time::sleep(Duration::from_millis(100)).await;
        }
    }
    assert_eq!(provider.notifications.lock().unwrap()[0]["data"]["test"], true);
    shop.desk(Method::POST, &shop.attention("paid with test money").await).await;
    assert_ne!(shop.invoice().await, invoice);
}

#[tokio::test]
async fn an_open_order_at_the_last_provider_is_shown_at_the_start_and_holds_the_bill() {
    let (data, provider, shop, invoice) = first_invoice("pepay", BILL).await;
    shop.stop().await;
    let shop = Shop::open(&data, "butterpay", &provider, BILL).await;
    shop.attention("another PAYPANE_PROVIDER").await;
    assert!(shop.is_held().await);
    shop.close("another PAYPANE_PROVIDER", &invoice).await;
}

#[tokio::test]
async fn only_the_owner_closes_a_forgotten_invoice() {
    let (_data, provider, shop, invoice) = first_invoice("butterpay", BILL).await;
    provider.set(&invoice, Value::Null);
    assert!(shop.is_held().await);
    let close = || async { shop.client.post(format!("{}{}", shop.url, shop.attention("no longer finds").await)) };
    let from_afar = close().await.basic_auth("owner", Some("a long password")).header("sec-fetch-site", "cross-site");
    assert_eq!(from_afar.send().await.unwrap().status(), 403);
    assert_eq!(close().await.send().await.unwrap().status(), 401);
    assert!(shop.is_held().await);
    shop.close("no longer finds", &invoice).await;
}

#[tokio::test]
async fn stranded_money_holds_a_bill_until_it_is_closed_and_a_later_payment_still_counts() {
    let (_data, provider, shop, invoice) = first_invoice("butterpay", BILL).await;
    provider.set(&invoice, json!({ "status": "FAILED", "txHash": "0x01" }));
    assert_eq!(shop.invoice().await, invoice);
    shop.close("ended unpaid", &invoice).await;
    provider.set(&invoice, json!({ "status": "paid" }));
    let reply = shop.visit(json!({})).await;
    assert!(reply["id"] == invoice && reply["standing"] == "paid", "{reply}");
}

#[tokio::test]
async fn a_bills_second_payment_needs_attention_whichever_invoice_it_reaches() {
    for is_older_paid_first in [true, false] {
        let (_data, provider, shop, older) = first_invoice("butterpay", BILL).await;
        provider.set(&older, Value::Null);
        assert!(shop.is_held().await);
        shop.close("no longer finds", &older).await;
        let newer = shop.invoice().await;
        let (first, second) = if is_older_paid_first { (older, newer) } else { (newer, older) };
        provider.set(&first, json!({ "status": "paid" }));
        assert_eq!(shop.visit(json!({})).await["id"], first);
        provider.set(&second, json!({ "status": "paid" }));
        shop.attention("already paid").await;
        assert_eq!(shop.visit(json!({})).await["id"], first);
        assert!(shop.desk(Method::GET, "/orders?q=attention").await.contains(&second));
        shop.desk(Method::POST, &shop.attention("already paid").await).await;
        assert_eq!(shop.visit(json!({})).await["standing"], "paid");
        assert!(!shop.desk(Method::GET, "/orders").await.contains("attention"));
    }
}

#[tokio::test]
async fn an_invoice_that_cannot_be_read_is_marked_until_it_can_and_may_be_closed() {
    for status in [403, 410, 500] {
        let (_data, provider, shop, invoice) = first_invoice("butterpay", BILL).await;
        provider.set(&invoice, json!(status));
        assert_eq!(shop.invoice().await, invoice);
        shop.attention("could not be read").await;
        provider.set(&invoice, json!({ "status": "pending" }));
        assert_eq!(shop.invoice().await, invoice);
        assert!(!shop.desk(Method::GET, "/orders").await.contains("attention"));
        provider.set(&invoice, json!(status));
        assert_eq!(shop.invoice().await, invoice);
        shop.close("could not be read", &invoice).await;
    }
}

#[tokio::test]
async fn a_remembered_invoice_does_not_hide_that_it_cannot_be_read() {
    let (_data, provider, shop, invoice) = first_invoice("pepay", BILL).await;
    provider.set(&invoice, json!({ "status": "unpaid" }));
    assert_eq!(shop.invoice().await, invoice);
    provider.set(&invoice, json!(410));
    for _ in 0..100 {
        assert_eq!(shop.invoice().await, invoice);
        if shop.desk(Method::GET, "/orders").await.contains("attention") {
            break;
        }
        tokio::time::sleep(Duration::from_millis(200)).await;
    }
    shop.desk(Method::POST, &shop.attention("could not be read").await).await;
    assert_ne!(shop.invoice().await, invoice);
}

#[tokio::test]
async fn an_old_expired_invoice_that_cannot_be_read_may_be_closed() {
    let (_data, provider, shop, old) = first_invoice("butterpay", BILL).await;
    provider.set(&old, json!({ "status": "expired" }));
    let next = shop.invoice().await;
    provider.set(&next, json!({ "status": "expired" }));
    provider.set(&old, json!(403));
    assert!(shop.visit(json!({})).await["id"].is_null());
    shop.close("could not be read", &next).await;
}

#[tokio::test]
async fn an_earlier_invoice_that_cannot_be_read_holds_back_the_open_one() {
    let (_data, provider, shop, old) = first_invoice("butterpay", BILL).await;
    provider.set(&old, json!({ "status": "expired" }));
    let open = shop.invoice().await;
    provider.set(&old, json!(500));
    assert!(shop.is_held().await);
    provider.set(&old, json!({ "status": "expired" }));
    assert_eq!(shop.invoice().await, open);
}

#[tokio::test]
async fn a_closed_order_that_cannot_be_read_holds_its_bill_until_it_can() {
    for (status, has_newer) in [(429, false), (500, false), (429, true), (500, true)] {
        let (_data, provider, shop, closed) = first_invoice("butterpay", BILL).await;
        provider.set(&closed, Value::Null);
        assert!(shop.is_held().await);
        shop.desk(Method::POST, &shop.attention("no longer finds").await).await;
        if has_newer {
            shop.invoice().await;
        }
        provider.set(&closed, json!(status));
        let reply = shop.visit(json!({})).await;
        assert!(reply["id"].is_null() && (reply["waitsFor"] == "earlier") == (status == 500), "{status}: {reply}");
        provider.set(&closed, json!({ "status": "paid" }));
        let reply = shop.visit(json!({})).await;
        assert!(reply["id"] == closed && reply["standing"] == "paid", "{reply}");
    }
}

#[tokio::test]
async fn closing_an_unreadable_order_counts_only_until_it_is_read_again() {
    let (_data, provider, shop, closed) = first_invoice("butterpay", BILL).await;
    provider.set(&closed, json!(500));
    shop.invoice().await;
    shop.close("could not be read", &closed).await;
    provider.set(&closed, json!({ "status": "pending" }));
    assert_ne!(shop.invoice().await, closed);
    provider.set(&closed, json!(500));
    assert!(shop.is_held().await);
    shop.close("could not be read", &closed).await;
}

#[tokio::test]
async fn money_that_reaches_a_closed_order_counts_before_it_is_confirmed() {
    let (_data, provider, shop, closed) = first_invoice("butterpay", BILL).await;
    provider.set(&closed, Value::Null);
    assert!(shop.is_held().await);
    shop.close("no longer finds", &closed).await;
    provider.set(&closed, json!({ "status": "pending", "txHash": "0x01" }));
    assert_eq!(shop.invoice().await, closed);
    provider.set(&closed, json!({ "status": "failed", "txHash": "0x01" }));
    assert_eq!(shop.invoice().await, closed);
    shop.close("ended unpaid", &closed).await;
}

#[tokio::test]
async fn a_search_for_a_status_is_not_met_by_an_orders_words() {
    let (_data, _, shop, _) = first_invoice("butterpay", r#""amount": 5, "ask": ["note"]"#).await;
    shop.visit(json!({ "note": "Prepaid, for the attention of Ann" })).await;
    for (search, is_found) in
        [("paid", false), ("Paid", false), ("attention", false), ("open", true), ("prepaid", true)]
    {
        let export = shop.desk(Method::GET, &format!("/orders.csv?q={search}")).await;
        assert_eq!(export.contains("Ann"), is_found, "{search}");
    }
}

#[tokio::test]
async fn a_link_opens_and_sells_in_any_letter_case() {
    let (_data, _, shop, invoice) = first_invoice("butterpay", BILL).await;
    for path in ["/Buy/a", "/BUY/A/?lang=de"] {
        let url = format!("{}{path}", shop.url);
        assert_eq!(shop.client.get(&url).send().await.unwrap().status(), 200, "{path}");
        let sale = shop.client.post(url).json(&json!({ "attempt": Uuid::new_v4().to_string() }));
        assert_eq!(sale.send().await.unwrap().json::<Value>().await.unwrap()["id"], invoice);
    }
}

#[tokio::test]
async fn a_closed_order_that_is_paid_for_an_earlier_amount_holds_the_bill_again() {
    let (data, provider, shop, invoice) = first_invoice("butterpay", r#""amount": 42, "once": true"#).await;
    shop.stop().await;
    let shop = Shop::open(&data, "butterpay", &provider, BILL).await;
    assert!(shop.is_held().await);
    shop.close("not made as a bill for", &invoice).await;
    provider.set(&invoice, json!({ "status": "paid" }));
    assert!(shop.is_held().await && shop.is_held().await);
    shop.close("not made as a bill for", &invoice).await;
}

#[tokio::test]
async fn closing_from_a_list_that_is_out_of_date_does_nothing() {
    let (data, provider, shop, invoice) = first_invoice("butterpay", r#""amount": 42, "once": true"#).await;
    shop.stop().await;
    let shop = Shop::open(&data, "butterpay", &provider, BILL).await;
    assert!(shop.is_held().await);
    let as_unpaid = shop.attention("not made as a bill for").await;
    provider.set(&invoice, json!({ "status": "paid" }));
    assert!(shop.is_held().await);
    shop.desk(Method::POST, &as_unpaid).await;
    assert!(shop.is_held().await);
    shop.close("not made as a bill for", &invoice).await;
}

#[tokio::test]
async fn dust_on_an_expired_deposit_needs_attention() {
    let (_data, provider, shop, invoice) = first_invoice("pepay", BILL).await;
    provider.set(&invoice, json!({ "status": "expired", "amount_paid": 1 }));
    assert_eq!(shop.invoice().await, invoice);
    shop.desk(Method::POST, &shop.attention("ended unpaid").await).await;
    assert_ne!(shop.invoice().await, invoice);
}

#[tokio::test]
async fn only_an_order_made_as_a_bill_for_its_amount_settles_it() {
    let sold = [(r#""amount": 5"#, false), (r#""amount": 420"#, true), (r#""amount": 5, "once": true"#, true)];
    for (link, holds) in sold {
        let (data, provider, shop, invoice) = first_invoice("butterpay", link).await;
        provider.set(&invoice, json!({ "status": "paid" }));
        shop.wait_for("/orders?q=paid", &invoice).await;
        shop.stop().await;
        let shop = Shop::open(&data, "butterpay", &provider, BILL).await;
        assert_eq!(shop.is_held().await, holds, "{link}");
        if holds {
            shop.close("not made as a bill for", &invoice).await;
        }
        assert_ne!(shop.invoice().await, invoice);
    }
}

#[tokio::test]
async fn a_total_is_found_as_it_is_shown() {
    let (_data, _, shop, invoice) = first_invoice("butterpay", r#""amount": "78.30""#).await;
    for (search, is_found) in [("78.30", true), ("$78.30", true), ("78.3", true), ("78.31", false)] {
        assert_eq!(
            shop.desk(Method::GET, &format!("/orders?q={search}")).await.contains(&invoice),
            is_found,
            "{search}"
        );
    }
}
