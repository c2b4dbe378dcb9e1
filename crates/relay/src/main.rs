mod server;

use paypane_relay::{Chores, HELP, Settings, stop_signal};
use std::process::ExitCode;

#[tokio::main]
async fn main() -> ExitCode {
    clap::Command::new("paypane-relay")
        .version(env!("CARGO_PKG_VERSION"))
        .about("Keeps a provider's secret key, and serves its invoices and your payment links.")
        .after_help(HELP)
        .get_matches();
    paypane_relay::log_to_stderr();
    serve().await.map_or_else(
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
    let chores = Chores::default();
    let app = paypane_relay::app_with(settings, &chores).await?;
    println!("Listening on http://{}", listener.local_addr().map_err(|error| error.to_string())?);
    server::serve(listener, app, &chores, stop_signal()).await;
    Ok(())
}
