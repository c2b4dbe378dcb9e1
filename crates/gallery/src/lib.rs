//! A sample of every screen of every way to pay, for `gallery.html` and for the tests of words and layout.

use paypane_base::{config::Config, messages::Messages};
use paypane_engine::checkout::Way;
use paypane_engine::samples::{Exhibit, Sample};
use paypane_engine::screen::{Format, Presentation, Surroundings, parts::Screen};

pub struct Entry {
    pub name: &'static str,
    /// It needs the texts of `plan-locales/`.
    pub is_plan: bool,
    sample: Box<dyn Exhibit>,
}

impl Entry {
    /// A sample that is about a narrow card stays narrow.
    pub fn draw(&self, is_narrow: bool, messages: &Messages, format: &dyn Format) -> Screen {
        let around = self.sample.around();
        self.sample.draw(&Surroundings { is_narrow: around.is_narrow || is_narrow, ..around.clone() }, messages, format)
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
