//! The sandbox's own copy of the built site: a config that shows everything, and the demo wallets.

use crate::chain::{Chain, NATIVE};
use anyhow::{Result, ensure};
use serde_json::{Value, json};
use std::fs;
use std::path::{Path, PathBuf};
use std::time::Duration;
use tempfile::TempDir;

pub(crate) fn config(chains: &[Chain], checkout_url: &str, pairing_url: &str, allowed_origins: &[String]) -> Value {
    let entry = |(index, chain): (usize, &Chain)| {
        let mut entry = json!({
            "chainId": chain.id, "key": chain.key, "name": chain.name, "rpcUrls": [chain.public_rpc_url],
            "explorerUrl": format!("{checkout_url}/explorer/{}", chain.key),
        });
        crate::web::extend(&mut entry, if index == 0 { published_router(chain) } else { other_router(chain) });
        entry
    };
    json!({
        "version": 1,
        "apiBaseUrl": "",
        "payPaths": true,
        "allowedOrigins": allowed_origins,
        "merchants": [{ "id": crate::MERCHANT_ID, "name": crate::MERCHANT_NAME, "plans": { "pro-monthly": "Pro plan" } }],
        "walletConnect": { "projectId": "sandbox", "relayUrl": pairing_url.replace("http", "ws") },
        "chains": chains.iter().enumerate().map(entry).collect::<Value>(),
    })
}

/// The router's address is left to `GET /v1/config`.
fn published_router(chain: &Chain) -> Value {
    let contract = |name| chain.contract(name).to_string();
    let guard = json!({ "address": contract("usdcFeed"), "maxAgeSeconds": 3600 });
    json!({
        "sequencerFeed": contract("sequencerFeed"),
        "swap": {
            "quoter": contract("quoter"), "router": contract("swapRouter"),
            "settleIn": "USDC", "via": chain.token("WETH").0.to_string(),
        },
        "tokens": [
            token(chain, "USDT", json!({ "peg": "USD", "isDollar": true })),
            token(chain, "USDC", json!({ "peg": "USD", "permit": { "name": "USDC", "version": "1" }, "priceFeed": guard })),
            token(chain, "DAI", json!({ "peg": "USD", "isDollar": true })),
            {
                "symbol": "ETH", "address": NATIVE.to_string(), "decimals": 18,
                "priceFeed": { "address": contract("ethFeed"), "maxAgeSeconds": 3600, "marginBps": 30 },
            },
            token(chain, "ARB", json!({ "swap": true })),
        ],
    })
}

fn other_router(chain: &Chain) -> Value {
    json!({
        "router": {
            "address": chain.contract("otherRouter").to_string(),
            "pay": "settle(address merchant, (address token, uint128 amount), bytes32 invoiceId, uint64 deadline, uint16 serviceFeeBps)",
            "event": "Settled(address indexed merchant, bytes32 indexed invoiceId, address token, uint256 amount, uint256 _fee)",
            "paid": "settled(address merchant, bytes32 invoiceId)",
            "expiredError": "TooLate()",
            "refusesRepeats": true,
        },
        "tokens": [token(chain, "USDC", json!({ "peg": "USD", "isDollar": true }))],
    })
}

fn token(chain: &Chain, symbol: &str, mut settings: Value) -> Value {
    let (address, decimals) = chain.token(symbol);
    crate::web::extend(
        &mut settings,
        json!({ "symbol": symbol, "address": address.to_string(), "decimals": decimals }),
    );
    settings
}

/// Removed when it is dropped.
pub(crate) fn copy(built: &Path, config: &Value, chains: &[Chain]) -> Result<TempDir> {
    ensure!(built.join("index.html").is_file(), "{} holds no built site; run scripts/build", built.display());
    let folder = tempfile::Builder::new().prefix("paypane-site-").tempdir()?;
    fill(folder.path(), built, config, chains)?;
    Ok(folder)
}

/// Returns the file of the demo's payment links.
pub(crate) fn add_demo_links(site: &Path, data: &Path) -> Result<PathBuf> {
    fs::write(site.join("mug.svg"), include_str!("../web/mug.svg"))?;
    let file = data.join("links.json");
    fs::write(&file, include_str!("../web/links.json"))?;
    Ok(file)
}

/// Copies the site again after each build.
pub(crate) async fn follow(built: PathBuf, folder: PathBuf, config: Value, chains: Vec<Chain>) {
    let built_at = || fs::metadata(built.join("index.html")).and_then(|page| page.modified()).ok();
    let (mut copied, mut seen) = (built_at(), built_at());
    loop {
        tokio::time::sleep(Duration::from_millis(300)).await;
        // Seen twice, so that the build's other files have arrived too.
        let has_settled = std::mem::replace(&mut seen, built_at()) == seen;
        if has_settled && seen != copied && fill(&folder, &built, &config, &chains).is_ok() {
            copied = seen;
            eprintln!("==> The new build is being served");
        }
    }
}

fn fill(folder: &Path, built: &Path, config: &Value, chains: &[Chain]) -> Result<()> {
    copy_folder(built, folder)?;
    let known = chains.iter().map(|chain| chain.description.clone());
    let script = format!(
        "<script id='demo-wallet' type='module' src='demo-wallet.js' data-chains='{}'></script>",
        known.collect::<Value>()
    );
    for page in ["index.html", "subscribe.html"].map(|name| folder.join(name)).iter().filter(|page| page.exists()) {
        fs::write(page, fs::read_to_string(page)?.replace("</head>", &format!("{script}</head>")))?;
    }
    fs::write(folder.join("demo-wallet.js"), include_str!("../web/wallet.js"))?;
    lend_logos(&folder.join("icons/logos.css"), chains)?;
    fs::write(folder.join("config.json"), format!("{config:#}"))?;
    Ok(())
}

/// The local tokens stand for the real ones, at addresses that no list has.
fn lend_logos(sheet: &Path, chains: &[Chain]) -> Result<()> {
    let Ok(mut css) = fs::read_to_string(sheet) else { return Ok(()) };
    for chain in chains {
        let tokens = chain.description.get("tokens").and_then(Value::as_object).into_iter().flatten();
        let tokens = tokens.map(|(symbol, _)| (symbol.as_str(), chain.token(symbol).0)).chain([("ETH", NATIVE)]);
        for (symbol, address) in tokens {
            let file = format!("tokens/{}.svg", symbol.to_lowercase());
            if sheet.with_file_name(&file).exists() {
                css += &format!("[data-logo='{}:{address:#x}']::before{{background-image:url({file})}}", chain.id);
            }
        }
    }
    Ok(fs::write(sheet, css)?)
}

fn copy_folder(from: &Path, to: &Path) -> Result<()> {
    fs::create_dir_all(to)?;
    for entry in fs::read_dir(from)? {
        let entry = entry?;
        if entry.file_type()?.is_dir() {
            copy_folder(&entry.path(), &to.join(entry.file_name()))?;
        } else {
            fs::copy(entry.path(), to.join(entry.file_name()))?;
        }
    }
    Ok(())
}
