//! What a payer's session at their provider has given: the tokens on offer, and an address with a quote.

use crate::config::Config;
use crate::value::json::Json;
use crate::value::money::Decimal;

#[derive(Clone, Debug, Default)]
pub(crate) struct SessionFacts {
    /// The relay's last invoice, which has no destination of its own.
    pub invoice: Json,
    /// The relay's list of tokens. Null until it has been read.
    pub offer: Json,
    /// What had been received when the list was read, since a part payment narrows it.
    pub offered_at: Option<Decimal>,
    /// The relay's last quote as it is stored, with `receivedBefore`.
    pub quote: Json,
    /// The payer's pick. While there is one, the quote is put aside.
    pub picked: Option<usize>,
    pub is_refused: bool,
}

impl SessionFacts {
    pub fn tokens(&self) -> &[Json] {
        self.offer.get("tokens").items()
    }

    /// Where the quoted token is in the list.
    pub fn quoted(&self) -> Option<usize> {
        self.tokens().iter().position(|token| ["id", "network"].iter().all(|key| token.get(key) == self.quote.get(key)))
    }

    pub fn selected(&self) -> usize {
        self.picked.filter(|index| *index < self.tokens().len()).or(self.quoted()).unwrap_or(0)
    }

    /// A quote is for what was due when it was made, so it ends when money arrives.
    pub fn quote_ends_at(&self) -> i64 {
        let is_for_the_rest = self.quote.get("receivedBefore").decimal() == self.invoice.get("received").decimal();
        self.quote.get("expiresAt").time().filter(|_| is_for_the_rest).unwrap_or(0)
    }

    /// The invoice with the quote as its one destination.
    pub fn whole_invoice(&self, config: &Config) -> Json {
        let name = self.invoice.get("merchantName");
        let mut whole = Json::object([
            ("merchantName", if name.is_absent() { self.offer.get("merchantName") } else { name }.clone()),
            ("description", self.offer.get("description").clone()),
        ]);
        if !self.quote.is_absent() && self.picked.is_none() {
            let network = self.quote.get("network").text().unwrap_or_default();
            let chain = config.chain_called(network);
            let own = Json::object([
                ("received", "0".into()),
                ("network", chain.map(|chain| chain.name.as_str()).into()),
                ("chainId", chain.filter(|_| self.quote.get("isErc20").is_true()).map(|chain| chain.id).into()),
                ("explorerUrl", chain.and_then(|chain| chain.explorer_url.as_deref()).into()),
            ]);
            whole.insert("destinations", Json::List(vec![own.over(&self.quote)]));
            whole.insert("quoteExpiresAt", self.quote_ends_at().unsigned_abs().into());
        }
        whole.over(&self.invoice)
    }
}
