use super::control::{Anchor, ControlView};
use super::text::Text;
use leptos::either::Either;
use leptos::prelude::*;
use paypane_engine::screen::parts::{Look, Row};

/// Labelled values, or nothing.
#[component]
pub(crate) fn Rows(
    /// The list's `data-part`.
    part: &'static str,
    /// From top to bottom.
    rows: Vec<Row>,
) -> impl IntoView {
    let has_any = !rows.is_empty();
    let each = rows.into_iter().map(|row| view! { <RowView row /> });
    has_any.then(|| view! { <dl data-part=part>{each.collect_view()}</dl> })
}

#[component]
fn RowView(
    /// A label and its value, which may be a link and may have a copy button.
    row: Row,
) -> impl IntoView {
    let Row { part, label, value, full: title, href, logo, copy, .. } = row;
    let value = match href {
        Some(href) => Either::Left(view! {
            <Anchor action="open" class=Look::Quiet.name() href opens_new_tab=true label=value spoken=None title />
        }),
        None => Either::Right(view! { <Text words=value title /> }),
    };
    view! {
        <div data-part=part>
            <dt><Text words=label /></dt>
            <dd data-logo=logo>{value} {copy.map(|control| view! { <ControlView control /> })}</dd>
        </div>
    }
}
