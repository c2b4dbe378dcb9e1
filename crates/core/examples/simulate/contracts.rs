//! The router and the tokens, decoded with none of the core's code.

use crate::faults::{Fault, Path};
use crate::world::World;
use alloy_primitives::{Address, B256, LogData, U256};
use alloy_sol_types::{SolEvent, SolInterface, sol};
use paypane_core::value::hex::NATIVE;

pub const TOKEN: Address = Address::with_last_byte(0x01);
pub const SWAPPED: Address = Address::with_last_byte(0x02);
pub const ROUTER: Address = Address::with_last_byte(0x10);
pub const FEED: Address = Address::with_last_byte(0x11);
pub const QUOTER: Address = Address::with_last_byte(0x12);
pub const DEX: Address = Address::with_last_byte(0x13);
pub const MERCHANT: Address = Address::with_last_byte(0x20);
pub const STRANGER: Address = Address::with_last_byte(0x21);
pub const PAYERS: [Address; 2] = [Address::with_last_byte(0x30), Address::with_last_byte(0x31)];
pub const INVOICE_ID: B256 = B256::repeat_byte(0x77);
/// 49.99 in a token with six decimals.
pub const AMOUNT: u128 = 49_990_000;
pub const PREPAID: u128 = 20_000_000;
pub const GOOD_SIGNATURE: u8 = 0x51;

sol! {
    struct Payment { bytes32 id; address token; uint256 amount; address merchant; address referrer; uint16 fee; uint16 cut; uint256 deadline; }
    struct Permit { uint256 value; uint256 deadline; uint8 v; bytes32 r; bytes32 s; }
    struct Swap {
        bytes32 id; address input; address token; uint256 most; uint256 amount; address merchant;
        address referrer; uint16 fee; uint16 cut; uint256 deadline; address dex; bytes call;
    }
    interface Any {
        function pay(Payment payment);
        function payWithPermit(Payment payment, Permit permit);
        function swapAndPay(Swap swap);
        function settle(address merchant, address token, uint256 amount, bytes32 id, uint256 deadline);
        function isPaid(bytes32 id);
        function approve(address spender, uint256 amount);
        function transfer(address to, uint256 amount);
        function balanceOf(address owner);
        function allowance(address owner, address spender);
        function decimals();
        function nonces(address owner);
        function DOMAIN_SEPARATOR();
        function latestRoundData();
        function quoteExactOutput(bytes path, uint256 output);
    }
    event Transfer(address indexed from, address indexed to, uint256 amount);
    event PaymentProcessed(bytes32 indexed id, address indexed payer, address indexed merchant, address token, uint256 amount, uint256, uint256, uint256);
    event SwapPaymentProcessed(bytes32 indexed id, address indexed payer, address indexed merchant, address, uint256, address token, uint256 amount, uint256, uint256);
}

pub use Any::AnyCalls as Function;

#[derive(Clone)]
pub struct Call {
    pub to: Address,
    pub data: Vec<u8>,
    pub value: u128,
}

/// What a call that moves money says.
#[derive(Clone, Copy, Debug)]
pub struct Terms {
    pub id: B256,
    pub payee: Address,
    pub token: Address,
    pub amount: u128,
    /// The most that leaves the payer.
    pub most: u128,
    /// Unix seconds.
    pub deadline: Option<u64>,
}

impl Call {
    pub fn function(&self) -> Option<Function> {
        Function::abi_decode(&self.data).ok()
    }

    pub fn terms(&self) -> Option<Terms> {
        let (id, payee, token, amount, most, deadline) = match self.function()? {
            Function::pay(Any::payCall { payment: p })
            | Function::payWithPermit(Any::payWithPermitCall { payment: p, .. }) => {
                (p.id, p.merchant, p.token, p.amount, p.amount, Some(p.deadline))
            }
            Function::swapAndPay(Any::swapAndPayCall { swap: s }) => {
                (s.id, s.merchant, s.token, s.amount, s.most, Some(s.deadline))
            }
            Function::settle(call) => {
                (call.id, call.merchant, call.token, call.amount, call.amount, Some(call.deadline))
            }
            Function::transfer(call) => (INVOICE_ID, call.to, self.to, call.amount, call.amount, None),
            _ => return None,
        };
        let (amount, most, deadline) =
            (amount.saturating_to(), most.saturating_to(), deadline.map(|time| time.saturating_to()));
        Some(Terms { id, payee, token, amount, most, deadline })
    }
}

/// The payers spend one token in a schedule, so one balance and one allowance each will do.
#[derive(Clone, Default)]
pub struct Ledger {
    pub balances: [u128; 2],
    pub allowances: [u128; 2],
    pub coins: u128,
    pub nonces: [u64; 2],
    pub is_id_used: bool,
    /// What the merchant has had from our payers.
    pub received: u128,
    pub prepaid: u128,
    /// Of the floating token, in dollars.
    pub price: u128,
    must_reset: bool,
}

pub fn slot(account: Address) -> usize {
    usize::from(account == PAYERS[1])
}

impl Ledger {
    pub fn new(world: &World) -> Ledger {
        let allowance = match world.path {
            Path::Allowance => AMOUNT * 3,
            Path::ResetThenApprove => 5,
            _ => 0,
        };
        Ledger {
            balances: [if world.has(Fault::LowBalance) { 1 } else { AMOUNT * 10 }; 2],
            allowances: [allowance; 2],
            coins: if world.has(Fault::NoGas) { 0 } else { 10u128.pow(18) },
            prepaid: if world.path == Path::Deposit && world.has(Fault::PartlyPrepaid) { PREPAID } else { 0 },
            price: 2000,
            must_reset: world.path == Path::ResetThenApprove,
            ..Ledger::default()
        }
    }

    /// Returns the call's result words and its log, or why it reverts. `time` is in Unix seconds.
    pub fn execute(
        &mut self,
        from: Address,
        call: &Call,
        time: u64,
    ) -> Result<(Vec<U256>, Option<LogData>), &'static str> {
        let words = |values: &[u128]| Ok((values.iter().map(|value| U256::from(*value)).collect(), None));
        match call.function().ok_or("")? {
            Function::isPaid(_) => words(&[self.is_id_used.into()]),
            Function::balanceOf(call) if call.owner == MERCHANT => words(&[self.received + self.prepaid]),
            Function::balanceOf(call) => words(&[self.balances[slot(call.owner)]]),
            Function::allowance(call) => words(&[self.allowances[slot(call.owner)]]),
            Function::decimals(_) => words(&[if call.to == FEED { 0 } else { 6 }]),
            Function::nonces(_) => words(&[0]),
            Function::DOMAIN_SEPARATOR(_) => Ok((vec![domain_separator().into()], None)),
            Function::latestRoundData(_) => words(&[1, self.price, time.into(), time.into(), 1]),
            Function::quoteExactOutput(call) => words(&[self.swap_cost(call.output.saturating_to())]),
            Function::approve(call) if self.must_reset && !call.amount.is_zero() && self.allowances[slot(from)] > 0 => {
                Err("")
            }
            Function::approve(call) => {
                self.allowances[slot(from)] = call.amount.saturating_to();
                words(&[1])
            }
            function => Ok((Vec::new(), Some(self.pay(from, call, function, time)?))),
        }
    }

    fn pay(&mut self, payer: Address, call: &Call, function: Function, time: u64) -> Result<LogData, &'static str> {
        let Terms { id, payee: merchant, token, amount, most, deadline } = call.terms().ok_or("")?;
        let (balance, mut allowance) = (self.balances[slot(payer)], self.allowances[slot(payer)]);
        let (value, zero) = (U256::from(amount), U256::ZERO);
        let log = match &function {
            Function::transfer(_) => Transfer { from: payer, to: merchant, amount: value }.encode_log_data(),
            _ if self.is_id_used => return Err("already paid"),
            _ if deadline < Some(time) => return Err("expired"),
            Function::swapAndPay(_) if self.swap_cost(amount) > most => return Err("swap failed"),
            Function::swapAndPay(_) => SwapPaymentProcessed {
                id,
                payer,
                merchant,
                _3: SWAPPED,
                _4: zero,
                token,
                amount: value,
                _7: zero,
                _8: zero,
            }
            .encode_log_data(),
            _ => PaymentProcessed { id, payer, merchant, token, amount: value, _5: zero, _6: zero, _7: zero }
                .encode_log_data(),
        };
        if let Function::payWithPermit(call) = &function
            && call.permit.r == B256::repeat_byte(GOOD_SIGNATURE)
        {
            allowance = call.permit.value.saturating_to();
        }
        if token == NATIVE {
            self.coins = self.coins.checked_sub(amount).filter(|_| call.value == amount).ok_or("")?;
        } else if payer != STRANGER {
            let spent = if deadline.is_some() { most } else { 0 };
            self.allowances[slot(payer)] = allowance.checked_sub(spent).ok_or("insufficient allowance")?;
            self.balances[slot(payer)] = balance.checked_sub(most).ok_or("insufficient balance")?;
        }
        self.is_id_used = deadline.is_some();
        self.received += if payer == STRANGER { 0 } else { amount };
        Ok(log)
    }

    fn swap_cost(&self, output: u128) -> u128 {
        (output * 2000).div_ceil(self.price)
    }
}

fn domain_separator() -> B256 {
    alloy_sol_types::eip712_domain! { name: "USDC", version: "2", chain_id: crate::world::CHAIN_ID, verifying_contract: TOKEN, }
        .separator()
}
