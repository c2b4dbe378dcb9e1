//! The router's part of the screen: a token to pick, its price, who is paid, and the way round a router that the page
//! cannot pay through.

use crate::rules::{FallBack, Router};
use paypane_base::config::Pricing;
use paypane_base::json::{Fields, Value};
use paypane_base::value::{hex, link::Link, link::percent_encode, money::Decimal};
use paypane_engine::bill::Fault;
use paypane_engine::keys;
use paypane_engine::notice::{self, Advice, Report, warning};
use paypane_engine::records::Attempt;
use paypane_engine::rules::{Act, Rules, Verdict, decide};
use paypane_engine::screen::parts::{Control, Effect, Fold, Look, Panel, Row, Visit, Weight, Words};
use paypane_engine::screen::{Outline, Outlined, Phase, Presentation, Scene, Voice, choosing, handoff, receipt};
use paypane_engine::state::{Common, Problem, Stamp};

keys! {
    pub(crate) enum Title: TitleKey {
        Fallback = "fallback",
        HighImpact = "highImpact",
    }
}

keys! {
    pub(crate) enum OwnAdvice: AdviceKey {
        Fallback = "fallback",
    }
}

impl Outlined for Router {
    fn outline(&self, common: &Common) -> Outline {
        let scene = self.reason_to_fall_back(common).map(|cause| Scene {
            phase: Phase::Open,
            report: Some(Report { detail: Some(cause), ..warning(Title::Fallback, OwnAdvice::Fallback) }),
            transaction: None,
            return_url: None,
            message: None,
        });
        let heads_up = if common.is_paid() {
            second_payments(common).next().map(|_| warning(notice::Title::PaidTwice, Advice::Contact))
        } else {
            let has_high_impact =
                common.selected().and_then(|offer| Some(offer.quote.ok()?.swap.as_ref()?.has_high_impact));
            (has_high_impact == Some(true)).then(|| warning(Title::HighImpact, Advice::OtherToken))
        };
        Outline { scene, heads_up, ..Outline::default() }
    }
}

impl Router {
    /// What the operator has to fix, if the payer can be sent to the vendor's own page meanwhile.
    pub(crate) fn reason_to_fall_back(&self, common: &Common) -> Option<String> {
        common.config.fallback_url.as_ref().filter(|_| !common.launch.is_counter)?;
        let obstacle = self.decide(common, &Act::Pay(None), Stamp::NEXT_PRESS).obstacle().cloned();
        let cause = match (&common.bill()?.fault, obstacle.or(common.problem.clone())) {
            (Some(Fault::Misfit(cause)), _) => cause.clone(),
            (None, Some(Problem::Misconfigured(cause))) => cause,
            _ => return None,
        };
        (decide(common, self, &Act::Own(&FallBack), Stamp::NEXT_PRESS) == Verdict::Clear).then_some(cause)
    }

    /// Until the chain has answered, or if it will not. The API names only the merchant's token, and no amount: that
    /// comes from our own attempt, or from the peg. It is what was sent only if there was no swap.
    fn settled_row(&self, voice: &Voice) -> Option<Row> {
        let (state, symbol) = (voice.state, self.terms.paid_in.as_ref()?);
        let paying = Value::from(voice.transaction()).hash();
        let own =
            state.attempts().iter().find(|own| own.hash == paying && paying.is_some() && own.shown_symbol == *symbol);
        let pegged = || {
            let mut tokens = state.bill()?.routes().flat_map(|route| &route.tokens);
            let token = tokens.find(|token| token.symbol == *symbol && !token.floats())?;
            Some(Decimal::from_units(state.bill()?.amount.to_units(token.decimals)?, token.decimals))
        };
        let amount = own.map(|own| own.shown_amount).or_else(pegged);
        let was_direct = own.map_or(self.terms.was_paid_directly, |own| own.paid_with.is_none());
        let value = amount.map_or(Words::verbatim(symbol), |amount| voice.amount(amount, symbol));
        Some(voice.row(if was_direct { "sent" } else { "received" }, value))
    }
}

/// This browser's attempts that paid, besides the payment that the API has counted.
fn second_payments(common: &Common) -> impl Iterator<Item = &Attempt> {
    let reported = common.bill().and_then(|bill| Value::from(bill.transaction.as_deref()?).hash());
    let first = reported.or(common.own_transaction());
    common.attempts().iter().filter(move |attempt| attempt.counted.is_some() && attempt.counted != first)
}

impl Presentation for Router {
    fn fill_open(&self, voice: &Voice, panel: &mut Panel) {
        let (Some(route), Some(offer)) = (voice.state.route(), voice.state.selected()) else { return };
        panel.handoff = handoff::for_want_of_a_wallet(voice);
        panel.tokens = Some(choosing::token_picker(voice));
        panel.rows = price_rows(voice).unwrap_or_default();
        panel.rows.extend(choosing::network_row(voice, panel));
        panel.rows.extend(choosing::fee_row(voice));
        panel.rows.push(voice.short_row("payee", &hex::checksummed(route.payee)).weighing(Weight::Background));
        let note = if offer.token.is_swapped() { "note.swap" } else { "note.direct" };
        panel.notes.extend(panel.handoff.is_none().then(|| voice.say(note).weighing(Weight::Background)));
    }

    /// Another attempt says where it will go, and with what.
    fn fill_paying(&self, voice: &Voice, panel: &mut Panel) {
        if voice.is_at_warning() {
            panel.rows.extend(choosing::picks_rows(voice));
        }
    }

    fn paid_rows(&self, voice: &Voice) -> Vec<Row> {
        let state = voice.state;
        let payer = self.terms.payer.or(state.outlay.as_ref().map(|outlay| outlay.payer));
        let mut rows = Vec::from_iter(receipt::sent_row(voice).or_else(|| self.settled_row(voice)));
        rows.extend(payer.map(|payer| receipt::payer_row(voice, payer)));
        rows
    }

    /// The page goes on polling beside the new tab, and shows the receipt as usual.
    fn fill_scene(&self, voice: &Voice, panel: &mut Panel) {
        let (url, id) =
            (voice.state.config.fallback_url.as_deref(), percent_encode(voice.state.id().unwrap_or_default()));
        let href = url.unwrap_or_default().replace("{id}", &id);
        panel.networks = choosing::network_picker(voice);
        let origin = Link::parse(&href).map(|link| link.origin().to_owned()).unwrap_or_default();
        let label =
            voice.fill("action.continueTo", "host", &Words::verbatim(origin.rsplit('/').next().unwrap_or_default()));
        panel.controls.push(Control::new(
            Look::Primary,
            Effect::Visit { to: Visit::Fallback, href, opens_new_tab: true },
            label,
        ));
    }

    fn lines(&self, _: &Voice) -> Vec<Row> {
        Vec::new()
    }

    fn headline(&self, _: &Voice, amount: Words) -> Words {
        amount
    }

    fn add_to_any(&self, voice: &Voice, panel: &mut Panel, _: &mut Option<Report>) {
        let Some((receipt, bill)) = panel.receipt.as_mut().zip(voice.state.bill()) else { return };
        for attempt in second_payments(voice.state) {
            let (network, hash) = (bill.network_of(attempt.chain_id), attempt.counted.unwrap_or_default());
            let amount = voice.amount(attempt.shown_amount, &attempt.shown_symbol);
            let amount = network.map_or(amount.clone(), |network| amount.then(", ", &Words::verbatim(&network.name)));
            receipt.rows.push(voice.row("overpaid", amount));
            receipt.rows.push(Row {
                part: "second-transaction",
                ..voice.transaction_row_on(network, &hex::encode(hash.as_slice()))
            });
        }
    }

    fn fold(&self, _: &Voice, _: &mut Panel, _: &mut Fold, _: Option<&Report>) {}
}

fn price_rows(voice: &Voice) -> Option<Vec<Row>> {
    let offer = voice.state.selected().filter(|offer| offer.token.floats())?;
    let (token, quote) = (offer.token, offer.quote.ok()?);
    let mut rows = Vec::from_iter(quote.rate.map(|rate| voice.rate_row(&token.symbol, rate, "USD")));
    if let Pricing::Feed { margin_bps: bps @ 1.., .. } = token.pricing {
        rows.push(
            voice.row("margin", voice.amount(Decimal::from_units(bps.into(), 2), "%")).weighing(Weight::Background),
        );
    }
    if quote.swap.is_some() {
        rows.push(voice.row("atMost", voice.amount(Decimal::from_units(quote.amount, token.decimals), &token.symbol)));
    }
    let seconds = (voice.state.choice.refresh_at - voice.state.now + 999) / 1000;
    let refresh = voice.row("refresh", voice.in_seconds(seconds.clamp(1, 60) as u32));
    rows.push(refresh.weighing(Weight::Background));
    Some(rows)
}
