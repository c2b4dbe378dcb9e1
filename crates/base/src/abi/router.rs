//! The router's calls and events: the published ABI, or one that the config describes by name or by selector.

pub use super::pay_call::Payment;

use super::calls::{SignedPermit, join_words, word, word_value};
use super::pay_call::{PayCall, Registration, Sale, invoice_field};
use super::revert::Revert;
use super::signature::{Role, Signature};
use crate::json::{Value, json};
use crate::value::{Address, B256, hex, money::Units};
use alloy_primitives::U256;
use alloy_sol_types::{SolCall, sol};

const PAY: &str = "pay((bytes32 invoiceId,address token,uint256 amount,address merchant,address referrer,\
    uint16 serviceFeeBps,uint16 referrerFeeBps,uint256 deadline))";
const EVENT: &str = "PaymentProcessed(bytes32 indexed invoiceId,address indexed payer,address indexed merchant,\
    address token,uint256 amount,uint256 _,uint256 _,uint256 _)";
const SWAP_EVENT: &str = "SwapPaymentProcessed(bytes32 indexed invoiceId,address indexed payer,\
    address indexed merchant,address _,uint256 _,address token,uint256 amount,uint256 _,uint256 _)";
const PAID: &str = "isPaid(bytes32 invoiceId)";
const PAY_WITH_PERMIT: [u8; 4] = [0x87, 0x91, 0xde, 0xdd];

/// Without these a call could not be bound to this invoice's payee and amount, nor an event matched to them. A learned
/// router may lack all but the id, since each of its payments is simulated first.
const ESSENTIAL: [Role; 4] = [Role::InvoiceId, Role::Token, Role::Amount, Role::Merchant];

sol! {
    struct SwapPayment {
        bytes32 invoiceId;
        address inputToken;
        address outputToken;
        uint256 inputAmount;
        uint256 minOutputAmount;
        address merchant;
        address referrer;
        uint16 serviceFeeBps;
        uint16 referrerFeeBps;
        uint256 deadline;
        address dexRouter;
        bytes dexCalldata;
    }
    function swapAndPay(SwapPayment swap);
}

/// A payment as the chain recorded it. What the router's event leaves out is zero.
#[derive(Clone, Debug, PartialEq)]
pub struct Event {
    pub transaction: B256,
    pub merchant: Address,
    pub token: Address,
    pub amount: Units,
}

/// As much of a payment as the router's event holds.
pub struct Logged {
    pub merchant: Option<Address>,
    pub token: Option<Address>,
    pub amount: Option<Units>,
}

impl Logged {
    pub fn agrees_with(&self, merchant: &Address, token: &Address, least: Units) -> bool {
        self.merchant.is_none_or(|logged| logged == *merchant)
            && self.token.is_none_or(|logged| logged == *token)
            && self.amount.is_none_or(|logged| logged >= least)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Origin {
    Published,
    /// By the names in its ABI.
    Described,
    /// By a selector, from its payments.
    Learned,
}

#[derive(Clone, Debug, PartialEq)]
pub struct RouterAbi {
    origin: Origin,
    pub pay: PayCall,
    /// For the native coin, where that has a call of its own.
    pub native: Option<PayCall>,
    /// The plain payment's comes first.
    events: Vec<Signature>,
    paid: Option<Signature>,
    /// How the router refuses a deadline in the past, where that is known.
    expired_error: Option<Revert>,
    pub refuses_repeats: bool,
    pub registrations: Vec<Registration>,
}

impl Default for RouterAbi {
    fn default() -> RouterAbi {
        let built_in = |text| Signature::parse(text, &[]).unwrap_or_default();
        RouterAbi {
            origin: Origin::Published,
            pay: PayCall { signature: built_in(PAY), ..PayCall::default() },
            native: None,
            events: vec![built_in(EVENT), built_in(SWAP_EVENT)],
            paid: Some(built_in(PAID)),
            expired_error: Some(Revert::Reason("expired".into())),
            refuses_repeats: true,
            registrations: Vec::new(),
        }
    }
}

impl RouterAbi {
    pub fn describe_pay(&mut self, text: &str) -> Result<(), String> {
        let signature = function(text)?;
        if signature.hash_bytes_given.is_some() {
            (self.origin, self.paid) = (Origin::Learned, None);
        } else if signature == self.pay.signature {
            return Ok(());
        } else {
            signature.require(&ESSENTIAL)?;
            self.origin = Origin::Described;
        }
        (self.pay.signature, self.expired_error, self.refuses_repeats) = (signature, None, false);
        self.events.truncate(1);
        Ok(())
    }

    pub fn describe_native_pay(&mut self, text: &str) -> Result<(), String> {
        if !self.is_learned() {
            return Err("works only with a router.pay that has a selector in place of a name".into());
        }
        self.native = Some(PayCall { signature: function(text)?, ..PayCall::default() });
        Ok(())
    }

    pub fn describe_event(&mut self, text: &str) -> Result<(), String> {
        self.events.splice(..1, [self.event(text)?]);
        Ok(())
    }

    pub fn describe_native_event(&mut self, text: &str) -> Result<(), String> {
        self.events.push(self.event(text)?);
        Ok(())
    }

    fn event(&self, text: &str) -> Result<Signature, String> {
        let event = Signature::parse(text, self.essentials())?;
        if event.hash_bytes_given.is_some_and(|length| length != 32) {
            Err("must begin with a name, or a topic of 64 hex digits".into())
        } else if event.slots.iter().filter(|slot| slot.is_indexed).count() > 3 {
            Err("has more than three indexed parameters".into())
        } else {
            Ok(event)
        }
    }

    fn essentials(&self) -> &'static [Role] {
        if self.is_learned() { &[Role::InvoiceId] } else { &ESSENTIAL }
    }

    pub fn describe_paid(&mut self, text: &str) -> Result<(), String> {
        let paid = self.paid.insert(function(text)?);
        let knowable = paid.slots.iter().all(|slot| matches!(slot.role, Role::InvoiceId | Role::Merchant));
        if knowable { Ok(()) } else { Err("may take only invoiceId and merchant".into()) }
    }

    /// A reason string, or a custom error as `TooLate(uint256)` or as its selector.
    pub fn describe_expired_error(&mut self, text: &str) -> Result<(), String> {
        if !self.has_deadline() {
            return Err("needs a deadline parameter in router.pay".into());
        }
        self.expired_error = Some(match hex::decode(text).and_then(|bytes| bytes.try_into().ok()) {
            Some(selector) => Revert::Custom(selector),
            None if text.ends_with(')') => Revert::custom(text),
            None => Revert::Reason(text.into()),
        });
        Ok(())
    }

    /// Permits and swaps are calls of the published router only.
    pub fn is_published(&self) -> bool {
        self.origin == Origin::Published
    }

    pub fn is_learned(&self) -> bool {
        self.origin == Origin::Learned
    }

    pub fn has_deadline(&self) -> bool {
        self.pay.signature.has(Role::Deadline)
    }

    /// A learned word that looks like a deadline counts as one only if the router was seen to refuse a late call.
    pub fn refuses_late_payments_in(&self, token: &Address) -> bool {
        self.call_for(token).signature.has(Role::Deadline) && (!self.is_learned() || self.expired_error.is_some())
    }

    pub fn expired_error(&self) -> Option<&Revert> {
        self.expired_error.as_ref()
    }

    /// Whether a dry run with a past deadline shows that the router understands the call. With no known error to
    /// look for, all that can be told is that the function exists: an unknown one reverts with no data.
    pub fn is_proved_by(&self, dry_run: Option<&Revert>) -> bool {
        match &self.expired_error {
            Some(expected) => dry_run.is_some_and(|revert| revert == expected || revert.refusal().is_some()),
            None => dry_run != Some(&Revert::Silent),
        }
    }

    fn call_for(&self, token: &Address) -> &PayCall {
        self.native.as_ref().filter(|_| *token == hex::NATIVE).unwrap_or(&self.pay)
    }

    pub fn registration(&self, merchant_id: &str) -> Option<&Registration> {
        self.registrations.iter().find(|it| it.merchant_id.eq_ignore_ascii_case(merchant_id))
    }

    /// Why the setting does not cover this payment, as a sentence for the operator.
    pub fn misfit(&self, payment: &Payment, sale: Sale) -> Option<String> {
        let gap = if self.is_learned() && payment.token == hex::NATIVE && self.native.is_none() {
            "for the native coin".into()
        } else {
            self.call_for(&payment.token).misfit(payment, sale, self.registration(sale.merchant_id))?
        };
        Some(format!("router: it was not learned {gap}; learn it again once it has taken such a payment"))
    }

    /// The same for the API's reply, where it differs from the invoices that the call was learned from.
    pub fn unlike(&self, invoice: &Value, token: &Address) -> Option<String> {
        let limits = &self.call_for(token).only.invoice;
        let (name, _) = limits.iter().find(|(name, value)| invoice_field(invoice, name) != *value)?;
        Some(format!("router: it was not learned for this {name}; learn it again once such an invoice is paid"))
    }

    pub fn pay(&self, payment: &Payment) -> Vec<u8> {
        self.pay_for(payment, Sale::default())
    }

    pub fn pay_for(&self, payment: &Payment, sale: Sale) -> Vec<u8> {
        self.call_for(&payment.token).signature.encode(payment, sale, self.registration(sale.merchant_id))
    }

    pub fn pay_with_permit(&self, payment: &Payment, permit: &SignedPermit) -> Vec<u8> {
        let signed = [word(permit.value), word(permit.deadline.into()), word(permit.v.into()), permit.r, permit.s];
        let mut call = join_words(&self.pay(payment), &signed);
        call.splice(..PAY_WITH_PERMIT.len(), PAY_WITH_PERMIT);
        call
    }

    pub fn has_paid_check(&self) -> bool {
        self.paid.is_some()
    }

    pub fn paid_check(&self, invoice_id: &B256, merchant: &Address) -> Option<Vec<u8>> {
        let payment = Payment { invoice_id: *invoice_id, merchant: *merchant, ..Payment::default() };
        Some(self.paid.as_ref()?.encode(&payment, Sale::default(), None))
    }

    /// The `topics` of a log filter for payments of one invoice.
    pub fn topics(&self, invoice_id: B256) -> Value {
        let mut topics = vec![Value::Array(self.events.iter().map(|event| json!(event.hash)).collect())];
        let place_in = |event: &Signature| {
            event.slots.iter().filter(|slot| slot.is_indexed).position(|slot| slot.role == Role::InvoiceId)
        };
        if let Some(place) = self.events.first().and_then(place_in)
            && self.events.iter().all(|event| place_in(event) == Some(place))
        {
            topics.resize(place + 1, Value::Null);
            topics.push(json!(invoice_id));
        }
        Value::Array(topics)
    }

    /// Whether the event says enough to tell anyone's payment from a stranger's use of the id.
    pub fn logs_whole_payments(&self) -> bool {
        self.events.iter().all(|event| event.require(&ESSENTIAL).is_ok())
    }

    /// The payment in a log that the router wrote, if it is for this invoice.
    pub fn event_in(&self, transaction: B256, topics: &[B256], data: &[B256], invoice_id: &B256) -> Option<Box<Event>> {
        let Logged { merchant, token, amount } = self.logged(topics, data, invoice_id)?;
        let (merchant, token) = (merchant.unwrap_or_default(), token.unwrap_or_default());
        Some(Box::new(Event { transaction, merchant, token, amount: amount.unwrap_or_default() }))
    }

    pub fn invoice_in(&self, topics: &[B256], data: &[B256]) -> Option<B256> {
        self.events.iter().find_map(|event| event.read(topics, data, Role::InvoiceId))
    }

    pub fn logged(&self, topics: &[B256], data: &[B256], invoice_id: &B256) -> Option<Logged> {
        let names_invoice = |event: &&Signature| event.read(topics, data, Role::InvoiceId) == Some(*invoice_id);
        let event = self.events.iter().find(names_invoice)?;
        // A log that is too short for its signature is not that event.
        let value = |role| if event.has(role) { event.read(topics, data, role).map(Some) } else { Some(None) };
        // Some routers write the native coin as the zero address.
        let token =
            |word: B256| if word.is_zero() && self.is_learned() { hex::NATIVE } else { Address::from_word(word) };
        Some(Logged {
            merchant: value(Role::Merchant)?.map(Address::from_word),
            token: value(Role::Token)?.map(token),
            amount: value(Role::Amount)?.map(word_value),
        })
    }
}

fn function(text: &str) -> Result<Signature, String> {
    let signature = Signature::parse(text, &[Role::InvoiceId])?;
    if signature.hash_bytes_given.is_some_and(|length| length != 4) {
        return Err("must begin with a name, or a selector of 8 hex digits".into());
    }
    Ok(signature)
}

/// `payment` is the exact output; the router may spend up to `max_input` of `input` through `dex` to get it.
pub fn swap_and_pay(payment: &Payment, input: Address, max_input: Units, dex: Address, dex_call: Vec<u8>) -> Vec<u8> {
    let swap = SwapPayment {
        invoiceId: payment.invoice_id,
        inputToken: input,
        outputToken: payment.token,
        inputAmount: U256::from(max_input),
        minOutputAmount: U256::from(payment.amount),
        merchant: payment.merchant,
        referrer: payment.referrer,
        serviceFeeBps: payment.service_fee_bps,
        referrerFeeBps: payment.referrer_fee_bps,
        deadline: U256::from(u128::from(payment.deadline)),
        dexRouter: dex,
        dexCalldata: dex_call.into(),
    };
    swapAndPayCall { swap }.abi_encode()
}
