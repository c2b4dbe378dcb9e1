//! What holds for a subscriber who tops up, cancels, releases and subscribes again, on any device.

use super::*;
use crate::contracts::{Ledger, TOKEN, standing_allowance};

impl Referee {
    /// A subscription that every node has shown for a while must stop another, on whichever device it was made.
    pub(super) fn check_not_subscribed(&self, world: &World, page: usize, press: Press) {
        let (chain, from) = (world.chains[0].borrow(), self.page(page).checks_from);
        let is_subscribed = chain.since(from - NODE_LAG).all(|ledger| ledger.is_subscribed(press.account));
        self.require(!is_subscribed || press.accepts_doubt, 2, "asked a subscriber to subscribe again");
    }

    /// Every approval of a subscriber's, whatever it is for.
    pub(super) fn check_share(&self, world: &World, account: Address, amount: u128, is_release: bool) {
        let (chain, others) = (world.chains[0].borrow(), standing_allowance(world));
        let must_reset = world.has(Fault::TokenMustBeReset);
        let was_edited = world.has_any(&[Fault::ApprovalEdited]);
        // What stood before a reset is known only to the browser that asked for it.
        let cannot_know = must_reset && world.has_any(&[Fault::SecondDevice, Fault::StorageThrows, Fault::StorageFull]);
        let is_reset = amount == 0 && must_reset;
        self.require(
            amount >= others || is_reset || was_edited || cannot_know,
            3,
            "took from the allowance of other plans",
        );
        // Changes that cross leave more than their sizes account for.
        let may_have_crossed = world.has_any(READ_FAULTS)
            || world.has_any(&[
                Fault::SecondDevice,
                Fault::NoTabLocks,
                Fault::StorageThrows,
                Fault::StorageFull,
                Fault::Reorganised,
                Fault::RpcCapsLogRange,
            ])
            || self.has_given_up_an_approval.get();
        let is_whole = amount == others || is_reset || was_edited || may_have_crossed;
        self.require(!is_release || is_whole, 3, "left some of the plan's share in the allowance");
        let is_running = chain.since(world.now() - 60_000).all(|ledger: &Ledger| ledger.is_subscribed(account));
        self.require(!is_release || !is_running, 3, "released the share of a running subscription");
    }

    /// Whether the page may not rest until it has warned that other plans have no allowance.
    pub fn is_left_at_zero(world: &World, account: Address) -> bool {
        let is_known =
            !world.has_any(&[Fault::SecondDevice, Fault::StorageThrows, Fault::StorageFull, Fault::Reorganised]);
        is_known && world.chains[0].borrow().latest().allowance(TOKEN, account) == 0
    }

    /// A press that manages a subscription pays nothing.
    pub(super) fn sees_upkeep(&self, world: &World, page: usize, request: &Json, calls: &[Call]) -> bool {
        let Some(pressed) = self.page(page).upkeep else { return false };
        let account = request.get("from").address().unwrap_or_default();
        for call in calls {
            match call.function() {
                Some(Function::approve(it)) => {
                    world.log(|| format!("tab {page}: asks to approve {}", it.amount));
                    self.require(it.spender == ROUTER && pressed != Manage::Unsubscribe, 3, "approved another spender");
                    self.check_share(world, account, it.amount.saturating_to(), pressed == Manage::Release);
                }
                function => self.require(
                    matches!(function, Some(Function::subscriberCancel(_))) && pressed == Manage::Unsubscribe,
                    4,
                    "asked for what was not pressed",
                ),
            }
        }
        true
    }
}
