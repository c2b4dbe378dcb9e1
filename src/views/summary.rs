//! Who is paid, and how much. `index.html` holds the same structure, for `early.js` to fill.

use super::{View, badge, optional_words, part, qr::handoff, rows::rows, words};
use paypane_core::screen::model::{Handoff, Summary};

pub fn summary(summary: &Summary, share: &Option<Handoff>) -> View {
    let header = part("div", "header")
        .child(badge("logo", &summary.logo, &summary.merchant))
        .child(words("span", "merchant", &summary.merchant))
        .maybe(&summary.countdown, |left| words("span", "countdown", left).attr("role", "timer"));
    part("section", "summary")
        .child(header)
        .child(words("p", "amount", &summary.amount))
        .child(optional_words("p", "description", &summary.description))
        .child(optional_words("p", "badge", &summary.badge))
        .child(rows("lines", &summary.rows))
        .maybe(share, |share| handoff("share", share))
}
