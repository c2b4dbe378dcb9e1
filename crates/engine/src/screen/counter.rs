//! `display=counter`: a tablet that faces the customer, who pays on their own phone.

use super::parts::{Control, Effect, Handoff, Panel, Press, Receipt, ReceiptDetails, Visit};
use super::{handoff, voice::Voice};
use crate::state::Phase;

/// These are about the token that a wallet here would pay in, and the customer picks their own.
const OF_A_TOKEN: [&str; 3] = ["tokenRefused", "highImpact", "chainOffline"];

/// Keeps what the customer and the cashier need, and nothing that leads to a wallet.
pub(super) fn reduce(voice: &Voice, panel: &mut Panel) {
    let (state, full) = (voice.state, std::mem::take(panel));
    let is_open = state.phase() == Phase::Open;
    let total = state.invoice().map(|invoice| voice.amount(invoice.amount, &invoice.currency));
    *panel = Panel {
        is_counter: true,
        test_mark: full.test_mark,
        receipt: full.receipt.map(|receipt| paid(voice, receipt)),
        receipt_details: ReceiptDetails { total, seller: Vec::new(), ..full.receipt_details },
        handoff: (is_open && state.obstacle().is_none()).then(|| scan_to_pay(voice)),
        checklist: full.checklist,
        notice: full.notice.filter(|notice| !is_open || !OF_A_TOKEN.contains(&notice.code)),
        controls: full.controls.into_iter().filter(is_for_the_till).collect(),
        references: full.references,
        extras: full.extras.into_iter().filter(is_for_the_till).collect(),
        ..Panel::default()
    };
    panel.checklist.iter_mut().for_each(|item| item.explorer = None);
    panel.references.iter_mut().for_each(|row| (row.href, row.copy) = (None, None));
}

fn scan_to_pay(voice: &Voice) -> Handoff {
    Handoff {
        heading: voice.say("counter.scan"),
        hint: Some(voice.say("counter.hint")),
        extras: Vec::new(),
        ..handoff::scan_to_pay(voice)
    }
}

/// The queue can see it too, so it leaves out whose wallet paid.
fn paid(voice: &Voice, mut receipt: Receipt) -> Receipt {
    receipt.rows.retain(|row| matches!(row.part, "order" | "date" | "overpaid"));
    Receipt { headline: voice.say("counter.paid"), ..receipt }
}

fn is_for_the_till(control: &Control) -> bool {
    matches!(control.effect, Effect::Press(Press::Stay) | Effect::Visit { to: Visit::Return | Visit::Cancel, .. })
}
