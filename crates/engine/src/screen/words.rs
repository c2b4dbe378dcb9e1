//! Finished text that knows which of its parts must be shown letter for letter.

const OPEN: char = '\u{2068}';
const CLOSE: char = '\u{2069}';

/// Each amount, address, symbol and name stands between Unicode's isolate marks, which `text::clean` strips from
/// other people's text. They keep its direction from reordering the sentence, and tell the views what a browser's
/// translator must leave alone.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Words(String);

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Piece<'a> {
    Prose(&'a str),
    Verbatim(&'a str),
}

impl Words {
    /// Text that may be translated, and that may hold marked values.
    pub fn prose(text: &str) -> Words {
        Words(text.into())
    }

    pub fn verbatim(text: &str) -> Words {
        Words(if text.is_empty() { String::new() } else { format!("{OPEN}{text}{CLOSE}") })
    }

    pub fn then(&self, separator: &str, next: &Words) -> Words {
        Words(format!("{}{separator}{}", self.0, next.0))
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// With its marks, for an attribute or for another message.
    pub fn marked(&self) -> &str {
        &self.0
    }

    pub fn plain(&self) -> String {
        self.0.chars().filter(|letter| !matches!(*letter, OPEN | CLOSE)).collect()
    }

    pub fn pieces(&self) -> Vec<Piece<'_>> {
        let (mut pieces, mut start, mut depth) = (Vec::new(), 0, 0usize);
        for (at, mark) in self.0.match_indices([OPEN, CLOSE]) {
            let (opens, before) = (mark.starts_with(OPEN), self.0.get(start..at).unwrap_or_default());
            if depth == usize::from(!opens) {
                pieces.push(if opens { Piece::Prose(before) } else { Piece::Verbatim(before) });
                start = at + mark.len();
            }
            depth = if opens { depth + 1 } else { depth.saturating_sub(1) };
        }
        pieces.push(Piece::Prose(self.0.get(start..).unwrap_or_default()));
        pieces.retain(|piece| *piece != Piece::Prose(""));
        pieces
    }
}
