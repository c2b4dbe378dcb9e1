//! The pure function from the state to what the payer sees.

pub(crate) mod choosing;
mod counter;
mod fold;
mod format;
mod funding;
pub(crate) mod handoff;
mod hooks;
pub mod messages;
pub mod notice;
pub mod parts;
mod paying;
pub(crate) mod receipt;
pub mod samples;
pub(crate) mod voice;
mod words;

#[allow(deprecated)]
pub use crate::compat::{model, opening_screen, screen};
pub use format::{Format, Plain};

use crate::state::{Phase, Problem, State};
use messages::Messages;
use notice::Report;
use parts::{Effect, Language, LanguageMenu, Look, Mark, Panel, Press, Row, Screen, Summary, Tone, Visit, Words};
use voice::Voice;

/// What the screen depends on that has nothing to do with the payment.
#[derive(Clone, Debug, Default)]
pub struct Surroundings {
    pub is_phone: bool,
    /// The card has one column, so more of it folds away.
    pub is_narrow: bool,
    pub is_framed: bool,
    pub shows_qr: bool,
    pub shows_all_wallets: bool,
    pub shows_all_tokens: bool,
    /// What was just copied.
    pub copied: Option<String>,
    /// Seconds until the page returns to the shop.
    pub returns_in: Option<u32>,
    /// The payer asked to close the modal during a payment.
    pub is_closing: bool,
    pub is_popup_blocked: bool,
    /// A press has just changed the buttons, and a second one may be on its way to where it was.
    pub has_just_pressed: bool,
}

pub fn describe(state: &State, around: &Surroundings, messages: &Messages, format: &dyn Format) -> Screen {
    let voice = &Voice::new(state, around, messages, format);
    let phase = state.phase();
    let mut report = notice::choose(state);
    let mut panel = Panel::default();
    match phase {
        Phase::Loading => panel.notes.push(voice.say("page.loading")),
        Phase::Open if state.awaits_count() => paying::fill(voice, &mut panel),
        Phase::Open => choosing::fill(voice, &mut panel),
        Phase::Prompting | Phase::Confirming => paying::fill(voice, &mut panel),
        Phase::Paid => receipt::fill(voice, &mut panel),
        Phase::Error if state.is_payable() && matches!(state.current_problem(), Some(Problem::Misconfigured(_))) => {
            panel.networks = choosing::network_picker(voice);
            panel.controls.push(voice.button(Look::Secondary, Press::CheckAgain, "action.checkAgain"));
        }
        Phase::Expired | Phase::NotFound | Phase::Error | Phase::Subscribed | Phase::Unsubscribed => {}
    }
    state.source.amend_screen(voice, &mut panel, &mut report);
    if let Some(link) = state.pairing.wake.as_ref().filter(|_| is_mid_payment(state) || state.step().is_some()) {
        panel
            .controls
            .insert(0, voice.anchor(Look::Secondary, Visit::Wallet, "action.openWallet", link, around.is_framed));
    }
    lead_on_from_closed(voice, &mut panel, &mut report);
    add_ways_out(voice, &mut panel, &mut report);
    for control in panel.controls.iter_mut().filter(|_| around.has_just_pressed || state.is_in_other_tab()) {
        control.is_disabled |= matches!(&control.effect, Effect::Press(press) if press.can_move_money());
    }
    let mut for_support = None;
    if let Some(report) = &report {
        panel.notice = Some(voice.notice(report));
        panel.status.take_if(|_| panel.deposit_code.is_some());
        keep_heads_up(voice, &mut panel, report);
        if report.tone != Tone::Info && report.code != "closing" || phase == Phase::Confirming || state.awaits_count() {
            for_support = Some(add_references(voice, &mut panel, report));
        }
    }
    if state.launch.is_counter {
        counter::reduce(voice, &mut panel);
    }
    if state.config.is_test {
        panel.test_mark = Some(voice.say("page.testSite"));
    }
    let is_shareable = phase == Phase::Open
        && !around.is_narrow
        && !state.is_out_of_time()
        && !state.is_in_other_tab()
        && !state.awaits_count()
        && !panel.is_counter
        && panel.handoff.is_none()
        && panel.deposit_code.is_none()
        && panel.funding.is_none();
    let languages = state.config.languages().into_iter();
    let mut screen = Screen {
        phase,
        title: state.config.branding.title.as_deref().map_or_else(|| voice.say("page.title"), Words::prose),
        announcement: announcement(voice, &panel),
        summary: summary(voice, &panel),
        share: is_shareable.then(|| handoff::scan_to_pay(voice)),
        footer: if panel.is_counter { Vec::new() } else { footer(voice) },
        languages: LanguageMenu {
            label: voice.say("page.language"),
            current: messages.language.clone(),
            options: languages.map(|(tag, name)| Language { tag: tag.into(), name: name.into() }).collect(),
        },
        panel,
    };
    if !screen.panel.is_counter {
        fold::fit(voice, &mut screen, report.as_ref(), for_support);
    }
    screen
}

/// There is one notice. A warning that it displaces still stands above a button that pays.
fn keep_heads_up(voice: &Voice, panel: &mut Panel, shown: &Report) {
    let can_pay = panel.controls.iter().any(|it| matches!(&it.effect, Effect::Press(press) if press.can_move_money()));
    let warning = voice.state.way().and_then(|way| way.heads_up(voice.state));
    if let Some(warning) = warning.filter(|it| can_pay && it.tone != Tone::Info && it.code != shown.code) {
        panel.caution.get_or_insert(voice.notice(&warning).title);
    }
}

fn footer(voice: &Voice) -> Vec<parts::Control> {
    let branding = &voice.state.config.branding;
    let anchor = |(to, url): (Visit, &Option<String>)| {
        Some(voice.anchor(Look::Quiet, to, &format!("link.{}", to.name()), url.as_ref()?, true))
    };
    let urls = [
        (Visit::Support, &branding.support_url),
        (Visit::Terms, &branding.terms_url),
        (Visit::Privacy, &branding.privacy_url),
    ];
    urls.into_iter().filter_map(anchor).collect()
}

/// Whether closing the page now could leave the payer not knowing what happened.
pub fn is_mid_payment(state: &State) -> bool {
    matches!(state.phase(), Phase::Prompting | Phase::Confirming)
        || state.phase() == Phase::Open && (state.step().is_some() || state.awaits_count())
}

fn summary(voice: &Voice, panel: &Panel) -> Option<Summary> {
    let state = voice.state;
    let invoice = state.invoice().filter(|invoice| panel.receipt.is_none() && invoice.refusal.is_none())?;
    let time_left = state.time_left().or(state.way().and_then(|way| way.quote_time_left(state)));
    let mut rows = order_rows(voice);
    rows.retain(|row| panel.references.iter().all(|reference| reference.part != row.part));
    Some(Summary {
        merchant: invoice.merchant.as_deref().map_or_else(|| voice.say("page.title"), Words::verbatim),
        logo: state.config.branding.logo.clone(),
        amount: if invoice.amount.is_zero() && invoice.flaw.is_some() {
            Words::prose("–")
        } else {
            voice.amount(invoice.amount, &invoice.currency)
        },
        description: invoice.description.as_deref().map(Words::prose),
        countdown: time_left.filter(|left| state.is_payable() && *left > 0).map(|left| voice.time_left(left)),
        badge: state.way().is_some_and(|way| way.is_test()).then(|| voice.say("page.test")),
        rows,
    })
}

/// The order's lines, where the service gives them, and its reference.
fn order_rows(voice: &Voice) -> Vec<Row> {
    let Some(invoice) = voice.state.invoice() else { return Vec::new() };
    let mut rows = voice.state.way().map(|way| way.lines(voice)).unwrap_or_default();
    rows.extend(invoice.order.as_ref().map(|order| voice.verbatim_row("order", order)));
    rows
}

/// A payment link's next invoice is not offered once any money may have gone to this one. The shop is, since that is
/// whom to ask.
fn lead_on_from_closed(voice: &Voice, panel: &mut Panel, report: &mut Option<Report>) {
    let (launch, is_framed) = (&voice.state.launch, voice.around.is_framed);
    let is_over = voice.state.phase() == Phase::Expired || voice.state.is_closed() && voice.state.awaits_count();
    let Some(report) = report.as_mut().filter(|_| is_over) else { return };
    let is_untouched = report.code == "expired" && report.money == Some("money.noneSeen");
    if let Some(link) = launch.payment_link.as_ref().filter(|_| is_untouched) {
        report.advice = "retry";
        panel.controls.push(voice.anchor(Look::Primary, Visit::StartAgain, "action.startAgain", link, is_framed));
    } else if let Some(shop) = shop_url(voice.state).filter(|_| !is_framed) {
        panel.controls.push(voice.anchor(Look::Primary, Visit::Cancel, "action.return", &shop, false));
    }
}

/// Never `success_url`, which a shop may take for a payment.
fn shop_url(state: &State) -> Option<String> {
    let only_shop = match state.config.allowed_origins.as_slice() {
        [origin] => Some(origin.clone()),
        _ => None,
    };
    state.launch.cancel_url.as_ref().map(|url| url.href()).or(only_shop)
}

/// Leaving for a window of one's own, closing the modal, and going back to the shop unpaid.
fn add_ways_out(voice: &Voice, panel: &mut Panel, report: &mut Option<Report>) {
    let (state, around) = (voice.state, voice.around);
    if around.is_closing && is_mid_payment(state) {
        *report = Some(notice::warning("closing", "closing"));
        panel.controls = vec![
            voice.button(Look::Primary, Press::KeepOpen, "action.keepWaiting"),
            voice.button(Look::Secondary, Press::Close, "action.close"),
        ];
    } else if around.is_framed && state.phase() == Phase::Open {
        let url = &state.launch.share_url;
        panel.extras.push(voice.button(Look::Quiet, Press::OpenWindow(url.clone()), "action.openWindow"));
        if around.is_popup_blocked {
            *report = Some(notice::info("popupBlocked", "useLink"));
            panel
                .references
                .push(voice.copyable(Row { href: Some(url.clone()), ..voice.verbatim_row("invoice", url) }, url));
        }
    } else if around.is_framed && state.launch.is_modal && !is_mid_payment(state) && state.phase() != Phase::Loading {
        panel.controls.iter_mut().for_each(|control| control.look = Look::Secondary);
        panel.controls.insert(0, voice.button(Look::Primary, Press::Close, "action.close"));
    }
    let may_leave = !around.is_framed
        && !is_mid_payment(state)
        && panel.controls.iter().all(|control| control.action() != Visit::Cancel.name())
        && !matches!(state.phase(), Phase::Paid | Phase::Subscribed | Phase::Loading);
    if let Some(url) = state.launch.cancel_url.as_ref().filter(|_| may_leave) {
        panel.extras.push(voice.anchor(Look::Quiet, Visit::Cancel, "action.return", &url.href(), false));
    }
}

/// What support will ask for. While the payer can simply go on, it stays behind the copy link, which is returned.
fn add_references(voice: &Voice, panel: &mut Panel, report: &Report) -> parts::Control {
    let state = voice.state;
    let id = state.invoice_id().map(|id| crate::value::text::clean(id, 128));
    let order = state.invoice().and_then(|invoice| invoice.order.as_deref());
    let transaction = state.transaction();
    if (state.phase() != Phase::Open || state.awaits_count()) && panel.receipt.is_none() {
        panel.references.extend(id.as_ref().map(|id| voice.copyable(voice.verbatim_row("invoice", id), id)));
        panel.references.extend(order.map(|order| voice.copyable(voice.verbatim_row("order", order), order)));
    }
    // A receipt has the row already.
    let row = voice.transaction_row().filter(|_| panel.receipt.is_none());
    panel.references.extend(row.zip(transaction.as_ref()).map(|(row, hash)| voice.copyable(row, hash)));
    let facts = [
        ("Invoice", id.as_deref()),
        ("Order", order),
        ("Transaction", transaction.as_deref()),
        ("Network", voice.payment_network().map(|network| network.name.as_str())),
        ("Problem", Some(report.code)),
        ("Detail", report.detail.as_deref().or(report.cause.as_deref())),
    ];
    let mut details = String::new();
    for (label, value) in facts {
        details.extend(value.map(|value| format!("{label}: {value}\n")));
    }
    let copier = voice.copier(Look::Quiet, "action.copyDetails", &details);
    panel.extras.push(copier.clone());
    copier
}

fn announcement(voice: &Voice, panel: &Panel) -> Words {
    match (&panel.receipt, &panel.notice, panel.checklist.iter().find(|item| item.mark == Mark::Active)) {
        _ if voice.around.copied.is_some() => voice.say("action.copied"),
        (Some(receipt), ..) => receipt.headline.clone(),
        (_, Some(notice), _) => notice.title.then(". ", &notice.body),
        (.., Some(item)) => item.label.clone(),
        _ => Words::default(),
    }
}
