use super::text::{Badge, Paragraph, Phrase, Text};
use super::{qr::HandoffView, rows::Rows};
use leptos::prelude::*;
use paypane_engine::screen::parts::{Handoff, Summary};

/// Who is paid, and how much. `index.html` holds the same structure, for `early.js` to fill.
#[component]
pub(crate) fn SummaryView(
    /// The invoice.
    summary: Summary,
    /// The small QR code that a wide card has room for.
    share: Option<Handoff>,
) -> impl IntoView {
    let Summary { merchant, logo, amount, description, countdown, badge, rows } = summary;
    view! {
        <section data-part="summary">
            <div data-part="header">
                <Badge part="logo" image=logo name=merchant.clone() />
                <Phrase part="merchant" words=merchant />
                {countdown.map(|words| view! { <span data-part="countdown" role="timer"><Text words /></span> })}
            </div>
            <Paragraph part="amount" words=Some(amount) />
            <Paragraph part="description" words=description />
            <Paragraph part="badge" words=badge />
            <Rows part="lines" rows />
            {share.map(|handoff| view! { <HandoffView part="share" handoff /> })}
        </section>
    }
}
