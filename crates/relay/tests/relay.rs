//! The real binary, over HTTP, in front of a provider that each test scripts. The providers' full replies are
//! tested through the page, against the sandbox's stand-ins.

#![cfg(test)]

use axum::extract::Request;
use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use serde_json::{Value, json};
use std::process::Stdio;
use std::sync::{Arc, Mutex};
use std::time::Duration;
use tokio::io::{AsyncBufReadExt, BufReader};
use tokio::process::{Child, Command};

const KEY: &str = "secret-key";
const REF: &str = "A1B2C3D4-E5F6A7B8";
const UUID: &str = "550e8400-e29b-41d4-a716-446655440000";
/// Past the time for which an answer is kept.
const CACHE_TIME: Duration = Duration::from_millis(2700);

struct Relay {
    url: String,
    client: reqwest::Client,
    /// The path and headers of each call to the provider.
    calls: Arc<Mutex<Vec<String>>>,
    _process: Child,
    _data: tempfile::TempDir,
}

fn command(provider: &str, upstream: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_paypane-relay"));
    command.env_clear().env("PAYPANE_PROVIDER", provider).env("PAYPANE_UPSTREAM", upstream);
    command.env("PAYPANE_API_KEY", KEY).env("PAYPANE_LISTEN", "127.0.0.1:0").kill_on_drop(true);
    command
}

/// `answer` gets the path and the number of earlier calls with the key, leaving out the key's trial.
async fn start(
    provider: &str,
    env: &[(&str, &str)],
    answer: impl Fn(&str, usize) -> Response + Clone + Send + Sync + 'static,
) -> Relay {
    let calls = Arc::new(Mutex::new(Vec::new()));
    let seen = calls.clone();
    let handler = async move |request: Request| {
        if ["/rates", "-000000000000", "/merchants/me"].iter().any(|trial| request.uri().path().ends_with(trial)) {
            return StatusCode::OK.into_response();
        }
        let earlier = keyed(&seen.lock().unwrap());
        seen.lock().unwrap().push(format!("{} {} {:?}", request.method(), request.uri(), request.headers()));
        tokio::time::sleep(Duration::from_millis(30)).await;
        answer(request.uri().path(), earlier)
    };
    let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
    let upstream = format!("http://{}", listener.local_addr().unwrap());
    tokio::spawn(axum::serve(listener, axum::Router::new().fallback(handler)).into_future());
    let data = tempfile::tempdir().unwrap();
    let mut process = command(provider, &upstream)
        .env("PAYPANE_DATA", data.path())
        .envs(env.iter().copied())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    let line = BufReader::new(process.stdout.take().unwrap()).lines().next_line().await.unwrap().unwrap();
    let client = reqwest::Client::builder().no_proxy().build().unwrap();
    Relay { url: line.rsplit(' ').next().unwrap().into(), client, calls, _process: process, _data: data }
}

impl Relay {
    async fn get(&self, id: &str) -> (u16, Value) {
        let reply = self.client.get(format!("{}/v1/invoices/{id}", self.url)).send().await.unwrap();
        (reply.status().as_u16(), reply.json().await.unwrap())
    }

    fn call_count(&self) -> usize {
        keyed(&self.calls.lock().unwrap())
    }
}

fn keyed(calls: &[String]) -> usize {
    calls.iter().filter(|call| call.contains(KEY)).count()
}

fn btpay(changes: Value) -> Response {
    let mut reply = json!({
        "ref": REF, "status": "pending", "total": "100", "currency": "usd", "btc_amount": "0.002",
        "payment_address": "bc1q", "customer_email": "private", "metadata": { "a": "private" },
    });
    reply.as_object_mut().unwrap().extend(changes.as_object().unwrap().clone());
    axum::Json(reply).into_response()
}

#[tokio::test]
async fn many_viewers_share_one_call_and_see_public_fields_only() {
    let relay = Arc::new(start("btpay", &[], |_, _| btpay(json!({}))).await);
    let mut viewers = tokio::task::JoinSet::new();
    for id in [REF.to_owned(), REF.to_lowercase()].into_iter().cycle().take(40) {
        let relay = relay.clone();
        viewers.spawn(async move { relay.get(&id).await });
    }
    for (status, reply) in viewers.join_all().await {
        assert_eq!((status, reply["amount"].as_str(), reply["currency"].as_str()), (200, Some("100"), Some("USD")));
        assert!(!reply.to_string().contains("private"));
    }
    let calls = relay.calls.lock().unwrap();
    assert!(calls.len() == 2 && calls[1].contains("/status.json") && !calls[1].contains(KEY), "{calls:?}");
    assert!(calls[0].starts_with("GET ") && calls[0].contains("Bearer secret-key"), "{calls:?}");
}

#[tokio::test]
async fn a_guessable_id_is_not_looked_up_and_another_invoices_reply_is_not_passed_on() {
    let relay = start("btpay", &[], |_, _| btpay(json!({}))).await;
    for id in ["INV-0001", "1", "12345678", "A1B2C3D4-E5F6A7B8%2Fstatus", "..%2F..%2Fwebhooks", "%FF", UUID] {
        assert_eq!(relay.get(id).await.0, 404, "{id}");
    }
    assert_eq!(relay.call_count(), 0);
    assert_eq!(relay.get("20260001-00000001").await.0, 404);
}

#[tokio::test]
async fn a_flood_of_unknown_ids_does_not_starve_a_known_invoice() {
    let answer = |path: &str, earlier| match (path.ends_with(REF), earlier) {
        (false, _) => StatusCode::NOT_FOUND.into_response(),
        (true, 0) => btpay(json!({})),
        (true, _) => btpay(json!({ "status": "confirmed" })),
    };
    let relay = start("btpay", &[], answer).await;
    relay.get(REF).await;
    for guess in 0..200 {
        assert_ne!(relay.get(&format!("{guess:08}-00000000")).await.0, 200);
    }
    assert!(relay.call_count() <= 30, "{} calls", relay.call_count());
    tokio::time::sleep(CACHE_TIME).await;
    assert_eq!(relay.get(REF).await.1["status"].as_str(), Some("paid"));
}

#[tokio::test]
async fn after_a_429_no_call_is_made_and_the_last_reply_is_marked_stale() {
    let limited = || (StatusCode::TOO_MANY_REQUESTS, [("retry-after", "200")], KEY).into_response();
    let relay = start("btpay", &[], move |_, earlier| if earlier == 0 { btpay(json!({})) } else { limited() }).await;
    assert_eq!(relay.get(REF).await.1["stale"], false);
    tokio::time::sleep(CACHE_TIME).await;
    let (status, reply) = relay.get(REF).await;
    assert_eq!((status, reply["stale"] == true, reply["id"].as_str()), (200, true, Some(REF)));
    assert_eq!((relay.get("00000000-00000000").await.0, relay.call_count()), (503, 2));
}

#[tokio::test]
async fn a_bad_reply_is_an_error_that_repeats_none_of_it() {
    type Answer = fn() -> Response;
    let answers: [(Answer, &str); 6] = [
        (|| (StatusCode::UNAUTHORIZED, KEY).into_response(), "refused the relay's key"),
        (|| (StatusCode::FOUND, [("location", "/elsewhere")]).into_response(), "down"),
        (|| vec![b' '; 2 << 20].into_response(), "over 1 MB"),
        (|| KEY.into_response(), "no valid JSON"),
        (|| btpay(json!({ "amount_paid": KEY })), "no valid amount_paid"),
        (|| btpay(json!({ "payment_address": "bc1q?amount=9" })), "no valid payment_address"),
    ];
    for (answer, expected) in answers {
        let relay = start("btpay", &[], move |_, _| answer()).await;
        let (status, reply) = relay.get(REF).await;
        assert_eq!((status, relay.call_count()), (502, 1));
        assert!(reply.to_string().contains(expected) && !reply.to_string().contains(KEY), "{reply:?}");
    }
}

#[tokio::test]
async fn an_expired_invoice_has_no_address_and_no_token_is_guessed_without_the_tables() {
    let answer = |path: &str, _| {
        let fields = r#""status": "partial", "amountExpected": 100, "receivedAmount": "10", "pendingAmount": "90",
            "transactions": [{"status": "detected", "amount": "5.5"}, {"status": "confirmed", "amount": "10"}],
            "tokenSymbol": "USDC", "tokenAddress": "0x01", "expiresAt": "2020-01-01T00:00:00Z",
            "addresses": [{"networkId": "polygon", "network": "Polygon", "address": "0xabc"}]"#;
        if path.contains("utils") {
            StatusCode::BAD_GATEWAY.into_response()
        } else {
            format!(r#"{{"id": "{UUID}", {fields}}}"#).into_response()
        }
    };
    let relay = start("swiftpay", &[], answer).await;
    let (_, reply) = relay.get(UUID).await;
    let destination = &reply["destinations"][0];
    assert_eq!((reply["status"].as_str(), reply["received"].as_str()), (Some("expired"), Some("15.5")));
    assert!(destination["address"].is_null() && destination["tokenAddress"].is_null());
    assert!(relay.calls.lock().unwrap().iter().all(|call| call.contains("utils") != call.contains(KEY)));
}

#[tokio::test]
async fn a_key_file_works_as_editors_save_it() {
    let path = format!("{}/key-{}", env!("CARGO_TARGET_TMPDIR"), std::process::id());
    std::fs::write(&path, "\u{FEFF}file-key\r\n".encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>())
        .unwrap();
    let env = [("PAYPANE_API_KEY", ""), ("PAYPANE_API_KEY_FILE", &path)];
    let relay = start("Pepay", &env, |_, _| StatusCode::NOT_FOUND.into_response()).await;
    std::fs::remove_file(&path).unwrap();
    relay.get(UUID).await;
    assert!(relay.calls.lock().unwrap()[0].contains(r#""x-api-key": "file-key""#));
    assert!(relay.client.get(format!("{}/healthz", relay.url)).send().await.unwrap().status().is_success());
}

#[tokio::test]
async fn a_bad_setting_is_named_at_start() {
    for (name, value) in [
        ("PAYPANE_PROVIDER", "paypal"),
        ("PAYPANE_UPSTREAM", "http://provider.example"),
        ("PAYPANE_UPSTREAM", "https://provider.example/api/v1"),
        ("PAYPANE_API_KEY", ""),
        ("PAYPANE_API_KEY", "secret-key with spaces"),
        ("PAYPANE_API_KEY_FILE", "key.txt"),
        ("PAYPANE_LISTEN", "nowhere"),
        ("PAYPANE_BUDGET", "many"),
        ("PAYPANE_DATABASE_URL", "mysql://user:secret-key@127.0.0.1/shop"),
        ("PAYPANE_TRUSTED_PROXY", "proxy.example"),
        ("PAYPANE_SITE", "no-such-folder"),
    ] {
        let output = command("btpay", "http://127.0.0.1:1").env(name, value).output().await.unwrap();
        let complaint = String::from_utf8(output.stderr).unwrap();
        assert!(
            !output.status.success() && complaint.contains(name) && !complaint.contains(KEY),
            "{name}: {complaint}"
        );
    }
}

#[tokio::test]
async fn butterpay_passes_on_three_routes_and_nothing_of_the_payer() {
    let relay = start("butterpay", &[], |path, _| match path {
        "/v1/invoices/moved" => (StatusCode::FOUND, [("location", "/v1/config")]).into_response(),
        "/v1/invoices/huge" => "x".repeat(2_000_000).into_response(),
        _ => (StatusCode::TOO_MANY_REQUESTS, [("retry-after", "7"), ("age", "3"), ("set-cookie", "a=b")], "{}")
            .into_response(),
    })
    .await;
    for path in ["/v1/config", "/v1/invoices/inv_1", "/v1/plans/plan_1"] {
        let request = relay.client.get(format!("{}{path}?private=1", relay.url)).header("cookie", "private");
        let reply = request.send().await.unwrap();
        let header = |name| reply.headers().get(name).map(|value| value.to_str().unwrap());
        assert_eq!(reply.status(), 429);
        assert_eq!(["retry-after", "age", "set-cookie"].map(header), [Some("7"), Some("3"), None]);
    }
    for (id, status) in [("moved", 502), ("huge", 502), ("..%2Fmerchants", 404), ("inv_1/refunds", 404)] {
        assert_eq!(relay.get(id).await.0, status, "{id}");
    }
    let calls = relay.calls.lock().unwrap();
    assert!(calls.len() == 5 && !calls.concat().contains("private") && keyed(&calls) == 0, "{calls:?}");
}

#[tokio::test]
async fn a_subscriber_learns_of_their_own_entries_alone_and_only_from_a_whole_list() {
    let [own, other] = ["ab", "cd"].map(|byte| format!("0x{}", byte.repeat(20)));
    let entry = |plan, account: &str, id| json!({ "id": "sub_1", "planId": plan, "subscriberAddress": account, "onChainSubId": id, "status": "ACTIVE" });
    let entries =
        json!([entry("pln_1", &own.replace("ab", "AB"), 1), entry("pln_1", &other, 2), entry("pln_2", &own, 3)]);
    let start_with = async |list: Value| {
        let plans = json!({ "data": [{ "id": "pln_1" }, { "id": "pln_2" }] });
        start("butterpay", &[], move |path, _| {
            axum::Json(if path == "/v1/plans" { &plans } else { &list }).into_response()
        })
        .await
    };
    let ask = async |relay: &Relay, plan: &str, account: &str| {
        let reply =
            relay.client.get(format!("{}/v1/plans/{plan}/subscribers/{account}", relay.url)).send().await.unwrap();
        (reply.status().as_u16(), reply.json::<Value>().await.unwrap()["subscriptions"].clone())
    };

    let relay = start_with(json!({ "data": entries, "count": 3 })).await;
    assert_eq!(ask(&relay, "pln_1", &own).await, (200, json!([{ "onChainSubId": "1", "status": "ACTIVE" }])));
    assert_eq!(ask(&relay, "pln_2", &other).await, (200, json!([])));
    for (plan, account) in [("pln_another_merchants", own.as_str()), ("pln_1", "everyone")] {
        assert_eq!(ask(&relay, plan, account).await, (404, Value::Null));
    }
    assert_eq!(keyed(&relay.calls.lock().unwrap()), 2);

    for list in [json!({ "data": entries, "count": 4 }), json!({ "data": [{ "planId": "pln_1" }] }), json!({})] {
        assert_eq!(ask(&start_with(list).await, "pln_1", &other).await, (502, Value::Null));
    }
}
