//! The router and the tokens, decoded with none of the core's code.

use crate::chain::{Fate, Transaction};
use crate::faults::{Fault, Path};
use crate::world::World;
use alloy_primitives::{Address, B256, LogData, U256};
use alloy_sol_types::{SolCall, SolEvent, SolInterface, sol};
use paypane_core::value::hex::NATIVE;

pub const TOKEN: Address = Address::with_last_byte(0x01);
pub const SWAPPED: Address = Address::with_last_byte(0x02);
pub const FLOATING: Address = Address::with_last_byte(0x03);
pub const ROUTER: Address = Address::with_last_byte(0x10);
pub const FEED: Address = Address::with_last_byte(0x11);
pub const QUOTER: Address = Address::with_last_byte(0x12);
pub const DEX: Address = Address::with_last_byte(0x13);
pub const MERCHANTS: [Address; 2] = [Address::with_last_byte(0x20), Address::with_last_byte(0x22)];
pub const STRANGER: Address = Address::with_last_byte(0x21);
pub const PAYERS: [Address; 2] = [Address::with_last_byte(0x30), Address::with_last_byte(0x31)];
pub const INVOICE_ID: B256 = B256::repeat_byte(0x77);
/// 49.99 in a token with six decimals.
pub const AMOUNT: u128 = 49_990_000;
pub const PREPAID: u128 = 20_000_000;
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

#[derive(Clone, Default)]
pub struct Ledger {
    chain_id: u64,
    /// By token, then by payer.
    balances: [[u128; 2]; 3],
    allowances: [[u128; 2]; 3],
    pub coins: u128,
    pub nonces: [u64; 2],
    pub is_id_used: bool,
    /// What has reached the merchant for this invoice, from anywhere.
    pub received: u128,
    /// Of the floating tokens, in cents.
    pub price: u128,
    is_paused: bool,
    blocked: Vec<Address>,
    must_reset: bool,
    gives_no_reasons: bool,
    /// Each one's payer, and whether it runs. The manager takes a second from the same payer.
    subscriptions: Vec<(Address, bool)>,
    /// When each is next charged, in Unix seconds. A month passes without the clock moving.
    due_at: Vec<u64>,
    reuses_ids: bool,
}

/// What other plans rely on. A subscriber has enough for a second release to take from.
pub fn standing_allowance(world: &World) -> u128 {
    if world.path == Path::Subscriber { AMOUNT * 50 + 7 } else { AMOUNT / 2 }
}

/// Puts that allowance into the chain's past.
pub fn approve_for_other_plans(world: &World) {
    for payer in PAYERS {
        let log = Approval { owner: payer, spender: ROUTER, amount: U256::from(standing_allowance(world)) };
        let fate = Fate::Mined { block: 100, logs: Some(vec![(TOKEN, log.encode_log_data())]) };
        let (hash, calls) = (B256::ZERO, Vec::new());
        let transaction =
            Transaction { hash, payer, nonce: Some(0), calls, fate, mine_at: 0, prompt: None, is_told: false };
        world.chains[0].borrow_mut().add(transaction);
    }
}

pub fn slot(account: Address) -> usize {
    usize::from(account == PAYERS[1])
}

fn column(token: Address) -> usize {
    [SWAPPED, FLOATING].iter().position(|known| *known == token).map_or(0, |at| at + 1)
}

impl Ledger {
    pub fn new(world: &World, chain_id: u64) -> Ledger {
        let allowance = match world.path {
            Path::Allowance => AMOUNT * 3,
            Path::ResetThenApprove => 5,
            Path::Subscription | Path::Subscriber => standing_allowance(world),
            _ => 0,
        };
        let blocked = [(Fault::PayerBlocked, PAYERS), (Fault::PayeeBlocked, MERCHANTS)];
        Ledger {
            chain_id,
            balances: [[if world.has(Fault::LowBalance) { 1 } else { AMOUNT * 10 }; 2]; 3],
            allowances: [[allowance; 2]; 3],
            coins: if world.has(Fault::NoGas) { 0 } else { 10u128.pow(18) },
            received: if world.path == Path::Deposit && world.has(Fault::PartlyPrepaid) && chain_id != 10 {
                PREPAID
            } else {
                0
            },
            price: FIRST_PRICE,
            is_paused: world.has(Fault::TokenPaused),
            blocked: blocked.into_iter().filter(|(fault, _)| world.has(*fault)).flat_map(|(_, who)| who).collect(),
            must_reset: world.path == Path::ResetThenApprove || world.has(Fault::TokenMustBeReset),
            nonces: [world.path.is_plan().into(); 2],
            reuses_ids: world.has(Fault::ReturningPayersLogIsBare),
            gives_no_reasons: world.has(Fault::TokenGivesNoReasons),
            ..Ledger::default()
        }
    }

    pub fn spend_tokens(&mut self) {
        self.balances = [[1; 2]; 3];
    }

    /// The payer finds funds, and the token's issuer relents.
    pub fn mend(&mut self) {
        self.balances = [[AMOUNT * 10; 2]; 3];
        self.coins = 10u128.pow(18);
        self.is_paused = false;
        self.blocked.clear();
    }

    pub fn allowance(&self, token: Address, owner: Address) -> u128 {
        self.allowances[column(token)][slot(owner)]
    }

    pub fn is_subscribed(&self, payer: Address) -> bool {
        self.subscriptions.contains(&(payer, true))
    }

    pub fn refusal(&self, accounts: &[Address]) -> Result<(), &'static str> {
        match (self.is_paused, accounts.iter().any(|account| self.blocked.contains(account))) {
            (false, false) => Ok(()),
            _ if self.gives_no_reasons => Err(""),
            (true, _) => Err("Pausable: paused"),
            (false, true) => Err("Blacklistable: account is blacklisted"),
        }
    }

    /// Returns the call's result words and its logs, or why it reverts. `time` is in Unix seconds.
    pub fn execute(&mut self, from: Address, call: &Call, time: u64) -> Result<(Vec<U256>, Logs), &'static str> {
        let words = |values: &[u128]| Ok((values.iter().map(|value| U256::from(*value)).collect(), Vec::new()));
        match call.function().ok_or("")? {
            Function::isPaid(_) => words(&[self.is_id_used.into()]),
            Function::balanceOf(view) if MERCHANTS.contains(&view.owner) => words(&[self.received]),
            Function::balanceOf(view) => words(&[self.balances[column(call.to)][slot(view.owner)]]),
            Function::allowance(view) => words(&[self.allowance(call.to, view.owner)]),
            Function::decimals(_) => words(&[if call.to == FEED { 2 } else { 6 }]),
            Function::paused(_) => words(&[self.is_paused.into()]),
            Function::nonces(_) => words(&[0]),
            Function::DOMAIN_SEPARATOR(_) => Ok((vec![domain_separator(self.chain_id).into()], Vec::new())),
            Function::latestRoundData(_) => words(&[1, self.price, time.into(), time.into(), 1]),
            Function::quoteExactOutput(call) => words(&[self.swap_cost(call.output.saturating_to())]),
            Function::approve(it) if self.must_reset && !it.amount.is_zero() && self.allowance(call.to, from) > 0 => {
                Err("")
            }
            Function::approve(approval) => {
                self.allowances[column(call.to)][slot(from)] = approval.amount.saturating_to();
                let log = Approval { owner: from, spender: approval.spender, amount: approval.amount };
                Ok((vec![U256::ONE], vec![(call.to, log.encode_log_data())]))
            }
            Function::subscriberCancel(it) => {
                let subscription = self.subscriptions.get_mut(it.id.saturating_to::<usize>().wrapping_sub(1));
                subscription.filter(|it| **it == (from, true)).ok_or("not your active subscription")?.1 = false;
                words(&[])
            }
            Function::nextDueAt(it) => {
                words(&[self.due_at.get(it.id.saturating_to::<usize>().wrapping_sub(1)).copied().unwrap_or(0).into()])
            }
            Function::charge(it) => {
                let index = self.subscriptions.iter().position(|known| *known == (it.payer, true)).ok_or("none")?;
                Ok((Vec::new(), self.charge(index, time)?))
            }
            Function::subscribe(it) if it.plan != INVOICE_ID => Err("no such plan"),
            Function::subscribe(it) => {
                let ended = self.subscriptions.iter().position(|known| *known == (from, false) && self.reuses_ids);
                let index = ended.unwrap_or(self.subscriptions.len());
                self.subscriptions.resize(self.subscriptions.len().max(index + 1), (from, true));
                self.due_at.resize(self.subscriptions.len(), 0);
                (self.subscriptions[index].1, self.due_at[index]) = (true, time);
                let id = U256::from(index + 1);
                let log = match ended {
                    Some(_) => Resubscribed { id, anchorTime: time }.encode_log_data(),
                    None => Subscribed { id, plan: it.plan, payer: from }.encode_log_data(),
                };
                Ok((Vec::new(), [(call.to, log)].into_iter().chain(self.charge(index, time)?).collect()))
            }
            function => Ok((Vec::new(), vec![(call.to, self.pay(from, call, function, time)?)])),
        }
    }

    fn charge(&mut self, index: usize, time: u64) -> Result<Logs, &'static str> {
        let (payer, _) = self.subscriptions[index];
        let left = self.allowance(TOKEN, payer).checked_sub(AMOUNT).ok_or("insufficient allowance")?;
        let transfer = Any::transferCall { to: MERCHANTS[0], amount: U256::from(AMOUNT) };
        let (_, mut logs) = self.execute(payer, &Call { to: TOKEN, data: transfer.abi_encode(), value: 0 }, time)?;
        self.allowances[0][slot(payer)] = left;
        self.due_at[index] += 2_629_800;
        logs.push((ROUTER, Charged { id: U256::from(index + 1) }.encode_log_data()));
        Ok(logs)
    }

    fn pay(&mut self, payer: Address, call: &Call, function: Function, time: u64) -> Result<LogData, &'static str> {
        let Terms { id, payee: merchant, token, amount, most, deadline } = call.terms().ok_or("")?;
        let spends = if matches!(function, Function::swapAndPay(_)) { SWAPPED } else { token };
        let (balance, mut allowance) = (self.balances[column(spends)][slot(payer)], self.allowance(spends, payer));
        let (value, zero) = (U256::from(amount), U256::ZERO);
        let log = match &function {
            Function::transfer(_) => Transfer { from: payer, to: merchant, amount: value }.encode_log_data(),
            // A router may look at the permit before anything else.
            Function::payWithPermit(it) if it.permit.r != B256::repeat_byte(GOOD_SIGNATURE) => {
                return Err("ERC20Permit: invalid signature");
            }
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
        if let Function::payWithPermit(call) = &function {
            allowance = call.permit.value.saturating_to();
        }
        if token == NATIVE {
            self.coins = self.coins.checked_sub(amount).filter(|_| call.value == amount).ok_or("")?;
        } else if payer != STRANGER {
            let spent = if deadline.is_some() { most } else { 0 };
            self.refusal(&[payer])?;
            self.allowances[column(spends)][slot(payer)] =
                allowance.checked_sub(spent).ok_or("insufficient allowance")?;
            self.balances[column(spends)][slot(payer)] = balance.checked_sub(most).ok_or("insufficient balance")?;
            self.refusal(&[merchant])?;
        }
        self.is_id_used = deadline.is_some();
        self.received += if MERCHANTS.contains(&merchant) { amount } else { 0 };
        Ok(log)
    }

    fn swap_cost(&self, output: u128) -> u128 {
        (output * FIRST_PRICE).div_ceil(self.price)
    }
}

fn domain_separator(chain_id: u64) -> B256 {
    alloy_sol_types::eip712_domain! { name: "USDC", version: "2", chain_id: chain_id, verifying_contract: TOKEN, }
        .separator()
}
