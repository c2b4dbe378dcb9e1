//! What the screen shows, in finished words. Views lay it out and decide nothing.

pub use super::hooks::{Look, Mark, Visit};
pub use super::words::{Piece, Words};

use super::view::Phase;
use crate::notice::Tone;
use crate::press::Press;

#[derive(Clone, Debug, PartialEq)]
pub struct Screen {
    pub phase: Phase,
    pub title: Words,
    /// Read out when it changes. Never holds a countdown.
    pub announcement: Words,
    pub summary: Option<Summary>,
    /// The card has two columns where there is room.
    pub is_wide: bool,
    /// It stands in a shop's page, with no modal around it.
    pub is_inline: bool,
    /// The small QR code that a large screen has room for.
    pub share: Option<Handoff>,
    pub panel: Panel,
    pub footer: Vec<Control>,
    pub languages: LanguageMenu,
}

#[derive(Clone, Debug, PartialEq)]
pub struct LanguageMenu {
    pub label: Words,
    pub current: String,
    pub options: Vec<Language>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Language {
    pub tag: String,
    pub name: String,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Summary {
    pub merchant: Words,
    pub logo: Option<String>,
    pub amount: Words,
    pub description: Option<Words>,
    pub countdown: Option<Words>,
    pub badge: Option<Words>,
    pub rows: Vec<Row>,
}

/// From top to bottom. Each part has a fixed place, so that focus survives when others come and go.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Panel {
    /// Says that this is a test. It stands on the card's edge, on paper too.
    pub test_mark: Option<Words>,
    /// The card is laid out to be read from across a counter.
    pub is_counter: bool,
    pub receipt: Option<Receipt>,
    pub receipt_details: ReceiptDetails,
    /// Leads when this browser has no wallet.
    pub handoff: Option<Handoff>,
    /// What the bill can be paid with, when the picker is folded away.
    pub accepted: Option<Accepted>,
    /// The WalletConnect code, or the apps that can open it.
    pub pairing: Option<Handoff>,
    pub networks: Option<Picker>,
    pub tokens: Option<Picker>,
    /// How many payments a plan's approval covers.
    pub cover: Option<Picker>,
    /// What that choice lets the plan take.
    pub cover_note: Option<Words>,
    pub deposit_code: Option<Qr>,
    pub rows: Vec<Row>,
    pub checklist: Vec<ChecklistItem>,
    pub notice: Option<Notice>,
    /// Where the money of a payer who is short was seen, when `funding` is not in view to say it.
    pub whereabouts: Option<Words>,
    /// Ways to get what is missing.
    pub funding: Option<Handoff>,
    /// What the page is watching for.
    pub status: Option<Words>,
    pub controls: Vec<Control>,
    /// What could lose the payer's money. It leads the notes.
    pub caution: Option<Words>,
    pub notes: Vec<Note>,
    /// Ids to give to support.
    pub references: Vec<Row>,
    /// `funding`, behind a button.
    pub add_funds: Option<Fold>,
    /// How to get a wallet.
    pub help: Option<Fold>,
    /// What the payer need not read now.
    pub details: Option<Fold>,
    /// The quiet controls at the foot.
    pub extras: Vec<Control>,
}

/// Parts of a panel that are one press away.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Fold {
    pub label: Words,
    /// The weight of what opens it.
    pub look: Look,
    pub funding: Option<Handoff>,
    pub tokens: Option<Picker>,
    pub cover: Option<Picker>,
    pub code: Option<Qr>,
    pub rows: Vec<Row>,
    pub caution: Option<Words>,
    pub notes: Vec<Note>,
    pub controls: Vec<Control>,
    pub extras: Vec<Control>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Receipt {
    pub headline: Words,
    pub payee: Option<Words>,
    pub rows: Vec<Row>,
}

/// What stands around a receipt's rows.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct ReceiptDetails {
    pub description: Option<Words>,
    /// The config's lines, such as an address and a tax number.
    pub seller: Vec<Words>,
    /// The amount, where the headline leaves it out.
    pub total: Option<Words>,
}

/// Ways to carry the invoice to another device or app.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Handoff {
    pub heading: Words,
    pub hint: Option<Words>,
    pub code: Option<Qr>,
    /// What the code holds, where that is an address.
    pub address: Option<Row>,
    pub controls: Vec<Control>,
    pub extras: Vec<Control>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Accepted {
    pub icons: Vec<Icon>,
    pub words: Words,
}

/// A token's picture: the config's, else the one that `icons/logos.css` has for it, else its initial.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Icon {
    pub symbol: Words,
    pub image: Option<String>,
    /// `<chain id>:<address>`, since a symbol is anyone's to choose.
    pub logo: Option<String>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Qr {
    pub content: String,
    pub label: Words,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Picker {
    pub heading: Words,
    pub payer: Option<Payer>,
    pub options: Vec<PickerOption>,
    /// Shows the options that are folded away.
    pub unfold: Option<Control>,
    pub is_locked: bool,
}

/// The connected account.
#[derive(Clone, Debug, PartialEq)]
pub struct Payer {
    pub address: Words,
    pub change: Control,
}

#[derive(Clone, Debug, PartialEq)]
pub struct PickerOption {
    pub press: Press,
    pub name: Words,
    pub token: Option<TokenDetails>,
    /// A network's name in `icons/logos.css`.
    pub logo: Option<String>,
    pub is_selected: bool,
    pub is_available: bool,
    pub is_folded: bool,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct TokenDetails {
    pub icon: Icon,
    pub balance: Words,
    pub quote: Words,
    pub remark: Words,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Row {
    pub part: &'static str,
    pub label: Words,
    pub value: Words,
    /// The whole of a shortened value.
    pub full: Option<String>,
    pub href: Option<String>,
    /// A network's name in `icons/logos.css`.
    pub logo: Option<String>,
    pub copy: Option<Control>,
    pub weight: Weight,
    /// A tablet that the queue can see shows it too.
    pub is_for_counter: bool,
}

/// Small print.
#[derive(Clone, Debug, PartialEq)]
pub struct Note {
    pub words: Words,
    pub weight: Weight,
}

/// When a part may be folded away.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Weight {
    /// Never.
    #[default]
    Essential,
    /// Once there is a notice to read in its place.
    Useful,
    /// Whenever the card folds: it explains a price or names a party, which nobody needs in order to pay.
    Background,
    /// Together with paying from the connected wallet.
    OfWallet,
    /// Together with an address to send to by hand.
    OfAddress,
    /// Behind "I have no wallet".
    Help,
    /// Together with the ids for support.
    Reference,
}

impl Panel {
    /// Connecting is the next step, and nothing has to be read before it.
    pub fn leads_with_connect(&self) -> bool {
        let has_more_to_say = self.notice.is_some() || self.deposit_code.is_some() || self.cover.is_some();
        let connects = matches!(self.controls.first().and_then(Control::press), Some(Press::Connect(_)));
        connects && self.tokens.is_some() && !has_more_to_say
    }
}

impl Picker {
    /// Of the first few tokens that `is_wanted`.
    pub fn icons(&self, is_wanted: fn(&PickerOption) -> bool) -> Vec<Icon> {
        let options = self.options.iter().filter(|option| is_wanted(option));
        options.filter_map(|option| Some(option.token.as_ref()?.icon.clone())).take(4).collect()
    }
}

impl Row {
    pub fn weighing(self, weight: Weight) -> Row {
        Row { weight, ..self }
    }

    pub fn at_counter(self) -> Row {
        Row { is_for_counter: true, ..self }
    }
}

impl Words {
    pub fn weighing(self, weight: Weight) -> Note {
        Note { words: self, weight }
    }
}

impl From<Words> for Note {
    fn from(words: Words) -> Note {
        words.weighing(Weight::Essential)
    }
}

impl Fold {
    /// Takes the panel's rows, notes and quiet controls of that weight.
    pub fn take(&mut self, panel: &mut Panel, weight: Weight) {
        for rows in panel.receipt.iter_mut().map(|receipt| &mut receipt.rows).chain([&mut panel.rows]) {
            self.rows.extend(rows.extract_if(.., |row| row.weight == weight));
        }
        self.notes.extend(panel.notes.extract_if(.., |note| note.weight == weight));
        self.extras.extend(panel.extras.extract_if(.., |control| control.weight == weight));
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct ChecklistItem {
    pub label: Words,
    pub mark: Mark,
    pub explorer: Option<Control>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Notice {
    pub code: &'static str,
    pub tone: Tone,
    pub title: Words,
    pub body: Words,
    /// The field or line that an operator has to fix.
    pub cause: Option<Words>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Control {
    pub effect: Effect,
    pub label: Words,
    /// A fuller name for screen readers.
    pub spoken: Option<Words>,
    pub look: Look,
    pub icon: Option<String>,
    pub is_disabled: bool,
    pub weight: Weight,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Effect {
    Press(Press),
    Visit { to: Visit, href: String, opens_new_tab: bool },
}

impl Control {
    pub fn new(look: Look, effect: Effect, label: Words) -> Control {
        Control { effect, label, spoken: None, look, icon: None, is_disabled: false, weight: Weight::Essential }
    }

    pub fn press(&self) -> Option<&Press> {
        if let Effect::Press(press) = &self.effect { Some(press) } else { None }
    }

    pub fn can_move_money(&self) -> bool {
        self.press().is_some_and(Press::can_move_money)
    }

    /// Its `data-action`.
    pub fn action(&self) -> &'static str {
        match &self.effect {
            Effect::Press(press) => press.name(),
            Effect::Visit { to, .. } => to.name(),
        }
    }
}
