//! What wallets and their nodes throw. The facts are from MetaMask's hardware error mappings and RPC service,
//! Trust's provider, PancakeSwap's refusal check, viem's errors, EIPs 1193 and 5792, and the transaction pools of
//! geth (which Nitro shares), reth, Erigon, Nethermind and Besu.

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Refused,
    /// An earlier prompt is still open, or this one was never answered.
    Busy,
    BlindSigning,
    /// A hardware wallet is locked, unplugged or in the wrong app.
    DeviceNotReady,
    Unsupported,
    FeeTooLow,
    /// The wallet or its node says that it turned the request down.
    NotSent,
    /// Proves nothing: a transaction may have gone out.
    Unknown,
}

/// The first row with a phrase that is in the message wins.
const PHRASES: [(Kind, &[&str]); 8] = [
    // A node says these of a transaction that it already has, and a wallet of an RPC that may have taken one.
    (
        Kind::Unknown,
        &[
            "already known",
            "known transaction",
            "already imported",
            "with same hash",
            "nonce too low",
            "could not replace",
            "replacement",
            "replaced",
            "rpc endpoint",
            "rate limited",
            "context cancel",
        ],
    ),
    (Kind::BlindSigning, &["blind sign", "contract data", "contractdata", "0x6a80"]),
    (
        Kind::Refused,
        &[
            "user rejected",
            "user denied",
            "user declined",
            "user cancel",
            "user disapproved",
            "user refused",
            "user has reject",
            "rejected by user",
            "rejected by the user",
            "denied by the user",
            "cancelled by user",
            "canceled by user",
            "operation was rejected",
            "action cancelled",
            "permission not granted",
            "permissions not granted",
            "0x6985",
            "0x5501",
        ],
    ),
    (
        Kind::DeviceNotReady,
        &[
            "device is locked",
            "device locked",
            "locked device",
            "unlock your ledger",
            "security conditions not satisfied",
            "pin attempts",
            "code blocked",
            "secret code status",
            "app update required",
            "app closed",
            "ethereum app",
            "only v4 supported",
            "device unresponsive",
            "device not found",
            "device disconnected",
            "disconnecteddevice",
            "no device selected",
            "bluetooth",
            "location permission",
            "nearby devices",
            "not supported on mobile",
            "0x5515",
            "0x6b0c",
            "0x6982",
            "0x6300",
            "0x650f",
            "0x6511",
            "0x6501",
            "0x6a15",
            "0x6a83",
            "0x6d00",
            "0x6e00",
            "0x6f00",
        ],
    ),
    (Kind::Busy, &["already pending for origin", "request already pending", "already processing"]),
    (
        Kind::Unsupported,
        &[
            "7702 not supported",
            "method is not supported",
            "method not supported",
            "method not found",
            "/is not available",
            "/ is not available",
            "unsupported wc_ method",
            "upgraded to unsupported contract",
            "untagged enum",
            "feature toggled misconfigured",
            "missing or invalid. request()",
        ],
    ),
    (
        Kind::FeeTooLow,
        &[
            "less than block base fee",
            "underpriced",
            "intrinsic gas too low",
            "fee too low",
            "gas price too low",
            "gas price below",
            "tip higher than fee cap",
            "higher than max fee per gas",
            "exceeds max fee per gas",
            "intrinsic gas exceeds",
            "intrinsicgas",
        ],
    ),
    // Only what a node says as it turns a transaction away. "Syncing" or "timeout" may be about a later read.
    (
        Kind::NotSent,
        &[
            "insufficient funds",
            "exceeds account balance",
            "exceeds transaction sender account balance",
            "outoffunds",
            "execution reverted",
            "gas required exceeds allowance",
            "exceeds block gas limit",
            "gas limit reached",
            "gas limit cap exceeded",
            "gas uint64 overflow",
            "gasuintoverflow",
            "exceeds the configured cap",
            "fee cap exceeded",
            "higher than 2^256-1",
            "transaction cost overflow",
            "negative value",
            "oversized data",
            "transaction too large",
            "rlptoolong",
            "nonce too high",
            "nonce too far in future",
            "nonce is too distant",
            "nonce has max value",
            "transaction with a lower nonce exists",
            "tries to replace pending",
            "pool is full",
            "account limit exceeded",
            "address already reserved",
            "pending transaction type conflict",
            "from delegated accounts",
            "for delegated accounts",
            "delegation nonce gap",
            "delegation authority has pending",
            "invalid sender",
            "invalid signature",
            "failed to recover sender",
            "sender not an eoa",
            "not authorized to send transactions",
            "plugin has marked the transaction",
            "wrong chainid",
            "chainid not supported",
            "chainid is required",
            "only replay-protected",
            "transaction type not supported",
            "transaction type is not activated",
            "unsupported transaction type",
            "invalid transaction type",
        ],
    ),
];

/// Refusals only as the whole message: inside a longer one, they may speak of a transaction that was sent.
const BARE_REFUSALS: &[&str] =
    &["cancel", "canceled", "cancelled", "rejected", "denied", "declined", "transaction was rejected"];

/// WalletConnect's code for a refusal. MetaMask on phones puts it on every error, so only the words count.
const PAIRED_REFUSAL: &str = "5000";
/// Whole messages that say so beside that code.
const PAIRED_REFUSALS: &[&str] = &["no", "reject", "request rejected", "request declined", "transaction declined"];

/// 5001 to 5003 are WalletConnect's refusals, 5750 a refused account upgrade, and the names are ethers' and Trezor's.
const CODES: [(Kind, &[&str]); 4] = [
    (
        Kind::Refused,
        &[
            "4001",
            "5001",
            "5002",
            "5003",
            "5750",
            "ACTION_REJECTED",
            "Method_Cancel",
            "Failure_ActionCancelled",
            "Method_PermissionsNotGranted",
        ],
    ),
    (Kind::Busy, &["-32002"]),
    (Kind::Unsupported, &["4200", "-32601", "-32602", "-32004", "3001", "5101", "5700", "5710", "5740", "5760"]),
    (Kind::NotSent, &["4100", "4901", "4902", "3005", "5100", "5103", "5104"]),
];

pub(super) fn by_words(message: &str) -> Option<Kind> {
    let message = message.to_ascii_lowercase();
    let says = |phrase: &str| message.match_indices(phrase).any(|(at, _)| !runs_on(phrase, message.get(at..)));
    PHRASES.iter().find(|(_, phrases)| phrases.iter().copied().any(says)).map(|(kind, _)| *kind)
}

/// A Ledger status such as `0x6985` must not be taken from the start of a hash or an address.
fn runs_on(phrase: &str, text: Option<&str>) -> bool {
    let next = text.and_then(|text| text.as_bytes().get(phrase.len()));
    phrase.starts_with("0x") && next.is_some_and(u8::is_ascii_hexdigit)
}

pub(super) fn by_code(code: &str) -> Option<Kind> {
    CODES.iter().find(|(_, codes)| codes.contains(&code)).map(|(kind, _)| *kind)
}

pub(super) fn is_bare_refusal(code: &str, message: &str) -> bool {
    let message = message.strip_prefix("Ledger: ").or(message.strip_prefix("Error: ")).unwrap_or(message);
    let is_it = |phrase: &&str| phrase.eq_ignore_ascii_case(message.trim_end_matches(['.', '!']));
    BARE_REFUSALS.iter().any(is_it) || code == PAIRED_REFUSAL && PAIRED_REFUSALS.iter().any(is_it)
}

pub(super) fn hints_at_refusal(message: &str) -> bool {
    let message = message.to_ascii_lowercase();
    ["cancel", "reject", "denied", "declin"].iter().any(|word| message.contains(word))
}
