//! The released shape of a screen.

use crate::state::Phase;

#[derive(Clone, Debug, PartialEq)]
pub struct Screen {
    pub phase: Phase,
    pub title: String,
    pub announcement: String,
    pub summary: Option<Summary>,
    pub share: Option<Handoff>,
    pub panel: Panel,
    pub footer: Vec<Control>,
    pub languages: LanguageMenu,
}

#[derive(Clone, Debug, PartialEq)]
pub struct LanguageMenu {
    pub label: String,
    pub current: String,
    pub options: Vec<(String, String)>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Summary {
    pub merchant: String,
    pub logo: Option<String>,
    pub amount: String,
    pub description: Option<String>,
    pub countdown: Option<String>,
    pub badge: Option<String>,
    pub rows: Vec<Row>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Panel {
    pub receipt: Option<Receipt>,
    pub handoff: Option<Handoff>,
    pub networks: Option<Picker>,
    pub tokens: Option<Picker>,
    pub deposit_code: Option<Qr>,
    pub rows: Vec<Row>,
    pub steps: Vec<ChecklistStep>,
    pub notice: Option<NoticeText>,
    pub controls: Vec<Control>,
    pub notes: Vec<String>,
    pub references: Vec<Row>,
    pub links: Vec<Control>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Receipt {
    pub headline: String,
    pub payee: Option<String>,
    pub rows: Vec<Row>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Handoff {
    pub heading: String,
    pub hint: Option<String>,
    pub code: Option<Qr>,
    pub controls: Vec<Control>,
    pub links: Vec<Control>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Qr {
    pub content: String,
    pub label: String,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Picker {
    pub name: &'static str,
    pub heading: String,
    pub account: Option<(String, Control)>,
    pub options: Vec<PickerOption>,
    pub is_locked: bool,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct PickerOption {
    pub value: String,
    pub name: String,
    pub icon: Option<String>,
    pub balance: String,
    pub quote: String,
    pub remark: String,
    pub is_selected: bool,
    pub is_available: bool,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Row {
    pub part: &'static str,
    pub label: String,
    pub value: String,
    pub full: Option<String>,
    pub href: Option<String>,
    pub copy: Option<Control>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct ChecklistStep {
    pub label: String,
    pub status: &'static str,
    pub link: Option<Control>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct NoticeText {
    pub code: &'static str,
    pub tone: &'static str,
    pub title: String,
    pub body: String,
    pub cause: Option<String>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Control {
    pub action: &'static str,
    pub value: String,
    pub label: String,
    pub spoken: Option<String>,
    pub look: &'static str,
    pub href: Option<String>,
    pub opens_new_tab: bool,
    pub icon: Option<String>,
    pub is_disabled: bool,
}
