//! The router's part of the screen: a token to pick, its price, and who is paid.

use crate::config::Pricing;
use crate::invoice::RouterTerms;
use crate::screen::notice::{Report, warning};
use crate::screen::parts::{Panel, Row, Words};
use crate::screen::{choosing, handoff, voice::Voice};
use crate::state::State;
use crate::value::{hex, money::Decimal};
use crate::way::Presentation;

impl Presentation for RouterTerms {
    fn fill_open(&self, voice: &Voice, panel: &mut Panel) {
        let (Some(route), Some(offer)) = (voice.state.route(), voice.state.selected()) else { return };
        panel.handoff = handoff::for_want_of_a_wallet(voice);
        panel.tokens = Some(choosing::token_picker(voice));
        panel.rows = price_rows(voice).unwrap_or_default();
        panel.rows.extend(choosing::network_row(voice, panel));
        panel.rows.extend(choosing::fee_row(voice));
        panel.rows.push(voice.short_row("payee", &hex::checksummed(route.payee)));
        panel.notes.push(voice.say(if offer.token.is_swapped() { "note.swap" } else { "note.direct" }));
    }

    /// Another attempt says where it will go, and with what.
    fn fill_paying(&self, voice: &Voice, panel: &mut Panel, is_warned: bool) {
        if is_warned {
            panel.rows.extend(choosing::picks_rows(voice));
        }
    }

    fn paid_rows(&self, voice: &Voice) -> Vec<Row> {
        Vec::from_iter(sent(voice).map(|sent| voice.row("sent", sent)))
    }

    fn heads_up(&self, state: &State) -> Option<Report> {
        state.selected()?.quote.ok()?.swap.as_ref()?.has_high_impact.then(|| warning("highImpact", "otherToken"))
    }
}

fn price_rows(voice: &Voice) -> Option<Vec<Row>> {
    let offer = voice.state.selected().filter(|offer| offer.token.floats())?;
    let (token, quote) = (offer.token, offer.quote.ok()?);
    let mut rows = Vec::from_iter(quote.rate.map(|rate| voice.rate_row(&token.symbol, rate, "USD")));
    if let Pricing::Feed { margin_bps: bps @ 1.., .. } = token.pricing {
        rows.push(voice.row("margin", voice.amount(Decimal::from_units(bps.into(), 2), "%")));
    }
    if quote.swap.is_some() {
        rows.push(voice.row("atMost", voice.amount(Decimal::from_units(quote.amount, token.decimals), &token.symbol)));
    }
    let seconds = (voice.state.choice.refresh_at - voice.state.now + 999) / 1000;
    rows.push(voice.verbatim_row("refresh", &voice.format.in_seconds(seconds.clamp(1, 60) as u32)));
    Some(rows)
}

/// The API names the token but not the amount. That comes from our own attempt, or from the peg.
fn sent(voice: &Voice) -> Option<Words> {
    let invoice = voice.state.invoice()?;
    let symbol = invoice.paid_in.as_ref()?;
    let own = voice.state.in_flight().map(|attempt| attempt.shown_amount()).find(|own| own.unit == *symbol);
    let pegged = || {
        let tokens = &voice.payment_network()?.route.as_ref()?.tokens;
        let token = tokens.iter().find(|token| token.symbol == *symbol && !token.floats())?;
        Some(Decimal::from_units(invoice.amount.to_units(token.decimals)?, token.decimals))
    };
    Some(
        own.map(|own| own.number)
            .or_else(pegged)
            .map_or(Words::verbatim(symbol), |amount| voice.amount(amount, symbol)),
    )
}
