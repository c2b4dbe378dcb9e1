//! What the screen gives the stylesheet to draw: logos, the card's width, and addresses in blocks of their own.

use crate::messages;
use paypane_base::config::Config;
use paypane_engine::screen::Plain;
use paypane_engine::screen::parts::{Look, Screen};
use paypane_gallery::{Room, entries};

fn draw(name: &str, room: Room) -> Screen {
    let entry = entries(&Config::default()).into_iter().find(|entry| entry.name == name).unwrap();
    entry.draw(room, &messages(entry.is_plan), &Plain)
}

#[test]
fn a_logo_is_named_by_chain_and_address() {
    let panel = draw("Wallet connected", Room::Large).panel;
    let icons = panel.tokens.unwrap().icons(|option| option.is_selected);
    assert_eq!(icons[0].logo.as_deref(), Some("42161:0x0000000000000000000000000000000000000001"));
    assert_eq!(panel.rows.iter().find(|row| row.part == "network").unwrap().logo.as_deref(), Some("42161"));
}

#[test]
fn only_lines_or_the_theme_make_a_card_wide() {
    assert!(draw("Wallet connected", Room::WideTheme).is_wide);
    let mut wide = 0;
    for entry in entries(&Config::default()) {
        let screen = entry.draw(Room::Large, &messages(entry.is_plan), &Plain);
        let Some(summary) = screen.summary else { continue };
        assert_eq!(screen.is_wide, summary.rows.iter().any(|row| row.part != "order"), "{}", entry.name);
        wide += usize::from(screen.is_wide);
    }
    assert!(wide > 0);
}

#[test]
fn an_empty_wallet_is_told_of_both_and_has_its_address_in_a_block() {
    let ways = draw("Low balance and no gas", Room::Large).panel.funding.unwrap();
    let hint = ways.hint.unwrap().plain();
    assert!(hint.contains("USDT + ETH") && !hint.contains("0x"), "{hint}");
    assert_eq!(ways.address.unwrap().value.plain(), ways.code.unwrap().content);
    assert_eq!((ways.controls[0].look, ways.controls[0].action()), (Look::Primary, "copy"));
}

#[test]
fn a_plan_has_its_periods_where_the_browser_lacks_the_words() {
    let entry = entries(&Config::default()).into_iter().find(|entry| entry.is_plan).unwrap();
    let screen = entry.draw(Room::Large, &messages(true), &Plain);
    let periods: Vec<_> = screen.panel.cover.unwrap().options.iter().map(|it| it.name.plain()).collect();
    assert_eq!(periods, ["3 months", "1 year", "3 years"]);
    assert!(screen.summary.unwrap().amount.plain().ends_with("every month"));
}
