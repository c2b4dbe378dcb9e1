//! Released public items that the design no longer needs, as thin shims over what replaced them. Each is re-exported
//! where it used to be, and nothing in this workspace uses them but their tests.

#![allow(deprecated)]

use crate::chain::answer::{Answer, Answers};
use crate::chain::funds::{self, Funds};
use crate::chain::questions::Questions;
use crate::chain::rpc::{ReadError, Reader};
use crate::checkout::Checkout;
use crate::config::Token;
use crate::ports::{Ports, Task};
use crate::screen::{Format, Surroundings, messages::Messages, parts};
use crate::state::State;
use crate::value::{Address, money::Decimal};
use std::rc::Rc;

impl Checkout {
    #[deprecated = "use Checkout::new"]
    pub fn unlinked(ports: Ports, state: State, on_change: Box<dyn Fn(&State)>) -> Checkout {
        Checkout::new(ports, state, on_change)
    }

    #[deprecated = "a checkout is always linked"]
    pub fn link(&self) {}
}

pub mod batch {
    use crate::chain::calls::Call;
    use crate::chain::questions::{Expects, Question, Questions, at};
    use crate::value::{Address, B256, json::Json};

    #[deprecated = "its answers depend on their order"]
    #[derive(Default)]
    pub struct Batch(pub(super) Questions);

    impl Batch {
        pub fn ask(&mut self, method: &'static str) -> &mut Batch {
            let expects = if method == "eth_estimateGas" { Expects::Nothing } else { Expects::AnyAnswer };
            self.0.0.push(Question { method, params: Vec::new(), expects });
            self
        }

        pub fn with(&mut self, param: Json) -> &mut Batch {
            self.0.0.last_mut().into_iter().for_each(|question| question.params.push(param.clone()));
            self
        }

        pub fn at(&mut self, block: Option<u64>) -> &mut Batch {
            self.with(at(block))
        }

        pub fn about_account(&mut self, method: &'static str, account: &Address, block: Option<u64>) -> &mut Batch {
            self.ask(method).with(account.into()).at(block)
        }

        pub fn about_transaction(&mut self, method: &'static str, hash: &B256) -> &mut Batch {
            self.ask(method).with(hash.into())
        }

        pub fn call(&mut self, call: Call) -> &mut Batch {
            self.call_at(call, None)
        }

        pub fn call_at(&mut self, call: Call, block: Option<u64>) -> &mut Batch {
            self.ask("eth_call").with(call.to_json(Json::Null)).at(block)
        }

        pub fn dry_run(&mut self, call: &Call, from: &Address) -> &mut Batch {
            self.ask("eth_call").with(call.to_json(from.into())).at(None)
        }

        pub fn gas(&mut self, call: &Call, from: &Address) -> &mut Batch {
            self.ask("eth_estimateGas").with(call.to_json(from.into()))
        }

        pub fn code(&mut self, address: &Address) -> &mut Batch {
            self.about_account("eth_getCode", address, None)
        }

        pub fn block(&mut self, number: Option<u64>) -> &mut Batch {
            self.ask("eth_getBlockByNumber").at(number).with(Json::Bool(false))
        }
    }
}

impl Reader<'_> {
    #[deprecated = "its answers depend on their order"]
    pub fn ask(&self, batch: &mut batch::Batch) -> Task<'_, Result<Answers, ReadError>> {
        self.put(std::mem::take(&mut batch.0))
    }
}

impl Answers {
    #[deprecated = "it depends on the order of the questions"]
    pub fn take(&self) -> &Answer {
        // The first answer is the chain id.
        self.taken.set(self.taken.get() + 1);
        self.list.get(self.taken.get()).unwrap_or(&Answer::Failed)
    }
}

#[deprecated = "the checkout reads funds with its other questions"]
pub fn read_funds<'a>(
    reader: &'a Reader,
    owner: &Address,
    router: Option<&Address>,
    tokens: &'a [Rc<Token>],
) -> Task<'a, Result<Rc<Funds>, ReadError>> {
    let mut questions = Questions::default();
    let asked = funds::ask(&mut questions, owner, router, &tokens.iter().map(|token| &**token).collect::<Vec<_>>());
    Box::pin(async move { Ok(Rc::new(asked.read(&reader.put(questions).await?)?.funds)) })
}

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
    let crate::screen::notice::Report { code, tone, advice, money, amount, cause, detail } =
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
    let parts::Screen { phase, title, announcement, summary: top, share, panel: it, footer, languages } =
        crate::screen::describe(state, around, messages, format);
    let panel = Panel {
        receipt: it.receipt.map(|it| Receipt {
            headline: text(it.headline),
            payee: it.payee.map(text),
            rows: rows(it.rows),
        }),
        handoff: it.handoff.or(it.pairing).or(it.funding).map(handoff),
        networks: it.networks.map(|it| picker("network", it)),
        tokens: it.tokens.map(|it| picker("token", it)),
        deposit_code: it.deposit_code.map(qr),
        rows: rows(it.rows),
        steps: it.checklist.into_iter().map(step).collect(),
        notice: it.notice.map(notice),
        controls: controls(it.controls),
        notes: it.caution.into_iter().chain(it.notes).map(text).collect(),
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
    visits.into_iter().find(|visit| visit.name() == name)
}

#[deprecated = "use screen::parts"]
pub mod model {
    use crate::state::Phase;

    #[derive(Clone, Debug, PartialEq)]
    pub struct Screen {
        pub phase: Phase,
        pub title: String,
        pub announcement: String,
        pub summary: Option<Summary>,
        pub share: Option<Handoff>,
        pub panel: Panel,
        pub footer: Vec<Control>,
        pub languages: LanguageMenu,
    }

    #[derive(Clone, Debug, PartialEq)]
    pub struct LanguageMenu {
        pub label: String,
        pub current: String,
        pub options: Vec<(String, String)>,
    }

    #[derive(Clone, Debug, Default, PartialEq)]
    pub struct Summary {
        pub merchant: String,
        pub logo: Option<String>,
        pub amount: String,
        pub description: Option<String>,
        pub countdown: Option<String>,
        pub badge: Option<String>,
        pub rows: Vec<Row>,
    }

    #[derive(Clone, Debug, Default, PartialEq)]
    pub struct Panel {
        pub receipt: Option<Receipt>,
        pub handoff: Option<Handoff>,
        pub networks: Option<Picker>,
        pub tokens: Option<Picker>,
        pub deposit_code: Option<Qr>,
        pub rows: Vec<Row>,
        pub steps: Vec<ChecklistStep>,
        pub notice: Option<NoticeText>,
        pub controls: Vec<Control>,
        pub notes: Vec<String>,
        pub references: Vec<Row>,
        pub links: Vec<Control>,
    }

    #[derive(Clone, Debug, Default, PartialEq)]
    pub struct Receipt {
        pub headline: String,
        pub payee: Option<String>,
        pub rows: Vec<Row>,
    }

    #[derive(Clone, Debug, Default, PartialEq)]
    pub struct Handoff {
        pub heading: String,
        pub hint: Option<String>,
        pub code: Option<Qr>,
        pub controls: Vec<Control>,
        pub links: Vec<Control>,
    }

    #[derive(Clone, Debug, Default, PartialEq)]
    pub struct Qr {
        pub content: String,
        pub label: String,
    }

    #[derive(Clone, Debug, Default, PartialEq)]
    pub struct Picker {
        pub name: &'static str,
        pub heading: String,
        pub account: Option<(String, Control)>,
        pub options: Vec<PickerOption>,
        pub is_locked: bool,
    }

    #[derive(Clone, Debug, Default, PartialEq)]
    pub struct PickerOption {
        pub value: String,
        pub name: String,
        pub icon: Option<String>,
        pub balance: String,
        pub quote: String,
        pub remark: String,
        pub is_selected: bool,
        pub is_available: bool,
    }

    #[derive(Clone, Debug, Default, PartialEq)]
    pub struct Row {
        pub part: &'static str,
        pub label: String,
        pub value: String,
        pub full: Option<String>,
        pub href: Option<String>,
        pub copy: Option<Control>,
    }

    #[derive(Clone, Debug, PartialEq)]
    pub struct ChecklistStep {
        pub label: String,
        pub status: &'static str,
        pub link: Option<Control>,
    }

    #[derive(Clone, Debug, PartialEq)]
    pub struct NoticeText {
        pub code: &'static str,
        pub tone: &'static str,
        pub title: String,
        pub body: String,
        pub cause: Option<String>,
    }

    #[derive(Clone, Debug, Default, PartialEq)]
    pub struct Control {
        pub action: &'static str,
        pub value: String,
        pub label: String,
        pub spoken: Option<String>,
        pub look: &'static str,
        pub href: Option<String>,
        pub opens_new_tab: bool,
        pub icon: Option<String>,
        pub is_disabled: bool,
    }
}
