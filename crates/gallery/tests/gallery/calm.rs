//! A narrow card folds parts away. `e2e/calm.spec.js` counts what is left in view.

use crate::messages;
use paypane_base::config::Config;
use paypane_engine::screen::parts::{Control, Fold, Look, Row, Screen};
use paypane_engine::screen::{Phase, Plain};
use paypane_gallery::{Entry, Room, entries};

fn wide_and_narrow() -> Vec<(&'static str, [Screen; 2])> {
    let draw = |entry: &Entry| {
        (entry.name, [Room::Large, Room::Small].map(|room| entry.draw(room, &messages(entry.is_plan), &Plain)))
    };
    entries(&Config::default()).iter().map(draw).collect()
}

fn folds(screen: &Screen) -> impl Iterator<Item = &Fold> {
    [&screen.panel.add_funds, &screen.panel.help, &screen.panel.details].into_iter().flatten()
}

fn rows(screen: &Screen) -> Vec<&Row> {
    let panel = &screen.panel;
    let lines = screen.summary.iter().flat_map(|it| &it.rows).chain(panel.receipt.iter().flat_map(|it| &it.rows));
    lines.chain(&panel.rows).chain(&panel.references).chain(folds(screen).flat_map(|fold| &fold.rows)).collect()
}

fn controls(screen: &Screen) -> Vec<&Control> {
    let folded = folds(screen).flat_map(|fold| fold.controls.iter().chain(&fold.extras));
    screen.panel.controls.iter().chain(&screen.panel.extras).chain(folded).collect()
}

#[test]
fn folding_loses_no_row_and_no_control() {
    for (name, [wide, narrow]) in wide_and_narrow() {
        let is_kept = |row: &&Row| rows(&narrow).iter().any(|own| (own.part, &own.value) == (row.part, &row.value));
        assert!(rows(&wide).iter().all(is_kept), "{name}");
        assert!(controls(&wide).iter().all(|it| controls(&narrow).iter().any(|own| own.effect == it.effect)), "{name}");
    }
}

#[test]
fn a_warning_stays_in_view_unless_what_it_warns_of_is_folded_too() {
    let mut folded_with_its_address = 0;
    for (name, [wide, narrow]) in wide_and_narrow() {
        assert_eq!(wide.panel.notice, narrow.panel.notice, "{name}");
        if narrow.panel.controls.iter().any(|control| control.action().starts_with("pay")) {
            assert_eq!(wide.panel.cover_note, narrow.panel.cover_note, "{name}");
        }
        if name == "Warning before another attempt" {
            assert!(narrow.panel.rows.iter().any(|row| row.part == "network"));
        }
        if wide.panel.caution != narrow.panel.caution {
            let details = narrow.panel.details.unwrap();
            assert!(details.caution == wide.panel.caution && details.code.is_some(), "{name}");
            assert!(narrow.panel.rows.iter().all(|row| row.part != "address"), "{name}");
            folded_with_its_address += 1;
        }
    }
    assert!(folded_with_its_address > 0);
}

#[test]
fn a_payer_who_is_short_has_one_main_way_out() {
    let mut checked = 0;
    for (name, [wide, narrow]) in wide_and_narrow() {
        let Some(add_funds) = narrow.panel.add_funds.filter(|_| narrow.panel.deposit_code.is_none()) else { continue };
        let has_way_on = narrow.panel.controls.iter().any(|control| ["token", "pay"].contains(&control.action()));
        assert_eq!(add_funds.look == Look::Primary, !has_way_on, "{name}");
        assert_eq!(wide.panel.funding.is_some(), !has_way_on, "{name}");
        assert!(narrow.panel.extras.iter().any(|control| control.action() == "check-again"), "{name}");
        assert_eq!(narrow.panel.whereabouts.is_some(), name.to_lowercase().contains("money"), "{name}");
        checked += 1;
    }
    assert!(checked > 4);
}

#[test]
fn gas_is_never_asked_for_beside_a_deposits_address() {
    let mut deposits = 0;
    for (name, screens) in wide_and_narrow() {
        for panel in screens.map(|screen| screen.panel) {
            if panel.notice.is_some_and(|notice| notice.code == "noGas" || notice.body.plain().contains(" + ")) {
                let details = panel.details.unwrap_or_default();
                assert!(panel.deposit_code.is_none() && details.code.is_none(), "{name}");
                assert!(panel.rows.iter().chain(&details.rows).all(|row| row.part != "address"), "{name}");
                let ways = panel.funding.or(panel.add_funds.and_then(|fold| fold.funding));
                assert_eq!(ways.unwrap().code.unwrap().content.to_lowercase(), format!("0x{}", "f3".repeat(20)));
                deposits += usize::from(name.contains("deposit"));
            }
        }
    }
    assert_eq!(deposits, 2);
}

#[test]
fn advice_names_all_that_is_missing_and_where_it_goes() {
    let screens = wide_and_narrow();
    let panel = |wanted| &screens.iter().find(|(name, _)| *name == wanted).unwrap().1[1].panel;
    for (name, advice) in [
        ("Low balance and no gas", "Add 37.99 USDT + 0.000027 ETH on Arbitrum One."),
        ("No gas in a smart account, after a failure", "Nothing has been charged. Add 0.000024 ETH on Arbitrum One."),
        ("Nearly enough of the coin", "Add 0.000"),
        ("Nearly enough of a swapped token", "Add 3.55425 ARB on Arbitrum One."),
        ("Token deposit, low balance", "Add 48 USDC to your wallet, or pay the address shown from elsewhere."),
        ("A short payment from another device", "Do not pay again. If the price fell"),
        ("Id used by someone else", "A transaction is recorded"),
    ] {
        let said = panel(name).notice.as_ref().unwrap().body.plain();
        assert!(said.starts_with(advice), "{name}: {said}");
    }
    assert!(panel("Token deposit, low balance").deposit_code.is_some());
}

#[test]
fn a_poor_price_is_warned_of_beside_another_notice() {
    let (_, screens) =
        wide_and_narrow().into_iter().find(|(name, _)| *name == "No gas, and a poor swap price").unwrap();
    for panel in screens.map(|screen| screen.panel) {
        assert_eq!(panel.notice.unwrap().code, "noGas");
        assert_eq!(panel.caution.unwrap().plain(), "This swap gets a poor price");
    }
}

#[test]
fn nothing_invites_a_payment_while_another_tab_has_it() {
    let screens = wide_and_narrow().into_iter().filter(|(name, _)| name.to_lowercase().ends_with("another tab"));
    let screens: Vec<_> = screens.flat_map(|(_, screens)| screens).collect();
    assert_eq!(screens.len(), 6);
    for screen in screens {
        let pay = screen.panel.controls.iter().find(|control| control.action() == "pay").unwrap();
        assert!(pay.is_disabled && screen.share.is_none() && screen.panel.deposit_code.is_none());
    }
}

#[test]
fn a_closed_invoice_leads_back_to_the_shop_unless_the_gate_lets_it_start_again() {
    let mut checked = 0;
    for (name, [screen, _]) in wide_and_narrow() {
        if screen.phase != Phase::Expired || screen.panel.is_counter {
            continue;
        }
        let primary = controls(&screen).into_iter().filter(|control| control.look == Look::Primary);
        let expected = if name == "Expired, from a payment link" { "start-again" } else { "cancel" };
        assert_eq!(primary.map(Control::action).collect::<Vec<_>>(), [expected], "{name}");
        checked += 1;
    }
    assert!(checked > 4);
}

#[test]
fn the_docs_list_every_row_and_every_action() {
    let (listed, screens) = (include_str!("../../../../docs/theming.md"), wide_and_narrow());
    let screens = screens.iter().flat_map(|(_, screens)| screens);
    let hooks = screens
        .flat_map(|it| rows(it).into_iter().map(|row| row.part).chain(controls(it).into_iter().map(Control::action)));
    assert_eq!(hooks.filter(|hook| !listed.contains(&format!("`{hook}`"))).collect::<Vec<_>>(), [""; 0]);
}
