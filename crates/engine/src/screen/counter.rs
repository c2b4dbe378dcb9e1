//! `display=counter`: a tablet that faces the customer, who pays on their own phone.

use super::parts::{Control, Effect, Handoff, Panel, Receipt, ReceiptDetails, Visit};
use super::{handoff, view::Phase, voice::Voice};
use crate::notice::{Advice, Report, Title};
use crate::press::{PagePress, Press};

/// Keeps what the customer and the cashier need, and nothing that leads to a wallet.
pub(super) fn reduce(voice: &Voice, panel: &mut Panel, report: Option<&Report>) {
    let (state, full) = (voice.state, std::mem::take(panel));
    let is_open = voice.phase == Phase::Open;
    // These are about the token that a wallet here would pay in, and the customer picks their own.
    let is_of_a_token = report.is_some_and(|it| it.is(Title::ChainOffline) || it.advises(Advice::OtherToken));
    let total = state.bill().map(|bill| voice.amount(bill.amount, &bill.currency));
    *panel = Panel {
        is_counter: true,
        test_mark: full.test_mark,
        receipt: full.receipt.map(|receipt| paid(voice, receipt)),
        receipt_details: ReceiptDetails { total, seller: Vec::new(), ..full.receipt_details },
        handoff: (is_open && voice.obstacle.is_none()).then(|| scan_to_pay(voice)),
        checklist: full.checklist,
        notice: full.notice.filter(|_| !(is_open && is_of_a_token)),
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
    receipt.rows.retain(|row| row.is_for_counter);
    Receipt { headline: voice.say("counter.paid"), ..receipt }
}

fn is_for_the_till(control: &Control) -> bool {
    matches!(
        control.effect,
        Effect::Press(Press::Page(PagePress::Stay)) | Effect::Visit { to: Visit::Return | Visit::Cancel, .. }
    )
}
