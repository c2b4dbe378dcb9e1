//! Looks for a view that says whether an id has been paid, among the usual names and the selectors in the router's code.

use super::sample::Sample;
use super::words::{distinct, signature};
use crate::rehearsal::UNUSED_ID;
use crate::sources::Sources;
use alloy_primitives::keccak256;
use paypane_base::abi::calls::{Call, join_words};
use paypane_base::abi::signature::Role;
use paypane_base::value::{Address, B256};
use paypane_evm::chain::questions::Questions;

const NAMES: [&str; 6] = ["isPaid", "paid", "settled", "processed", "paidInvoices", "invoicePaid"];
const CALLS_AT_ONCE: usize = 10;
/// A function ignores words past its own, so the plain form is tried first.
const FORMS: [&[Role]; 3] =
    [&[Role::InvoiceId], &[Role::Merchant, Role::InvoiceId], &[Role::InvoiceId, Role::Merchant]];

#[derive(Clone, Copy)]
struct View {
    selector: [u8; 4],
    form: &'static [Role],
}

impl View {
    fn call(&self, router: &Address, id: B256, payee: Address) -> Call {
        let words = self.form.iter().map(|role| if *role == Role::InvoiceId { id } else { payee.into_word() });
        Call::new(router, join_words(&self.selector, &words.collect::<Vec<_>>()))
    }
}

impl Sources<'_> {
    /// Its signature. `takes_any_id` says that the router needs no invoice to be registered before it is paid.
    pub(super) async fn find_paid_view(
        &self,
        router: Address,
        paid: &[&Sample],
        takes_any_id: bool,
    ) -> Result<Option<String>, String> {
        let Some(newest) = paid.first().map(|sample| &sample.payment) else { return Ok(None) };
        let named = NAMES.map(|name| keccak256(format!("{name}(bytes32)")).0).map(|[a, b, c, d, ..]| [a, b, c, d]);
        let selectors = distinct(named.into_iter().chain(self.selectors_in(router).await?));
        let views = FORMS.iter().flat_map(|form| selectors.iter().map(|selector| View { selector: *selector, form }));
        for views in views.collect::<Vec<_>>().chunks(CALLS_AT_ONCE) {
            let ask = |questions: &mut Questions| {
                let calls = views.iter().map(|view| view.call(&router, newest.invoice_id, newest.merchant));
                calls.map(|call| questions.optional_word(&call)).collect::<Vec<_>>()
            };
            let (words, answers) = self.put(ask).await?;
            for (view, word) in views.iter().zip(&words) {
                let says_paid = answers.to(word).is_some_and(|word| !word.is_zero());
                if says_paid && self.tells_paid_from_unpaid(view, router, paid, takes_any_id).await? {
                    return Ok(Some(signature(&view.selector, view.form, 0)));
                }
            }
        }
        Ok(None)
    }

    /// A view that is set when an invoice is registered would make each one look paid, so it must be seen unset just
    /// before a payment. Where no node has that state, only a router with no such step gets a view.
    async fn tells_paid_from_unpaid(
        &self,
        view: &View,
        router: Address,
        paid: &[&Sample],
        takes_any_id: bool,
    ) -> Result<bool, String> {
        let Some(newest) = paid.first() else { return Ok(false) };
        let call = |sample: &Sample| view.call(&router, sample.payment.invoice_id, sample.payment.merchant);
        let ask = |questions: &mut Questions| {
            let after: Vec<_> = paid.iter().take(CALLS_AT_ONCE).map(|it| questions.optional_word(&call(it))).collect();
            let unused = questions.optional_word(&view.call(&router, UNUSED_ID, newest.payment.merchant));
            (after, unused, questions.number_at(&call(newest), Some(newest.block.saturating_sub(1))))
        };
        let ((after, unused, before), answers) = self.put(ask).await?;
        Ok(after.iter().all(|word| answers.to(word).is_some_and(|word| !word.is_zero()))
            && answers.to(&unused) == Some(B256::ZERO)
            && answers.to(&before).unwrap_or(None).map_or(takes_any_id, |before| before == 0))
    }
}
