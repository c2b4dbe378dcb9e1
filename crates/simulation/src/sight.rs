//! What a payer makes of a screen.

use crate::contracts::{FLOATING, PAYERS, SWAPPED, TOKEN};
use crate::faults::Path;
use crate::provider::Place;
use crate::world::{CHAIN_KEYS, World};
use alloy_primitives::Address;
use paypane_base::value::{hex::NATIVE, money::Decimal};
use paypane_engine::screen::parts::{Control, Effect, Picker, PickerOption, Row, Screen, Words};
use paypane_engine::{notice::Tone, press::Press};

pub struct Sight(pub Screen);

impl Sight {
    /// Such as `confirming:uncertain`.
    pub fn gist(&self) -> String {
        self.0.phase.name().to_owned() + &self.notice().map(|code| format!(":{code}")).unwrap_or_default()
    }

    pub fn notice(&self) -> Option<&'static str> {
        self.0.panel.notice.as_ref().map(|notice| notice.code)
    }

    pub fn warns(&self) -> bool {
        self.0.panel.notice.as_ref().is_some_and(|notice| notice.tone != Tone::Info)
    }

    pub fn says(&self, words: &str) -> bool {
        let panel = &self.0.panel;
        let notice = panel.notice.iter().flat_map(|notice| [&notice.title, &notice.body]);
        notice
            .chain(&panel.caution)
            .chain(panel.notes.iter().map(|note| &note.words))
            .any(|it| it.plain().contains(words))
    }

    pub fn controls(&self) -> impl Iterator<Item = &Control> {
        let panel = &self.0.panel;
        let folded = panel.details.iter().flat_map(|fold| fold.controls.iter().chain(&fold.extras));
        panel.controls.iter().chain(&panel.extras).chain(folded).filter(|control| !control.is_disabled)
    }

    pub fn presses(&self) -> impl Iterator<Item = &Press> {
        self.controls()
            .filter_map(|control| if let Effect::Press(press) = &control.effect { Some(press) } else { None })
    }

    /// By its `data-action`.
    pub fn button(&self, action: &str) -> Option<Press> {
        self.presses().find(|press| press.name() == action).cloned()
    }

    pub fn offers(&self, action: &str) -> bool {
        self.controls().any(|control| control.action() == action)
    }

    pub fn rows(&self) -> impl Iterator<Item = &Row> {
        let panel = &self.0.panel;
        let (folded, receipt) =
            (panel.details.iter().flat_map(|it| &it.rows), panel.receipt.iter().flat_map(|it| &it.rows));
        panel.rows.iter().chain(folded).chain(receipt).chain(&panel.references)
    }

    /// By its `data-part`, and in full.
    pub fn row(&self, part: &str) -> Option<String> {
        self.rows().find(|row| row.part == part).map(|row| row.full.clone().unwrap_or_else(|| row.value.plain()))
    }

    pub fn tokens(&self) -> Option<&Picker> {
        self.0.panel.tokens.as_ref().or(self.0.panel.details.as_ref().and_then(|fold| fold.tokens.as_ref()))
    }

    pub fn network(&self) -> Option<usize> {
        let name = self.row("network").or(selected(self.0.panel.networks.as_ref()).map(|it| it.name.plain()))?;
        CHAIN_KEYS.iter().position(|key| key.eq_ignore_ascii_case(&name))
    }

    pub fn account(&self) -> Option<Address> {
        let shown = self.tokens()?.payer.as_ref()?.address.plain();
        PAYERS.into_iter().find(|payer| shown.ends_with(&format!("{:02x}", payer[19])))
    }

    /// The token that is picked, and how much of it is asked for.
    pub fn quote(&self) -> Option<(Address, u128)> {
        let option = selected(self.tokens())?;
        let (token, decimals) = match option.name.plain().as_str() {
            "ETH" => (NATIVE, 18),
            "WBTC" => (FLOATING, 6),
            "ARB" => (SWAPPED, 6),
            _ => (TOKEN, 6),
        };
        Some((token, units_in(&option.token.as_ref()?.quote, decimals)?))
    }

    /// What a payer would send by hand.
    pub fn due(&self) -> Option<u128> {
        units_in(&self.rows().find(|row| row.part == "due")?.value, 6)
    }

    /// The deposit's address, if it can be copied.
    pub fn place(&self, world: &World) -> Option<Place> {
        self.place_in(world, "address")
    }

    /// The one that the payer is asked about before it is replaced.
    pub fn earlier_place(&self, world: &World) -> Option<Place> {
        self.place_in(world, "earlier-address")
    }

    fn place_in(&self, world: &World, part: &str) -> Option<Place> {
        let shown = self.row(part).filter(|_| world.path.is_transfer())?;
        if world.path == Path::Session {
            let session = world.session.borrow();
            return session.given.iter().find(|quote| quote.address().eq_ignore_ascii_case(&shown)).map(|it| it.place);
        }
        Some(Place { on: self.network()?, address: shown.parse().ok()? })
    }
}

fn selected(picker: Option<&Picker>) -> Option<&PickerOption> {
    picker?.options.iter().find(|option| option.is_selected)
}

fn units_in(words: &Words, decimals: u8) -> Option<u128> {
    words.plain().split_whitespace().find_map(Decimal::parse)?.to_units(decimals)
}
