//! What is asked of a wallet, and what its answers and errors mean. Nothing here can reach one.

mod account;
pub mod batch;
pub mod error;
mod request;
mod table;

pub use account::Account;
pub use request::{Asset, Request};

use error::WalletError;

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

    pub fn in_error(error: &WalletError) -> Option<PairingFault> {
        let faults = [PairingFault::Lapsed, PairingFault::NoChain, PairingFault::Unreachable];
        faults.into_iter().find(|fault| error.detail.contains(fault.code()))
    }
}
