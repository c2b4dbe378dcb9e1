//! Typed requests to a wallet. Reads time out; prompts wait for the payer and are never repeated.

pub(crate) mod batch;
pub mod error;
mod table;

use crate::chain::calls::{Call, PermitRequest};
use crate::config::Chain;
use crate::journal::Begun;
use crate::ports::{Clock, Task, Wallet, within};
use crate::value::{Address, hex, json::Json, money::Units};
use batch::BatchStatus;
use error::WalletError;
use std::rc::Rc;

const READ_TIMEOUT: i64 = 5000;

/// A wallet as it announced itself.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct WalletInfo {
    /// Its EIP-6963 `rdns`, or [`INJECTED`].
    pub id: String,
    pub name: String,
    pub icon: Option<String>,
}

/// The id of `window.ethereum`, which is offered only while no wallet announces itself.
pub const INJECTED: &str = "window.ethereum";

/// The id of whichever wallet is reached through WalletConnect.
pub const PAIRED: &str = "paypane.pairing";

/// Why no wallet was paired.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum PairingFault {
    Lapsed,
    NoChain,
    Unreachable,
}

impl PairingFault {
    /// The `code` of the error that the client throws.
    pub fn code(self) -> &'static str {
        match self {
            PairingFault::Lapsed => "pairing-lapsed",
            PairingFault::NoChain => "pairing-no-chain",
            PairingFault::Unreachable => "pairing-unreachable",
        }
    }

    pub(crate) fn in_error(error: &WalletError) -> Option<PairingFault> {
        let faults = [PairingFault::Lapsed, PairingFault::NoChain, PairingFault::Unreachable];
        faults.into_iter().find(|fault| error.detail.contains(fault.code()))
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Account {
    pub wallet: String,
    pub address: Address,
    /// Exactly as the wallet wrote it: some compare `from` as text.
    pub written: String,
    pub chain_id: Option<u64>,
    /// The answer to `wallet_getCapabilities`, once there is one.
    pub capabilities: Json,
}

/// What a wallet is asked to fetch from elsewhere before it sends a batch.
pub(crate) struct Asset {
    pub token: Address,
    pub amount: Units,
}

impl Account {
    /// Accounts may come as a list or as one string, and with their chain before them.
    pub(crate) fn first_in(wallet: &str, accounts: &Json) -> Option<Account> {
        let first = accounts.items().first().unwrap_or(accounts).text()?;
        let written = first.split(',').next()?.rsplit(':').next()?.trim();
        let address = Json::from(written).address()?;
        Some(Account { wallet: wallet.into(), address, written: written.into(), ..Account::default() })
    }

    /// Whether the wallet says that it can get `token` from elsewhere (ERC-7682). With no list it means any.
    pub(crate) fn fetches(&self, token: Address, chain_id: u64) -> bool {
        let offers = [chain_id, 0].into_iter().filter_map(|id| self.capabilities_on(id));
        offers.map(|offer| offer.get("auxiliaryFunds")).any(|funds| {
            let assets = funds.get("assets");
            let is_listed = assets.is_absent() || assets.items().iter().any(|asset| asset.address() == Some(token));
            funds.get("supported").is_true() && is_listed
        })
    }

    /// Whether the wallet batches atomically as it is. `ready` would prompt for an account upgrade.
    pub fn batches_on(&self, chain_id: u64) -> bool {
        let verdict = |id: u64| {
            let offer = self.capabilities_on(id)?;
            let older = offer.get("atomicBatch").get("supported").is_true().then_some(true);
            offer.get("atomic").get("status").text().map(|status| status == "supported").or(older)
        };
        verdict(chain_id).or(verdict(0)).unwrap_or(false)
    }

    /// Whether the wallet says that it has a capability such as `alternateGasFees`.
    pub(crate) fn declares(&self, capability: &str, chain_id: u64) -> bool {
        let mut offers = [chain_id, 0].into_iter().filter_map(|id| self.capabilities_on(id));
        offers.any(|offer| offer.get(capability).get("supported").is_true())
    }

    fn capabilities_on(&self, chain_id: u64) -> Option<&Json> {
        let mut chains = self.capabilities.fields().iter();
        chains.find(|(key, _)| hex::parse_quantity(key) == Some(chain_id.into())).map(|(_, offer)| offer)
    }
}

pub(crate) type Prompt = Task<'static, Result<Json, WalletError>>;

pub(crate) struct Provider {
    pub wallet: Rc<dyn Wallet>,
    pub clock: Rc<dyn Clock>,
}

impl Provider {
    fn prompt(&self, method: &str, params: Vec<Json>) -> Prompt {
        classified(self.wallet.request(method, Json::List(params)))
    }

    pub fn earlier_answer(&self, label: &str) -> Option<Prompt> {
        self.wallet.earlier_answer(label).map(classified)
    }

    pub fn read(&self, method: &'static str, params: Vec<Json>) -> Task<'_, Option<Json>> {
        Box::pin(async move { within(&*self.clock, READ_TIMEOUT, self.prompt(method, params)).await?.ok() })
    }

    pub async fn chain_id(&self) -> Option<u64> {
        self.read("eth_chainId", Vec::new()).await?.uint()
    }

    pub async fn batch_status(&self, id: &str) -> BatchStatus {
        BatchStatus::read(&self.read("wallet_getCallsStatus", vec![id.into()]).await.unwrap_or_default())
    }

    pub fn request_accounts(&self) -> Prompt {
        self.prompt("eth_requestAccounts", Vec::new())
    }

    pub fn switch_chain(&self, chain: &Chain) -> Prompt {
        self.prompt("wallet_switchEthereumChain", vec![Json::object([("chainId", hex::quantity(chain.id.into()))])])
    }

    pub fn add_chain(&self, chain: &Chain) -> Prompt {
        let symbol = || chain.native_symbol.as_str().into();
        let list = |urls: &[String]| Json::List(urls.iter().map(|url| url.as_str().into()).collect());
        let description = Json::object([
            ("chainId", hex::quantity(chain.id.into())),
            ("chainName", chain.name.as_str().into()),
            ("nativeCurrency", Json::object([("name", symbol()), ("symbol", symbol()), ("decimals", 18.into())])),
            ("rpcUrls", list(&chain.rpc_urls)),
            ("blockExplorerUrls", chain.explorer_url.as_ref().map(|_| list(chain.explorer_url.as_slice())).into()),
        ]);
        self.prompt("wallet_addEthereumChain", vec![description])
    }

    pub fn sign_permit(&self, act: &Begun, from: &Account, permit: &PermitRequest) -> Prompt {
        let params = vec![from.written.as_str().into(), permit.typed_data().write().into()];
        classified(self.wallet.request_as(act.name(), "eth_signTypedData_v4", Json::List(params)))
    }

    /// For a statement that lets nobody spend anything, and so needs no record.
    pub fn sign_statement(&self, from: &Account, typed_data: &Json) -> Prompt {
        self.prompt("eth_signTypedData_v4", vec![from.written.as_str().into(), typed_data.write().into()])
    }

    pub fn send_transaction(&self, act: &Begun, from: &Account, chain_id: u64, call: &Call) -> Prompt {
        let mut transaction = call.to_json(from.written.as_str().into());
        transaction.insert("chainId", hex::quantity(chain_id.into()));
        classified(self.wallet.request_as(act.name(), "eth_sendTransaction", Json::List(vec![transaction])))
    }

    pub fn send_calls(
        &self,
        act: &Begun,
        from: &Account,
        chain_id: u64,
        calls: &[Call],
        to_fetch: Option<Asset>,
    ) -> Prompt {
        let capabilities = to_fetch.map(|Asset { token, amount }| {
            let asset = Json::object([
                ("address", token.into()),
                ("amount", hex::quantity(amount)),
                ("standard", "erc20".into()),
            ]);
            Json::object([("auxiliaryFunds", Json::object([("requiredAssets", Json::List(vec![asset]))]))])
        });
        let batch = Json::object([
            ("version", "2.0.0".into()),
            ("from", from.written.as_str().into()),
            ("chainId", hex::quantity(chain_id.into())),
            ("atomicRequired", Json::Bool(true)),
            ("calls", Json::List(calls.iter().map(|call| call.to_json(Json::Null)).collect())),
            ("capabilities", capabilities.into()),
        ]);
        classified(self.wallet.request_as(act.name(), "wallet_sendCalls", Json::List(vec![batch])))
    }
}

fn classified(reply: Task<'static, Result<Json, Json>>) -> Prompt {
    Box::pin(async { reply.await.map_err(|error| WalletError::classify(&error)) })
}
