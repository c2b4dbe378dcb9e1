//! A sample of every screen of every way to pay, for `gallery.html` and for the tests of words and layout.

use paypane_base::{config::Config, messages::Messages};
use paypane_engine::checkout::Way;
use paypane_engine::samples::{Exhibit, Sample};
use paypane_engine::screen::{Format, Presentation, parts::Screen};

pub struct Entry {
    pub name: &'static str,
    /// It needs the texts of `plan-locales/`.
    pub is_plan: bool,
    sample: Box<dyn Exhibit>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Room {
    Small,
    Large,
    /// Large, and the theme sets `--pp-width`.
    WideTheme,
}

impl Entry {
    /// A sample that is about a small screen stays folded.
    pub fn draw(&self, room: Room, messages: &Messages, format: &dyn Format) -> Screen {
        let mut around = self.sample.around().clone();
        around.is_narrow |= room == Room::Small;
        around.has_wide_theme = room == Room::WideTheme;
        self.sample.draw(&around, messages, format)
    }
}

/// `site` lends its branding, wording and token icons.
pub fn entries(site: &Config) -> Vec<Entry> {
    let invoices = list(paypane_router::samples(site), false).chain(list(paypane_deposit::samples(site), false));
    invoices.chain(list(paypane_plan::samples(site), true)).collect()
}

fn list<W: Way + Presentation>(samples: Vec<(&'static str, Sample<W>)>, is_plan: bool) -> impl Iterator<Item = Entry> {
    samples.into_iter().map(move |(name, sample)| Entry { name, is_plan, sample: Box::new(sample) })
}
