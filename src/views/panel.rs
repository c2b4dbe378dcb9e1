use super::control::{ControlView, Controls};
use super::picker::{AcceptedView, PickerView};
use super::qr::{HandoffView, QrView};
use super::rows::Rows;
use super::text::{Heading, Paragraph, Phrase, Text};
use leptos::prelude::*;
use paypane_engine::screen::parts::{
    ChecklistItem, Fold, Look, Mark, Note, Notice, Panel, Receipt, ReceiptDetails, Words,
};

/// Everything that the payer acts on or is told. The parts with a `tabindex` are where focus is moved to.
#[component]
pub(crate) fn PanelView(
    /// Its parts, most of them absent at any one time.
    panel: Panel,
    /// What ends the row of lesser links.
    children: Children,
) -> impl IntoView {
    // `index.html`'s skeleton has these in the same place, and cannot know how tall the pickers will be.
    let (mut controls, connects_first) = (panel.controls.clone(), panel.leads_with_connect());
    let connectors = if connects_first { std::mem::take(&mut controls) } else { Vec::new() };
    let mut add_funds = panel.add_funds;
    let leading = add_funds.take_if(|fold| fold.look == Look::Primary);
    // A warning about the address stands by it, and other small print under the buttons.
    let mut notes = panel.notes;
    let by_address = if panel.caution.is_some() { std::mem::take(&mut notes) } else { Vec::new() };
    view! {
        <section data-part="panel" tabindex="-1">
            <Controls part="actions" controls=connectors />
            {panel.receipt.map(|receipt| view! { <ReceiptView receipt details=panel.receipt_details /> })}
            {panel.handoff.map(|handoff| view! { <HandoffView part="handoff" handoff /> })}
            {panel.accepted.map(|accepted| view! { <AcceptedView accepted /> })}
            {panel.pairing.map(|handoff| view! { <HandoffView part="pairing" handoff /> })}
            <PickerView kind="network" picker=panel.networks />
            <PickerView kind="token" picker=panel.tokens />
            <PickerView kind="cover" picker=panel.cover />
            <Paragraph part="cover-note" words=panel.cover_note />
            <QrView code=panel.deposit_code />
            <Rows part="facts" rows=panel.rows />
            <Notes caution=panel.caution notes=by_address />
            <Checklist items=panel.checklist />
            {panel.notice.map(|notice| view! { <NoticeView notice /> })}
            <Paragraph part="whereabouts" words=panel.whereabouts />
            {panel.funding.map(|handoff| view! { <HandoffView part="funding" handoff /> })}
            <Paragraph part="status" words=panel.status />
            <FoldView part="add-funds" fold=leading />
            <Controls part="actions" controls />
            <FoldView part="add-funds" fold=add_funds />
            <Notes caution=None notes />
            <Rows part="references" rows=panel.references />
            <div data-part="lesser">
                <FoldView part="help" fold=panel.help />
                <FoldView part="details" fold=panel.details />
                <Controls part="links" controls=panel.extras />
                {children()}
            </div>
        </section>
    }
}

/// The browser keeps whether it is open.
#[component]
fn FoldView(
    /// Its `data-part`.
    part: &'static str,
    /// With none, there is no element.
    fold: Option<Fold>,
) -> impl IntoView {
    fold.map(|fold| {
        view! {
            <details data-part=part>
                <summary class=fold.look.name()><Text words=fold.label /></summary>
                <div data-part="folded">
                    {fold.funding.map(|handoff| view! { <HandoffView part="funding" handoff /> })}
                    <PickerView kind="token" picker=fold.tokens />
                    <PickerView kind="cover" picker=fold.cover />
                    <QrView code=fold.code />
                    <Rows part="more-facts" rows=fold.rows />
                    <Notes caution=fold.caution notes=fold.notes />
                    <Controls part="actions" controls=fold.controls />
                    <Controls part="links" controls=fold.extras />
                </div>
            </details>
        }
    })
}

#[component]
fn ReceiptView(
    /// What was paid, to whom, and how.
    receipt: Receipt,
    /// What it was for, and who sold it.
    details: ReceiptDetails,
) -> impl IntoView {
    let line = |words| view! { <Paragraph part="seller-line" words=Some(words) /> };
    let seller = (!details.seller.is_empty()).then(|| details.seller.into_iter().map(line).collect_view());
    view! {
        <div data-part="receipt" tabindex="-1">
            <Heading part="amount" words=receipt.headline />
            <Paragraph part="total" words=details.total />
            <Paragraph part="merchant" words=receipt.payee />
            <Paragraph part="description" words=details.description />
            <Rows part="facts" rows=receipt.rows />
            {seller.map(|lines| view! { <div data-part="seller">{lines}</div> })}
        </div>
    }
}

#[component]
fn Checklist(
    /// With none, there is no element.
    items: Vec<ChecklistItem>,
) -> impl IntoView {
    let item = |ChecklistItem { label, mark, explorer }| {
        view! {
            <li data-part="step" data-status=mark.name() aria-current=(mark == Mark::Active).then_some("step")>
                <Phrase part="step-label" words=label />
                {explorer.map(|control| view! { <ControlView control /> })}
            </li>
        }
    };
    (!items.is_empty())
        .then(|| view! { <ol data-part="steps" tabindex="-1">{items.into_iter().map(item).collect_view()}</ol> })
}

#[component]
fn NoticeView(
    /// What happened, where the money is, and what to do.
    notice: Notice,
) -> impl IntoView {
    view! {
        <div data-part="notice" tabindex="-1" data-notice=notice.code data-tone=notice.tone.name()>
            <Heading part="notice-title" words=notice.title />
            <Paragraph part="notice-text" words=Some(notice.body) />
            {notice.cause.map(|words| view! { <code data-part="cause"><Text words /></code> })}
        </div>
    }
}

#[component]
fn Notes(
    /// Comes first, and is set off from the rest.
    caution: Option<Words>,
    /// Small print.
    notes: Vec<Note>,
) -> impl IntoView {
    let (has_caution, has_any) = (caution.is_some(), caution.is_some() || !notes.is_empty());
    let each = caution
        .into_iter()
        .chain(notes.into_iter().map(|note| note.words))
        .map(|note| view! { <Paragraph part="note" words=Some(note) /> });
    has_any.then(|| view! { <div data-part="notes" data-caution=has_caution>{each.collect_view()}</div> })
}
