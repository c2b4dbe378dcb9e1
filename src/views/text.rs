//! Text that stays true under a browser's translator.

use leptos::prelude::*;
use leptos::tachys::view::keyed::keyed;
use paypane_engine::screen::parts::{Piece, Words};

/// Builds its children when `key` changes, and otherwise leaves them alone.
#[component]
pub(crate) fn Keyed(
    /// Stands for all that the children show.
    key: String,
    children: Children,
) -> impl IntoView {
    keyed([(key, children)], |(key, _)| key.clone(), |_, (_, children)| (|_| {}, children()))
}

/// A translator swaps text nodes for its own, so an update to one would go to a node that is gone. New words
/// therefore get a new element. Amounts, addresses and symbols are marked so that it does not reword them.
#[component]
pub(crate) fn Text(
    /// A sentence, a name or an amount.
    words: Words,
    /// The whole of a shortened value.
    #[prop(optional_no_strip)]
    title: Option<String>,
) -> impl IntoView {
    let key = format!("{}{}", words.marked(), title.as_deref().unwrap_or_default());
    view! {
        <Keyed key>
            <bdi title=title>{words.pieces().into_iter().map(piece).collect_view()}</bdi>
        </Keyed>
    }
}

fn piece(piece: Piece<'_>) -> AnyView {
    match piece {
        Piece::Prose(text) => text.to_owned().into_any(),
        Piece::Verbatim(text) => view! { <span translate="no" dir="auto">{text.to_owned()}</span> }.into_any(),
    }
}

/// A named paragraph, or nothing.
#[component]
pub(crate) fn Paragraph(
    /// Its `data-part`.
    part: &'static str,
    /// With none, there is no element.
    words: Option<Words>,
) -> impl IntoView {
    words.map(|words| view! { <p data-part=part><Text words /></p> })
}

/// A named run of text. With no words, there is no element.
#[component]
pub(crate) fn Phrase(
    /// Its `data-part`.
    part: &'static str,
    /// May be empty.
    words: Words,
) -> impl IntoView {
    (!words.is_empty()).then(|| view! { <span data-part=part><Text words /></span> })
}

#[component]
pub(crate) fn Heading(
    /// Its `data-part`.
    part: &'static str,
    /// What it says.
    words: Words,
) -> impl IntoView {
    view! { <h2 data-part=part><Text words /></h2> }
}

/// A picture from the config or a wallet, else the first letter of a name.
#[component]
pub(crate) fn Badge(
    /// Its `data-part`.
    part: &'static str,
    /// A file on this site, or a `data:` URL.
    image: Option<String>,
    /// What it stands for.
    name: Words,
    /// Its name in `icons/logos.css`, which draws over the letter.
    #[prop(optional_no_strip)]
    logo: Option<String>,
) -> impl IntoView {
    let initial: String = name.plain().chars().take(1).collect();
    let key = image.clone().unwrap_or_else(|| format!("{initial}{}", logo.as_deref().unwrap_or_default()));
    view! {
        <Keyed key>
            {match image {
                Some(source) => view! { <img data-part=part src=source alt="" /> }.into_any(),
                None => view! { <span data-part=part data-logo=logo aria-hidden="true" translate="no">{initial}</span> }.into_any(),
            }}
        </Keyed>
    }
}
