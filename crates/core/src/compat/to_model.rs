//! Today's screen in the released shape.

use super::model;
use crate::screen::{Format, Surroundings, messages::Messages, parts};
use crate::state::State;
use crate::value::money::Decimal;

#[deprecated = "use screen::parts::Notice"]
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Notice {
    pub code: &'static str,
    pub tone: &'static str,
    pub advice: &'static str,
    pub money: Option<&'static str>,
    pub amount: Option<(Decimal, String)>,
    pub cause: Option<String>,
    pub detail: Option<String>,
}

#[deprecated = "use screen::describe"]
pub fn current(state: &State) -> Option<Notice> {
    let crate::screen::notice::Report { code, tone, advice, money, amount, cause, detail, .. } =
        crate::screen::notice::choose(state)?;
    Some(Notice {
        code,
        tone: tone.name(),
        advice,
        money,
        amount: amount.map(|it| (it.number, it.unit)),
        cause,
        detail,
    })
}

#[deprecated = "use screen::describe"]
pub fn opening_screen(state: &State, around: &Surroundings, messages: &Messages, format: &dyn Format) -> model::Screen {
    screen(state, around, messages, format)
}

#[deprecated = "use screen::describe"]
pub fn screen(state: &State, around: &Surroundings, messages: &Messages, format: &dyn Format) -> model::Screen {
    use model::*;
    let text = |words: parts::Words| if messages.is_right_to_left() { words.marked().into() } else { words.plain() };
    let control = |it: parts::Control| {
        let (action, look, label, spoken) = (it.action(), it.look.name(), text(it.label), it.spoken.map(text));
        let base =
            Control { action, label, spoken, look, icon: it.icon, is_disabled: it.is_disabled, ..Control::default() };
        match it.effect {
            parts::Effect::Press(press) => Control { value: press.value(), ..base },
            parts::Effect::Visit { href, opens_new_tab, .. } => Control { href: Some(href), opens_new_tab, ..base },
        }
    };
    let controls = |list: Vec<parts::Control>| list.into_iter().map(control).collect::<Vec<_>>();
    let row = |parts::Row { part, label, value, full, href, copy }| Row {
        part,
        label: text(label),
        value: text(value),
        full,
        href,
        copy: copy.map(control),
    };
    let rows = |list: Vec<parts::Row>| list.into_iter().map(row).collect();
    let qr = |it: parts::Qr| Qr { content: it.content, label: text(it.label) };
    let handoff = |it: parts::Handoff| {
        let (heading, hint, code) = (text(it.heading), it.hint.map(text), it.code.map(qr));
        Handoff { heading, hint, code, controls: controls(it.controls), links: controls(it.extras) }
    };
    let option = |parts::PickerOption { press, name, token, is_selected, is_available, .. }| {
        let parts::TokenDetails { icon, balance, quote, remark } = token.unwrap_or_default();
        let [name, balance, quote, remark] = [name, balance, quote, remark].map(text);
        PickerOption { value: press.value(), name, icon, balance, quote, remark, is_selected, is_available }
    };
    let picker = |name, it: parts::Picker| {
        let (account, options) =
            (it.payer.map(|it| (text(it.address), control(it.change))), it.options.into_iter().map(option).collect());
        Picker { name, heading: text(it.heading), account, options, is_locked: it.is_locked }
    };
    let step = |it: parts::ChecklistItem| ChecklistStep {
        label: text(it.label),
        status: it.mark.name(),
        link: it.explorer.map(control),
    };
    let notice = |parts::Notice { code, tone, title, body, cause }| NoticeText {
        code,
        tone: tone.name(),
        title: text(title),
        body: text(body),
        cause: cause.map(text),
    };
    let summary = |parts::Summary { merchant, logo, amount, description, countdown, badge, rows: lines }| {
        let [description, countdown, badge] = [description, countdown, badge].map(|it| it.map(text));
        Summary {
            merchant: text(merchant),
            logo,
            amount: text(amount),
            description,
            countdown,
            badge,
            rows: rows(lines),
        }
    };
    let parts::Screen { phase, title, announcement, summary: top, share, panel: mut it, footer, languages } =
        crate::screen::describe(state, around, messages, format);
    // The released shape has no folds and no status, so what they hold joins the rows and the notes.
    let funding = it.funding.or(it.add_funds.and_then(|fold| fold.funding));
    let mut later_parts: Vec<_> = [it.test_mark, it.status].into_iter().flatten().collect();
    for fold in [it.help, it.details].into_iter().flatten() {
        it.deposit_code = it.deposit_code.or(fold.code);
        it.rows.extend(fold.rows);
        later_parts.extend([fold.label].into_iter().chain(fold.caution).chain(fold.notes));
        later_parts.extend(fold.controls.into_iter().map(|control| control.label));
    }
    let panel = Panel {
        receipt: it.receipt.map(|it| Receipt {
            headline: text(it.headline),
            payee: it.payee.map(text),
            rows: rows(it.rows),
        }),
        handoff: it.handoff.or(it.pairing).or(funding).map(handoff),
        networks: it.networks.map(|it| picker("network", it)),
        tokens: it.tokens.map(|it| picker("token", it)),
        deposit_code: it.deposit_code.map(qr),
        rows: rows(it.rows),
        steps: it.checklist.into_iter().map(step).collect(),
        notice: it.notice.map(notice),
        controls: controls(it.controls),
        notes: it.caution.into_iter().chain(it.notes).chain(later_parts).map(text).collect(),
        references: rows(it.references),
        links: controls(it.extras),
    };
    let options = languages.options.into_iter().map(|it| (it.tag, it.name)).collect();
    let languages = LanguageMenu { label: text(languages.label), current: languages.current, options };
    let (title, announcement, summary) = (text(title), text(announcement), top.map(summary));
    Screen {
        phase,
        title,
        announcement,
        summary,
        share: share.map(handoff),
        panel,
        footer: controls(footer),
        languages,
    }
}
