use super::control::Controls;
use super::rows::Rows;
use super::text::{Heading, Keyed, Paragraph};
use leptos::prelude::*;
use paypane_engine::screen::parts::{Handoff, Qr};
use qrcode::{Color, EcLevel, QrCode, Version, bits::Bits};
use std::fmt::Write;

/// The standard's quiet zone, in modules.
const MARGIN: usize = 4;
/// The least that a camera reads well. Stylesheets may make it larger.
const PIXELS_PER_MODULE: usize = 3;

/// Ways to carry something to another device or app.
#[component]
pub(crate) fn HandoffView(
    /// Its `data-part`.
    part: &'static str,
    /// A QR code, links, or both.
    handoff: Handoff,
) -> impl IntoView {
    view! {
        <div data-part=part>
            <QrView code=handoff.code />
            <div data-part="handoff-text">
                <Heading part="heading" words=handoff.heading />
                <Paragraph part="hint" words=handoff.hint />
                <Rows part="more-facts" rows=Vec::from_iter(handoff.address) />
                <Controls part="actions" controls=handoff.controls />
                <Controls part="links" controls=handoff.extras />
            </div>
        </div>
    }
}

/// The screen is redrawn every second, so the code is encoded only when it changes.
#[component]
pub(crate) fn QrView(
    /// With none, there is no element.
    code: Option<Qr>,
) -> impl IntoView {
    code.map(|Qr { content, label }| {
        let key = format!("{content}{}", label.marked());
        let picture = move |code: QrCode| {
            let view_box = format!("0 0 {0} {0}", code.width() + 2 * MARGIN);
            let width = ((code.width() + 2 * MARGIN) * PIXELS_PER_MODULE).to_string();
            view! {
                <svg data-part="qr" role="img" aria-label=label.plain() viewBox=view_box width=width>
                    <path d=outline(code) />
                </svg>
            }
        };
        view! { <Keyed key>{encode(&content).map(picture)}</Keyed> }
    })
}

/// As plain bytes, which leaves the library's optimiser for digits and kanji out of the page.
fn encode(content: &str) -> Option<QrCode> {
    // A screen is never torn or stained, so a long link gives up some redundancy for larger modules.
    let level = if content.len() > 100 { EcLevel::L } else { EcLevel::M };
    (1..41).find_map(|version| {
        let mut bits = Bits::new(Version::Normal(version));
        bits.push_byte_data(content.as_bytes()).and_then(|()| bits.push_terminator(level)).ok()?;
        QrCode::with_bits(bits, level).ok()
    })
}

/// A square with a hole for each dark module.
fn outline(code: QrCode) -> String {
    let (width, mut path) = (code.width(), format!("M0 0H{0}V{0}H0z", code.width() + 2 * MARGIN));
    for (index, _) in code.into_colors().into_iter().enumerate().filter(|(_, color)| *color == Color::Dark) {
        write!(path, "M{} {}h1v1h-1z", index % width + MARGIN, index / width + MARGIN).ok();
    }
    path
}
