//! What can go wrong, and the ways to pay that it goes wrong on.

macro_rules! faults {
    ($($name:ident $percent:literal,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq)]
        pub enum Fault { $($name,)* }
        /// Each fault, and how often it takes its chance in a schedule that has it.
        pub const FAULTS: &[(Fault, u8)] = &[$((Fault::$name, $percent),)*];
    };
}

faults! {
    // These hold for a whole schedule.
    WrongDeviceClock 100,
    NoDateHeader 100,
    StorageThrows 50,
    StorageRubbish 100,
    NoTabLocks 100,
    RpcRefusesBatches 100,
    RpcCapsLogRange 100,
    SmartWalletWraps 100,
    WalletOnOtherChain 100,
    WalletLacksChain 100,
    CapabilitiesSilent 50,
    WalletArrivesLate 100,
    LowBalance 25,
    NoGas 25,
    PartlyPrepaid 100,
    // The network.
    Offline 10,
    ApiServerError 20,
    ApiHtmlPage 15,
    ApiStray404 15,
    ApiTimeout 10,
    ApiRetryAfter 10,
    ApiStaleReplica 40,
    ApiLags 70,
    ApiMissesPayment 30,
    ApiClosesEarly 3,
    RpcDown 30,
    RpcTimeout 8,
    RpcRetryAfter 10,
    RpcLags 40,
    // The wallet.
    Refusal 35,
    PromptIgnored 15,
    WalletBusy 20,
    BlindSigning 20,
    FeeTooLow 20,
    ErrorBeforeSend 30,
    ErrorAfterSend 50,
    SilentAfterSend 50,
    UnrelatedHash 50,
    OldHash 50,
    SwitchLies 40,
    AccountChanges 12,
    ChainChanges 12,
    NoChangeEvent 70,
    ApprovalEdited 40,
    BadSignature 50,
    BatchUnsupported 50,
    // The chain.
    SlowMining 40,
    Dropped 30,
    SpedUp 50,
    Cancelled 40,
    Reverted 35,
    Reorganised 50,
    IdTakenByStranger 4,
    PriceMoves 20,
    // The payer.
    Reload 15,
    SecondTab 40,
    DoubleClick 70,
    HiddenTab 15,
    PaysAgainAfterWarning 30,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Path {
    Allowance,
    Approve,
    ResetThenApprove,
    Batch,
    Permit,
    Native,
    Swap,
    OtherRouter,
    Deposit,
}

pub const PATHS: [Path; 9] = [
    Path::Allowance,
    Path::Approve,
    Path::ResetThenApprove,
    Path::Batch,
    Path::Permit,
    Path::Native,
    Path::Swap,
    Path::OtherRouter,
    Path::Deposit,
];
