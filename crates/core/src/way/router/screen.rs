//! The router's part of the screen: a token to pick, its price, and who is paid.

use crate::config::Pricing;
use crate::invoice::RouterTerms;
use crate::screen::notice::{Report, warning};
use crate::screen::parts::{Panel, Row, Words};
use crate::screen::{choosing, handoff, receipt, voice::Voice};
use crate::state::State;
use crate::value::{Address, hex, json::Json, money::Decimal};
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
        let note = if offer.token.is_swapped() { "note.swap" } else { "note.direct" };
        panel.notes.extend(panel.handoff.is_none().then(|| voice.say(note)));
    }

    /// Another attempt says where it will go, and with what.
    fn fill_paying(&self, voice: &Voice, panel: &mut Panel, is_warned: bool) {
        if is_warned {
            panel.rows.extend(choosing::picks_rows(voice));
        }
    }

    fn paid_rows(&self, voice: &Voice) -> Vec<Row> {
        Vec::from_iter(receipt::sent_row(voice).or_else(|| settled_row(voice, self)))
    }

    fn payer(&self, state: &State) -> Option<Address> {
        self.payer.or(state.outlay.as_ref().map(|outlay| outlay.payer))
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

/// Until the chain has answered, or if it will not. The API names only the merchant's token, and no amount: that
/// comes from our own attempt, or from the peg. It is what was sent only if there was no swap.
fn settled_row(voice: &Voice, terms: &RouterTerms) -> Option<Row> {
    let (state, invoice) = (voice.state, voice.state.invoice()?);
    let (symbol, paying) = (invoice.paid_in.as_ref()?, Json::from(state.transaction()).hash());
    let own = state.in_flight().find(|own| own.hash == paying && paying.is_some() && own.shown.1 == *symbol);
    let pegged = || {
        let tokens = &voice.payment_network()?.route.as_ref()?.tokens;
        let token = tokens.iter().find(|token| token.symbol == *symbol && !token.floats())?;
        Some(Decimal::from_units(invoice.amount.to_units(token.decimals)?, token.decimals))
    };
    let amount = own.map(|own| own.shown_amount().number).or_else(pegged);
    let was_direct = own.map_or(terms.was_paid_directly, |own| own.paid_with.is_none());
    let value = amount.map_or(Words::verbatim(symbol), |amount| voice.amount(amount, symbol));
    Some(voice.row(if was_direct { "sent" } else { "received" }, value))
}
