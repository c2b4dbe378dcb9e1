//! The addresses and ABI of the tokens, the router and the manager, decoded with none of the page's code.

use alloy_primitives::{Address, B256, LogData, U256};
use alloy_sol_types::{SolCall, SolInterface, sol};

pub const TOKEN: Address = Address::with_last_byte(0x01);
pub const SWAPPED: Address = Address::with_last_byte(0x02);
pub const FLOATING: Address = Address::with_last_byte(0x03);
pub const ROUTER: Address = Address::with_last_byte(0x10);
pub const FEED: Address = Address::with_last_byte(0x11);
pub const QUOTER: Address = Address::with_last_byte(0x12);
pub const DEX: Address = Address::with_last_byte(0x13);
pub const MERCHANTS: [Address; 2] = [Address::with_last_byte(0x20), Address::with_last_byte(0x22)];
pub const STRANGER: Address = Address::with_last_byte(0x21);
/// Where a provider sweeps to, and a bad router's fifth goes.
pub const TREASURY: Address = Address::with_last_byte(0x23);
/// A simulation puts code here that gives an account's coins as its `balanceOf`.
pub const COIN_READER: Address = alloy_primitives::address!("000000000000000000000000000000000c01ba1a");
pub const PAYERS: [Address; 2] = [Address::with_last_byte(0x30), Address::with_last_byte(0x31)];
pub const INVOICE_ID: B256 = B256::repeat_byte(0x77);
pub const OTHER_PLAN: B256 = B256::repeat_byte(0x78);
/// 49.99 in a token with six decimals.
pub const AMOUNT: u128 = 49_990_000;
/// $2,000.00, as the feed gives it.
pub const FIRST_PRICE: u128 = 200_000;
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
        function subscribe(bytes32 plan);
        function subscriberCancel(uint256 id);
        function nextDueAt(uint256 id);
        function charge(address payer);
        function isPaid(bytes32 id);
        function approve(address spender, uint256 amount);
        function transfer(address to, uint256 amount);
        function balanceOf(address owner);
        function allowance(address owner, address spender);
        function decimals();
        function paused();
        function nonces(address owner);
        function DOMAIN_SEPARATOR();
        function latestRoundData();
        function quoteExactOutput(bytes path, uint256 output);
    }
    event Transfer(address indexed from, address indexed to, uint256 amount);
    event Approval(address indexed owner, address indexed spender, uint256 amount);
    event Resubscribed(uint256 indexed id, uint64 anchorTime);
    event Charged(uint256 indexed id);
    event Subscribed(uint256 indexed id, bytes32 plan, address payer);
    event PaymentProcessed(bytes32 indexed id, address indexed payer, address indexed merchant, address token, uint256 amount, uint256, uint256, uint256);
    event SwapPaymentProcessed(bytes32 indexed id, address indexed payer, address indexed merchant, address, uint256, address token, uint256 amount, uint256, uint256);
}

pub type Logs = Vec<(Address, LogData)>;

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
    pub fn new(to: Address, function: impl SolCall) -> Call {
        Call { to, data: function.abi_encode(), value: 0 }
    }

    pub fn transfer(to: Address, amount: u128) -> Call {
        Call::new(TOKEN, Any::transferCall { to, amount: U256::from(amount) })
    }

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
            Function::subscribe(call) => (call.plan, self.to, TOKEN, U256::from(AMOUNT), U256::from(AMOUNT), None),
            Function::transfer(call) => (INVOICE_ID, call.to, self.to, call.amount, call.amount, None),
            _ => return None,
        };
        let (amount, most, deadline) =
            (amount.saturating_to(), most.saturating_to(), deadline.map(|time| time.saturating_to()));
        Some(Terms { id, payee, token, amount, most, deadline })
    }
}
