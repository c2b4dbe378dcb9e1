//! The browser's side of the ports, and of the page around the views. Storage, wallets, focus and copying
//! go through `src/js`.

mod clock;
pub mod document;
pub mod frame;
mod http;
mod intl;
pub(crate) mod pairing;
pub(crate) mod script;
mod storage;
pub(crate) mod wake;
pub mod wallet;

pub use intl::Intl;

use paypane_base::ports::Ports;
use std::rc::Rc;

pub fn ports() -> Ports {
    Ports { http: Rc::new(http::Fetch), clock: Rc::new(clock::DeviceClock), storage: Rc::new(storage::BrowserStorage) }
}
