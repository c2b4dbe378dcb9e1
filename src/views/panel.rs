//! Everything that the payer acts on or is told.

use super::control::{control, controls};
use super::{View, landmark, optional_words, part, picker::picker, qr, rows::rows, words};
use paypane_core::screen::model::{ChecklistStep, NoticeText, Panel, Receipt};

pub fn panel(panel: &Panel) -> View {
    landmark("section", "panel")
        .maybe(&panel.receipt, receipt)
        .maybe(&panel.handoff, |handoff| qr::handoff("handoff", handoff))
        .maybe(&panel.networks, picker)
        .maybe(&panel.tokens, picker)
        .maybe(&panel.deposit_code, qr::qr)
        .child(rows("facts", &panel.rows))
        .child(landmark("ol", "steps").each(&panel.steps, step).unless_empty())
        .maybe(&panel.notice, notice)
        .child(controls("actions", &panel.controls))
        .child(part("div", "notes").each(&panel.notes, |note| words("p", "note", note)).unless_empty())
        .child(rows("references", &panel.references))
        .child(controls("links", &panel.links))
}

fn receipt(receipt: &Receipt) -> View {
    landmark("div", "receipt")
        .child(words("h2", "amount", &receipt.headline))
        .child(optional_words("p", "merchant", &receipt.payee))
        .child(rows("facts", &receipt.rows))
}

fn step(step: &ChecklistStep) -> View {
    part("li", "step")
        .attr("data-status", step.status)
        .attr_if("aria-current", (step.status == "active").then_some("step"))
        .child(words("span", "step-label", &step.label))
        .maybe(&step.link, control)
}

fn notice(notice: &NoticeText) -> View {
    landmark("div", "notice")
        .attr("data-notice", notice.code)
        .attr("data-tone", notice.tone)
        .child(words("h2", "notice-title", &notice.title))
        .child(words("p", "notice-text", &notice.body))
        .child(optional_words("code", "cause", &notice.cause))
}
