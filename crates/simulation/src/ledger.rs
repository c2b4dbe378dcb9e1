//! One chain's state, and what each call does to it.

use crate::contracts::*;
use crate::faults::{Fault, Path};
use crate::world::World;
use alloy_primitives::{Address, B256, U256};
use alloy_sol_types::SolEvent;
use paypane_base::value::hex::NATIVE;

#[derive(Clone, Default)]
pub struct Ledger {
    chain_id: u64,
    /// By token, then by payer.
    balances: [[u128; 2]; 3],
    allowances: [[u128; 2]; 3],
    pub coins: u128,
    /// What anyone but a payer holds, by token and owner.
    holdings: Vec<((Address, Address), u128)>,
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
    /// The manager takes a second from the same payer.
    pub subscriptions: Vec<Subscription>,
    reuses_ids: bool,
    takes_a_fifth: bool,
    charges_more: bool,
}

#[derive(Clone, Copy)]
pub struct Subscription {
    pub payer: Address,
    pub plan: B256,
    pub runs: bool,
    /// When it is next charged, in Unix seconds. A month passes without the clock moving.
    pub due_at: u64,
}

/// What the manager was allowed before the schedule began.
pub fn standing_allowance(world: &World) -> u128 {
    if !world.has_any(&[Fault::HasOldAllowance, Fault::RunsOtherPlan]) {
        return 0;
    }
    if world.path == Path::Subscriber { AMOUNT * 50 + 7 } else { AMOUNT / 2 }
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
            _ => 0,
        };
        let blocked = [(Fault::PayerBlocked, PAYERS), (Fault::PayeeBlocked, MERCHANTS)];
        Ledger {
            chain_id,
            balances: [[if world.has(Fault::LowBalance) { 1 } else { AMOUNT * 10 }; 2]; 3],
            allowances: [[allowance; 2]; 3],
            coins: if world.has(Fault::NoGas) { 0 } else { 10u128.pow(18) },
            takes_a_fifth: world.has(Fault::RouterTakesAFifth),
            charges_more: world.has(Fault::FirstChargeIsLarger),
            price: FIRST_PRICE,
            is_paused: world.has(Fault::TokenPaused),
            blocked: blocked.into_iter().filter(|(fault, _)| world.has(*fault)).flat_map(|(_, who)| who).collect(),
            must_reset: world.path == Path::ResetThenApprove || world.has(Fault::TokenMustBeReset),
            reuses_ids: world.has(Fault::ReturningPayersLogIsBare),
            gives_no_reasons: world.has(Fault::TokenGivesNoReasons),
            ..Ledger::default()
        }
    }

    pub fn spend_tokens(&mut self) {
        self.balances = [[1; 2]; 3];
    }

    /// The payer finds funds, and the token's issuer relents.
    pub fn relent(&mut self) {
        self.balances = [[AMOUNT * 10; 2]; 3];
        self.coins = 10u128.pow(18);
        self.is_paused = false;
        self.blocked.clear();
    }

    pub fn allowance(&self, token: Address, owner: Address) -> u128 {
        self.allowances[column(token)][slot(owner)]
    }

    pub fn is_subscribed(&self, payer: Address) -> bool {
        self.running(payer, INVOICE_ID) > 0
    }

    pub fn running(&self, payer: Address, plan: B256) -> usize {
        self.subscriptions.iter().filter(|it| (it.payer, it.plan, it.runs) == (payer, plan, true)).count()
    }

    pub fn balance(&self, token: Address, owner: Address) -> u128 {
        match PAYERS.contains(&owner) {
            true if token == NATIVE => self.coins,
            true => self.balances[column(token)][slot(owner)],
            false => self.holdings.iter().find(|(key, _)| *key == (token, owner)).map_or(0, |(_, held)| *held),
        }
    }

    fn set_balance(&mut self, token: Address, owner: Address, balance: u128) {
        match PAYERS.contains(&owner) {
            true if token == NATIVE => self.coins = balance,
            true => self.balances[column(token)][slot(owner)] = balance,
            false => {
                self.holdings.retain(|(key, _)| *key != (token, owner));
                self.holdings.push(((token, owner), balance));
            }
        }
    }

    /// `None` for anyone but a payer.
    pub fn use_nonce(&mut self, payer: Address) -> Option<u64> {
        let count = PAYERS.contains(&payer).then_some(&mut self.nonces[slot(payer)])?;
        Some(std::mem::replace(count, *count + 1))
    }

    /// A stranger and the exchange of tokens never run out.
    fn transfer(&mut self, token: Address, from: Address, to: Address, amount: u128) -> Result<Logs, &'static str> {
        if ![STRANGER, DEX].contains(&from) {
            let left = self.balance(token, from).checked_sub(amount).ok_or("insufficient balance")?;
            self.set_balance(token, from, left);
        }
        self.set_balance(token, to, self.balance(token, to) + amount);
        let log = Transfer { from, to, amount: U256::from(amount) }.encode_log_data();
        Ok(Vec::from_iter((token != NATIVE).then_some((token, log))))
    }

    fn draw(&mut self, token: Address, payer: Address, amount: u128) -> Result<(), &'static str> {
        let allowance = &mut self.allowances[column(token)][slot(payer)];
        *allowance = allowance.checked_sub(amount).ok_or("insufficient allowance")?;
        Ok(())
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
            Function::balanceOf(view) if call.to == COIN_READER => words(&[self.balance(NATIVE, view.owner)]),
            Function::balanceOf(view) => words(&[self.balance(call.to, view.owner)]),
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
                subscription.filter(|it| it.payer == from && it.runs).ok_or("not your active subscription")?.runs =
                    false;
                words(&[])
            }
            Function::nextDueAt(it) => {
                let subscription = self.subscriptions.get(it.id.saturating_to::<usize>().wrapping_sub(1));
                words(&[subscription.map_or(0, |it| it.due_at).into()])
            }
            Function::charge(it) => {
                let is_due =
                    |known: &Subscription| (known.payer, known.plan, known.runs) == (it.payer, INVOICE_ID, true);
                Ok((Vec::new(), self.charge(self.subscriptions.iter().position(is_due).ok_or("none")?)?))
            }
            Function::subscribe(it) => Ok((Vec::new(), self.subscribe(from, it.plan, time)?)),
            Function::transfer(it) => {
                if PAYERS.contains(&from) {
                    self.refusal(&[from, it.to])?;
                }
                Ok((vec![U256::ONE], self.transfer(call.to, from, it.to, it.amount.saturating_to())?))
            }
            function => Ok((Vec::new(), self.pay(from, call, function, time)?)),
        }
    }

    fn subscribe(&mut self, payer: Address, plan: B256, time: u64) -> Result<Logs, &'static str> {
        if ![INVOICE_ID, OTHER_PLAN].contains(&plan) {
            return Err("no such plan");
        }
        let has_ended = |it: &Subscription| (it.payer, it.plan, it.runs) == (payer, plan, false);
        let ended = self.subscriptions.iter().position(has_ended).filter(|_| self.reuses_ids);
        let (index, made) =
            (ended.unwrap_or(self.subscriptions.len()), Subscription { payer, plan, runs: true, due_at: time });
        self.subscriptions.resize(self.subscriptions.len().max(index + 1), made);
        self.subscriptions[index] = made;
        let id = U256::from(index + 1);
        let log = match ended {
            Some(_) => Resubscribed { id, anchorTime: time }.encode_log_data(),
            None => Subscribed { id, plan, payer }.encode_log_data(),
        };
        Ok([vec![(ROUTER, log)], self.charge(index)?].concat())
    }

    fn charge(&mut self, index: usize) -> Result<Logs, &'static str> {
        let Subscription { payer, plan, .. } = self.subscriptions[index];
        let (amount, payee) = match plan {
            INVOICE_ID => (if self.charges_more { AMOUNT * 2 } else { AMOUNT }, MERCHANTS[0]),
            _ => (1, TREASURY),
        };
        self.draw(TOKEN, payer, amount)?;
        if plan == INVOICE_ID {
            self.refusal(&[payer, payee])?;
            self.received += amount;
        }
        let mut logs = self.transfer(TOKEN, payer, payee, amount)?;
        self.subscriptions[index].due_at += 2_629_800;
        logs.push((ROUTER, Charged { id: U256::from(index + 1) }.encode_log_data()));
        Ok(logs)
    }

    fn pay(&mut self, payer: Address, call: &Call, function: Function, time: u64) -> Result<Logs, &'static str> {
        let Terms { id, payee: merchant, token, amount, most, deadline } = call.terms().ok_or("")?;
        let is_swap = matches!(function, Function::swapAndPay(_));
        let (spends, value, zero) = (if is_swap { SWAPPED } else { token }, U256::from(amount), U256::ZERO);
        let event = match &function {
            // A router may look at the permit before anything else.
            Function::payWithPermit(it) if it.permit.r != B256::repeat_byte(GOOD_SIGNATURE) => {
                return Err("ERC20Permit: invalid signature");
            }
            _ if self.is_id_used => return Err("already paid"),
            _ if deadline < Some(time) => return Err("expired"),
            _ if is_swap && self.swap_cost(amount) > most => return Err("swap failed"),
            _ if token == NATIVE && call.value != amount => return Err(""),
            _ if is_swap => SwapPaymentProcessed {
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
            self.allowances[column(spends)][slot(payer)] = call.permit.value.saturating_to();
        }
        let is_checked = token != NATIVE && payer != STRANGER;
        if is_checked {
            self.refusal(&[payer])?;
            self.draw(spends, payer, most)?;
        }
        let mut logs = if is_swap { self.transfer(spends, payer, DEX, most)? } else { Vec::new() };
        let (source, taken) = (if is_swap { DEX } else { payer }, if self.takes_a_fifth { amount / 5 } else { 0 });
        logs.extend(self.transfer(token, source, merchant, amount - taken)?);
        if taken > 0 {
            logs.extend(self.transfer(token, source, TREASURY, taken)?);
        }
        if is_checked {
            self.refusal(&[merchant])?;
        }
        self.is_id_used = true;
        self.received += if MERCHANTS.contains(&merchant) { amount } else { 0 };
        logs.push((call.to, event));
        Ok(logs)
    }

    fn swap_cost(&self, output: u128) -> u128 {
        (output * FIRST_PRICE).div_ceil(self.price)
    }
}

fn domain_separator(chain_id: u64) -> B256 {
    alloy_sol_types::eip712_domain! { name: "USDC", version: "2", chain_id: chain_id, verifying_contract: TOKEN, }
        .separator()
}
