//! Everything that the payer acts on or is told.

use super::control::{control, controls};
use super::{group, landmark, maybe, picker::picker, qr, rows::rows, tag};
use leptos::prelude::*;
use paypane_core::screen::model::{ChecklistStep, NoticeText, Panel, Receipt};

pub fn panel(panel: Panel) -> AnyView {
    let steps: Vec<_> = panel.steps.into_iter().map(step).collect();
    let parts = vec![
        maybe(panel.receipt.map(receipt)),
        maybe(panel.handoff.map(|handoff| qr::handoff("handoff", handoff))),
        maybe(panel.networks.map(picker)),
        maybe(panel.tokens.map(picker)),
        maybe(panel.deposit_code.map(qr::qr)),
        rows("facts", panel.rows),
        maybe((!steps.is_empty()).then(|| landmark("ol", "steps", steps))),
        maybe(panel.notice.map(notice)),
        controls("actions", panel.controls),
        group("div", "notes", panel.notes.into_iter().map(|note| tag("p", "note", note)).collect()),
        rows("references", panel.references),
        controls("links", panel.links),
    ];
    landmark("section", "panel", parts)
}

fn receipt(receipt: Receipt) -> AnyView {
    let payee = maybe(receipt.payee.map(|payee| tag("p", "merchant", payee)));
    landmark("div", "receipt", vec![tag("h2", "amount", receipt.headline), payee, rows("facts", receipt.rows)])
}

fn step(step: ChecklistStep) -> AnyView {
    let current = (step.status == "active").then_some("step");
    let parts = vec![tag("span", "step-label", step.label), maybe(step.link.map(control))];
    view! { <li data-part="step" data-status=step.status aria-current=current>{parts}</li> }.into_any()
}

fn notice(notice: NoticeText) -> AnyView {
    let cause = maybe(notice.cause.map(|cause| tag("code", "cause", cause)));
    let parts = vec![tag("h2", "notice-title", notice.title), tag("p", "notice-text", notice.body), cause];
    view! { <div data-part="notice" data-notice=notice.code data-tone=notice.tone tabindex="-1">{parts}</div> }
        .into_any()
}
