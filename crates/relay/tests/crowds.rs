//! The real binary, among clients and a provider that stall.

#![cfg(test)]

use std::process::Stdio;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;
use tokio::io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader};
use tokio::net::{TcpListener, TcpStream};
use tokio::process::{Child, Command};
use tokio::task::JoinSet;

/// The relay, its address, and how many calls it has made to an API that begins each reply and never ends it.
async fn start() -> (Child, String, Arc<AtomicUsize>) {
    let (api, calls) = (TcpListener::bind("127.0.0.1:0").await.unwrap(), Arc::new(AtomicUsize::new(0)));
    let mut command = Command::new(env!("CARGO_BIN_EXE_paypane-relay"));
    command.env_clear().env("PAYPANE_PROVIDER", "butterpay").env("PAYPANE_LISTEN", "127.0.0.1:0");
    command.env("PAYPANE_UPSTREAM", format!("http://{}", api.local_addr().unwrap()));
    let counted = calls.clone();
    tokio::spawn(async move {
        let mut open = Vec::new();
        while let Ok((mut call, _)) = api.accept().await {
            counted.fetch_add(1, Ordering::SeqCst);
            call.read_u8().await.ok();
            call.write_all(b"HTTP/1.1 200 OK\r\ncontent-length: 999999\r\n\r\n{").await.ok();
            open.push(call);
        }
    });
    let mut relay = command.kill_on_drop(true).stdout(Stdio::piped()).spawn().unwrap();
    let line = BufReader::new(relay.stdout.take().unwrap()).lines().next_line().await.unwrap().unwrap();
    (relay, line.rsplit('/').next().unwrap().into(), calls)
}

/// Sends `request`, and gives all that comes back before the relay hangs up.
async fn hear_out(address: String, request: &str) -> String {
    let (mut client, mut heard) = (TcpStream::connect(address).await.unwrap(), String::new());
    client.write_all(request.as_bytes()).await.unwrap();
    let hang_up = tokio::time::timeout(Duration::from_secs(60), client.read_to_string(&mut heard)).await;
    assert!(hang_up.is_ok(), "still open after {request:?}");
    heard
}

#[tokio::test]
async fn an_idle_or_half_sent_connection_is_closed() {
    let (_relay, address, _) = start().await;
    let (silent, half_head, used, half_body) = tokio::join!(
        hear_out(address.clone(), ""),
        hear_out(address.clone(), "GET /healthz HTTP/1.1\r\nhost:"),
        hear_out(address.clone(), "GET /healthz HTTP/1.1\r\n\r\n"),
        hear_out(address.clone(), "POST /v1/invoices/a/address HTTP/1.1\r\ncontent-length: 9\r\n\r\n{"),
    );
    assert_eq!([silent, half_head], ["", ""]);
    assert!(used.starts_with("HTTP/1.1 200") && half_body.starts_with("HTTP/1.1 408"), "{used} {half_body}");
}

#[tokio::test]
async fn calls_at_once_are_capped_and_the_rest_are_told_to_wait() {
    let (_relay, address, calls) = start().await;
    let request = "GET /v1/invoices/inv_1 HTTP/1.1\r\nconnection: close\r\n\r\n";
    let replies = JoinSet::from_iter((0..100).map(|_| hear_out(address.clone(), request))).join_all().await;
    let turned_away = replies.iter().filter(|it| it.starts_with("HTTP/1.1 503") && it.contains("retry-after: 3"));
    assert_eq!((calls.load(Ordering::SeqCst), turned_away.count()), (64, 36));
}
