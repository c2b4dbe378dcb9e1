//! Rule 3 for a subscriber who tops up, cancels, releases and subscribes again, on any device.

use super::Referee;
use super::prompts::Asked;
use crate::contracts::{AMOUNT, Call, Function, OTHER_PLAN, ROUTER, TOKEN};
use crate::faults::{Fault, Path};
use crate::ledger::{Ledger, standing_allowance};
use crate::world::World;
use alloy_primitives::Address;

/// What a payer who picks nothing approves.
const PAYMENTS: u128 = 13;

impl Referee {
    /// The approval before a `subscribe`. Its payments go on top of what stood, and once unless the page could not know.
    pub(super) fn check_plans_approval(&self, world: &World, asked: Asked, amount: u128) {
        self.check_takes_nothing(world, asked, amount, false);
        let could_repeat = self.has_given_up_an_approval.get()
            || world.has_any(&[
                Fault::ApprovalEdited,
                Fault::StorageThrows,
                Fault::StorageFull,
                Fault::Reorganised,
                Fault::RecordDamaged,
                Fault::PaysAgainAfterWarning,
                Fault::PressesAnything,
                Fault::NoTabLocks,
                Fault::SecondDevice,
                Fault::BothDevices,
                Fault::AccountChanges,
            ]);
        let is_once =
            amount == standing_allowance(world) + PAYMENTS * AMOUNT || could_repeat && amount >= PAYMENTS * AMOUNT;
        self.require(
            world.path != Path::Subscription || is_once,
            3,
            "did not add the plan's payments to the allowance once",
        );
    }

    fn check_takes_nothing(&self, world: &World, asked: Asked, amount: u128, is_release: bool) {
        let (chain, known_by) = (world.chains[0].borrow(), self.known_by(world, asked.page));
        let must_reset = world.has(Fault::TokenMustBeReset);
        // What stood before a reset is known only to the browser that asked for it.
        let is_unknown = world.has(Fault::ApprovalEdited)
            || must_reset && (amount == 0 && !is_release || amount > 0 && !Referee::remembers_resets(world));
        let is_needed = |ledger: &Ledger| ledger.running(asked.account, OTHER_PLAN) > 0;
        let takes = amount < standing_allowance(world) && chain.since(known_by).all(is_needed);
        self.require(!takes || is_unknown, 3, "took from the allowance of another plan");
        let runs = chain.since(known_by).all(|ledger| ledger.is_subscribed(asked.account));
        self.require(!is_release || !runs, 3, "released the allowance of a running subscription");
    }

    fn remembers_resets(world: &World) -> bool {
        !world.has_any(&[
            Fault::SecondDevice,
            Fault::BothDevices,
            Fault::StorageThrows,
            Fault::StorageFull,
            Fault::Reorganised,
            Fault::RecordDamaged,
        ])
    }

    /// Whether the page may not rest until it has warned that another plan has no allowance.
    pub fn is_left_at_zero(world: &World, account: Address) -> bool {
        let chain = world.chains[0].borrow();
        let is_starved =
            chain.latest().allowance(TOKEN, account) == 0 && chain.latest().running(account, OTHER_PLAN) > 0;
        is_starved && Referee::remembers_resets(world)
    }

    /// A press that manages a subscription pays nothing.
    pub(super) fn sees_upkeep(&self, world: &World, asked: Asked, calls: &[Call]) -> bool {
        let page = self.page(asked.page);
        let is_unclear = page.has_stray_press && world.path.is_plan();
        let Some(pressed) = is_unclear.then_some("any").or(page.upkeep) else { return false };
        for call in calls {
            match call.function() {
                Some(Function::approve(it)) => {
                    world.log(|| format!("tab {}: asks to approve {}", asked.page, it.amount));
                    self.require(it.spender == ROUTER && pressed != "unsubscribe", 3, "approved another spender");
                    let is_release = pressed == "release" || it.amount.is_zero() && !world.has(Fault::TokenMustBeReset);
                    self.check_takes_nothing(world, asked, it.amount.saturating_to(), is_release);
                }
                function => self.require(
                    matches!(function, Some(Function::subscriberCancel(_)))
                        && ["unsubscribe", "any"].contains(&pressed),
                    4,
                    "asked for what was not pressed",
                ),
            }
        }
        true
    }
}
