//! The notices that only a plan has. Their texts are in `plan-locales/`.

use paypane_engine::keys;

keys! {
    pub(crate) enum PlanTitle: TitleKey {
        AllowanceInUse = "allowanceInUse",
        CutLink = "cutLink",
        LowAllowance = "lowAllowance",
        LowBalanceAhead = "lowBalanceAhead",
        Mismatch = "mismatch",
        Missing = "missing",
        NotDone = "notDone",
        PlanRefused = "planRefused",
        ReferenceFailed = "referenceFailed",
        Several = "several",
        Unchecked = "unchecked",
        Unconfirmed = "unconfirmed",
        WillReset = "willReset",
        Zeroed = "zeroed",
    }
}

keys! {
    pub(crate) enum PlanAdvice: AdviceKey {
        Restore = "restore",
        Several = "several",
        TopUp = "topUp",
        Unchecked = "unchecked",
        WillReset = "willReset",
    }
}
