use super::{View, control::controls, element, optional_words, part, words};
use paypane_core::screen::model::{Handoff, Qr};
use qrcode::{Color, EcLevel, QrCode, Version, bits::Bits};
use std::cell::{Cell, RefCell};
use std::fmt::Write;

/// The standard's quiet zone, in modules.
const MARGIN: usize = 4;

#[derive(Default)]
struct Drawing {
    content: String,
    view_box: String,
    path: String,
}

type Encoder = fn(&str) -> Option<Drawing>;

thread_local! {
    static ENCODER: Cell<Option<Encoder>> = const { Cell::new(None) };
    /// The screen is redrawn every second, and the code rarely changes.
    static LAST: RefCell<Drawing> = RefCell::default();
}

/// Brings in the encoder, which the first screen does not wait for.
pub fn draw_codes() {
    ENCODER.set(Some(draw));
}

pub fn qr(code: &Qr) -> View {
    LAST.with_borrow_mut(|last| {
        if let Some(draw) = ENCODER.get().filter(|_| last.content != code.content) {
            *last = draw(&code.content).unwrap_or_default();
        }
        let picture = part("svg", "qr").attr("role", "img").attr("aria-label", &code.label);
        if last.path.is_empty() {
            return picture;
        }
        picture.attr("viewBox", &last.view_box).child(element("path").attr("d", &last.path))
    })
}

/// As plain bytes, which leaves the library's optimiser for digits and kanji out of the page.
fn draw(content: &str) -> Option<Drawing> {
    let encode = |version| {
        let mut bits = Bits::new(Version::Normal(version));
        bits.push_byte_data(content.as_bytes()).and_then(|()| bits.push_terminator(EcLevel::M)).ok()?;
        QrCode::with_bits(bits, EcLevel::M).ok()
    };
    let code = (1..41).find_map(encode)?;
    let width = code.width();
    let mut path = String::new();
    for (index, _) in code.into_colors().into_iter().enumerate().filter(|(_, color)| *color == Color::Dark) {
        write!(path, "M{} {}h1v1h-1z", index % width + MARGIN, index / width + MARGIN).ok()?;
    }
    Some(Drawing { content: content.into(), view_box: format!("0 0 {0} {0}", width + 2 * MARGIN), path })
}

pub fn handoff(name: &str, handoff: &Handoff) -> View {
    let text = part("div", "handoff-text")
        .child(words("h2", "heading", &handoff.heading))
        .child(optional_words("p", "hint", &handoff.hint))
        .child(controls("actions", &handoff.controls))
        .child(controls("links", &handoff.links));
    part("div", name).maybe(&handoff.code, qr).child(text)
}
