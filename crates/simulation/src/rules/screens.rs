//! Rules 1, 5 and 6: what a screen may say.

use super::{Prompt, Referee, TAB_TICK};
use crate::api::{self, Status};
use crate::chain::{Fate, Transaction};
use crate::contracts::Call;
use crate::faults::{Fault, READ_FAULTS};
use crate::provider;
use crate::sight::Sight;
use crate::world::World;
use paypane_engine::screen::Phase;

impl Referee {
    /// At every change of the page's state.
    pub fn sees_phase(
        &self,
        world: &World,
        page: usize,
        before: Option<Phase>,
        phase: Phase,
        sight: impl Fn() -> Sight,
    ) {
        let status = world.api.borrow().status;
        self.require(phase != Phase::Paid || status == Status::Paid, 1, "paid before the API said so");
        self.require(before != Some(Phase::Paid) || phase == Phase::Paid, 1, "left paid");
        if phase == Phase::Expired {
            // Once the API says paid, the router's records are cleared, and a stale replica is all that is wrong.
            self.require(
                status == Status::Paid || !self.may_be_paying(world, page),
                5,
                "expired while a payment may land",
            );
            let is_over = status != Status::Pending || world.now() > world.expires_at - 2000;
            self.require(is_over || world.has(Fault::WrongDeviceClock), 5, "expired before its time");
        }
        if before == Some(phase) {
            return;
        }
        let has_subscribed = || world.chains[0].borrow().latest().received > 0 || world.has(Fault::Reorganised);
        self.require(phase != Phase::Subscribed || has_subscribed(), 1, "subscribed before the chain said so");
        let may_be_so =
            api::watches_other_router(world) || world.has_any(&[Fault::ConfigRoute404, Fault::FirstRpcOnOtherChain]);
        let blames_config = phase == Phase::Error && sight().notice() == Some("misconfigured");
        self.require(!blames_config || may_be_so, 6, "blamed a sound config");
    }

    /// Whenever the payer looks.
    pub fn sees_screen(&self, world: &World, page: usize, sight: &Sight) {
        let (earlier, count) = (self.page(page).warned_of, self.prompts.borrow().len());
        let is_of_address = sight.row("arrived").or(sight.row("earlier-address")).is_some();
        let is_warned = sight.offers("keep-waiting") && !is_of_address;
        self.page_mut(page).warned_of = is_warned.then_some(earlier.unwrap_or(count));
        let is_paid = world.api.borrow().status == Status::Paid;
        // After a switch it is said of the other account.
        let has_switched = world.path.is_plan() && world.has(Fault::AccountChanges);
        let is_untrue =
            !is_paid && !has_switched && self.may_be_paying(world, page) && sight.says("Nothing has been charged");
        self.require(!is_untrue, 6, "said that nothing was charged");
        if world.path.is_transfer() && sight.0.phase != Phase::Paid {
            self.check_deposit_screen(world, page, sight);
        }
        if sight.0.phase == Phase::Paid || matches!(sight.notice(), Some("seen" | "sent")) {
            let is_open = self.prompts.borrow().iter().any(|it| it.page == page && it.is_open && !it.is_on_its_way);
            self.require(!is_open || sight.notice() == Some("rejectOpen"), 2, "did not say to reject the open request");
        }
        if let Some(on) = sight.network().filter(|_| sight.0.phase == Phase::Paid) {
            let is_credited = world.api.borrow().credited.iter().any(|it| it.place.on == on);
            self.require(
                is_credited || world.chains[on].borrow().latest().received > 0,
                1,
                "the receipt names another network",
            );
        }
        if sight.offers("not-sent") && !is_of_address {
            let is_pending =
                |it: &Transaction| it.prompt.is_some() && it.is_told && it.fate == Fate::Pending && it.nonce.is_some();
            let could_see = !world.has_any(READ_FAULTS)
                && !world.has_any(&[
                    Fault::StorageThrows,
                    Fault::Reorganised,
                    Fault::SocketDown,
                    Fault::OldMoneyAtAddress,
                ])
                && self.pages.borrow().len() == 1;
            let is_seen = world.chains.iter().any(|chain| chain.borrow().transactions.iter().any(is_pending));
            self.require(!(could_see && is_seen), 2, "offered another attempt while one is pending");
        }
    }

    /// Whether a prompt that `page` can know of has paid an invoice which other money had paid in full.
    pub fn has_paid_twice(&self, world: &World, page: usize) -> bool {
        let (prompts, mut own, mut count) = (self.prompts.borrow(), 0, 0);
        for chain in &world.chains {
            let chain = chain.borrow();
            let is_known =
                |it: &&Transaction| it.prompt.is_some_and(|at| self.shares_storage(world, page, prompts[at].page));
            for sent in chain.transactions.iter().filter(is_known).filter(|it| it.has_succeeded()) {
                own += sent.calls.iter().filter_map(Call::terms).map(|terms| terms.amount).sum::<u128>();
                count += 1;
            }
        }
        let (amount, all) =
            (world.api.borrow().bill.amount, provider::arrivals(world).iter().map(|it| it.amount).sum::<u128>());
        let is_too_much = if world.path.is_transfer() { own >= amount && all >= 2 * amount } else { count > 1 };
        is_too_much && !world.has(Fault::RecordDamaged)
    }

    fn may_be_paying(&self, world: &World, page: usize) -> bool {
        let is_known = |prompt: &Prompt| prompt.page == page || world.now() - prompt.opened_at > TAB_TICK;
        let account = self.page(page).order.and_then(|order| order.account);
        self.any_alive(world, page, account, is_known)
    }
}
