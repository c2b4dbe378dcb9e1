//! Where and what to send: one of the invoice's destinations, or a quote from the payer's session.

use crate::watch::{Asset, Price, Watch};
use paypane_base::config::{Chain, Config, Token};
use paypane_base::value::{hex, money::Decimal, text};
use paypane_engine::bill::{Network, Route, transaction_url};
use std::rc::Rc;

/// Exchanges keep no more, so a rest that is smaller could never be sent.
pub(crate) const MOST_DECIMALS: u8 = 8;

#[derive(Clone, Debug, Default)]
pub(crate) struct Place {
    pub network: String,
    pub symbol: String,
    pub decimals: Option<u8>,
    /// In the asset. `received` includes what is unconfirmed.
    pub amount: Decimal,
    pub received: Decimal,
    /// Absent once the invoice can take no more.
    pub address: Option<String>,
    pub token_address: Option<String>,
    pub explorer_url: Option<String>,
    pub chain_id: Option<u64>,
    pub native_symbol: Option<String>,
    pub is_bitcoin: bool,
    /// The locked price of one coin, in the invoice's currency.
    pub rate: Option<Decimal>,
}

impl Place {
    pub(crate) fn is_usable(&self) -> bool {
        let is_address =
            |it: &str| text::is_plain_id(it) && (self.chain_id.is_none() || hex::parse_address(it).is_ok());
        !self.amount.is_zero() && self.due().is_some() && self.address.as_deref().is_none_or(is_address)
    }

    /// Rounded up to what can be sent.
    pub(crate) fn due(&self) -> Option<Decimal> {
        let places = self.decimals.unwrap_or(MOST_DECIMALS).min(MOST_DECIMALS);
        Some(Decimal::from_units(self.amount.less(self.received)?.to_units(places)?, places))
    }

    /// BIP-21 for Bitcoin. Elsewhere the bare address, since some wallets misread token URIs.
    pub(crate) fn payment_code(&self) -> Option<String> {
        let address = self.address.as_ref()?;
        Some(if self.is_bitcoin { format!("bitcoin:{address}?amount={}", self.due()?) } else { address.clone() })
    }

    pub(crate) fn to_network(&self, config: &Config) -> Network {
        Network {
            name: self.network.clone(),
            transaction_url: transaction_url(self.explorer_url.as_deref()),
            route: self.route(config).map(Rc::new),
            asked: self.due().map(|due| (due, self.symbol.clone())),
        }
    }

    /// With no times yet. `worth` is that of `amount`, in the invoice's currency.
    pub(crate) fn watch(&self, worth: Decimal, drift_bps: u16) -> Option<Watch> {
        Some(Watch {
            network: self.network.clone(),
            address: self.address.clone()?,
            symbol: self.symbol.clone(),
            asset: self.asset(),
            price: Price { amount: self.amount, worth, drift_bps },
            ..Watch::default()
        })
    }

    fn asset(&self) -> Option<Asset> {
        let is_coin = self.native_symbol.as_ref().is_some_and(|coin| coin.eq_ignore_ascii_case(&self.symbol));
        let token =
            self.token_address.as_ref().map_or(is_coin.then_some(hex::NATIVE), |it| hex::parse_address(it).ok());
        let holder = hex::parse_address(self.address.as_ref()?).ok()?;
        Some(Asset { chain_id: self.chain_id?, token: token?, decimals: self.decimals?, holder })
    }

    /// Native coins are paid by address alone.
    fn route(&self, config: &Config) -> Option<Route> {
        let Asset { chain_id: id, token: address, decimals, holder } =
            self.asset().filter(|it| it.token != hex::NATIVE)?;
        let configured = config.chains.iter().find(|chain| chain.id == id);
        let icon = configured.and_then(|chain| chain.tokens.iter().find(|it| it.address == address)?.icon.clone());
        // A chain that the config lacks is read through the wallet alone.
        let (name, native_symbol) = (self.network.clone(), self.native_symbol.clone().unwrap_or("ETH".into()));
        let bare = || Rc::new(Chain { id, name, native_symbol, max_log_range: 10_000, ..Chain::default() });
        let token = Token { symbol: self.symbol.clone(), address, decimals, icon, ..Token::default() };
        Some(Route { chain: configured.cloned().unwrap_or_else(bare), payee: holder, tokens: vec![Rc::new(token)] })
    }
}

/// No token has more.
pub(crate) fn usable_decimals(decimals: Option<u64>) -> Option<u8> {
    decimals.filter(|decimals| *decimals <= 24).map(|decimals| decimals as u8)
}
