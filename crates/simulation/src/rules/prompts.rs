//! Rules 3 and 4: what each prompt may ask for.

use super::*;

impl Referee {
    /// What holds for every prompt. Returns the press that it comes from.
    pub(super) fn check_prompt(
        &self,
        world: &World,
        id: usize,
        from: &Json,
        request: &Json,
        terms: Option<Terms>,
    ) -> Press {
        let (page, wallet, on) = (*self.page(id), world.wallet.borrow(), chain_named_in(request));
        // With no press of its own, a page may only pay what an earlier one approved, and no more than it.
        let resumed = terms.and_then(|terms| {
            let is_agreed = |press: &&Press| {
                Some(press.on) == on
                    && Some(press.account) == from.address()
                    && press.payee == terms.payee
                    && press.quote >= terms.most
            };
            let earlier = *self.presses.borrow().iter().rev().find(is_agreed)?;
            Some(Press {
                token: if earlier.token == SWAPPED { SWAPPED } else { terms.token },
                quote: terms.most,
                ..earlier
            })
        });
        self.require(page.press.or(resumed).is_some(), 4, "with no press");
        self.require(!page.has_refused_permit, 4, "after a refusal");
        let press = page.press.or(resumed).unwrap_or_default();
        let has_just_changed = world.now() - wallet.changed_at < LAST_LOOK;
        self.require(on == Some(press.on) && (wallet.on == on || has_just_changed), 4, "on another chain");
        self.require(from.address() == Some(press.account), 4, "from another account than the one shown");
        self.require(wallet.account() == press.account || has_just_changed, 4, "the wallet is on another account");
        self.require(world.now() < world.expires_at || world.path.is_plan(), 4, "after the invoice's deadline");
        self.require(
            page.bill.is_some_and(|(_, asked_at)| asked_at >= page.checks_from),
            4,
            "without reading the invoice again",
        );
        self.require(
            page.bill.is_some_and(|(bill, _)| bill.payee == press.payee) || world.path == Path::Session,
            4,
            "after the payee changed",
        );
        self.require(
            (MERCHANTS.contains(&press.payee) || world.path.is_plan()) && !api::is_other_merchants(world),
            4,
            "for a stranger's invoice",
        );
        self.require(
            !(api::watches_other_router(world) && page.has_listing),
            4,
            "to a router that the API does not watch",
        );
        let chain = world.chains[press.on].borrow();
        // A swap pays out another token, whose silence says nothing.
        let payee =
            if press.token == SWAPPED && world.has(Fault::TokenGivesNoReasons) { press.account } else { press.payee };
        let could_move =
            chain.since(page.checks_from - NODE_LAG).any(|ledger| ledger.refusal(&[press.account, payee]).is_ok());
        self.require(could_move || press.token == NATIVE, 4, "in a token that will not move");
        press
    }

    pub(super) fn check_approval(
        &self,
        world: &World,
        page: usize,
        press: Press,
        token: Address,
        spender: Address,
        amount: u128,
    ) {
        let (chain, from) = (world.chains[press.on].borrow(), self.page(page).checks_from);
        let is_plan = world.path.is_plan();
        // A plan's thirteen payments go on top of what stood, and only once unless the page could not know.
        let adds_to =
            |ledger: &crate::contracts::Ledger| ledger.allowance(token, press.account) + 13 * AMOUNT == amount;
        let is_first = amount == crate::contracts::standing_allowance(world) + 13 * AMOUNT;
        let could_repeat = world.has_any(&[
            Fault::ApprovalEdited,
            Fault::StorageThrows,
            Fault::StorageFull,
            Fault::Reorganised,
            Fault::PaysAgainAfterWarning,
            Fault::NoTabLocks,
        ]);
        let is_added = is_first || could_repeat && (chain.since(from - NODE_LAG).any(adds_to) || amount > 13 * AMOUNT);
        if is_plan {
            self.check_share(world, press.account, amount, false);
        }
        self.require(
            world.path != Path::Subscription || is_added,
            3,
            "did not add the plan's share to the allowance once",
        );
        self.require((is_plan || amount <= press.quote) && token == press.token, 3, "approved more than the quote");
        self.require(spender == ROUTER, 3, "approved another spender");
    }

    pub(super) fn check_need_to_approve(&self, world: &World, page: usize, press: Press, is_reset: bool) {
        let (chain, Page { bill, checks_from, .. }) = (world.chains[press.on].borrow(), *self.page(page));
        let is_waiting = |it: &Transaction| {
            it.prompt.is_none()
                && it.is_told
                && it.fate == Fate::Pending
                && it.payer == press.account
                && it.calls[0].to == press.token
                && it.calls[0].data.last_chunk() != Some(&[0; 32])
        };
        // An approval that the wallet denied having sent can land in the place of the next one.
        let is_excused = self.has_given_up_an_approval.get()
            || world.has(Fault::ErrorAfterSend) && world.has(Fault::RpcLags)
            || world.has_any(&[
                Fault::StorageThrows,
                Fault::StorageFull,
                Fault::SecondDevice,
                Fault::Reorganised,
                Fault::NoTabLocks,
            ]);
        self.require(is_excused || !chain.transactions.iter().any(is_waiting), 3, "queued a second approval");
        let due = bill.map_or(0, |(bill, _)| bill.amount);
        let is_enough =
            |ledger: &crate::contracts::Ledger| ledger.allowance(FLOATING, press.account) * ledger.price >= due * 100;
        // The screen's balances may be half a minute old.
        let was_enough = press.token == FLOATING && chain.since(checks_from - 40_000).all(is_enough);
        self.require(is_reset || !was_enough || world.has_any(READ_FAULTS), 3, "approved again inside the margin");
    }

    /// An address that this browser has replaced, knowingly or not, is not shown.
    pub(super) fn check_address_shown(&self, world: &World, panel: &Panel) {
        let shown = panel.rows.iter().find(|row| row.part == "address").map(|row| row.value.plain());
        let is_shared = !world.has_any(&[Fault::StorageThrows, Fault::StorageFull, Fault::NoTabLocks]);
        if let (Some(shown), Some(live)) = (shown, &world.api.borrow().session.live) {
            let could_know = is_shared && !live.is_another_devices && world.now() - live.made_at > TAB_TICK;
            self.require(shown == live.address || !could_know, 4, "showed an address that has been replaced");
        }
    }

    pub(super) fn check_terms(&self, world: &World, page: usize, press: Press, call: &Call, terms: Terms) {
        let (chain, Page { bill: Some((bill, _)), checks_from, .. }) =
            (world.chains[press.on].borrow(), *self.page(page))
        else {
            return;
        };
        let latest = (EPOCH + world.expires_at) as u64 / 1000;
        let is_routed = call.to == ROUTER
            && terms.id == INVOICE_ID
            && terms.deadline.map_or(world.path.is_plan(), |time| time <= latest);
        self.require(is_routed != (world.path.is_transfer()), 4, "the wrong contract, id or deadline");
        self.require(terms.payee == press.payee, 4, "to another payee");
        let is_stored = world.browser.attempts().iter().any(|it| {
            it.in_flight() && it.payee == terms.payee && it.token == terms.token && it.amount == terms.amount
        });
        self.require(is_stored || world.has(Fault::StorageThrows), 2, "before the attempt was stored");
        self.require(
            terms.most == press.quote && (terms.token == press.token || press.token == SWAPPED),
            4,
            "another amount",
        );
        let (due, mut ledgers) = (bill.amount.saturating_sub(bill.counted), chain.since(checks_from - NODE_LAG));
        match terms.token {
            NATIVE => {
                self.require(ledgers.any(|it| terms.amount * it.price >= due * 10u128.pow(14)), 4, "at an old price")
            }
            FLOATING => self.require(ledgers.any(|it| terms.amount * it.price >= due * 100), 4, "at an old price"),
            _ if world.path == Path::Session => {
                let session = &world.api.borrow().session;
                // The page may ask a moment before another device does, and cannot ask while the relay is busy.
                let is_live = session.live.as_ref().is_some_and(|live| {
                    live.address == terms.payee.to_string()
                        || world.now() - live.made_at < 1000
                        || live.is_another_devices && world.now() < session.resting_until + 2000
                });
                self.require(is_live, 4, "to an address that has been replaced");
            }
            _ if world.path.is_transfer() => {
                self.require(terms.amount == due, 4, "another amount than is due");
                self.require(
                    ledgers.any(|it| it.received <= self.waived_deposits.get().max(bill.counted + bill.amount / 1000)),
                    2,
                    "while money waits to be counted",
                );
            }
            _ => self.require(terms.amount == bill.amount, 4, "another amount than is due"),
        }
    }
}
