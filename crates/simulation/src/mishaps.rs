//! What befalls the payer's tabs, connection and wallet between two looks at the screen.

use crate::faults::Fault;
use crate::ledger::Ledger;
use crate::payer::Payer;
use crate::tab::Event;
use crate::world::World;
use std::rc::Rc;

pub fn happen(payer: &Payer) {
    let world = &payer.world;
    to_tabs(payer);
    to_the_connection(world);
    to_the_chains(world);
    let (account_changes, chain_changes) = (world.strikes(Fault::AccountChanges), world.strikes(Fault::ChainChanges));
    if (account_changes || chain_changes) && !world.has(Fault::Paired) {
        let mut wallet = world.wallet.borrow_mut();
        wallet.is_second_account ^= account_changes;
        wallet.on = wallet.on.filter(|_| !chain_changes);
        wallet.changed_at = world.now();
        for tab in payer.tabs.borrow().iter().filter(|_| !world.strikes(Fault::NoChangeEvent)) {
            tab.send(Event::WalletChanged);
        }
    }
}

fn to_tabs(payer: &Payer) {
    let (world, url) = (&payer.world, payer.first_url());
    let strikes = |fault, word: &str| {
        let strikes = world.strikes(fault);
        if strikes {
            world.tell(|| format!("[{word}]"));
        }
        strikes
    };
    // A page that is running has the record in its memory too, so the damage shows in the next one.
    let is_damaged = world.browser.has_records() && strikes(Fault::RecordDamaged, "damage");
    if is_damaged {
        world.browser.damage_a_record(world);
    }
    if is_damaged || strikes(Fault::Reload, "reload") {
        let closed = payer.close_tab();
        payer.open_tab(closed.page.device, Some(closed.page.tab), &closed.url);
    }
    if strikes(Fault::Reopen, "reopen") {
        payer.open_tab(payer.close_tab().page.device, None, url);
    }
    let link = payer.manage_link.borrow().clone();
    if let Some(link) = link.filter(|_| strikes(Fault::OpensManageLink, "link")) {
        payer.open_tab(payer.close_tab().page.device, None, &link);
    }
    if strikes(Fault::SecondDevice, "other-device") {
        payer.open_tab(1 - payer.close_tab().page.device, None, url);
    }
    for (fault, device, word) in [(Fault::SecondTab, 0, "second-tab"), (Fault::BothDevices, 1, "both-devices")] {
        if payer.tabs.borrow().len() < 2 && strikes(fault, word) {
            payer.open_tab(device, None, url);
        }
    }
    if world.strikes(Fault::HiddenTab) {
        let tab = payer.tabs.borrow()[0].clone();
        tab.send(Event::Hidden(true));
        world.later(1000..30_000, move |_| tab.send(Event::Hidden(false)));
    }
}

fn to_the_connection(world: &Rc<World>) {
    if world.has(Fault::Paired) && world.strikes(Fault::SocketDown) {
        world.relay.outages.update(|count| count + 1);
        world.relay.down_until.set(world.now() + world.between(1000..60_000));
    }
    if world.strikes(Fault::Offline) {
        let time = world.between(1000..25_000);
        world.offline_until.set(world.now() + time);
        if world.story.is_some() {
            world.later(time..time + 1, |world| world.tell(|| format!("({} lost)", world.browser.lost.take())));
        }
    }
}

fn to_the_chains(world: &World) {
    if world.strikes(Fault::SpendsTokens) {
        world.chains[0].borrow_mut().change(world.now(), Ledger::spend_tokens);
    }
    if world.strikes(Fault::SpendsGas) {
        world.chains[0].borrow_mut().change(world.now(), |ledger| ledger.coins = 0);
    }
    for (fault, most_bps) in [(Fault::PriceMoves, 400), (Fault::PriceDrifts, 5)] {
        for chain in world.chains[..2].iter().filter(|_| world.strikes(fault)) {
            let bps = world.between(10_000 - most_bps..10_001 + most_bps) as u128;
            chain.borrow_mut().change(world.now(), |ledger| ledger.price = ledger.price * bps / 10_000);
        }
    }
}
