//! How a call's words are written: in a setting, and for the owner.

use paypane_base::abi::{calls::word_value, signature::Role};
use paypane_base::value::{Address, B256, hex};

/// The real types are unknown, and do not matter: the hash is given, and each value fills one word.
pub(super) fn signature(hash: &[u8], roles: &[Role], indexed: usize) -> String {
    let parameter = |(index, role): (usize, &Role)| {
        let kind = role.declaration().map_or("uint256", |(kind, _)| kind);
        format!("{kind}{} {}", if index < indexed { " indexed" } else { "" }, name_of(*role))
    };
    format!("{}({})", hex::encode(hash), roles.iter().enumerate().map(parameter).collect::<Vec<_>>().join(", "))
}

pub(super) fn name_of(role: Role) -> String {
    match role {
        Role::Dollars(decimals) => format!("usd{decimals}"),
        Role::MerchantWord(number) => format!("merchantWord{number}"),
        Role::Fixed(value) => literal(value),
        _ => role.declaration().map_or("_", |(_, name)| name).into(),
    }
}

/// A small number in decimal, and anything else in hex.
pub(super) fn literal(value: B256) -> String {
    match u64::try_from(word_value(value)) {
        Ok(number) => number.to_string(),
        Err(_) if Address::from_word(value).into_word() == value => hex::encode(Address::from_word(value).as_slice()),
        Err(_) => hex::encode(value.as_slice()),
    }
}

/// In plain words, for the owner.
pub(super) fn meaning_of(role: Role) -> String {
    match role {
        Role::InvoiceId => "the invoice's id".into(),
        Role::Token => "the token".into(),
        Role::Amount => "the amount paid".into(),
        Role::Merchant => "the payee's address".into(),
        Role::Payer => "the payer's address".into(),
        Role::Referrer => "the referrer's address".into(),
        Role::ServiceFeeBps => "the service fee's rate".into(),
        Role::ReferrerFeeBps => "the referrer's rate".into(),
        Role::Deadline => "the deadline".into(),
        Role::ServiceFee => "the service fee".into(),
        Role::ReferrerFee => "the referrer's cut".into(),
        Role::MerchantNet => "the amount less the service fee".into(),
        Role::Dollars(decimals) => format!("the price in dollars, with {decimals} decimals"),
        Role::MerchantWord(_) => "the merchant's own value, such as a registry number".into(),
        Role::Fixed(value) if value.is_zero() => "always zero".into(),
        Role::Fixed(_) => "the same in every payment".into(),
        Role::Unused | Role::PlanId | Role::SubscriptionId => "not read by the page".into(),
    }
}

pub(super) fn distinct<T: PartialEq>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut kept = Vec::new();
    for item in items {
        if !kept.contains(&item) {
            kept.push(item);
        }
    }
    kept
}
