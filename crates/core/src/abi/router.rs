//! The router's calls and events: the published ABI, or one that the config describes.

use super::calls::{SignedPermit, join_words, word, word_value, words};
use super::revert::Revert;
use super::signature::{Role, Signature, Slot};
use crate::value::{Address, B256, json::Json, money::Units};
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

/// Without these a call could not be bound to this invoice's payee and amount, nor an event matched to them.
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

/// The merchant's side of a payment.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Payment {
    pub invoice_id: B256,
    pub token: Address,
    pub amount: Units,
    pub merchant: Address,
    pub payer: Address,
    pub referrer: Address,
    pub service_fee_bps: u16,
    pub referrer_fee_bps: u16,
    /// Unix seconds.
    pub deadline: u64,
}

/// A payment as the chain recorded it.
#[derive(Clone, Debug, PartialEq)]
pub struct Event {
    pub transaction: B256,
    pub merchant: Address,
    pub token: Address,
    pub amount: Units,
}

#[derive(Clone, Debug, PartialEq)]
pub struct RouterAbi {
    pay: Signature,
    events: [Signature; 2],
    paid: Signature,
    is_published: bool,
    /// How the router refuses a deadline in the past, where that is known.
    expired_error: Option<Revert>,
}

impl Default for RouterAbi {
    fn default() -> RouterAbi {
        let built_in = |text| Signature::parse(text, &[]).unwrap_or_default();
        RouterAbi {
            pay: built_in(PAY),
            events: [built_in(EVENT), built_in(SWAP_EVENT)],
            paid: built_in(PAID),
            is_published: true,
            expired_error: Some(Revert::Reason("expired".into())),
        }
    }
}

impl RouterAbi {
    pub(crate) fn describe_pay(&mut self, text: &str) -> Result<(), String> {
        let pay = Signature::parse(text, &ESSENTIAL)?;
        if pay != self.pay {
            (self.pay, self.is_published, self.expired_error) = (pay, false, None);
        }
        Ok(())
    }

    pub(crate) fn describe_event(&mut self, text: &str) -> Result<(), String> {
        let [event, _] = &mut self.events;
        *event = Signature::parse(text, &ESSENTIAL)?;
        let indexed = event.slots.iter().filter(|slot| slot.is_indexed).count();
        if indexed > 3 { Err("has more than three indexed parameters".into()) } else { Ok(()) }
    }

    pub(crate) fn describe_paid(&mut self, text: &str) -> Result<(), String> {
        self.paid = Signature::parse(text, &[Role::InvoiceId])?;
        let knowable = self.paid.slots.iter().all(|slot| matches!(slot.role, Role::InvoiceId | Role::Merchant));
        if knowable { Ok(()) } else { Err("may take only invoiceId and merchant".into()) }
    }

    /// A reason string, or a custom error such as `TooLate(uint256)`.
    pub(crate) fn describe_expired_error(&mut self, text: &str) -> Result<(), String> {
        if !self.has_deadline() {
            return Err("needs a deadline parameter in router.pay".into());
        }
        self.expired_error = Some(if text.ends_with(')') { Revert::custom(text) } else { Revert::Reason(text.into()) });
        Ok(())
    }

    /// Permits and swaps are calls of the published router only.
    pub fn is_published(&self) -> bool {
        self.is_published
    }

    pub fn has_deadline(&self) -> bool {
        self.pay.has(Role::Deadline)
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

    pub fn pay(&self, payment: &Payment) -> Vec<u8> {
        encode(self.pay.selector(), &self.pay, payment)
    }

    pub fn pay_with_permit(&self, payment: &Payment, permit: &SignedPermit) -> Vec<u8> {
        let signed = [word(permit.value), word(permit.deadline.into()), word(permit.v.into()), permit.r, permit.s];
        join_words(&encode(PAY_WITH_PERMIT, &self.pay, payment), &signed)
    }

    pub fn is_paid(&self, invoice_id: &B256, merchant: &Address) -> Vec<u8> {
        encode(
            self.paid.selector(),
            &self.paid,
            &Payment { invoice_id: *invoice_id, merchant: *merchant, ..Payment::default() },
        )
    }

    /// The `topics` of a log filter for payments of one invoice.
    pub fn topics(&self, invoice_id: B256) -> Json {
        let [event, swap_event] = &self.events;
        let mut names = vec![event.hash.into()];
        names.extend(self.is_published.then(|| swap_event.hash.into()));
        let mut topics = vec![Json::List(names)];
        let indexed = event.slots.iter().filter(|slot| slot.is_indexed);
        if let Some(position) = indexed.clone().position(|slot| slot.role == Role::InvoiceId) {
            topics.resize(position + 1, Json::Null);
            topics.push(invoice_id.into());
        }
        Json::List(topics)
    }

    /// The payment in `log`, if `router` wrote it and it is for this invoice.
    pub fn read_event(&self, log: &Json, router: &Address, invoice_id: &B256) -> Option<Box<Event>> {
        if !was_written_by(log, router) {
            return None;
        }
        let topics: Vec<_> = log.get("topics").items().iter().map(Json::hash).collect::<Option<_>>()?;
        self.event_in(log.get("transactionHash").hash()?, &topics, &words(&log.get("data").bytes()?), invoice_id)
    }

    /// The same, from the parts of a log that the router wrote.
    pub(crate) fn event_in(
        &self,
        transaction: B256,
        topics: &[B256],
        data: &[B256],
        invoice_id: &B256,
    ) -> Option<Box<Event>> {
        let value = |role| self.events.iter().find_map(|event| event.read(topics, data, role));
        let event = Event {
            transaction,
            merchant: Address::from_word(value(Role::Merchant)?),
            token: Address::from_word(value(Role::Token)?),
            amount: word_value(value(Role::Amount)?),
        };
        (value(Role::InvoiceId)? == *invoice_id).then(|| event.into())
    }
}

fn was_written_by(log: &Json, contract: &Address) -> bool {
    log.get("address").address().as_ref() == Some(contract) && !log.get("removed").is_true()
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

fn encode(selector: [u8; 4], signature: &Signature, payment: &Payment) -> Vec<u8> {
    let value = |slot: &Slot| match slot.role {
        Role::InvoiceId => payment.invoice_id,
        Role::Token => payment.token.into_word(),
        Role::Amount => word(payment.amount),
        Role::Merchant => payment.merchant.into_word(),
        Role::Payer => payment.payer.into_word(),
        Role::Referrer => payment.referrer.into_word(),
        Role::ServiceFeeBps => word(payment.service_fee_bps.into()),
        Role::ReferrerFeeBps => word(payment.referrer_fee_bps.into()),
        Role::Deadline => word(payment.deadline.into()),
        Role::Unused | Role::PlanId | Role::SubscriptionId => B256::ZERO,
    };
    join_words(&selector, &signature.slots.iter().map(value).collect::<Vec<_>>())
}
