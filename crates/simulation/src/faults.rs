//! What can go wrong, and the ways to pay that it goes wrong on.

macro_rules! faults {
    ($($name:ident $percent:literal,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq)]
        pub enum Fault { $($name,)* }
        /// Each fault, and how often it takes its chance in a schedule that has it. At 0 it is for stories alone.
        pub const FAULTS: &[(Fault, u8)] = &[$((Fault::$name, $percent),)*];
    };
}

faults! {
    // These hold for a whole schedule.
    WrongDeviceClock 100,
    DeviceClockAYearAhead 0,
    NoDateHeader 100,
    ChainNotInConfig 0,
    StorageThrows 50,
    StorageFull 60,
    StorageRubbish 100,
    NoTabLocks 100,
    RpcRefusesBatches 100,
    RpcCapsLogRange 100,
    RpcIndexesLogsLate 0,
    SmartWalletWraps 100,
    WalletOnOtherChain 100,
    WalletLacksChain 100,
    CapabilitiesSilent 50,
    WalletArrivesLate 100,
    WalletKeepsAnswers 0,
    LowBalance 25,
    NoGas 25,
    PartlyPrepaid 100,
    FirstRpcDead 100,
    FirstRpcAnswersNothing 100,
    FirstRpcOnOtherChain 100,
    EveryBatchFails 100,
    TokenPaused 25,
    PayerBlocked 15,
    PayeeBlocked 15,
    TokenGivesNoReasons 100,
    OtherMerchant 10,
    ApiWatchesOtherRouter 40,
    ApiOmitsTransaction 100,
    QuotesAreShort 100,
    Paired 100,
    EveryErrorIs5000 100,
    AccountsAsOneString 100,
    TokenMustBeReset 100,
    ReturningPayersLogIsBare 100,
    FirstRpcForgetsReceipts 100,
    FirstRpcSaysZeroForOldBlocks 100,
    RpcLacksSimulate 100,
    RpcStallsOnOldLogs 100,
    RouterTakesAFifth 40,
    FirstChargeIsLarger 40,
    HistoryIsLong 100,
    HasOldAllowance 100,
    RunsOtherPlan 100,
    RelayListsSubscribers 100,
    TwoNetworks 100,
    ProviderSweeps 100,
    ProviderForgetsReplacedAddress 100,
    RateHas21Decimals 100,
    OldMoneyAtAddress 50,
    PaysByHand 100,
    PrefersUnlistedNetwork 100,
    ReturnsAfterExpiry 100,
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
    ApiCached 30,
    ApiReplyUnreadable 10,
    ConfigRoute404 30,
    PayeeChanges 8,
    AmountChanges 8,
    SessionStray404 25,
    SessionBusy 15,
    AddressUnanswered 40,
    SocketDown 25,
    RpcDown 30,
    RpcTimeout 8,
    RpcRetryAfter 10,
    RpcLags 40,
    RpcBusyAtPress 50,
    RpcBusyAtLoad 60,
    RpcBusyForProofs 60,
    RpcBusyForLogs 50,
    OtherChainBusy 50,
    // The wallet.
    Refusal 35,
    PromptIgnored 15,
    WalletBusy 20,
    BlindSigning 20,
    DeviceLocked 20,
    FeeTooLow 20,
    PoolIsFull 20,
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
    TransferEdited 50,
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
    PriceDrifts 50,
    DepositFromElsewhere 8,
    FullDepositFromElsewhere 8,
    DepositAfterExpiry 100,
    Dust 15,
    PaidOnOtherChain 15,
    RecordDamaged 25,
    // The payer.
    SpendsTokens 0,
    SpendsGas 0,
    PicksToken 30,
    PicksNetwork 30,
    Reload 15,
    SecondTab 40,
    Reopen 10,
    SecondDevice 15,
    BothDevices 15,
    DoubleClick 70,
    PressesAnything 40,
    HiddenTab 15,
    PaysAgainAfterWarning 30,
    // A subscriber does these in every schedule.
    TopsUp 15,
    Cancels 20,
    Releases 50,
    Restores 40,
    SubscribesAgain 25,
    OpensManageLink 5,
    MonthPasses 3,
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
    Floating,
    /// Several tokens on each of two chains.
    Choice,
    OtherRouter,
    Deposit,
    /// A transfer to an address that the payer's session gives.
    Session,
    Subscription,
    /// The same, and then whatever a subscriber can do.
    Subscriber,
}

pub const PATHS: [Path; 14] = [
    Path::Allowance,
    Path::Approve,
    Path::ResetThenApprove,
    Path::Batch,
    Path::Permit,
    Path::Native,
    Path::Swap,
    Path::Floating,
    Path::Choice,
    Path::OtherRouter,
    Path::Deposit,
    Path::Session,
    Path::Subscription,
    Path::Subscriber,
];

impl Path {
    pub fn called(name: &str) -> Option<Path> {
        PATHS.into_iter().find(|path| format!("{path:?}") == name)
    }

    /// Whether the chain would take a second payment, and a lost one has no deadline.
    pub fn is_unguarded(self) -> bool {
        self.is_transfer() || self.is_plan()
    }

    pub fn is_transfer(self) -> bool {
        matches!(self, Path::Deposit | Path::Session)
    }

    pub fn is_plan(self) -> bool {
        matches!(self, Path::Subscription | Path::Subscriber)
    }

    /// The faults that matter most on it, which more of its schedules have.
    pub fn favours(self, fault: Fault) -> bool {
        match self {
            Path::Deposit | Path::Session => matches!(
                fault,
                Fault::PaysByHand | Fault::ProviderSweeps | Fault::ApiLags | Fault::QuotesAreShort | Fault::Reload
            ),
            Path::Choice => matches!(fault, Fault::PaidOnOtherChain | Fault::ApiLags),
            Path::Subscription | Path::Subscriber => {
                matches!(fault, Fault::HasOldAllowance | Fault::RunsOtherPlan | Fault::RelayListsSubscribers)
            }
            _ => false,
        }
    }

    /// Whether `fault` can happen on it.
    pub fn admits(self, fault: Fault) -> bool {
        match fault {
            Fault::Paired => matches!(self, Path::Allowance | Path::Batch | Path::Deposit | Path::Subscription),
            Fault::TokenMustBeReset => self == Path::Subscriber,
            Fault::SecondDevice | Fault::BothDevices => self.is_unguarded() || self == Path::Choice,
            Fault::ApiWatchesOtherRouter => self == Path::OtherRouter,
            Fault::OtherMerchant => !self.is_transfer(),
            Fault::ApiClosesEarly | Fault::ApiMissesPayment => !self.is_plan(),
            Fault::IdTakenByStranger | Fault::RouterTakesAFifth => !self.is_unguarded(),
            Fault::FirstChargeIsLarger
            | Fault::HistoryIsLong
            | Fault::HasOldAllowance
            | Fault::RunsOtherPlan
            | Fault::RelayListsSubscribers => self.is_plan(),
            Fault::PaidOnOtherChain => self == Path::Choice,
            Fault::TwoNetworks | Fault::OldMoneyAtAddress | Fault::PartlyPrepaid => self == Path::Deposit,
            Fault::ProviderForgetsReplacedAddress | Fault::RateHas21Decimals | Fault::PrefersUnlistedNetwork => {
                self == Path::Session
            }
            Fault::ProviderSweeps | Fault::PaysByHand | Fault::ReturnsAfterExpiry | Fault::Dust => self.is_transfer(),
            // The relay always tells the time.
            Fault::AmountChanges | Fault::NoDateHeader | Fault::ApiCached => self != Path::Session,
            _ => true,
        }
    }
}

/// Those after which the invoice may never be paid, however willing the payer is.
pub const HOPELESS: &[Fault] = &[
    Fault::ApiClosesEarly,
    Fault::ApiMissesPayment,
    Fault::IdTakenByStranger,
    Fault::RouterTakesAFifth,
    Fault::FirstChargeIsLarger,
    Fault::OtherMerchant,
    Fault::ApiWatchesOtherRouter,
];

/// Those that can keep a page from reading the chain, or make it read an old block.
pub const READ_FAULTS: &[Fault] = &[
    Fault::Offline,
    Fault::RpcDown,
    Fault::RpcTimeout,
    Fault::RpcRetryAfter,
    Fault::RpcLags,
    Fault::HiddenTab,
    Fault::RpcBusyAtPress,
    Fault::RpcBusyAtLoad,
    Fault::RpcBusyForLogs,
    Fault::OtherChainBusy,
];
