//! The pure function from the state to what the payer sees.

mod choosing;
mod deposit;
mod format;
pub mod messages;
pub mod model;
pub mod notice;
mod opening;
mod paying;
mod receipt;
pub mod samples;
mod voice;

pub use format::{Format, Plain};
pub use opening::opening_screen;

use crate::state::{Phase, Problem, State};
use messages::Messages;
use model::{Control, LanguageMenu, Panel, Screen, Summary};
use notice::Notice;
use voice::Voice;

/// What the screen depends on that has nothing to do with the payment.
#[derive(Clone, Debug, Default)]
pub struct Surroundings {
    pub is_phone: bool,
    pub is_framed: bool,
    pub shows_qr: bool,
    pub shows_all_wallets: bool,
    /// What was just copied.
    pub copied: Option<String>,
    /// Seconds until the page returns to the shop.
    pub returns_in: Option<u32>,
    /// The payer asked to close the modal during a payment.
    pub is_closing: bool,
    pub is_popup_blocked: bool,
}

pub fn screen(state: &State, around: &Surroundings, messages: &Messages, format: &dyn Format) -> Screen {
    let voice = &Voice::new(state, around, messages, format);
    let phase = state.phase();
    let mut notice = notice::current(state);
    let mut panel = Panel::default();
    match phase {
        Phase::Loading => panel.notes.push(voice.say("page.loading")),
        Phase::Open => choosing::fill(voice, &mut panel),
        Phase::Prompting | Phase::Confirming => paying::fill(voice, &mut panel),
        Phase::Paid => receipt::fill(voice, &mut panel),
        Phase::Error if matches!(state.problem, Some(Problem::Misconfigured(_))) && state.invoice().is_some() => {
            panel.controls.push(voice.control("secondary", "check-again", "action.checkAgain"));
        }
        Phase::Expired | Phase::NotFound | Phase::Error => {}
    }
    add_ways_out(voice, &mut panel, &mut notice);
    if let Some(notice) = &notice {
        panel.notice = Some(voice.notice(notice));
        if notice.tone != "info" && notice.code != "closing" || phase == Phase::Confirming {
            add_references(voice, &mut panel, notice);
        }
    }
    around_panel(voice, phase, panel, &|_| true)
}

fn around_panel(voice: &Voice, phase: Phase, panel: Panel, lists_language: &dyn Fn(&str) -> bool) -> Screen {
    let (state, messages) = (voice.state, voice.messages);
    let is_shareable = phase == Phase::Open && panel.handoff.is_none() && panel.deposit_code.is_none();
    let branding = &state.config.branding;
    let footer =
        [("support", &branding.support_url), ("terms", &branding.terms_url), ("privacy", &branding.privacy_url)];
    let footer_link = |(name, url): (&'static str, &Option<String>)| {
        Some(voice.link("link", name, &["link.", name].concat(), url.as_ref()?))
    };
    let languages = state.config.languages().into_iter().filter(|(tag, _)| lists_language(tag));
    Screen {
        phase,
        title: branding.title.clone().unwrap_or_else(|| voice.say("page.title")),
        announcement: announcement(voice, &panel),
        summary: summary(voice, &panel),
        share: is_shareable.then(|| choosing::scan_to_pay(voice)),
        footer: footer.into_iter().filter_map(footer_link).collect(),
        languages: LanguageMenu {
            label: voice.say("page.language"),
            current: messages.language.clone(),
            options: languages.map(|(tag, name)| (tag.into(), name.into())).collect(),
        },
        panel,
    }
}

/// Whether closing the page now could leave the payer not knowing what happened.
pub fn is_mid_payment(state: &State) -> bool {
    matches!(state.phase(), Phase::Prompting | Phase::Confirming)
        || state.phase() == Phase::Open && state.step().is_some()
}

fn summary(voice: &Voice, panel: &Panel) -> Option<Summary> {
    let state = voice.state;
    let invoice = state.invoice().filter(|_| !state.is_paid())?;
    let left = state.time_left().filter(|_| state.is_payable()).map(|millis| (millis + 999) / 1000);
    let countdown = left.map(|seconds| {
        let (hours, minutes, seconds) = (seconds / 3600, seconds / 60 % 60, seconds % 60);
        let time =
            if hours > 0 { format!("{hours}:{minutes:02}:{seconds:02}") } else { format!("{minutes}:{seconds:02}") };
        voice.fill("page.timeLeft", "time", &time)
    });
    let mut rows = deposit::line_items(voice);
    rows.retain(|row| panel.references.iter().all(|reference| reference.part != row.part));
    Some(Summary {
        merchant: invoice.merchant.clone().unwrap_or_else(|| voice.say("page.title")),
        logo: state.config.branding.logo.clone(),
        amount: if invoice.amount.is_zero() { "–".into() } else { voice.amount(invoice.amount, &invoice.currency) },
        description: invoice.description.clone(),
        countdown,
        badge: invoice.deposit().filter(|deposit| deposit.is_test).map(|_| voice.say("page.test")),
        rows,
    })
}

/// Leaving for a window of one's own, closing the modal, and going back to the shop unpaid.
fn add_ways_out(voice: &Voice, panel: &mut Panel, notice: &mut Option<Notice>) {
    let (state, around) = (voice.state, voice.around);
    if around.is_closing && is_mid_payment(state) {
        *notice = Some(notice::warning("closing", "closing"));
        panel.controls = vec![
            voice.control("primary", "keep-open", "action.keepWaiting"),
            voice.control("secondary", "close", "action.close"),
        ];
    } else if around.is_framed && state.phase() == Phase::Open {
        let url = &state.launch.share_url;
        panel.links.push(Control { value: url.clone(), ..voice.control("link", "open-window", "action.openWindow") });
        if around.is_popup_blocked {
            *notice = Some(notice::info("popupBlocked", "useLink"));
            panel
                .references
                .push(voice.copyable(model::Row { href: Some(url.clone()), ..voice.row("invoice", url.clone()) }, url));
        }
    } else if around.is_framed && state.launch.is_modal && !is_mid_payment(state) && state.phase() != Phase::Loading {
        panel.controls.insert(0, voice.control("primary", "close", "action.close"));
    }
    let may_leave =
        !around.is_framed && !is_mid_payment(state) && !matches!(state.phase(), Phase::Paid | Phase::Loading);
    if let Some(url) = state.launch.cancel_url.as_ref().filter(|_| may_leave) {
        panel.links.push(Control { href: Some(url.href()), ..voice.control("link", "cancel", "action.return") });
    }
}

/// What support will ask for. While the payer can simply go on, it stays behind the copy link.
fn add_references(voice: &Voice, panel: &mut Panel, notice: &Notice) {
    let state = voice.state;
    let id = state.invoice_id().map(|id| crate::value::text::clean(id, 128));
    let order = state.invoice().and_then(|invoice| invoice.order.as_deref());
    let transaction = state.transaction();
    if state.phase() != Phase::Open {
        panel.references.extend(id.as_ref().map(|id| voice.copyable(voice.row("invoice", id.clone()), id)));
        panel.references.extend(order.map(|order| voice.copyable(voice.row("order", order.into()), order)));
    }
    panel
        .references
        .extend(voice.transaction_row().zip(transaction.as_ref()).map(|(row, hash)| voice.copyable(row, hash)));
    let facts = [
        ("Invoice", id.as_deref()),
        ("Order", order),
        ("Transaction", transaction.as_deref()),
        ("Network", voice.payment_network().map(|network| network.name.as_str())),
        ("Problem", Some(notice.code)),
        ("Detail", notice.detail.as_deref().or(notice.cause.as_deref())),
    ];
    let mut details = String::new();
    for (label, value) in facts {
        details.extend(value.map(|value| [label, ": ", value, "\n"].concat()));
    }
    panel.links.push(voice.copier("link", "action.copyDetails", &details));
}

fn announcement(voice: &Voice, panel: &Panel) -> String {
    match (&panel.receipt, &panel.notice, panel.steps.iter().find(|step| step.status == "active")) {
        _ if voice.around.copied.is_some() => voice.say("action.copied"),
        (Some(receipt), ..) => receipt.headline.clone(),
        (_, Some(notice), _) => [&notice.title, ". ", &notice.body].concat(),
        (.., Some(step)) => step.label.clone(),
        _ => String::new(),
    }
}
