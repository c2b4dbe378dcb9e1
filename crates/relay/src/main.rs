use axum::serve::ListenerExt;
use paypane_relay::{HELP, Settings, stop_signal};
use std::process::ExitCode;
use std::time::Duration;

/// Longer than an upstream call may take. A client that is still connected after it is not waited for.
const GRACE: Duration = Duration::from_secs(8);

#[tokio::main]
async fn main() -> ExitCode {
    let result = match std::env::args_os().nth(1) {
        None => serve().await,
        Some(flag) if flag == "--help" || flag == "-h" => {
            print!("{HELP}");
            Ok(())
        }
        Some(flag) if flag == "--version" || flag == "-V" => {
            println!("paypane-relay {}", env!("CARGO_PKG_VERSION"));
            Ok(())
        }
        Some(_) => Err("it takes its settings from the environment, not from arguments; see --help".into()),
    };
    result.map_or_else(
        |cause| {
            eprintln!("paypane-relay: {cause}");
            ExitCode::FAILURE
        },
        |()| ExitCode::SUCCESS,
    )
}

async fn serve() -> Result<(), String> {
    let settings = Settings::read(|name| std::env::var_os(name).map(|value| value.to_string_lossy().into_owned()))?;
    let listener = tokio::net::TcpListener::bind(&settings.listen).await;
    let listener = listener.map_err(|error| format!("PAYPANE_LISTEN cannot be listened on: {error}"))?;
    let app = paypane_relay::app(settings)?.into_make_service_with_connect_info::<std::net::SocketAddr>();
    println!("Listening on http://{}", listener.local_addr().map_err(|error| error.to_string())?);
    let listener = listener.tap_io(|connection| drop(connection.set_nodelay(true)));
    let overdue = async {
        stop_signal().await;
        tokio::time::sleep(GRACE).await;
    };
    tokio::select! {
        result = axum::serve(listener, app).with_graceful_shutdown(stop_signal()) => result.map_err(|e| e.to_string()),
        () = overdue => Ok(()),
    }
}
