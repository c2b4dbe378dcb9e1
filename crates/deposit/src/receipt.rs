//! What a paid deposit's receipt says of the money, and the lines of its order.

use crate::facts::Deposit;
use crate::place::MOST_DECIMALS;
use crate::watch::Watch;
use paypane_base::value::money::{self, Decimal, Signed};
use paypane_base::value::{B256, hex};
use paypane_engine::bill::{MAX_NAME, Network, transaction_url};
use paypane_engine::screen::parts::{Row, Words};
use paypane_engine::screen::{Voice, receipt::payer_row};
use paypane_engine::state::Common;

/// A provider that quotes in a session adds a buffer, and counts at a later rate. Another device never saw the quote.
const QUOTE_BUFFER_BPS: u16 = 100;
/// A transfer or an excess up to this part of the invoice is no payment of its own.
const DUST: u128 = 20;

impl Deposit {
    pub(crate) fn receipt_rows(&self, voice: &Voice) -> Vec<Row> {
        let state = voice.state;
        let (mut sent, mut payers) = (Vec::new(), Vec::new());
        for watch in &self.ledger.watches {
            let own = watch.transfers().filter_map(|(hash, units)| {
                Some((state.attempts().iter().find(|it| it.counted == Some(hash))?, units))
            });
            let units = own
                .inspect(|(attempt, _)| payers.push(attempt.payer))
                .fold(0, |sum: u128, (_, units)| sum.saturating_add(units));
            sent.extend((units > 0).then(|| voice.amount(watch.amount(units), &watch.symbol)));
        }
        payers.dedup();
        let mut rows = Vec::from_iter(
            sent.into_iter().reduce(|all, next| all.then(" + ", &next)).map(|sent| voice.row("sent", sent)),
        );
        rows.extend(self.received_row(voice).map(Row::at_counter));
        rows.extend(
            self.excess()
                .map(|excess| voice.row("overpaid", voice.amount(excess, &self.invoice.bill.currency)).at_counter()),
        );
        // The receipt has room for one payer.
        rows.extend(payers.first().filter(|_| payers.len() == 1).map(|payer| payer_row(voice, *payer)));
        let paid_at: Vec<_> =
            self.ledger.watches.iter().filter(|watch| self.is_payment(watch, watch.money() - watch.old())).collect();
        if let ([watch], None) = (&paid_at[..], state.payment_network()) {
            rows.push(voice.verbatim_row("network", &watch.network));
        }
        let others = self
            .transactions(state)
            .into_iter()
            .filter(|(hash, _)| voice.transaction().is_none_or(|it| !it.eq_ignore_ascii_case(hash)));
        rows.extend(others.map(|(hash, network)| voice.transaction_row_on(network.as_ref(), &hash)));
        rows
    }

    /// There was more than one transfer, and together they are well over the invoice.
    pub(crate) fn was_paid_twice(&self, common: &Common) -> bool {
        let least = |it: &Watch| {
            money::share(it.worth(it.money() - it.old()), 10_000 - it.price.drift_bps.min(10_000)).unwrap_or(0)
        };
        let arrived = self.ledger.watches.iter().map(least).fold(0, u128::saturating_add);
        let [amount, received] =
            [self.invoice.bill.amount, self.invoice.received].map(|it| it.to_units(8).unwrap_or(0));
        self.transactions(common).len() > 1 && arrived.max(received).saturating_sub(amount) > amount / DUST
    }

    /// The provider's, and those that only the chain has shown.
    fn transactions(&self, common: &Common) -> Vec<(String, Option<Network>)> {
        let named =
            |name: Option<String>| common.bill()?.networks.iter().find(|it| Some(&it.name) == name.as_ref()).cloned();
        let listed = self.invoice.reply.transactions.0.iter();
        let mut all: Vec<_> = listed.filter_map(|it| Some((it.hash.get()?, named(it.network.get())))).collect();
        for watch in &self.ledger.watches {
            let explorer = watch.asset.and_then(|asset| common.chain(asset.chain_id)?.explorer_url.as_deref());
            let network = Network { transaction_url: transaction_url(explorer), ..Network::default() };
            for hash in
                watch.new_transfers().filter(|(_, units)| self.is_payment(watch, *units)).map(|(hash, _)| written(hash))
            {
                if !all.iter().any(|(known, _)| known.eq_ignore_ascii_case(&hash)) {
                    all.push((hash, Some(network.clone())));
                }
            }
        }
        all
    }

    fn is_payment(&self, watch: &Watch, units: u128) -> bool {
        watch.worth(units) > self.invoice.bill.amount.to_units(8).unwrap_or(0) / DUST
    }

    /// What arrived beyond the invoice, unless the page or the provider's quote asked for it.
    fn excess(&self) -> Option<Decimal> {
        let (amount, received) = (self.invoice.bill.amount, self.invoice.received);
        let excess = received.less(amount).filter(|excess| !excess.truncated(MOST_DECIMALS).is_zero())?;
        if !self.invoice.reply.takes_session.is_true() {
            return Some(excess);
        }
        let quoted =
            self.session.requests.iter().filter_map(|it| it.quote()?.worth()?.plus(it.received_before)?.to_units(8));
        (received.to_units(8)? > money::add_bps(quoted.chain(amount.to_units(8)).max()?, QUOTE_BUFFER_BPS)?)
            .then_some(excess)
    }

    pub(crate) fn order_lines(&self, voice: &Voice) -> Vec<Row> {
        let reply = &self.invoice.reply;
        let minus = |number: Signed| if number.is_negative { "−" } else { "" };
        let money = |it: Signed| {
            Words::verbatim(&format!(
                "{}{}",
                minus(it),
                voice.format.amount(&it.size.to_string(), &self.invoice.bill.currency)
            ))
        };
        let mut rows = Vec::new();
        for line in &reply.lines.0 {
            let mut label = Words::prose(&line.description.label(MAX_NAME).unwrap_or_default());
            if let Some(quantity) = line.quantity.get().filter(|quantity| *quantity != Decimal::ONE.into()) {
                label = label.then(" × ", &Words::verbatim(&format!("{}{}", minus(quantity), quantity.size)));
            }
            rows.push(Row {
                part: "line",
                label,
                value: money(line.amount.get().unwrap_or_default()),
                ..Row::default()
            });
        }
        let discount = reply.discount.get().map(|it| Signed { is_negative: !it.is_negative, ..it });
        for (part, amount) in [("discount", discount), ("tax", reply.tax.get())] {
            rows.extend(amount.filter(|amount| !amount.size.is_zero()).map(|amount| voice.row(part, money(amount))));
        }
        rows
    }
}

fn written(hash: B256) -> String {
    hex::encode(hash.as_slice())
}
