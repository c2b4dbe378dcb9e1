//! Tells the owner what a lesson rests on, what it leaves out, and which further payment would add that.

use super::experiments::Results;
use super::lesson::{Function, Lesson};
use super::sample::Sample;
use super::search::Search;
use super::words::distinct;
use crate::dry_payment::untried;
use crate::finding::{Kind, Verdict};
use crate::inspection::Inspection;
use paypane_base::abi::signature::Role;
use paypane_base::config::Chain;
use paypane_base::value::hex;
use paypane_evm::chain::proof::Outcome;

impl Search<'_> {
    pub(super) fn summary(&self) -> String {
        let among = if self.blocks_read > 0 { format!(" in {} blocks", self.blocks_read) } else { String::new() };
        let mut text = format!("Confirmed payments found{among}: {}.", self.samples.len());
        for reason in distinct(self.passed_over.iter().copied()).into_iter().take(8) {
            let count = self.passed_over.iter().filter(|other| **other == reason).count();
            let each = if count == 1 { "it" } else { "each" };
            text.push_str(&format!(" Passed over: {count}, as {each} {}.", reason.reason()));
        }
        text.extend(self.stop.iter().map(|cause| format!(" The search ended early. {cause}")));
        text
    }
}

impl Inspection<'_> {
    pub(super) fn report_lesson(&self, lesson: &Lesson, results: &Results, chain: &Chain, wanted: &[String]) {
        let coin = &chain.native_symbol;
        self.report_function(&lesson.pay, "Pay call", chain);
        self.report_made_up_invoice("Simulation", &results.pay);
        if let Some((native, tried)) = lesson.native.as_ref().zip(results.native.as_ref()) {
            self.report_function(native, &format!("Pay call in {coin}"), chain);
            self.report_made_up_invoice(&format!("Simulation in {coin}"), tried);
        } else if !lesson.native_complaints.is_empty() || chain.tokens.iter().any(|token| token.is_native()) {
            let none = format!("No payment in {coin} was found. Learn again once there is one.");
            let cause = if lesson.native_complaints.is_empty() { none } else { lesson.native_complaints.join(" ") };
            self.warn(&format!("Not learned: {coin}"), format!("{cause} Until then it is not offered."));
        }
        for id in wanted.iter().filter(|id| !lesson.covers(id)) {
            let text = format!(
                "The call depends on the merchant, and no payment to \"{id}\" was found, so its invoices cannot be paid. Learn from one of its paid invoices."
            );
            self.warn("Not learned: a merchant", &text);
        }
        for id in wanted {
            let own =
                lesson.functions().flat_map(|it| &it.samples).filter(|it| it.merchant_id.eq_ignore_ascii_case(id));
            let rates = distinct(own.filter(|it| !it.states_fee).map(|it| it.payment.service_fee_bps.to_string()));
            if rates.len() > 1 {
                let text = format!(
                    "Payments to \"{id}\" took fees of {} bps. The setting has the commonest: check its serviceFeeBps.",
                    rates.join(" and ")
                );
                self.warn("The fee", &text);
            }
        }
        if lesson.expired_error.is_none() {
            let text = "The router was not seen to refuse a late call, so a lost transaction can be ruled out only by its nonce.";
            self.warn("No deadline", text);
        }
        if lesson.paid.is_none() {
            self.warn(
 "No paid check",
                "No view of the router says that an id is paid, so the page searches its logs, which needs an RPC that gives many blocks at once.",
            );
        }
        if !lesson.refuses_repeats {
            let text = "The router was not seen to refuse a second payment of one invoice. The page guards it as it does a \
                transfer, but two devices that pay at the same moment could both be charged.";
            self.warn("Repeats", text);
        }
        if chain.swap.is_some() {
            self.warn("Swaps", "Only the published router swaps, so tokens that need a swap are not offered.");
        }
    }

    /// What a maintainer needs to learn a router by hand.
    pub(super) fn report_samples(&self, samples: &[Sample]) {
        for sample in samples.iter().take(5) {
            let (selector, words, hash) = (hex::encode(&sample.selector), sample.words.len(), sample.transaction);
            let topics: Vec<_> = sample.events.iter().map(|event| event.topic.to_string()).collect();
            let text = format!("{hash} calls {selector} with {words} words, and logs the topics {}.", topics.join(" "));
            self.detail("A payment", text);
        }
    }

    /// A router may know its invoices, and refuse one that is made up.
    fn report_made_up_invoice(&self, subject: &str, outcome: &Outcome) {
        let advice = "The router may know its invoices. Check an open one above, once the setting is in place.";
        let judged = match outcome {
            Outcome::Proved { .. } => {
                (Verdict::Pass, "The payer loses exactly the amount, and the payee gets it less the fee.".into())
            }
            Outcome::Wrong(fault) => (Verdict::Warn, format!("For a made-up invoice, {fault}. {advice}")),
            Outcome::Reverted(revert) => {
                (Verdict::Warn, format!("A made-up invoice's payment {}. {advice}", revert.detail()))
            }
            _ => (Verdict::Warn, format!("The setting was not tried: {}.", untried(outcome))),
        };
        self.add(Kind::Simulation, subject, Ok(judged));
    }

    fn report_function(&self, function: &Function, subject: &str, chain: &Chain) {
        let (layout, only) = (&function.layout, function.layout.limits());
        let text = format!(
            "Each word of {} is explained. Payments compared: {}.",
            hex::encode(&layout.selector),
            function.samples.len()
        );
        self.pass(subject, &text);
        let limit = |text: String| self.warn(&format!("{subject}: a limit"), &text);
        match only.referrer_fee_bps {
            Some(0) => limit(
                "No payment by this call had a referrer, so a referrer's words cannot be told apart from constants. \
                Invoices with a referrer are refused. A payment with one would do it."
                    .into(),
            ),
            Some(bps) => limit(format!(
                "The referrer's rate was always {bps} bps, and cannot be told apart from a constant. \
                Other rates are refused. A payment at another rate, or with no referrer, would do it."
            )),
            None => {}
        }
        if let Some(bps) = only.service_fee_bps {
            limit(format!(
                "The fee was always {bps} bps, and cannot be told apart from a constant. Other rates are refused. \
                A payment at another rate would do it."
            ));
        }
        if let Some(id) = only.merchants.first() {
            limit(format!(
                "Every payment was to \"{id}\", and a word may be that merchant's own. Other merchants' invoices \
                are refused. A payment to another merchant would tell."
            ));
        }
        if !only.invoice.is_empty() {
            let fields: Vec<_> = only.invoice.iter().map(|(field, _)| *field).collect();
            limit(format!(
                "Every invoice had the same {}, or none, and a word that never changed may follow that. Other \
                invoices are refused. A paid one that differs there would lift this.",
                fields.join(", ")
            ));
        }
        let is_left_out = |token: &&std::rc::Rc<paypane_base::config::Token>| {
            !only.takes(&token.address) && !token.is_native() && !token.is_swapped()
        };
        let left_out: Vec<_> = chain.tokens.iter().filter(is_left_out).map(|token| token.symbol.as_str()).collect();
        if !left_out.is_empty() {
            let why = if layout.may_follow_token {
                "A word that never changed may follow the token"
            } else if layout.roles.contains(&Role::Token) {
                "A word may be the amount or the price"
            } else {
                "The call names no token"
            };
            limit(format!(
                "{why}, so only tokens that were seen are offered. A payment in {} would add it.",
                left_out.join(" or ")
            ));
        }
    }
}
