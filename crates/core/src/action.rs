//! What a payer can ask of a checkout.

#[derive(Clone, Debug, PartialEq)]
pub enum Action {
    /// By the wallet's id.
    Connect(String),
    Disconnect,
    PickNetwork(usize),
    /// By symbol.
    PickToken(String),
    Pay,
    /// Pays in spite of a warning, such as that the account seems to lack gas.
    PayAnyway,
    CheckAgain,
    /// Shows or withdraws the warning that comes before another attempt.
    Warn(bool),
    /// Pays although an earlier attempt is unaccounted for. Only after the warning.
    PayAgain,
    /// Stops waiting for an approval that the wallet does not show.
    ForgetApproval,
    /// By its place in the provider's offer.
    PickOffered(usize),
    GetAddress,
    Manage(Manage),
}

/// What a subscriber can ask for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Manage {
    /// How many payments the approval covers.
    Cover(u32),
    TopUp,
    Unsubscribe,
    /// Takes an ended plan's share off the allowance.
    Release,
    /// Puts back an allowance that a reset has left at zero.
    Restore,
    /// Puts aside a subscription that has ended or cannot be found.
    SubscribeAgain,
}
