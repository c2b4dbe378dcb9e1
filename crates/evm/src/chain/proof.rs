//! Simulates an approval and a payment through the router, and looks at where the money goes.

use super::questions::{Expects, Questions, sent_by};
use super::rpc::Reader;
use super::simulate::{Run, Script, simulated_balance};
use alloy_primitives::U256;
use alloy_sol_types::SolCall;
use paypane_base::abi::calls::{Call, approveCall, word_value};
use paypane_base::abi::{revert::Revert, router::Payment, router::RouterAbi};
use paypane_base::config::Token;
use paypane_base::json::{Fields, Value};
use paypane_base::value::money::{self, BPS, Decimal, Units};
use paypane_base::value::{Address, hex};

/// A paying call, and what it is meant to do.
#[derive(Clone)]
pub struct Intent<'a> {
    pub call: Call,
    pub payment: Payment,
    /// What leaves the wallet, and what the payee gets. They differ in a swap.
    pub spent: &'a Token,
    pub settled: &'a Token,
    /// The amount of `spent`. A swap may take less.
    pub most: Units,
    /// What is made up of the chain's state. Null for a real payer.
    pub pretence: Value,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Outcome {
    /// What the payee would gain, and whether the simulation showed logs.
    Proved {
        gain: Units,
        saw_event: bool,
    },
    /// The call would succeed, and do what this says.
    Wrong(String),
    Reverted(Revert),
    /// The payer lacks this much.
    Unfunded(Units),
    /// Every source answered, and none has a way to.
    CannotSimulate,
    /// A source that may be able is down or busy, so it is worth trying again.
    Unreachable,
}

/// Says what a run shows.
pub type Judge<'a> = &'a dyn Fn(&Run) -> Outcome;

impl Outcome {
    fn is_decided(&self) -> bool {
        matches!(self, Outcome::Proved { .. } | Outcome::Wrong(_))
    }
}

impl Reader<'_> {
    pub async fn prove(&self, intent: &Intent<'_>) -> Outcome {
        let abi = &self.chain.router_abi;
        self.prove_script(&intent.script(abi), &|run| intent.judge(abi, run)).await
    }

    /// Asks every RPC and then the wallet, until one shows the calls succeed. A revert may be a lagging node's.
    pub async fn prove_script(&self, script: &Script, judge: Judge<'_>) -> Outcome {
        let mut best = Outcome::CannotSimulate;
        for url in self.simulators() {
            match self.prove_on(url, script, judge).await {
                outcome if outcome.is_decided() => return outcome,
                Outcome::CannotSimulate => {}
                outcome if matches!(best, Outcome::Unreachable | Outcome::CannotSimulate) => best = outcome,
                _ => {}
            }
        }
        best
    }

    async fn prove_on(&self, url: Option<&str>, script: &Script, judge: Judge<'_>) -> Outcome {
        let is_enough = |run: &Run| !matches!(judge(run), Outcome::Reverted(_) | Outcome::CannotSimulate);
        let Some(runs) = self.simulate_until(url, script, &is_enough).await else { return Outcome::Unreachable };
        let Some(run) = runs.iter().find(|run| judge(run).is_decided()).or(runs.first()) else {
            return Outcome::CannotSimulate;
        };
        match judge(run) {
            Outcome::Reverted(revert) if run.logs.is_none() => {
                let mut calls = script.calls.iter().zip(&run.results);
                let Some((call, _)) = calls.rfind(|(_, result)| result.as_ref().err() == Some(&revert)) else {
                    return Outcome::Reverted(revert);
                };
                match self.minds_the_probe(url, script, call).await {
                    Some(true) => Outcome::CannotSimulate,
                    Some(false) => Outcome::Reverted(revert),
                    None => Outcome::Unreachable,
                }
            }
            outcome => outcome,
        }
    }

    /// A contract may refuse a sender that has code. Then the bare call goes one way with the probe, and another
    /// without. `None` if the source did not say.
    async fn minds_the_probe(&self, url: Option<&str>, whole: &Script, call: &Call) -> Option<bool> {
        let script = Script { from: whole.from, calls: vec![call.clone()], pretence: whole.pretence.clone() };
        let probed = self.simulate(url, &script).await?.pop().filter(|run| run.logs.is_none())?.results.pop()?;
        let mut questions = Questions::default();
        let mut params = vec![sent_by(call, Some(&script.from)), "latest".into()];
        params.extend(Some(script.pretence).filter(|pretence| !pretence.is_absent()));
        questions.add("eth_call", params, Expects::Nothing);
        let plain = self.ask_alone(url, &questions).await?.pop()?;
        Some(probed.as_ref().err() != plain.outcome().ok()?)
    }
}

impl Intent<'_> {
    /// The balances, the approval, the payment, the balances again, and the paid check.
    fn script(&self, abi: &RouterAbi) -> Script {
        let Intent { call, payment, spent, settled, .. } = self;
        let balances = [
            simulated_balance(&spent.address, &payment.payer),
            simulated_balance(&settled.address, &payment.merchant),
            simulated_balance(&settled.address, &payment.referrer),
        ];
        let mut calls = balances.to_vec();
        if !spent.is_native() {
            // With no limit, so that a router which takes too much is seen to: the payer may have an older allowance.
            for amount in [U256::ZERO, U256::MAX] {
                calls.push(Call::new(&spent.address, approveCall { spender: call.to, amount }.abi_encode()));
            }
        }
        calls.push(call.clone());
        calls.extend(balances);
        let paid_check = abi.paid_check(&payment.invoice_id, &payment.merchant);
        calls.extend(paid_check.map(|data| Call::new(&call.to, data)));
        Script { from: payment.payer, calls, pretence: self.pretence.clone() }
    }

    fn judge(&self, abi: &RouterAbi, run: &Run) -> Outcome {
        let number = |index: usize| Some(word_value(run.results.get(index)?.clone().ok()??));
        let paying = if self.spent.is_native() { 3 } else { 5 };
        let (Some(held), Some(had), Some(result)) = (number(0), number(1), run.results.get(paying)) else {
            return Outcome::CannotSimulate;
        };
        match result {
            _ if held < self.most => return Outcome::Unfunded(self.most - held),
            Err(revert) => return Outcome::Reverted(revert.clone()),
            Ok(_) => {}
        }
        let (Some(holds), Some(has)) = (number(paying + 1), number(paying + 2)) else { return Outcome::CannotSimulate };
        let (loss, gain) = (held.saturating_sub(holds), has.saturating_sub(had));
        let referrers_gain = number(paying + 3).zip(number(2)).map_or(0, |(has, had)| has.saturating_sub(had));
        let is_marked = number(paying + 4).map(|mark| mark != 0);
        match self.misdirection(abi, loss, gain, referrers_gain).or_else(|| self.misrecording(abi, run, is_marked)) {
            Some(fault) => Outcome::Wrong(fault),
            None => Outcome::Proved { gain, saw_event: run.logs.is_some() },
        }
    }

    fn misdirection(&self, abi: &RouterAbi, loss: Units, gain: Units, referrers_gain: Units) -> Option<String> {
        let Intent { payment, spent, settled, most, .. } = self;
        let shown = |units, token: &Token| format!("{} {}", Decimal::from_units(units, token.decimals), token.symbol);
        let share = |bps: u16| money::mul_div(payment.amount, bps.into(), BPS).unwrap_or(0);
        let cut = share(payment.referrer_fee_bps);
        // The published router takes the referrer's cut out of its own fee. Another may take it beside.
        let fee = share(payment.service_fee_bps).saturating_add(if abi.is_published() { 0 } else { cut });
        let (is_swap, is_own_payee) = (spent.address != settled.address, payment.payer == payment.merchant);
        let (least_loss, most_loss) = if is_swap {
            (1, *most)
        } else if is_own_payee {
            (0, fee)
        } else {
            (most.saturating_sub(if payment.payer == payment.referrer { cut } else { 0 }), *most)
        };
        let least_gain = if is_own_payee && !is_swap { 0 } else { payment.amount.saturating_sub(fee) };
        if !(least_loss..=most_loss).contains(&loss) {
            Some(format!("the payer would lose {}, not {}", shown(loss, spent), shown(most_loss, spent)))
        } else if gain < least_gain {
            let (payee, gain, least) =
                (hex::checksummed(payment.merchant), shown(gain, settled), shown(least_gain, settled));
            Some(format!("the payee {payee} would get {gain}, and is owed at least {least}"))
        } else if abi.is_learned() && payment.referrer != payment.payer && referrers_gain < cut.saturating_sub(1) {
            // A described router may have no referrers at all, and was never held to this.
            Some(format!("the referrer would get {}, not {}", shown(referrers_gain, settled), shown(cut, settled)))
        } else {
            None
        }
    }

    /// Where there are no logs to read, the paid check is the router's only word on which invoice was paid.
    fn misrecording(&self, abi: &RouterAbi, run: &Run, is_marked: Option<bool>) -> Option<String> {
        let (payment, router): (_, &Address) = (&self.payment, &self.call.to);
        let Some(logs) = &run.logs else {
            return (is_marked == Some(false)).then(|| "the router would not mark this invoice as paid".into());
        };
        let mut events = logs
            .iter()
            .filter(|log| log.address == *router)
            .filter_map(|log| abi.logged(&log.topics, &log.data, &payment.invoice_id));
        let is_logged = events.any(|event| event.agrees_with(&payment.merchant, &payment.token, payment.amount));
        (!is_logged).then(|| "the router's event would not name this invoice and its payment".into())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use paypane_base::abi::calls::word;
    use paypane_base::config::Chain;

    const PAYER: Address = Address::repeat_byte(1);
    const PAYEE: Address = Address::repeat_byte(2);
    const TOKEN: Address = Address::repeat_byte(3);

    /// Of 10,000 units, with a fee of 80 and a referrer's cut of 20.
    fn payment() -> Payment {
        let parties = Payment { payer: PAYER, merchant: PAYEE, token: TOKEN, ..Payment::default() };
        Payment { amount: 10_000, service_fee_bps: 80, referrer_fee_bps: 20, ..parties }
    }

    fn judged(chain: &Chain, payment: Payment, spent: Address, [loss, gain, mark]: [u128; 3]) -> Outcome {
        let [spent, settled] = &[spent, TOKEN].map(|address| Token { address, symbol: "T".into(), ..Token::default() });
        let call = Call::new(&Address::ZERO, Vec::new());
        let intent = Intent { call, payment, spent, settled, most: 10_000, pretence: Value::Null };
        let results = [50_000, 7, 0, 1, 1, 0, 50_000 - loss, 7 + gain, 20, mark].map(|number| Ok(Some(word(number))));
        intent.judge(&chain.router_abi, &Run { results: results.into(), logs: None })
    }

    fn passes(chain: &Chain, payment: Payment, spent: Address, moved: [u128; 2]) -> bool {
        matches!(judged(chain, payment, spent, [moved[0], moved[1], 1]), Outcome::Proved { .. })
    }

    #[test]
    fn one_unit_too_many_or_too_few_fails() {
        let moves = [[10_000, 9920], [10_000, 10_000], [10_001, 9920], [9999, 9920], [10_000, 9919]];
        assert_eq!(
            moves.map(|moved| passes(&Chain::default(), payment(), TOKEN, moved)),
            [true, true, false, false, false]
        );
    }

    #[test]
    fn only_another_router_may_take_the_cut_beside_its_fee() {
        let mut chain = Chain::default();
        chain.router_abi.describe_pay("0x01020304(bytes32 invoiceId)").unwrap();
        assert_eq!([9900, 9899].map(|gain| passes(&chain, payment(), TOKEN, [10_000, gain])), [true, false]);
    }

    #[test]
    fn a_learned_router_must_pay_the_referrer() {
        let mut chain = Chain::default();
        chain.router_abi.describe_pay("0x01020304(bytes32 invoiceId)").unwrap();
        let fault = Outcome::Wrong("the referrer would get 20 T, not 50 T".into());
        assert_eq!(judged(&chain, Payment { referrer_fee_bps: 50, ..payment() }, TOKEN, [10_000, 9920, 1]), fault);
    }

    #[test]
    fn a_payer_who_is_also_payee_or_referrer_gets_that_part_back() {
        let chain = &Chain::default();
        let (own_payee, own_referrer) =
            (Payment { merchant: PAYER, ..payment() }, Payment { referrer: PAYER, ..payment() });
        assert_eq!([80, 81].map(|loss| passes(chain, own_payee.clone(), TOKEN, [loss, 0])), [true, false]);
        assert_eq!([9980, 9979].map(|loss| passes(chain, own_referrer.clone(), TOKEN, [loss, 9920])), [true, false]);
    }

    #[test]
    fn a_swap_may_take_less_than_its_most_but_must_pay_in_full() {
        let moves = [[9000, 9920], [10_001, 9920], [0, 9920], [9000, 9919]];
        assert_eq!(moves.map(|moved| passes(&Chain::default(), payment(), PAYEE, moved)), [true, false, false, false]);
    }

    #[test]
    fn with_no_logs_the_paid_check_must_turn_true() {
        let fault = Outcome::Wrong("the router would not mark this invoice as paid".into());
        assert_eq!(judged(&Chain::default(), payment(), TOKEN, [10_000, 9920, 0]), fault);
    }
}
