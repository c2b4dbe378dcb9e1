//! Puts a screen together from the shared parts and the way's own.

use super::parts::{
    Control, Effect, Fold, Language, LanguageMenu, Look, Mark, Panel, Row, Screen, Summary, Visit, Weight, Words,
};
use super::view::{Outlined, Phase, View};
use super::voice::{Surroundings, Voice};
use super::{Format, choosing, counter, fold, handoff, notice, paying, receipt};
use crate::notice::{Advice, Report, Title, Tone, info, warning};
use crate::press::{PagePress, Press};
use crate::rules::{Rules, State};
use crate::state::Problem;
use paypane_base::messages::Messages;
use paypane_base::value::{hex, text};

/// A way's part of the screen.
pub trait Presentation: Outlined {
    /// An open bill: all but the wallet's buttons.
    fn fill_open(&self, voice: &Voice, panel: &mut Panel);

    /// A payment under way, or the warned step to another.
    fn fill_paying(&self, voice: &Voice, panel: &mut Panel);

    /// How much was paid and by whom, at the top of the receipt.
    fn paid_rows(&self, voice: &Voice) -> Vec<Row>;

    /// All of its outline's scene.
    fn fill_scene(&self, voice: &Voice, panel: &mut Panel);

    /// What the bill is made of.
    fn lines(&self, voice: &Voice) -> Vec<Row>;

    /// The largest thing on the card.
    fn headline(&self, voice: &Voice, amount: Words) -> Words;

    /// Adds what holds on any screen, such as another way on.
    fn add_to_any(&self, voice: &Voice, panel: &mut Panel, report: &mut Option<Report>);

    /// Moves more of its parts behind "Details", where the card folds.
    fn fold(&self, voice: &Voice, panel: &mut Panel, details: &mut Fold, report: Option<&Report>);
}

pub fn describe<W: Rules + Presentation>(
    state: &State<W>,
    around: &Surroundings,
    messages: &Messages,
    format: &dyn Format,
) -> Screen {
    compose(&Voice::new(View::of(state), around, messages, format), &state.own)
}

fn compose(voice: &Voice, way: &dyn Presentation) -> Screen {
    let (state, around, phase) = (voice.state, voice.around, voice.phase);
    let (mut panel, mut report) = (Panel::default(), notice::choose(voice));
    match phase {
        _ if voice.scene().is_some() => way.fill_scene(voice, &mut panel),
        Phase::Loading => panel.notes.push(voice.say("page.loading").into()),
        Phase::Open => {
            panel.networks = choosing::network_picker(voice);
            way.fill_open(voice, &mut panel);
            choosing::add_ways_to_pay(voice, &mut panel);
        }
        Phase::Prompting | Phase::Confirming => {
            way.fill_paying(voice, &mut panel);
            paying::fill(voice, &mut panel);
        }
        Phase::Paid => receipt::fill(voice, &mut panel, [way.paid_rows(voice), order_rows(voice, way)].concat()),
        Phase::Error if state.is_payable() && matches!(voice.problem(), Some(Problem::Misconfigured(_))) => {
            panel.networks = choosing::network_picker(voice);
            panel.controls.push(voice.button(Look::Secondary, Press::CheckAgain, "action.checkAgain"));
        }
        Phase::Expired | Phase::NotFound | Phase::Error | Phase::Subscribed | Phase::Unsubscribed => {}
    }
    way.add_to_any(voice, &mut panel, &mut report);
    if let Some(link) = state.pairing.wake.as_ref().filter(|_| voice.is_mid_payment() || state.step().is_some()) {
        panel
            .controls
            .insert(0, voice.anchor(Look::Secondary, Visit::Wallet, "action.openWallet", link, around.is_framed));
    }
    lead_on_from_closed(voice, &mut panel, &mut report);
    add_ways_out(voice, &mut panel, &mut report);
    for control in panel.controls.iter_mut().filter(|_| around.has_just_pressed || state.is_in_other_tab()) {
        control.is_disabled |= control.can_move_money();
    }
    if let Some(report) = &report {
        panel.notice = Some(voice.notice(report));
        panel.status.take_if(|_| panel.deposit_code.is_some());
        keep_warnings(voice, &mut panel, report);
        if report.tone != Tone::Info && !report.is(Title::Closing) || phase == Phase::Confirming {
            add_references(voice, &mut panel, report);
        }
    }
    if state.launch.is_counter {
        counter::reduce(voice, &mut panel, report.as_ref());
    }
    if state.config.is_test {
        panel.test_mark = Some(voice.say("page.testSite"));
    }
    let is_shareable = phase == Phase::Open
        && !around.is_narrow
        && !state.is_out_of_time()
        && !state.is_in_other_tab()
        && !panel.is_counter
        && panel.handoff.is_none()
        && panel.deposit_code.is_none()
        && panel.funding.is_none();
    let languages = state.config.languages().into_iter();
    let mut screen = Screen {
        phase,
        title: state.config.branding.title.as_deref().map_or_else(|| voice.say("page.title"), Words::prose),
        announcement: announcement(voice, &panel),
        summary: summary(voice, way, &panel),
        is_wide: around.has_wide_theme || !way.lines(voice).is_empty(),
        is_inline: around.is_framed && !state.launch.is_modal,
        share: is_shareable.then(|| handoff::scan_to_pay(voice)),
        footer: if panel.is_counter { Vec::new() } else { footer(voice) },
        languages: LanguageMenu {
            label: voice.say("page.language"),
            current: voice.messages.language.clone(),
            options: languages.map(|(tag, name)| Language { tag: tag.into(), name: name.into() }).collect(),
        },
        panel,
    };
    // With no lines, the summary is no more than the skeleton painted.
    if let Some(summary) = screen.summary.as_mut().filter(|_| !screen.is_wide && !screen.panel.is_counter) {
        screen.panel.rows.extend(summary.rows.drain(..).map(|row| row.weighing(Weight::Background)));
    }
    fold::fit(voice, &mut screen, report.as_ref(), &|panel, details| way.fold(voice, panel, details, report.as_ref()));
    screen
}

/// There is one notice. A warning that it displaces still stands above a button that pays, since that button waives it.
fn keep_warnings(voice: &Voice, panel: &mut Panel, shown: &Report) {
    if !panel.controls.iter().any(Control::can_move_money) {
        return;
    }
    let warnings =
        voice.outline.heads_up.clone().filter(|it| it.tone != Tone::Info).into_iter().chain(notice::of_risks(voice));
    let titles = warnings.filter(|warning| warning.title != shown.title).map(|warning| voice.notice(&warning).title);
    panel.caution = panel.caution.take().into_iter().chain(titles).reduce(|all, next| all.then(" · ", &next));
}

fn footer(voice: &Voice) -> Vec<Control> {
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

fn summary(voice: &Voice, way: &dyn Presentation, panel: &Panel) -> Option<Summary> {
    let state = voice.state;
    let bill = state.bill().filter(|bill| panel.receipt.is_none() && !bill.is_refused())?;
    let own_time_left = voice.outline.ends_at.map(|end| end - state.now).filter(|left| *left > 0);
    let time_left = state.time_left().into_iter().chain(own_time_left).min();
    let mut rows = order_rows(voice, way);
    rows.retain(|row| panel.references.iter().all(|reference| reference.part != row.part));
    Some(Summary {
        merchant: bill.merchant.as_deref().map_or_else(|| voice.say("page.title"), Words::verbatim),
        logo: state.config.branding.logo.clone(),
        amount: if bill.amount.is_zero() && bill.fault.is_some() {
            Words::prose("–")
        } else {
            way.headline(voice, voice.amount(bill.amount, &bill.currency))
        },
        description: bill.description.as_deref().map(Words::prose),
        countdown: time_left.filter(|_| state.is_payable()).map(|left| voice.time_left(left)),
        badge: voice.outline.is_test.then(|| voice.say("page.test")),
        rows,
    })
}

/// The order's lines, where the service gives them, and its reference.
fn order_rows(voice: &Voice, way: &dyn Presentation) -> Vec<Row> {
    let order = voice.state.bill().and_then(|bill| bill.order.as_ref());
    way.lines(voice).into_iter().chain(order.map(|order| voice.verbatim_row("order", order).at_counter())).collect()
}

/// A payment link's next invoice is offered only once the gate has found no money on this one. Otherwise the shop is,
/// since that is whom to ask.
fn lead_on_from_closed(voice: &Voice, panel: &mut Panel, report: &mut Option<Report>) {
    let (state, is_framed) = (voice.state, voice.around.is_framed);
    let is_over = voice.phase == Phase::Expired || state.is_closed() && voice.scene().is_some();
    let Some(report) = report.as_mut().filter(|_| is_over) else { return };
    // Never `success_url`, which a shop may take for a payment.
    let only_shop = match state.config.allowed_origins.as_slice() {
        [origin] => Some(origin.clone()),
        _ => None,
    };
    if let Some(link) =
        state.launch.payment_link.as_ref().filter(|_| voice.may_start_again && report.is(Title::Expired))
    {
        report.advice = Advice::Retry.into();
        panel.controls.push(voice.anchor(Look::Primary, Visit::StartAgain, "action.startAgain", link, is_framed));
    } else if let Some(shop) =
        state.launch.cancel_url.as_ref().map(|url| url.href()).or(only_shop).filter(|_| !is_framed)
    {
        panel.controls.push(voice.anchor(Look::Primary, Visit::Cancel, "action.return", &shop, false));
    }
}

/// Leaving for a window of one's own, closing the modal, and going back to the shop unpaid.
fn add_ways_out(voice: &Voice, panel: &mut Panel, report: &mut Option<Report>) {
    let (state, around, is_mid_payment) = (voice.state, voice.around, voice.is_mid_payment());
    if around.is_closing && is_mid_payment {
        *report = Some(warning(Title::Closing, Advice::Closing));
        panel.controls = vec![
            voice.button(Look::Primary, PagePress::KeepOpen, "action.keepWaiting"),
            voice.button(Look::Secondary, PagePress::Close, "action.close"),
        ];
    } else if around.is_framed && voice.phase == Phase::Open {
        let url = &state.launch.share_url;
        panel.extras.push(voice.button(Look::Quiet, PagePress::OpenWindow(url.clone()), "action.openWindow"));
        if around.is_popup_blocked {
            *report = Some(info(Title::PopupBlocked, Advice::UseLink));
            panel
                .references
                .push(voice.copyable(Row { href: Some(url.clone()), ..voice.verbatim_row("invoice", url) }, url));
        }
    } else if around.is_framed && state.launch.is_modal && !is_mid_payment && voice.phase != Phase::Loading {
        panel.controls.iter_mut().for_each(|control| control.look = Look::Secondary);
        panel.controls.insert(0, voice.button(Look::Primary, PagePress::Close, "action.close"));
    }
    let may_leave = !around.is_framed
        && !is_mid_payment
        && !panel.controls.iter().any(|control| matches!(control.effect, Effect::Visit { to: Visit::Cancel, .. }))
        && !matches!(voice.phase, Phase::Paid | Phase::Subscribed | Phase::Loading);
    if let Some(url) = state.launch.cancel_url.as_ref().filter(|_| may_leave) {
        panel.extras.push(voice.anchor(Look::Quiet, Visit::Cancel, "action.return", &url.href(), false));
    }
}

/// What support will ask for. While the payer can simply go on, it stays behind the copy link.
fn add_references(voice: &Voice, panel: &mut Panel, report: &Report) {
    let state = voice.state;
    let id = state.id().map(|id| text::clean(id, 128));
    let (order, transaction) = (state.bill().and_then(|bill| bill.order.as_deref()), voice.transaction());
    // A receipt has these rows already.
    if panel.receipt.is_none() {
        let ids = [("invoice", id.as_deref()), ("order", order)].into_iter().filter(|_| voice.phase != Phase::Open);
        panel.references.extend(ids.filter_map(|(part, id)| Some(voice.copyable(voice.verbatim_row(part, id?), id?))));
        panel
            .references
            .extend(voice.transaction_row().zip(transaction.as_ref()).map(|(row, hash)| voice.copyable(row, hash)));
    }
    let network = state.payment_network();
    let chain = network.and_then(|network| Some(&network.route.as_ref()?.chain));
    let contract = chain.and_then(|chain| state.listed_contract(chain.id).ok().flatten().or(chain.router_address));
    let (chain, contract) = (chain.map(|chain| chain.id.to_string()), contract.map(hex::checksummed));
    let facts = [
        ("Invoice", id.as_deref()),
        ("Order", order),
        ("Transaction", transaction.as_deref()),
        ("Network", network.map(|network| network.name.as_str())),
        ("Problem", Some(report.title.0)),
        ("Detail", report.detail.as_deref().or(report.cause.as_deref())),
        ("Chain", chain.as_deref()),
        ("Router", contract.as_deref().filter(|_| !state.manner.is_transfer)),
        ("Version", Some(env!("CARGO_PKG_VERSION"))),
    ];
    let details: String =
        facts.into_iter().filter_map(|(label, value)| Some(format!("{label}: {}\n", value?))).collect();
    panel
        .extras
        .push(Control { weight: Weight::Reference, ..voice.copier(Look::Quiet, "action.copyDetails", &details) });
}

fn announcement(voice: &Voice, panel: &Panel) -> Words {
    match (&panel.receipt, &panel.notice, panel.checklist.iter().find(|item| item.mark == Mark::Active)) {
        _ if voice.around.copied.is_some() => voice.say("action.copied"),
        (Some(receipt), Some(notice), _) if voice.state.is_paid() => receipt.headline.then(". ", &notice.title),
        (Some(receipt), ..) => receipt.headline.clone(),
        (_, Some(notice), _) => notice.title.then(". ", &notice.body),
        (.., Some(item)) => item.label.clone(),
        _ => Words::default(),
    }
}
