//! One payment that the API and the chain agree on: what it was for, and the words of its call and its events.

use super::wrappers::{self, RouterCall};
use crate::sources::Sources;
use paypane_base::abi::pay_call::{Sale, invoice_field};
use paypane_base::abi::{calls::word, router::Payment, signature::Role};
use paypane_base::config::{Chain, MAX_FEE_BPS};
use paypane_base::json::{self, Fields, Loose, Value};
use paypane_base::value::money::{self, BPS, Decimal, Units};
use paypane_base::value::{Address, B256, hex};
use paypane_evm::chain::mined::{Log, Receipt, Transaction};
use serde::Deserialize;
use std::rc::Rc;

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct PaidReply {
    id: Loose<String>,
    status: Loose<String>,
    on_chain_invoice_id: Loose<B256>,
    invoice_id: Loose<B256>,
    tx_hash: Loose<B256>,
    merchant_id: Loose<String>,
    merchant_receiving_addresses: Value,
    payment_method: Loose<String>,
    /// An address or a symbol.
    token: Value,
    payer_address: Loose<Address>,
    referrer_address: Loose<Address>,
    referrer_fee_bps: Loose<u64>,
    service_fee_bps: Loose<u64>,
    merchant_net: Loose<u128>,
    service_fee: Loose<u128>,
    referrer_fee: Loose<u128>,
}

/// A paid invoice, as the API tells it.
#[derive(Clone, Debug)]
pub(super) struct PaidInvoice {
    pub id: String,
    pub on_chain_id: B256,
    pub transaction: B256,
    pub merchant_id: String,
    dollars: Decimal,
    payee: Address,
    payer: Option<Address>,
    pub token: Address,
    referrer: Address,
    pub referrer_fee_bps: u16,
    stated_fee_bps: Option<u16>,
    net: Option<Units>,
    service_fee: Option<Units>,
    referrer_fee: Option<Units>,
    record: Rc<Value>,
}

#[derive(Clone, Debug)]
pub(super) struct Sample {
    pub merchant_id: String,
    pub dollars: Decimal,
    /// With the fee rate that was really taken, and no deadline.
    pub payment: Payment,
    pub states_fee: bool,
    pub block: u64,
    /// Unix seconds.
    pub time: u64,
    pub selector: [u8; 4],
    pub words: Vec<B256>,
    /// The router's logs that name the invoice.
    pub events: Vec<LoggedWords>,
    pub transaction: B256,
    /// The invoice as the API gave it.
    record: Rc<Value>,
}

#[derive(Clone, Debug)]
pub(super) struct LoggedWords {
    pub topic: B256,
    pub indexed: usize,
    /// The indexed ones first.
    pub words: Vec<B256>,
}

/// Why a payment teaches nothing.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum PassedOver {
    Unconfirmed,
    Swap,
    NoPayee,
    UnknownToken,
    NotOnChain,
    OtherContract(Address),
    Wrapped,
    Relayed,
    Mismatch,
    FeeOnTop,
    FeeTooHigh,
}

impl PassedOver {
    /// Continues "it …".
    pub(super) fn reason(self) -> String {
        match self {
            PassedOver::Unconfirmed => "is not confirmed by the API".into(),
            PassedOver::Swap => "is a swap".into(),
            PassedOver::NoPayee => "has no payee on this chain".into(),
            PassedOver::UnknownToken => "is in a token that the API names by an unknown symbol".into(),
            PassedOver::NotOnChain => "has a transaction that no RPC gave".into(),
            PassedOver::OtherContract(other) => format!("was logged by another contract, {}", hex::checksummed(other)),
            PassedOver::Wrapped => "holds no call to the router that could be read".into(),
            PassedOver::Relayed => "was sent for the payer by someone else".into(),
            PassedOver::Mismatch => "moved other money than the API says".into(),
            PassedOver::FeeOnTop => "took its fee on top of the price, which the page never charges".into(),
            PassedOver::FeeTooHigh => format!("took a fee above {MAX_FEE_BPS} bps"),
        }
    }
}

impl PaidInvoice {
    pub(super) fn read(record: &Value, chain: &Chain) -> Result<PaidInvoice, PassedOver> {
        let reply: PaidReply = json::read(record).unwrap_or_default();
        let is = |field: &Loose<String>, word: &str| field.get().is_some_and(|text| text.eq_ignore_ascii_case(word));
        let is_in = |symbol: &str| reply.token.text().is_some_and(|text| text.eq_ignore_ascii_case(symbol));
        let rate = |field: Loose<u64>| field.get().and_then(|bps| u16::try_from(bps).ok());
        let transaction = reply.tx_hash.get().filter(|_| is(&reply.status, "paid")).ok_or(PassedOver::Unconfirmed)?;
        if is(&reply.payment_method, "swap") {
            return Err(PassedOver::Swap);
        }
        let is_native = is(&reply.payment_method, "native") || is_in(&chain.native_symbol);
        let by_symbol = || chain.tokens.iter().find(|token| is_in(&token.symbol)).map(|token| token.address);
        let token = if is_native { Some(hex::NATIVE) } else { reply.token.address().or_else(by_symbol) };
        Ok(PaidInvoice {
            id: reply.id.label(64).ok_or(PassedOver::Unconfirmed)?,
            on_chain_id: reply.on_chain_invoice_id.get().or(reply.invoice_id.get()).ok_or(PassedOver::Unconfirmed)?,
            transaction,
            merchant_id: reply.merchant_id.label(64).unwrap_or_default(),
            dollars: Decimal::parse(&invoice_field(record, "amount")).ok_or(PassedOver::Unconfirmed)?,
            payee: reply.merchant_receiving_addresses.at_any_case(&chain.key).address().ok_or(PassedOver::NoPayee)?,
            payer: reply.payer_address.get(),
            token: token.ok_or(PassedOver::UnknownToken)?,
            referrer: reply.referrer_address.get().unwrap_or_default(),
            referrer_fee_bps: rate(reply.referrer_fee_bps).unwrap_or(0),
            stated_fee_bps: rate(reply.service_fee_bps),
            net: reply.merchant_net.get(),
            service_fee: reply.service_fee.get(),
            referrer_fee: reply.referrer_fee.get(),
            record: record.clone().into(),
        })
    }
}

pub(super) struct Mined {
    pub transaction: Transaction,
    pub logs: Vec<Log>,
    pub block: u64,
    /// Unix seconds.
    pub time: u64,
}

impl Mined {
    /// Each log that names the invoice, with the contract that wrote it.
    pub(super) fn logs_naming(&self, id: &B256) -> Vec<(Address, LoggedWords)> {
        let logs = self.logs.iter().filter_map(|log| Some((log.address, LoggedWords::of(log)?)));
        logs.filter(|(_, log)| log.words.contains(id)).collect()
    }

    /// The sum of `token`'s transfers whose sender and recipient are as wanted.
    fn moved(&self, token: Address, is_wanted: impl Fn(Address, Address) -> bool) -> Units {
        let transfers = self.logs.iter().filter_map(|log| log.transfer_of(token));
        transfers.filter(|it| is_wanted(it.from, it.to)).fold(0, |sum, it| sum.saturating_add(it.amount))
    }
}

impl LoggedWords {
    pub(super) fn of(log: &Log) -> Option<LoggedWords> {
        let (topic, indexed) = log.topics.split_first()?;
        Some(LoggedWords { topic: *topic, indexed: indexed.len(), words: [indexed, &log.data].concat() })
    }
}

impl Sample {
    pub(super) fn read(
        invoice: &PaidInvoice,
        mined: &Mined,
        router: Address,
        chain: &Chain,
    ) -> Result<Sample, PassedOver> {
        let (ours, others): (Vec<_>, Vec<_>) =
            mined.logs_naming(&invoice.on_chain_id).into_iter().partition(|(writer, _)| *writer == router);
        if ours.is_empty() {
            return Err(others.first().map_or(PassedOver::Mismatch, |(writer, _)| PassedOver::OtherContract(*writer)));
        }
        let call =
            wrappers::router_call(&mined.transaction, router, &invoice.on_chain_id).ok_or(PassedOver::Wrapped)?;
        let payer = match (call.sender, invoice.payer) {
            (Some(sender), Some(payer)) if sender != payer => return Err(PassedOver::Relayed),
            (sender, payer) => sender.or(payer).ok_or(PassedOver::Wrapped)?,
        };
        let (amount, net) = amounts(invoice, mined, &call, payer)?;
        let decimals = chain.tokens.iter().find(|token| token.address == invoice.token).map(|token| token.decimals);
        let is_price = |decimals| invoice.dollars.to_units(decimals) == Some(net);
        if amount > net && decimals.map_or([6, 18].into_iter().any(is_price), is_price) {
            return Err(PassedOver::FeeOnTop);
        }
        let payment = Payment {
            invoice_id: invoice.on_chain_id,
            token: invoice.token,
            amount,
            merchant: invoice.payee,
            payer,
            referrer: invoice.referrer,
            service_fee_bps: fee_rate(invoice, amount, net, &call.words)?,
            referrer_fee_bps: invoice.referrer_fee_bps,
            deadline: 0,
        };
        Ok(Sample {
            merchant_id: invoice.merchant_id.clone(),
            dollars: invoice.dollars,
            payment,
            states_fee: invoice.stated_fee_bps.is_some(),
            block: mined.block,
            time: mined.time,
            selector: call.selector,
            words: call.words,
            events: ours.into_iter().map(|(_, log)| log).collect(),
            transaction: invoice.transaction,
            record: invoice.record.clone(),
        })
    }

    pub(super) fn field(&self, name: &str) -> String {
        invoice_field(&self.record, name)
    }

    pub(super) fn is_native(&self) -> bool {
        self.payment.token == hex::NATIVE
    }

    pub(super) fn sale(&self) -> Sale<'_> {
        Sale { merchant_id: &self.merchant_id, dollars: self.dollars }
    }

    /// What the page would put in a word of this role.
    pub(super) fn value_of(&self, role: Role) -> Option<B256> {
        role.value(&self.payment, self.sale(), None)
    }
}

/// What the payer paid, and what the payee got of it.
fn amounts(
    invoice: &PaidInvoice,
    mined: &Mined,
    call: &RouterCall,
    payer: Address,
) -> Result<(Units, Units), PassedOver> {
    let is_native = invoice.token == hex::NATIVE;
    let gained = (!is_native).then(|| mined.moved(invoice.token, |_, to| to == invoice.payee));
    let net = invoice.net.or(gained).filter(|net| *net > 0 && gained.is_none_or(|gained| gained >= *net));
    let net = net.ok_or(PassedOver::Mismatch)?;
    let spent = if is_native { call.value } else { Some(mined.moved(invoice.token, |from, _| from == payer)) };
    // The API's service fee may or may not hold the referrer's cut.
    let with_fee = invoice.service_fee.and_then(|fee| net.checked_add(fee));
    let sums = [with_fee, with_fee.and_then(|sum| sum.checked_add(invoice.referrer_fee.unwrap_or(0)))];
    let is_direct = call.sender.is_some();
    let amount = if sums.contains(&spent) && spent.is_some() || is_direct && with_fee.is_none() {
        spent
    } else if is_direct && !is_native {
        None
    } else {
        // A bundle moves other money too, such as a paymaster's fee, and spare coins come back.
        let is_in_call = |sum: &Units| call.words.contains(&word(*sum)) && spent.is_none_or(|spent| spent >= *sum);
        sums.into_iter().flatten().find(is_in_call)
    };
    let carries_coins = !is_native && call.value.is_some_and(|value| value > 0);
    Ok((amount.filter(|amount| *amount >= net && !carries_coins).ok_or(PassedOver::Mismatch)?, net))
}

fn fee_rate(invoice: &PaidInvoice, amount: Units, net: Units, call: &[B256]) -> Result<u16, PassedOver> {
    let cut = money::share(amount, invoice.referrer_fee_bps).ok_or(PassedOver::Mismatch)?;
    if invoice.referrer_fee.is_some_and(|paid| paid.abs_diff(cut) > 1) {
        return Err(PassedOver::Mismatch);
    }
    // A router may round its fee down or up.
    let rate_of = |fee: Units| {
        let covering = |fee| u16::try_from(money::mul_div(fee, BPS, amount)?).ok();
        covering(fee).filter(|rate| money::share(amount, *rate) == Some(fee)).or(covering(fee.saturating_sub(1)))
    };
    let (taken, told) = (amount - net, invoice.service_fee.unwrap_or(amount - net));
    // Where the API's fee leaves out the cut, the rate may hold it or not. The invoice or the call tells which.
    let rates = [taken, told].map(rate_of);
    let stated = invoice.stated_fee_bps.filter(|stated| rates.contains(&Some(*stated)));
    let is_in_call = |rate: &u16| *rate != invoice.referrer_fee_bps && call.contains(&word((*rate).into()));
    let rate = stated.or(rate_of(taken).filter(is_in_call)).or(rate_of(told));
    rate.filter(|rate| u64::from(*rate) <= MAX_FEE_BPS).ok_or(PassedOver::FeeTooHigh)
}

impl Sources<'_> {
    pub(super) async fn mined(&self, invoice: &PaidInvoice) -> Result<Option<Mined>, String> {
        let (Some(transaction), Some(Receipt { block: Some(block), logs, .. })) =
            self.transaction(&invoice.transaction).await?
        else {
            return Ok(None);
        };
        let time = self.block(Some(block)).await?.time.unsigned_abs() / 1000;
        Ok(Some(Mined { transaction, logs, block, time }))
    }

    pub(super) async fn sample(
        &self,
        invoice: &PaidInvoice,
        router: Address,
    ) -> Result<Result<Sample, PassedOver>, String> {
        let mined = self.mined(invoice).await?.ok_or(PassedOver::NotOnChain);
        Ok(mined.and_then(|mined| Sample::read(invoice, &mined, router, self.reader.chain)))
    }
}
