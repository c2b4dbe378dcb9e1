//! Accepts connections, and lets none hold a descriptor while it does nothing.

use axum::body::{Body, to_bytes};
use axum::extract::{ConnectInfo, Request};
use axum::http::StatusCode;
use axum::middleware::{self, Next};
use axum::response::{IntoResponse, Response};
use axum::serve::Listener;
use axum::{Extension, Router};
use hyper::server::conn::http1;
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::service::TowerToHyperService;
use paypane_relay::Chores;
use std::net::SocketAddr;
use std::pin::pin;
use std::time::Duration;
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::watch;
use tokio::time::{sleep, timeout};

/// For a request's headers, which is also how long a connection may idle; and again for its body.
const PATIENCE: Duration = Duration::from_secs(15);
const LARGEST_BODY: usize = 16 << 10;
/// Then a connection takes no new request, and has as long again to finish. This ends one that never reads its reply.
const LIFETIME: Duration = Duration::from_secs(120);
/// Longer than a read from the provider may take. A client that is still connected after it is not waited for.
const GRACE: Duration = Duration::from_secs(8);

/// Serves until `stop` resolves, and then finishes the chores and the requests that have begun.
pub(crate) async fn serve(mut listener: TcpListener, app: Router, chores: &Chores, stop: impl Future<Output = ()>) {
    let app = app.layer(middleware::from_fn(read_body));
    let (stopping, _) = watch::channel(());
    let mut stop = pin!(stop);
    loop {
        tokio::select! {
            // This one waits and tries again when descriptors run out.
            (stream, peer) = Listener::accept(&mut listener) => {
                tokio::spawn(converse(stream, peer, app.clone(), stopping.subscribe()));
            }
            () = &mut stop => break,
        }
    }
    drop(listener);
    stopping.send_replace(());
    tracing::info!("stopping");
    chores.finished().await;
    timeout(GRACE, stopping.closed()).await.ok();
    // A request that was still arriving may have begun one.
    chores.finished().await;
}

async fn converse(stream: TcpStream, peer: SocketAddr, app: Router, mut stopping: watch::Receiver<()>) {
    stream.set_nodelay(true).ok();
    let service = TowerToHyperService::new(tower_layer::Layer::layer(&Extension(ConnectInfo(peer)), app));
    let mut builder = http1::Builder::new();
    builder.timer(TokioTimer::new()).header_read_timeout(PATIENCE);
    let mut connection = pin!(builder.serve_connection(TokioIo::new(stream), service));
    tokio::select! {
        _ = connection.as_mut() => return,
        _ = stopping.changed() => {}
        () = sleep(LIFETIME) => {}
    }
    connection.as_mut().graceful_shutdown();
    timeout(LIFETIME, connection).await.ok();
}

async fn read_body(request: Request, next: Next) -> Response {
    let (head, body) = request.into_parts();
    match timeout(PATIENCE, to_bytes(body, LARGEST_BODY)).await {
        Ok(Ok(body)) => next.run(Request::from_parts(head, Body::from(body))).await,
        Ok(Err(_)) => StatusCode::PAYLOAD_TOO_LARGE.into_response(),
        Err(_) => StatusCode::REQUEST_TIMEOUT.into_response(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn a_stop_waits_for_an_invoice_whose_payer_has_hung_up() {
        let (listener, chores) = (TcpListener::bind("127.0.0.1:0").await.unwrap(), Chores::default());
        let making = chores.spawn(sleep(Duration::from_millis(100)));
        serve(listener, Router::new(), &chores, async {}).await;
        assert!(making.is_finished());
    }
}
