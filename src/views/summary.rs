//! Who is paid, and how much. `index.html` holds the same structure, for `early.js` to fill.

use super::{badge, group, maybe, qr::handoff, rows::rows, tag};
use leptos::prelude::*;
use paypane_core::screen::model::{Handoff, Summary};

pub fn summary(summary: Summary, share: Option<Handoff>) -> AnyView {
    let header = vec![
        badge("logo", summary.logo, &summary.merchant),
        tag("span", "merchant", summary.merchant),
        maybe(
            summary.countdown.map(|left| view! { <span data-part="countdown" role="timer">{left}</span> }.into_any()),
        ),
    ];
    let parts = vec![
        group("div", "header", header),
        tag("p", "amount", summary.amount),
        maybe(summary.description.map(|text| tag("p", "description", text))),
        maybe(summary.badge.map(|text| tag("p", "badge", text))),
        rows("lines", summary.rows),
        maybe(share.map(|share| handoff("share", share))),
    ];
    group("section", "summary", parts)
}
