//! Credits real transfers on the local chains to the stand-ins' invoices.

use super::ledger::Invoice;
use super::{StandIns, swiftpay::usdc};
use crate::web::locked;
use alloy_sol_types::{SolEvent, sol};
use paypane_base::value::money::Decimal;
use std::sync::Arc;
use std::time::Duration;

sol! {
    event Transfer(address indexed from, address indexed to, uint256 amount);
}

pub(crate) async fn watch_transfers(standins: Arc<StandIns>) {
    let mut cursors = vec![0; standins.chains.len()];
    loop {
        for (chain, next) in standins.chains.iter().zip(&mut cursors) {
            let (token, decimals) = usdc(chain);
            for log in chain.new_logs(&[token], next).await.unwrap_or_default() {
                let Ok(Transfer { to, amount, .. }) = Transfer::decode_log_data(&log.data) else { continue };
                let mut invoices = locked(&standins.invoices);
                let is_payee = |invoice: &&mut Invoice| invoice.address.eq_ignore_ascii_case(&to.to_string());
                if let Some(invoice) = invoices.iter_mut().find(is_payee) {
                    let amount = Decimal::from_units(amount.saturating_to(), decimals);
                    invoice.receive(amount, log.transaction.to_string(), &chain.key);
                }
            }
        }
        tokio::time::sleep(Duration::from_millis(400)).await;
    }
}
