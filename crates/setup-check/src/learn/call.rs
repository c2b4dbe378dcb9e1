//! Explains each word of one paying function. A word gets a meaning only if no other one fits the payments as well;
//! where they never showed a difference, the call is limited to payments like them, or is not learned.

use super::column::Column;
use super::sample::Sample;
use super::words::{distinct, literal, meaning_of};
use paypane_base::abi::pay_call::{INVOICE_FIELDS, Limits, Registration};
use paypane_base::abi::signature::Role;
use paypane_base::value::{Address, B256, hex};

#[derive(Clone, Debug)]
pub(super) struct Layout {
    pub selector: [u8; 4],
    pub roles: Vec<Role>,
    /// Empty for any.
    pub tokens: Vec<Address>,
    pub service_fee_bps: Option<u16>,
    pub referrer_fee_bps: Option<u16>,
    /// The fields of an invoice that a word may follow, each with the value that it had in every payment.
    invoice: Vec<(&'static str, String)>,
    /// A word that stayed the same may follow the token.
    pub may_follow_token: bool,
    /// The merchant of every payment, where there was only one.
    sole_merchant: Option<String>,
    /// A word that was always zero may be what names the merchant.
    has_anonymous_zero: bool,
}

/// Why a word has no meaning.
#[derive(Clone, Debug, PartialEq)]
enum Doubt {
    Unexplained,
    SeenOnce,
    Either(Role, Role),
    /// Another word was equal to it in every payment.
    Twin(Role),
    /// It may go with the merchant, or with this.
    Confounded(&'static str),
}

impl Layout {
    /// `like` is the tokens' call, for payments in the native coin. The errors are sentences for the owner.
    pub(super) fn learn(
        samples: &[&Sample],
        like: Option<&Layout>,
        registry: &mut Vec<Registration>,
    ) -> Result<Layout, Vec<String>> {
        let Some(first) = samples.first() else { return Err(Vec::new()) };
        let column = |index| Column(samples.iter().filter_map(|it| Some((*it, *it.words.get(index)?))).collect());
        let columns: Vec<_> = (0..first.words.len()).map(column).collect();
        let same_function = like.filter(|like| like.selector == first.selector && like.roles.len() == columns.len());
        let (mut known, mut roles, mut own) = (registry.clone(), Vec::new(), Vec::new());
        // A call that names no token or referrer may number it, and one that names its payee need not number the merchant.
        let names = |role| columns.iter().any(|column| column.fits(role));
        let rivals = [
            (Role::Token, !names(Role::Token)),
            (Role::Referrer, !names(Role::Referrer)),
            (Role::Payer, names(Role::Merchant)),
        ];
        let rivals: Vec<_> = rivals.into_iter().filter_map(|(role, is_rival)| is_rival.then_some(role)).collect();
        for (index, column) in columns.iter().enumerate() {
            let inherited = same_function.and_then(|like| inherit(column, *like.roles.get(index)?, &mut known));
            own.push(inherited.is_none());
            roles.push(inherited.map_or_else(|| explain(column, like, &rivals, &mut known), Ok));
        }
        let is_twin = |index: usize, role: Role| {
            let is_shared = roles.iter().filter(|other| **other == Ok(role)).count() > 1;
            let never_changed = columns.get(index).is_some_and(|column| column.constant().is_some());
            let is_fact = !matches!(role, Role::InvoiceId | Role::Fixed(_) | Role::MerchantWord(_));
            own.get(index) == Some(&true) && is_shared && is_fact && (never_changed || role == Role::Deadline)
        };
        let (mut learned, mut doubts) = (Vec::new(), Vec::new());
        for (index, role) in roles.iter().enumerate() {
            match role {
                Ok(role) if is_twin(index, *role) => doubts.push((index, Doubt::Twin(*role))),
                Ok(role) => learned.push(*role),
                Err(doubt) => doubts.push((index, doubt.clone())),
            }
        }
        // A word that stayed the same shows only that it does not follow what changed meanwhile.
        let is_unproved = |role: &Role| match role {
            Role::Fixed(value) if value.is_zero() => true,
            Role::Fixed(_) | Role::MerchantWord(_) => like.is_none_or(|like| !like.roles.contains(role)),
            _ => false,
        };
        let steady: Vec<_> = (columns.iter().zip(&roles).zip(&own).enumerate())
            .filter(|(_, ((_, role), own))| **own && role.as_ref().is_ok_and(is_unproved))
            .map(|(index, ((column, _), _))| (index, column))
            .collect();
        let invoice = shared_fields(&steady, samples, like, &mut doubts);
        if !doubts.is_empty() {
            return Err(complaints(&doubts, first));
        }
        *registry = known;
        let own_roles: Vec<_> = learned.iter().zip(&own).filter(|(_, own)| **own).map(|(role, _)| *role).collect();
        let mut layout = Layout::limited(first.selector, learned, &own_roles, samples);
        layout.invoice = invoice;
        layout.may_follow_token = steady.iter().any(|(_, column)| !column.outlasts(|sample| sample.payment.token));
        // In a stablecoin the amount is also the price in dollars. In a token with other decimals it is not.
        let may_be_price = columns.iter().any(|column| column.fits(Role::Amount) && column.equals_price());
        if !first.is_native() && (may_be_price || layout.may_follow_token || !layout.roles.contains(&Role::Token)) {
            layout.tokens = distinct(samples.iter().map(|sample| sample.payment.token));
        }
        if let Some(like) = same_function {
            layout.service_fee_bps = layout.service_fee_bps.or(like.service_fee_bps);
            layout.referrer_fee_bps = layout.referrer_fee_bps.or(like.referrer_fee_bps);
            layout.has_anonymous_zero |= like.has_anonymous_zero;
            layout.sole_merchant = if own_roles.is_empty() { like.sole_merchant.clone() } else { layout.sole_merchant };
        }
        Ok(layout)
    }

    /// A rate that never changed may be a constant, and a call that never paid a referrer may be unable to.
    fn limited(selector: [u8; 4], roles: Vec<Role>, own: &[Role], samples: &[&Sample]) -> Layout {
        let sole = |rate: fn(&Sample) -> u16| match *distinct(samples.iter().map(|sample| rate(sample))) {
            [rate] if !own.is_empty() => Some(rate),
            _ => None,
        };
        let merchants = distinct(samples.iter().map(|sample| sample.merchant_id.clone()));
        Layout {
            selector,
            tokens: Vec::new(),
            invoice: Vec::new(),
            may_follow_token: false,
            service_fee_bps: sole(|it| it.payment.service_fee_bps)
                .filter(|bps| *bps == 0 || own.contains(&Role::ServiceFeeBps)),
            referrer_fee_bps: sole(|it| it.payment.referrer_fee_bps)
                .filter(|bps| *bps == 0 || own.contains(&Role::ReferrerFeeBps)),
            sole_merchant: merchants.first().filter(|_| merchants.len() == 1).cloned(),
            has_anonymous_zero: own.contains(&Role::Fixed(B256::ZERO)) && !roles.contains(&Role::Merchant),
            roles,
        }
    }

    /// For one merchant, a rate that never changed may also be a number of that merchant's.
    pub(super) fn limits(&self) -> Limits {
        let is_rate_unproved = self.service_fee_bps > Some(0) || self.referrer_fee_bps > Some(0);
        let merchant = self.sole_merchant.clone().filter(|_| is_rate_unproved || self.has_anonymous_zero);
        Limits {
            merchants: Vec::from_iter(merchant),
            tokens: self.tokens.clone(),
            invoice: self.invoice.clone(),
            service_fee_bps: self.service_fee_bps,
            referrer_fee_bps: self.referrer_fee_bps,
        }
    }
}

/// The fields that one of the `steady` words may follow. One with several values cannot be a limit, and is a doubt.
fn shared_fields(
    steady: &[(usize, &Column)],
    samples: &[&Sample],
    like: Option<&Layout>,
    doubts: &mut Vec<(usize, Doubt)>,
) -> Vec<(&'static str, String)> {
    let mut shared = Vec::new();
    for field in INVOICE_FIELDS {
        let value = |sample: &Sample| sample.field(field);
        let follower = steady.iter().find(|(_, column)| !column.outlasts(value));
        match (follower, distinct(samples.iter().map(|sample| value(sample))).as_slice()) {
            (None, _) => shared.extend(like.and_then(|like| like.invoice.iter().find(|it| it.0 == field).cloned())),
            (Some(_), [sole]) => shared.push((field, sole.clone())),
            (Some((index, _)), _) => doubts.push((*index, Doubt::Confounded(field))),
        }
    }
    shared
}

/// The meaning that a word has for tokens, if it holds for the native coin too.
fn inherit(column: &Column, role: Role, registry: &mut Vec<Registration>) -> Option<Role> {
    match role {
        Role::MerchantWord(number) => register(column, number, registry),
        _ if column.fits(role) => Some(role),
        // The coin may be written as zero or as its wrapped token, and its amount left to the call's value.
        Role::Token => column.constant().map(Role::Fixed),
        Role::Amount if column.is_zero() => Some(Role::Fixed(B256::ZERO)),
        _ => None,
    }
}

fn explain(
    column: &Column,
    like: Option<&Layout>,
    rivals: &[Role],
    registry: &mut Vec<Registration>,
) -> Result<Role, Doubt> {
    if column.is_zero() {
        return Ok(Role::Fixed(B256::ZERO));
    }
    let is_registered_as = |number| {
        let word_of = |sample: &Sample| entry(registry, &sample.merchant_id)?.word(number);
        column.0.iter().any(|(sample, _)| word_of(sample).is_some())
            && column.0.iter().all(|(sample, value)| word_of(sample).is_none_or(|word| word == *value))
    };
    let mut meanings = column.meanings();
    // With no fee the two are the same, and the call is then limited to that.
    if meanings.contains(&Role::Amount) {
        meanings.retain(|role| *role != Role::MerchantNet);
    }
    for role in distinct(like.iter().flat_map(|like| like.roles.iter().copied())) {
        match role {
            Role::MerchantWord(number) if is_registered_as(number) => meanings.push(role),
            Role::Fixed(_) if column.fits(role) => meanings.push(role),
            _ => {}
        }
    }
    match *meanings {
        [] => explain_constant(column, rivals, registry),
        [Role::Dollars(_)] if column.constant().is_some() => Err(Doubt::Confounded("price")),
        [Role::MerchantWord(number)] => register(column, number, registry).ok_or(Doubt::Unexplained),
        [role] => Ok(role),
        [one, other, ..] => Err(Doubt::Either(one, other)),
    }
}

/// `rivals` are what else, besides the merchant, it might go with.
fn explain_constant(column: &Column, rivals: &[Role], registry: &mut Vec<Registration>) -> Result<Role, Doubt> {
    let merchant = |sample: &Sample| sample.merchant_id.clone();
    if !column.follows(merchant) || column.is_time() {
        return Err(Doubt::Unexplained);
    }
    if !column.outlasts(|sample| sample.payment.invoice_id) {
        return Err(Doubt::SeenOnce);
    }
    if let Some(value) = column.constant() {
        if column.outlasts(merchant) {
            return Ok(Role::Fixed(value));
        }
    } else {
        let goes_with = |role| column.follows(|it| it.value_of(role)) && !column.outlasts(|it| it.value_of(role));
        if let Some((_, rival)) = rivals.iter().find(|role| goes_with(**role)).and_then(|role| role.declaration()) {
            return Err(Doubt::Confounded(rival));
        }
        // Two merchants with one value and a payment each show nothing that lasts.
        if distinct(column.0.iter().map(|(sample, _)| merchant(sample))).len() == column.0.len() {
            return Err(Doubt::SeenOnce);
        }
    }
    let last = registry.iter().flat_map(|entry| &entry.words).map(|(number, _)| *number).max();
    register(column, last.unwrap_or(0).saturating_add(1), registry).ok_or(Doubt::Unexplained)
}

/// Notes each merchant's value under `number`, unless one has another there already, or has no id.
fn register(column: &Column, number: u8, registry: &mut Vec<Registration>) -> Option<Role> {
    let mut extended = registry.clone();
    for (sample, value) in &column.0 {
        let merchant_id = Some(sample.merchant_id.clone()).filter(|id| !id.is_empty())?;
        if entry(&extended, &merchant_id).is_none() {
            extended.push(Registration { merchant_id: merchant_id.clone(), ..Registration::default() });
        }
        let own = extended.iter_mut().find(|entry| entry.merchant_id == merchant_id)?;
        match own.word(number) {
            None => own.words.push((number, *value)),
            Some(known) if known == *value => {}
            Some(_) => return None,
        }
    }
    *registry = extended;
    Some(Role::MerchantWord(number))
}

fn entry<'a>(registry: &'a [Registration], merchant_id: &str) -> Option<&'a Registration> {
    registry.iter().find(|entry| entry.merchant_id == merchant_id)
}

/// One sentence for each doubt, naming all the words that have it.
fn complaints(doubts: &[(usize, Doubt)], example: &Sample) -> Vec<String> {
    let complain = |doubt: &Doubt| {
        let places: Vec<_> = doubts.iter().filter(|(_, other)| other == doubt).map(|(index, _)| *index).collect();
        let numbers: Vec<_> = places.iter().map(|index| format!("word {}", index + 1)).collect();
        let which = format!("{} of the call {}", numbers.join(", "), hex::encode(&example.selector));
        let value = places.first().and_then(|index| example.words.get(*index)).map(|word| literal(*word));
        let value = value.unwrap_or_default();
        match doubt {
            Doubt::Unexplained => format!(
                "Nothing that the API or the receipt says explains {which} (in one payment, {value}). It may be a \
                 server's signature or a nonce, which this page cannot make."
            ),
            Doubt::SeenOnce => format!(
                "Nothing explains {which} ({value}), and one payment cannot show whether it ever changes. A second \
                 such payment to the same merchant would."
            ),
            Doubt::Either(one, other) => format!(
                "In every payment, {which} is both {} and {}, so these cannot be told apart. A payment in which \
                 the two differ would do it.",
                meaning_of(*one),
                meaning_of(*other)
            ),
            Doubt::Twin(Role::Deadline) => {
                format!("Each of {which} could be the deadline, and no payment can tell them apart. Paste the ABI.")
            }
            Doubt::Twin(role) => format!(
                "In every payment, {which} are equal, and are {}, so they cannot be told apart. A payment {} would do it.",
                meaning_of(*role),
                varying(*role)
            ),
            Doubt::Confounded(rival) => format!(
                "Whether {which} ({value}) goes with the merchant or with the {rival} cannot be told apart. A \
                 payment to the same merchant with another {rival} would do it."
            ),
        }
    };
    distinct(doubts.iter().map(|(_, doubt)| doubt)).into_iter().map(complain).collect()
}

fn varying(role: Role) -> &'static str {
    match role {
        Role::Token => "in another token",
        Role::Merchant => "to another payee",
        Role::Payer => "from another payer",
        Role::Referrer | Role::ReferrerFeeBps => "with another referrer at another rate, or with none",
        Role::ServiceFeeBps => "at another fee rate",
        _ => "of another amount",
    }
}
