mod server;

use paypane_relay::{HELP, Settings, stop_signal};
use std::process::ExitCode;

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
    let app = paypane_relay::app(settings).await?;
    println!("Listening on http://{}", listener.local_addr().map_err(|error| error.to_string())?);
    server::serve(listener, app, stop_signal()).await;
    Ok(())
}
