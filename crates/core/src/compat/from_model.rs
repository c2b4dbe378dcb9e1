//! A screen of the released shape as today's.

use super::model;

/// So that a screen of the released shape can still be drawn. A control that names no known action is left out.
impl From<model::Screen> for crate::screen::parts::Screen {
    fn from(screen: model::Screen) -> Self {
        use crate::screen::parts::{self, Look, Mark, Tone, Words};
        let text = |it: String| Words::prose(&it);
        let value = |it: String| Words::verbatim(&it);
        let control = |it: model::Control| {
            let effect = match it.href {
                Some(href) => {
                    parts::Effect::Visit { to: visit_named(it.action)?, href, opens_new_tab: it.opens_new_tab }
                }
                None => parts::Effect::Press(press_named(it.action, &it.value)?),
            };
            let look = [Look::Primary, Look::Secondary].into_iter().find(|look| look.name() == it.look);
            let base = parts::Control::new(look.unwrap_or(Look::Quiet), effect, text(it.label));
            Some(parts::Control { spoken: it.spoken.map(text), icon: it.icon, is_disabled: it.is_disabled, ..base })
        };
        let controls = |list: Vec<model::Control>| list.into_iter().filter_map(control).collect::<Vec<_>>();
        let row = |it: model::Row| {
            let (label, value, copy) = (text(it.label), value(it.value), it.copy.and_then(control));
            parts::Row { part: it.part, label, value, full: it.full, href: it.href, copy }
        };
        let rows = |list: Vec<model::Row>| list.into_iter().map(row).collect();
        let qr = |it: model::Qr| parts::Qr { content: it.content, label: text(it.label) };
        let handoff = |it: model::Handoff| {
            let (heading, hint, code) = (text(it.heading), it.hint.map(text), it.code.map(qr));
            parts::Handoff { heading, hint, code, controls: controls(it.controls), extras: controls(it.links) }
        };
        let option = |group: &str, it: model::PickerOption| {
            let (balance, quote, remark) = (text(it.balance), value(it.quote), text(it.remark));
            let token = (group == "token").then_some(parts::TokenDetails { icon: it.icon, balance, quote, remark });
            let (press, is_selected, is_available) = (press_named(group, &it.value)?, it.is_selected, it.is_available);
            Some(parts::PickerOption {
                press,
                name: value(it.name),
                token,
                is_selected,
                is_available,
                is_folded: false,
            })
        };
        let payer = |(address, change)| Some(parts::Payer { address: value(address), change: control(change)? });
        let picker = |it: model::Picker| {
            let options = it.options.into_iter().filter_map(|each| option(it.name, each)).collect();
            let (heading, payer) = (text(it.heading), it.account.and_then(payer));
            parts::Picker { heading, payer, options, unfold: None, is_locked: it.is_locked }
        };
        let step = |it: model::ChecklistStep| {
            let mark = [Mark::Done, Mark::Active].into_iter().find(|mark| mark.name() == it.status);
            let (label, explorer) = (text(it.label), it.link.and_then(control));
            parts::ChecklistItem { label, mark: mark.unwrap_or(Mark::Waiting), explorer }
        };
        let notice = |it: model::NoticeText| {
            let tone = [Tone::Warning, Tone::Danger].into_iter().find(|tone| tone.name() == it.tone);
            let (title, body, cause) = (text(it.title), text(it.body), it.cause.map(text));
            parts::Notice { code: it.code, tone: tone.unwrap_or_default(), title, body, cause }
        };
        let summary = |it: model::Summary| {
            let [description, countdown, badge] = [it.description, it.countdown, it.badge].map(|it| it.map(text));
            let (merchant, amount, rows) = (value(it.merchant), value(it.amount), rows(it.rows));
            parts::Summary { merchant, logo: it.logo, amount, description, countdown, badge, rows }
        };
        let receipt = |it: model::Receipt| parts::Receipt {
            headline: text(it.headline),
            payee: it.payee.map(text),
            rows: rows(it.rows),
        };
        let (it, menu) = (screen.panel, screen.languages);
        let panel = parts::Panel {
            receipt: it.receipt.map(receipt),
            handoff: it.handoff.map(handoff),
            networks: it.networks.map(picker),
            tokens: it.tokens.map(picker),
            deposit_code: it.deposit_code.map(qr),
            rows: rows(it.rows),
            checklist: it.steps.into_iter().map(step).collect(),
            notice: it.notice.map(notice),
            controls: controls(it.controls),
            notes: it.notes.into_iter().map(text).collect(),
            references: rows(it.references),
            extras: controls(it.links),
            ..parts::Panel::default()
        };
        let options = menu.options.into_iter().map(|(tag, name)| parts::Language { tag, name }).collect();
        parts::Screen {
            phase: screen.phase,
            title: text(screen.title),
            announcement: text(screen.announcement),
            summary: screen.summary.map(summary),
            share: screen.share.map(handoff),
            panel,
            footer: controls(screen.footer),
            languages: parts::LanguageMenu { label: text(menu.label), current: menu.current, options },
        }
    }
}

fn press_named(name: &str, value: &str) -> Option<crate::screen::parts::Press> {
    use crate::screen::parts::Press::*;
    let with_value = [Connect, PickToken, Copy, OpenWindow].map(|press| press(value.into()));
    let paying = [Pay, PayAnyway, PayAgain, CheckAgain, NotSent, KeepWaiting, NoApproval, GetAddress];
    let others = [Pair, Disconnect, MoreTokens, MoreWallets, ShowQr, Stay, Print, KeepOpen, Close];
    let mut presses = with_value.into_iter().chain(value.parse().map(PickNetwork)).chain(paying).chain(others);
    presses.find(|press| press.name() == name)
}

fn visit_named(name: &str) -> Option<crate::screen::parts::Visit> {
    use crate::screen::parts::Visit::*;
    let visits = [App, Wallet, Explorer, Funding, WalletGuide, PaymentPage, Return, Cancel, Support, Terms, Privacy];
    visits.into_iter().chain([StartAgain]).find(|visit| visit.name() == name)
}
