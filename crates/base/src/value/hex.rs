//! Hex as chains and wallets write it: bytes, quantities, addresses and hashes.

use super::Address;

/// The address that stands for a chain's own coin.
pub const NATIVE: Address = Address::repeat_byte(0xEE);

fn digits(text: &str) -> Option<&str> {
    text.strip_prefix("0x").or_else(|| text.strip_prefix("0X"))
}

pub fn decode(text: &str) -> Option<Vec<u8>> {
    alloy_primitives::hex::decode(digits(text)?).ok().filter(|bytes| bytes.len() * 2 + 2 == text.len())
}

pub fn encode(bytes: &[u8]) -> String {
    alloy_primitives::hex::encode_prefixed(bytes)
}

pub fn quantity(value: u128) -> String {
    let padded = alloy_primitives::hex::encode(value.to_be_bytes());
    format!("0x{}", if value == 0 { "0" } else { padded.trim_start_matches('0') })
}

/// Hex or decimal.
pub fn parse_quantity(text: &str) -> Option<u128> {
    let (digits, radix) = digits(text).map_or((text, 10), |digits| (digits, 16));
    let mut value = (!digits.is_empty()).then_some(0u128)?;
    for digit in digits.chars() {
        value = value.checked_mul(radix.into())?.checked_add(digit.to_digit(radix)?.into())?;
    }
    Some(value)
}

/// Mixed case must be a valid EIP-55 checksum, since a wrong one means a typing mistake.
pub fn parse_address(text: &str) -> Result<Address, &'static str> {
    let address = decode(text).and_then(|bytes| Address::try_from(bytes.as_slice()).ok());
    let address = address.ok_or("must be an address: 0x and 40 hex digits")?;
    let written = digits(text).unwrap_or_default();
    let mixed = written.bytes().any(|b| b.is_ascii_lowercase()) && written.bytes().any(|b| b.is_ascii_uppercase());
    if mixed && digits(&checksummed(address)) != Some(written) {
        return Err("fails its checksum; copy the address again");
    }
    if address.is_zero() { Err("is the zero address") } else { Ok(address) }
}

pub fn checksummed(address: Address) -> String {
    address.to_checksum_buffer(None).as_str().into()
}
