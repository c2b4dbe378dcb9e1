//! A model of the published router, three tokens and two feeds, written with none of the page's code.

use alloy_primitives::{Address, B256, LogData, U256, keccak256};
use alloy_sol_types::{SolCall, SolEvent, SolInterface, SolValue, sol};
use std::collections::HashMap;

pub(super) const ROUTER: Address = Address::repeat_byte(0x77);
pub(super) const USDC: Address = Address::repeat_byte(1);
pub(super) const DAI: Address = Address::repeat_byte(2);
pub(super) const WETH: Address = Address::repeat_byte(3);
pub(super) const USDC_FEED: Address = Address::repeat_byte(4);
pub(super) const ETH_FEED: Address = Address::repeat_byte(5);
/// Address, symbol, decimals and the real price in dollars.
pub(super) const TOKENS: [(Address, &str, u32, u128); 3] =
    [(USDC, "USDC", 6, 1), (DAI, "DAI", 18, 1), (WETH, "WETH", 18, 3000)];
const FEEDS: [(Address, &str, u64); 2] = [(USDC_FEED, "USDC / USD", 1), (ETH_FEED, "ETH / USD", 3000)];

sol! {
    interface Any {
        struct Payment {
            bytes32 id; address token; uint256 amount; address payee; address referrer; uint16 fee; uint16 cut; uint256 deadline;
        }
        function pay(Payment payment);
        function isPaid(bytes32 id);
        function balanceOf(address owner);
        function approve(address spender, uint256 amount);
        function transfer(address to, uint256 amount);
        function decimals();
        function symbol();
        function description();
        function latestRoundData();
    }
    event Transfer(address indexed from, address indexed to, uint256 amount);
    event PaymentProcessed(
        bytes32 indexed id, address indexed payer, address indexed payee,
        address token, uint256 amount, uint256 net, uint256 fee, uint256 cut
    );
    event Closed(address indexed payer, uint256 amount, bytes32 id);
}

#[derive(Clone, Default)]
pub(super) struct Contracts {
    /// By token and slot.
    pub storage: HashMap<(Address, B256), U256>,
    pub logs: Vec<(Address, LogData)>,
    pub paid: Vec<B256>,
    pub keeps_money: bool,
    /// It answers the published ABI with nothing, and logs another event.
    pub is_unknown: bool,
}

fn slot_of(owner: Address) -> B256 {
    keccak256((owner, U256::ZERO).abi_encode())
}

pub(super) fn has_code(address: Address) -> bool {
    [ROUTER, USDC, DAI, WETH, USDC_FEED, ETH_FEED].contains(&address)
}

pub(super) fn transfer_call(to: Address, amount: u128) -> Vec<u8> {
    Any::transferCall { to, amount: U256::from(amount) }.abi_encode()
}

impl Contracts {
    pub(super) fn balance(&mut self, token: Address, owner: Address) -> &mut U256 {
        self.storage.entry((token, slot_of(owner))).or_default()
    }

    /// The error is a revert's reason, which may be empty. `now` is in seconds.
    pub(super) fn call(&mut self, from: Address, to: Address, data: &[u8], now: u64) -> Result<Vec<u8>, &'static str> {
        use Any::AnyCalls::*;
        let (token, feed) = (TOKENS.iter().find(|it| it.0 == to), FEEDS.iter().find(|it| it.0 == to));
        let is_router = to == ROUTER && !self.is_unknown;
        Ok(match (Any::AnyCalls::abi_decode(data), token, feed) {
            _ if !has_code(to) => Vec::new(),
            (Ok(pay(call)), ..) if is_router => self.pay(from, &call.payment, now).map(|()| Vec::new())?,
            (Ok(isPaid(call)), ..) if is_router => self.paid.contains(&call.id).abi_encode(),
            (Ok(balanceOf(call)), Some(_), _) => self.balance(to, call.owner).abi_encode(),
            (Ok(approve(_)), Some(_), _) => true.abi_encode(),
            (Ok(transfer(call)), Some(_), _) => self.transfer(to, from, call.to, call.amount).map(|()| Vec::new())?,
            (Ok(decimals(_)), Some(token), _) => token.2.abi_encode(),
            (Ok(symbol(_)), Some(token), _) => token.1.abi_encode(),
            (Ok(decimals(_)), _, Some(_)) => 8_u32.abi_encode(),
            (Ok(description(_)), _, Some(feed)) => feed.1.abi_encode(),
            (Ok(latestRoundData(_)), _, Some(feed)) => [1, feed.2 * 100_000_000, now - 600, now - 600, 1].abi_encode(),
            _ => return Err(""),
        })
    }

    pub(super) fn pay(&mut self, payer: Address, payment: &Any::Payment, now: u64) -> Result<(), &'static str> {
        let Any::Payment { id, token, amount, payee, .. } = *payment;
        for (holds, reason) in [
            (payment.deadline >= U256::from(now), "expired"),
            (self.is_unknown || !self.paid.contains(&id), "already paid"),
            (payment.fee <= 500, "fee too high"),
            (TOKENS.iter().any(|it| it.0 == token), "token not allowed"),
        ] {
            holds.then_some(()).ok_or(reason)?;
        }
        let fee = amount * U256::from(payment.fee) / U256::from(10_000);
        self.transfer(token, payer, if self.keeps_money { ROUTER } else { payee }, amount - fee)?;
        self.transfer(token, payer, Address::repeat_byte(0xFE), fee)?;
        self.paid.push(id);
        let event = PaymentProcessed { id, payer, payee, token, amount, net: amount - fee, fee, cut: U256::ZERO };
        let event =
            if self.is_unknown { Closed { payer, amount, id }.encode_log_data() } else { event.encode_log_data() };
        self.logs.push((ROUTER, event));
        Ok(())
    }

    fn transfer(&mut self, token: Address, from: Address, to: Address, amount: U256) -> Result<(), &'static str> {
        let held = self.balance(token, from);
        *held = held.checked_sub(amount).ok_or("balance too low")?;
        *self.balance(token, to) += amount;
        self.logs.push((token, Transfer { from, to, amount }.encode_log_data()));
        Ok(())
    }
}
