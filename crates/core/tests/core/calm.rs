//! A narrow card folds parts away. `e2e/calm.spec.js` counts what is left in view.

use paypane_core::config::Config;
use paypane_core::plans;
use paypane_core::screen::messages::Messages;
use paypane_core::screen::parts::{Control, Fold, Row, Screen};
use paypane_core::screen::{Plain, Surroundings, describe, samples};

fn wide_and_narrow() -> Vec<(&'static str, [Screen; 2])> {
    let config = Config::default();
    let mut messages = Messages::new(&config, "en", None);
    plans::add_texts(&mut messages, None);
    let draw = |(name, sample): (_, samples::Sample)| {
        let around = |is_narrow| Surroundings { is_narrow, ..sample.around.clone() };
        (name, [false, true].map(|is_narrow| describe(&sample.state, &around(is_narrow), &messages, &Plain)))
    };
    samples::all(&config).into_iter().chain(plans::samples(&config)).map(draw).collect()
}

fn folds(screen: &Screen) -> impl Iterator<Item = &Fold> {
    screen.panel.help.iter().chain(&screen.panel.details)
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
        assert!(rows(&wide).iter().all(|row| rows(&narrow).contains(row)), "{name}");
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
