//! What the payer lacks for the token that is selected, and how much they should add.

use super::{Common, Offer, Problem};
use paypane_base::value::money::{self, Amount, Decimal, Units};
use paypane_base::value::{Address, hex};
use paypane_evm::chain::quote::NoQuote;
use paypane_evm::wallet::{PairingFault, error::Kind};

const LAST_MINUTE: i64 = 60_000;
/// A wallet wants to hold more than the fee, and gas may rise, so a payer who is short is asked for this many more.
const SPARE_FEES: u128 = 2;
/// A wallet that fails while it holds less than this many fees is taken to have failed for gas.
const AMPLE_FEES: u128 = 2;

impl Common {
    /// What stops the selected token, known before the payer presses anything.
    pub fn shortfall(&self) -> Option<Problem> {
        let Offer { outlook, quote, .. } = self.selected().filter(|_| self.step.is_none())?;
        match (outlook, quote) {
            (Some(outlook), _) if outlook.token_shortfall > 0 => {
                Some(Problem::LowBalance(outlook.token_shortfall.into()))
            }
            (Some(outlook), _) if outlook.fee_shortfall > 0 => Some(Problem::NoGas(outlook.fee_shortfall.into())),
            (_, Err(reason)) if reason != NoQuote::Loading => Some(reason.into()),
            _ => None,
        }
    }

    /// What the account lacks for that many `fees`. Someone else may pay a smart account's gas, so this stops nothing.
    pub(crate) fn gas_lacking(&self, fees: u128) -> Option<Units> {
        let Offer { token, quote, outlook } = self.selected().filter(|_| self.step.is_none())?;
        let value = if token.is_native() { quote.ok()?.amount } else { 0 };
        let needed = outlook?.fee?.saturating_mul(fees).saturating_add(value);
        let lack = needed.checked_sub(self.choice.funds.as_ref()?.native?);
        lack.filter(|lack| *lack > 0 && self.route().is_some_and(|it| !self.has_gas_paid_on(&it.chain)))
    }

    /// An account that seemed to have enough gas, or to have it paid for, has shown that it does not.
    pub(crate) fn gas_refused(&self) -> Option<Problem> {
        let is_unexplained = |kind| matches!(kind, Kind::Unsupported | Kind::NotSent | Kind::Unknown);
        let has_failed = match self.problem.as_ref()? {
            Problem::Wallet(_) if !self.progress.has_asked_to_send => false,
            Problem::Wallet(error) => is_unexplained(error.kind) && PairingFault::in_error(error).is_none(),
            problem => *problem == Problem::NotPaid,
        };
        Some(Problem::NoGas(self.gas_lacking(AMPLE_FEES).filter(|_| has_failed)?.into()))
    }

    pub fn lacks_gas(&self) -> bool {
        matches!(self.shortfall().or_else(|| self.gas_refused()), Some(Problem::NoGas(_)))
    }

    /// What the payer must add, and its token's address.
    pub fn missing(&self) -> Option<(Amount, Address)> {
        self.missing_for(&self.shortfall().or_else(|| self.gas_refused())?)
    }

    /// The coin that is missing beside a token, so that one trip to an exchange is enough.
    pub(crate) fn gas_missing_too(&self) -> Option<Amount> {
        let lack = self.selected().filter(|offer| !offer.token.is_native())?.outlook?.fee_shortfall;
        Some(self.missing_for(&Problem::NoGas(lack.into())).filter(|_| lack > 0)?.0)
    }

    pub(crate) fn missing_for(&self, problem: &Problem) -> Option<(Amount, Address)> {
        let Offer { token, outlook, quote } = self.selected()?;
        let fee = outlook.and_then(|outlook| outlook.fee).unwrap_or(0);
        let spare_gas = fee.saturating_mul(SPARE_FEES);
        // The price moves while a withdrawal is on its way.
        let spare_price = quote.ok().filter(|_| token.floats()).map_or(0, |quote| quote.amount / 100);
        let wei = match problem {
            Problem::LowBalance(units) if !token.is_native() => {
                let units = units.saturating_add(spare_price);
                return Some((Decimal::from_units(units, token.decimals).of(&token.symbol), token.address));
            }
            Problem::LowBalance(wei) => wei.saturating_add(fee).saturating_add(spare_price),
            Problem::NoGas(wei) if token.is_native() => wei.saturating_add(spare_price),
            Problem::NoGas(wei) => **wei,
            _ => return None,
        };
        let wei = wei.saturating_add(spare_gas);
        let rounded = money::round_up_to_digits(wei, if token.is_native() { 4 } else { 2 }).unwrap_or(wei);
        Some((Decimal::from_units(rounded, 18).of(&self.route()?.chain.native_symbol), hex::NATIVE))
    }

    /// A press found too little time left, and the bill itself is about to end.
    pub(crate) fn is_out_of_time(&self) -> bool {
        self.problem == Some(Problem::TooLate) && self.time_left().is_some_and(|left| left < LAST_MINUTE)
    }
}
