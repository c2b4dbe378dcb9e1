//! A state for every screen and notice, for the gallery. They go through the real view model, and have no ports,
//! so nothing can be sent from them.

mod reaching;
mod shop;
mod short;

use super::Surroundings;
use crate::chain::funds::{Approach, Funds, Holding};
use crate::chain::quote::{NoQuote, Quote, SwapQuote};
use crate::chain::revert::Revert;
use crate::config::{Config, Pricing};
use crate::invoice::{AddressQuote, Invoice, Offer};
use crate::launch::{Launch, Session};
use crate::state::attempt::{Attempt, Stage};
use crate::state::{
    AddressRequest, Api, ApiFault, Approval, Problem, Seen, SessionFacts, State, Step, TokenBlock, Trace,
};
use crate::value::{Address, B256, hex::NATIVE, json::Json, money::Decimal, reply::BadReply};
use crate::wallet::error::{Kind, WalletError};
use crate::wallet::{Account, INJECTED, WalletInfo};
use std::rc::Rc;

pub(crate) const NOW: i64 = 1_777_961_548_000;
pub(crate) const HASH: B256 = B256::repeat_byte(0x9c);
const ARB: Address = Address::with_last_byte(3);
const ETHER: u128 = 1_000_000_000_000_000_000;

#[derive(Clone)]
pub struct Sample {
    pub state: State,
    pub around: Surroundings,
}

/// Each sample and its name. `site` lends its branding, wording and token icons.
pub fn all(site: &Config) -> Vec<(&'static str, Sample)> {
    let blank = Sample::blank(site);
    let unconnected = blank.clone().invoice("router", &[]).priced();
    let found = unconnected.clone().with(|state| state.wallets = vec![wallet("Fox Wallet"), wallet("Owl Wallet")]);
    let open = found.clone().connected();
    let mut samples = vec![
        ("Wallet connected", open.clone()),
        ("Choose a wallet", found.clone()),
        ("No wallet, desktop", unconnected.clone()),
        ("No wallet, phone", unconnected.clone().around(|around| around.is_phone = true)),
        (
            "No wallet, phone, all options",
            unconnected.clone().around(|a| (a.is_phone, a.shows_qr, a.shows_all_wallets) = (true, true, true)),
        ),
        (
            "No wallet, and no guide to one",
            unconnected.around(|a| (a.is_phone, a.is_narrow) = (true, true)).with(|state| {
                Rc::make_mut(&mut state.config).funding.wallet_guide_url = None;
            }),
        ),
        ("Every token", open.clone().around(|around| around.shows_all_tokens = true)),
        ("Native coin", open.clone().pick(NATIVE)),
        ("Swap", open.clone().pick(ARB)),
        ("Prices loading", open.clone().with(|state| state.choice.quotes.clear())),
        ("Tokens withdrawn", open.clone().with(withdraw_tokens)),
        ("Pay with a permit", open.clone().with(use_permit)),
        ("An old allowance", open.clone().pick(ARB).with(need_a_reset)),
        ("Unnamed wallet", found.clone().with(|state| state.wallets = vec![wallet(INJECTED)])),
        ("Link copied", open.clone().around(|around| around.copied = Some(open.state.launch.share_url.clone()))),
        ("In a frame", open.clone().around(|around| around.is_framed = true)),
        ("Loading", blank.clone()),
        ("Connecting", found.clone().step(Step::Connecting)),
    ];
    samples.extend(paying(&open));
    samples.extend(reaching::all(&found, &open));
    samples.extend(shop::all(&blank, &open));
    samples.extend(deposits(&blank));
    samples.extend(dead_ends(&blank, &open));
    samples.extend(problems(&open));
    samples.extend(short::all(&blank, &open));
    samples
}

#[cfg(test)]
pub(crate) fn named(name: &str) -> State {
    let samples = [all(&Config::default()), crate::plans::samples(&Config::default())].concat();
    samples.into_iter().find(|(known, _)| *known == name).unwrap().1.state
}

fn paying(open: &Sample) -> Vec<(&'static str, Sample)> {
    let approving = open.clone().step(Step::Approving).with(|state| state.progress.plan = Some(Approach::Approve));
    let confirming = approving.clone().with(|state| {
        state.progress.is_approved = true;
        state.progress.approval = Some(HASH);
        state.advance(Step::Paying);
    });
    let submitted = confirming.clone().attempt(Stage::Sent).with(|state| state.finish(Ok(())));
    let sent = submitted.clone().with(|state| state.learn_seen(seen(Trace::Sent(HASH))));
    let uncertain = open.clone().attempt(Stage::Unknown);
    let settled =
        [("status", "PAID"), ("token", "USDC"), ("paymentMethod", "APPROVE"), ("confirmedAt", "2026-05-05T06:12:31Z")];
    let paid = submitted.clone().invoice("router", &settled);
    vec![
        ("Checking", open.clone().step(Step::Checking)),
        ("Switching network", open.clone().step(Step::Switching)),
        ("Approving", approving.clone()),
        (
            "Resetting an allowance",
            approving.clone().with(|state| state.approval = Some(Approval { since: NOW, ..Approval::default() })),
        ),
        (
            "A slow approval",
            approving.with(|state| {
                state.approval = Some(Approval { amount: 1, hash: Some(HASH), ..Approval::default() });
                state.advance(Step::AwaitingAllowance);
            }),
        ),
        ("Confirm in wallet", confirming.clone()),
        ("Submitted", submitted.clone()),
        (
            "Waiting to be mined",
            submitted.with(|state| {
                state.now += 60_000;
                state.learn_pending(&Attempt::default());
            }),
        ),
        ("Sent, waiting for the merchant", sent.clone()),
        (
            "Sent at a market price, and not counted",
            open.clone().pick(NATIVE).with(|state| {
                state.learn_attempt(&Attempt { token: NATIVE, stage: Stage::Sent, ..Attempt::default() });
                state.learn_seen(seen(Trace::Sent(HASH)));
                state.now += 60_000;
            }),
        ),
        ("Sent, invoice closed", sent.invoice("router", &[("status", "EXPIRED")])),
        ("Outcome unknown", uncertain.clone()),
        ("Warning before another attempt", uncertain.with(|state| state.is_warned = true)),
        ("Closing during a payment", confirming.around(|around| (around.is_framed, around.is_closing) = (true, true))),
        ("Paid", paid.clone().around(|around| around.returns_in = Some(8))),
        ("Paid on a phone", paid.with(|state| state.launch.success_url = None)),
    ]
}

fn deposits(blank: &Sample) -> Vec<(&'static str, Sample)> {
    let invoice = |name, changes| blank.clone().invoice(name, changes);
    let in_session = |changes: &[(&str, &str)], amend: fn(&mut SessionFacts)| {
        blank.clone().with(|state| {
            state.launch.session = Some(Session { token: String::new(), signature: String::new() });
            state.session.invoice = Invoice::parse(&changed(fixture("session"), changes), &state.config);
            state.session.offer = Some(Offer::read(&fixture("offer")));
            amend(&mut state.session);
            state.learn_session();
        })
    };
    vec![
        ("Bitcoin deposit", invoice("bitcoin", &[])),
        ("Token deposit, partly paid", invoice("tokens", &[]).with(|state| state.wallets = vec![wallet("Fox Wallet")])),
        ("Provider's own page", invoice("hosted", &[])),
        (
            "Locked rate ended",
            invoice("bitcoin", &[("quoteExpiresAt", "1"), ("paymentUrl", "https://provider.example/pay")]),
        ),
        ("Progress only", invoice("session", &[])),
        ("Pick a token for an address", in_session(&[], |_| {})),
        ("Address and quote", in_session(&[], be_quoted)),
        ("Quote ended by a part payment", in_session(&[("received", "20")], be_quoted)),
        ("No quote", in_session(&[], |_| {}).with(|state| state.problem = Some(Problem::NoQuote))),
        ("Session refused", in_session(&[], |facts| facts.refusals = 2)),
        ("Provider busy", in_session(&[], |facts| facts.resting_until = NOW + 60_000)),
        ("Token deposit, wallet connected", invoice("tokens", &[]).connected()),
        (
            "Token deposit, storage full",
            invoice("tokens", &[])
                .connected()
                .with(|state| (state.is_storage_short, state.problem) = (true, Some(Problem::NoStorage))),
        ),
        (
            "Warning before another transfer",
            invoice("tokens", &[]).connected().attempt(Stage::Unknown).with(|state| state.is_warned = true),
        ),
        (
            "Transfer lost, quote ended",
            in_session(&[("received", "20")], be_quoted).attempt(Stage::Unknown).with(|state| state.is_warned = true),
        ),
        ("Deposit seen", invoice("tokens", &[("status", "confirming")])),
        ("Deposit overpaid", invoice("hosted", &[("status", "paid"), ("received", "55")])),
        ("Expired with money on it", invoice("tokens", &[("status", "expired")])),
        ("Draft", invoice("bitcoin", &[("status", "draft")])),
        ("Cancelled", invoice("bitcoin", &[("status", "cancelled")])),
    ]
}

fn dead_ends(blank: &Sample, open: &Sample) -> Vec<(&'static str, Sample)> {
    let misconfigured = Problem::Misconfigured("router.address: there is no contract at this address".into());
    vec![
        ("No invoice in the URL", blank.clone().with(|state| state.launch.invoice_id = None)),
        ("Not found", blank.clone().with(|state| state.api = Api::NotFound)),
        ("Service unreachable", blank.clone().with(|state| state.api = Api::Unreachable)),
        ("Expired", open.clone().invoice("router", &[("status", "EXPIRED")])),
        (
            "Expired, from a payment link",
            open.clone()
                .invoice("router", &[("status", "EXPIRED")])
                .with(|state| state.launch.payment_link = Some("/buy/kettle".into())),
        ),
        (
            "Unreadable reply",
            blank.clone().with(|state| {
                state.api = Api::Unreachable;
                state.api_fault = Some(ApiFault::Body(BadReply::TooLarge));
            }),
        ),
        (
            "Expired, with a transaction",
            open.clone().invoice("router", &[("status", "EXPIRED"), ("txHash", "0x9c41e07a9c41e07a9c41e07a")]),
        ),
        ("Another merchant's invoice", blank.clone().invoice("router", &[("merchantId", "mer_other")])),
        ("Bad invoice", open.clone().invoice("router", &[("serviceFeeBps", "900")])),
        ("Id used by someone else", open.clone().with(|state| state.learn_seen(seen(Trace::Foreign(HASH))))),
        (
            "Broken config",
            blank
                .clone()
                .with(|state| state.problem = Some(Problem::Misconfigured("config.json: version is missing".into()))),
        ),
        ("Misconfigured", open.clone().with(|state| state.problem = Some(misconfigured))),
    ]
}

fn problems(open: &Sample) -> Vec<(&'static str, Sample)> {
    let from_wallet = |kind| Problem::Wallet(WalletError::no_answer(kind));
    let problems = [
        ("Declined", from_wallet(Kind::Refused)),
        ("Wallet busy", from_wallet(Kind::Busy)),
        ("Wallet failed", from_wallet(Kind::NotSent)),
        ("Blind signing", from_wallet(Kind::BlindSigning)),
        ("Hardware wallet locked", from_wallet(Kind::DeviceNotReady)),
        ("Token paused", Problem::TokenBlocked(TokenBlock::Paused)),
        ("Payer blocked", Problem::TokenBlocked(TokenBlock::Payer)),
        ("Payee blocked", Problem::TokenBlocked(TokenBlock::Payee)),
        ("Fee too low", from_wallet(Kind::FeeTooLow)),
        ("Network unreachable", Problem::ChainUnreachable),
        ("Wrong network", Problem::WrongChain),
        ("Account changed", Problem::AccountChanged),
        ("Invoice changed", Problem::InvoiceChanged),
        ("Price changed", Problem::PriceMoved),
        ("Too little time", Problem::TooLate),
        ("Another tab", Problem::OtherTab),
        ("Approval failed", Problem::ApprovalFailed),
        ("Approval pending", Problem::ApprovalPending),
        ("Router paused", Problem::Refused(Revert::custom("EnforcedPause()"))),
        ("Failed the simulation", Problem::Unproved("the payer would lose 60 USDC, not 49.99 USDC".into())),
        ("No storage", Problem::NoStorage),
    ];
    let mut samples: Vec<_> =
        problems.map(|(name, problem)| (name, open.clone().with(|state| state.problem = Some(problem)))).into();
    let unpriced = |reason| open.clone().pick(ARB).with(|state| state.learn_quote(ARB, Err(reason)));
    samples.extend([
        (
            "Payment failed",
            open.clone().attempt(Stage::Sent).attempt(Stage::Ended).with(|state| state.report(Problem::NotPaid)),
        ),
        (
            "Out of time",
            open.clone().with(|state| {
                state.now += state.time_left().unwrap_or(0) - 15_000;
                state.problem = Some(Problem::TooLate);
            }),
        ),
        ("No swap route", unpriced(NoQuote::NoRoute)),
        ("High price impact", open.clone().pick(ARB).with(|state| state.learn_quote(ARB, Ok(swap_quote(true))))),
        ("Pop-up blocked", open.clone().around(|around| (around.is_framed, around.is_popup_blocked) = (true, true))),
    ]);
    samples
}

fn fixture(name: &str) -> Json {
    Json::parse(include_bytes!("invoices.json")).unwrap_or_default().get(name).clone()
}

fn changed(json: Json, changes: &[(&str, &str)]) -> Json {
    Json::Object(changes.iter().map(|(key, value)| ((*key).into(), (*value).into())).collect()).over(&json)
}

fn be_quoted(facts: &mut SessionFacts) {
    facts.requests.push(AddressRequest { quote: AddressQuote::read(&fixture("quote")), ..AddressRequest::default() });
}

fn withdraw_tokens(state: &mut State) {
    state.learn_quote(NATIVE, Err(NoQuote::BadPrice));
    state.learn_quote(ARB, Err(NoQuote::OffPeg));
}

fn use_permit(state: &mut State) {
    let holdings = state.choice.funds.iter_mut().flat_map(|funds| &mut Rc::make_mut(funds).holdings);
    holdings.take(1).for_each(|holding| holding.allowance = Some(0));
}

fn seen(trace: Trace) -> Seen {
    Seen { trace, chain_id: 42161, amount: 0, token: None, stands_alone: true }
}

fn need_a_reset(state: &mut State) {
    state.choice.needing_reset.push(ARB);
}

pub(crate) fn wallet(name: &str) -> WalletInfo {
    WalletInfo { id: name.into(), name: name.into(), icon: None }
}

fn swap_quote(has_high_impact: bool) -> Rc<Quote> {
    let swap = SwapQuote { expected: ETHER * 62_612 / 1000, output: 49_990_000, path: Vec::new(), has_high_impact };
    Quote { amount: ETHER * 62_925 / 1000, rate: None, swap: Some(swap) }.into()
}

impl Sample {
    pub(crate) fn blank(site: &Config) -> Sample {
        let mut config = Config::parse(include_bytes!("config.json")).unwrap_or_default();
        config.branding = site.branding.clone();
        if !site.seller.is_empty() {
            config.seller = site.seller.clone();
        }
        for token in config.chains.iter_mut().flat_map(|chain| &mut Rc::make_mut(chain).tokens) {
            let mut site_tokens = site.chains.iter().flat_map(|chain| &chain.tokens);
            Rc::make_mut(token).icon =
                site_tokens.find(|own| own.symbol == token.symbol).and_then(|own| own.icon.clone());
        }
        let launch = Launch::parse(
            "https://pay.example/pay/inv_sample4k2hw7ou7uz97mhfn?success_url=https://shop.example",
            &config,
        );
        let sample = Sample { state: State::new(Rc::new(config), launch), around: Surroundings::default() };
        sample.with(|state| (state.now, state.knows_time, state.choice.refresh_at) = (NOW, true, NOW + 24_000))
    }

    pub(crate) fn with(mut self, change: impl FnOnce(&mut State)) -> Sample {
        change(&mut self.state);
        self
    }

    fn around(mut self, change: impl FnOnce(&mut Surroundings)) -> Sample {
        change(&mut self.around);
        self
    }

    fn invoice(self, name: &str, changes: &[(&str, &str)]) -> Sample {
        let json = changed(fixture(name), changes);
        self.with(|state| {
            if let Some(invoice) = Invoice::parse(&json, &state.config) {
                state.learn_invoice(invoice);
            }
        })
    }

    fn priced(self) -> Sample {
        self.with(|state| {
            let (due, tokens) = (state.due().unwrap_or_default(), state.route().map(|route| route.tokens.clone()));
            for token in tokens.unwrap_or_default() {
                match token.pricing {
                    Pricing::Feed { margin_bps, .. } => {
                        state.learn_quote(
                            token.address,
                            Quote::at_rate(due, &token, Decimal::from_units(3000, 0), margin_bps),
                        );
                    }
                    Pricing::Swapped => state.learn_quote(token.address, Ok(swap_quote(false))),
                    _ => {}
                }
            }
        })
    }

    pub(crate) fn connected(self) -> Sample {
        let holding = |token, balance, allowance| Holding {
            token,
            balance: Some(balance),
            allowance: Some(allowance),
            approve_gas: None,
        };
        let native = ETHER * 421 / 1000;
        let holdings = vec![
            holding(Address::with_last_byte(1), 312_400_000, u128::MAX),
            holding(NATIVE, native, u128::MAX),
            holding(Address::with_last_byte(2), 12_000_000, 0),
            holding(ARB, ETHER * 250, 0),
            holding(Address::with_last_byte(4), 0, 0),
        ];
        self.with(|state| {
            state.learn_account(Some(Account { address: Address::repeat_byte(0xf3), ..Account::default() }));
            state.choice.funds =
                Some(Rc::new(Funds { native: Some(native), gas_price: Some(50_000_000), has_code: false, holdings }));
        })
    }

    fn pick(self, token: Address) -> Sample {
        self.with(|state| state.choice.token = Some(token))
    }

    pub(crate) fn step(mut self, step: Step) -> Sample {
        self.state.begin(step);
        self
    }

    fn attempt(self, stage: Stage) -> Sample {
        let hash = (stage == Stage::Sent).then_some(HASH);
        self.with(|state| {
            state.learn_attempt(&Attempt { stage, hash, chain_id: 42161, started_at: NOW, ..Attempt::default() })
        })
    }
}
