//! A connected account, and what its wallet says that it can do.

use paypane_base::json::{Fields, Value};
use paypane_base::value::{Address, hex};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Account {
    pub wallet: String,
    pub address: Address,
    /// Exactly as the wallet wrote it: some compare `from` as text.
    pub written: String,
    pub chain_id: Option<u64>,
    /// The answer to `wallet_getCapabilities`, once there is one.
    pub capabilities: Value,
}

impl Account {
    /// Accounts may come as a list or as one string, and with their chain before them.
    pub fn first_in(wallet: &str, accounts: &Value) -> Option<Account> {
        let first = accounts.items().first().unwrap_or(accounts).text()?;
        let written = first.split(',').next()?.rsplit(':').next()?.trim();
        let address = Value::from(written).address()?;
        Some(Account { wallet: wallet.into(), address, written: written.into(), ..Account::default() })
    }

    /// Whether the wallet says that it can get `token` from elsewhere (ERC-7682). With no list it means any.
    pub fn fetches(&self, token: Address, chain_id: u64) -> bool {
        let offers = [chain_id, 0].into_iter().filter_map(|id| self.capabilities_on(id));
        offers.map(|offer| offer.at("auxiliaryFunds")).any(|funds| {
            let assets = funds.at("assets");
            let is_listed = assets.is_absent() || assets.items().iter().any(|asset| asset.address() == Some(token));
            funds.at("supported").is_true() && is_listed
        })
    }

    /// Whether the wallet batches atomically as it is. `ready` would prompt for an account upgrade.
    pub fn batches_on(&self, chain_id: u64) -> bool {
        let verdict = |id: u64| {
            let offer = self.capabilities_on(id)?;
            let older = offer.at("atomicBatch").at("supported").is_true().then_some(true);
            offer.at("atomic").at("status").text().map(|status| status == "supported").or(older)
        };
        verdict(chain_id).or(verdict(0)).unwrap_or(false)
    }

    /// Whether the wallet says that it has a capability such as `alternateGasFees`.
    pub fn declares(&self, capability: &str, chain_id: u64) -> bool {
        let mut offers = [chain_id, 0].into_iter().filter_map(|id| self.capabilities_on(id));
        offers.any(|offer| offer.at(capability).at("supported").is_true())
    }

    fn capabilities_on(&self, chain_id: u64) -> Option<&Value> {
        let mut chains = self.capabilities.entries().into_iter();
        chains.find(|(key, _)| hex::parse_quantity(key) == Some(chain_id.into())).map(|(_, offer)| offer)
    }
}
