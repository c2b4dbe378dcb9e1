//! The proof that guards a payer's approval, run for a made-up payer with made-up money.

use super::{Inspection, Verdict};
use crate::abi::pay_call::Sale;
use crate::chain::calls::{Call, approveCall, join_words, word, word_value};
use crate::chain::proof::Outcome;
use crate::chain::simulate::Script;
use crate::chain::{quote::Quote, router::Payment, rpc::Reader};
use crate::config::{Chain, Token};
use crate::value::money::{Decimal, Units};
use crate::value::{Address, B256, hex, json::Json};
use crate::way::router::Purchase;
use alloy_primitives::{U256, b256, keccak256};
use alloy_sol_types::SolCall;

/// Where OpenZeppelin 5's upgradeable token keeps its balances.
const NAMESPACED_BALANCES: B256 = b256!("52c63247e1f47db19d5ce0460030c497f067ca4cebf71ba98eeadabe20bace00");
/// The first marker that is written to a slot, to see whether `balanceOf` reads it.
const FIRST_MARKER: u128 = 0x5107_0000;

pub(super) struct DryPayment<'a> {
    pub router: Address,
    pub payment: Payment,
    pub sale: Sale<'a>,
    /// What the payer pays in.
    pub token: &'a Token,
    pub quote: &'a Quote,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Tried {
    Ran(Outcome),
    /// The token keeps its balances where none could be made up.
    Unfundable,
}

impl Tried {
    /// What the payee would get, if all went right.
    pub fn gain(&self) -> Option<Units> {
        if let Tried::Ran(Outcome::Proved { gain, .. }) = self { Some(*gain) } else { None }
    }
}

impl DryPayment<'_> {
    pub async fn run(&self, reader: &Reader<'_>) -> Tried {
        // More than is due, so that a router which takes too much can.
        let funds = self.quote.amount.saturating_mul(3);
        let pretence = match fund(reader, self.token, self.payment.payer, funds).await {
            Ok(pretence) => pretence,
            Err(tried) => return tried,
        };
        let DryPayment { router, sale, token, quote, .. } = *self;
        let purchase = Purchase { chain: reader.chain, router, payment: self.payment.clone(), sale, token, quote };
        Tried::Ran(reader.prove_everywhere(&purchase.intent(pretence)).await)
    }

    /// Whether a simulation shows the payment go through, and then fail for the same amount and for another.
    pub async fn shows_repeats_refused(&self, reader: &Reader<'_>) -> bool {
        let DryPayment { router, sale, token, quote, .. } = *self;
        let (from, funds) = (self.payment.payer, quote.amount.saturating_mul(4));
        let Ok(pretence) = fund(reader, token, from, funds).await else { return false };
        let pay = |more| {
            let payment = Payment { amount: quote.amount.saturating_add(more), ..self.payment.clone() };
            Purchase { chain: reader.chain, router, payment, sale, token, quote }.call(None)
        };
        let approval = approveCall { spender: router, amount: U256::MAX }.abi_encode();
        let approval = (!token.is_native()).then(|| Call::new(&token.address, approval));
        let script = Script { from, calls: approval.into_iter().chain([0, 0, 1].map(pay)).collect(), pretence };
        for url in &reader.chain.rpc_urls {
            if let Some(run) = reader.simulate(Some(url), &script).await.unwrap_or_default().first() {
                return matches!(run.results[..], [.., Ok(_), Err(_), Err(_)]);
            }
        }
        false
    }

    /// What came of it, for an invoice that the API has.
    pub fn conclusion(&self, tried: &Tried, chain: &Chain) -> Result<(Verdict, String), String> {
        let shown = |units, token: &Token| format!("{} {}", Decimal::from_units(units, token.decimals), token.symbol);
        let settled = chain.tokens.iter().find(|token| token.address == self.payment.token).map_or(self.token, |it| it);
        match tried {
            Tried::Ran(Outcome::Proved { gain, saw_event }) => {
                let (paid, gain) = (shown(self.quote.needed(), self.token), shown(*gain, settled));
                let event = if *saw_event {
                    "The event names the invoice."
                } else {
                    "No RPC can show the event, so router.event was not tried."
                };
                Ok((
                    if *saw_event || chain.router_abi.is_published() { Verdict::Pass } else { Verdict::Warn },
                    format!("In a simulation the payer loses {paid}, and the payee gets {gain}. {event}"),
                ))
            }
            Tried::Ran(Outcome::Wrong(fault)) => Err(format!("In a simulation, {fault}.")),
            Tried::Ran(Outcome::Reverted(revert)) => Err(format!("In a simulation the payment {}.", revert.detail())),
            Tried::Ran(Outcome::CannotSimulate) if chain.router_abi.is_learned() => {
                Err("No RPC can simulate it, and a learned router gets no prompt without that.".into())
            }
            _ => Ok((Verdict::Warn, format!("It was not simulated: {}.", untried(tried)))),
        }
    }
}

fn untried(tried: &Tried) -> &'static str {
    match tried {
        Tried::Ran(Outcome::CannotSimulate) => "no RPC can do that",
        Tried::Ran(Outcome::Unreachable) => "no RPC answered",
        _ => "no balance of this token could be made up. A real payer's payment is still simulated",
    }
}

impl Inspection<'_> {
    /// A router may know its invoices, and refuse one that is made up.
    pub(super) fn report_made_up_invoice(&mut self, subject: &str, tried: &Tried) {
        let advice = "The router may know its invoices. Check an open one above, once the setting is in place.";
        let (verdict, text) = match tried {
            Tried::Ran(Outcome::Proved { .. }) => {
                (Verdict::Pass, "The payer loses exactly the amount, and the payee gets it less the fee.".into())
            }
            Tried::Ran(Outcome::Wrong(fault)) => (Verdict::Warn, format!("For a made-up invoice, {fault}. {advice}")),
            Tried::Ran(Outcome::Reverted(revert)) => {
                (Verdict::Warn, format!("A made-up invoice's payment {}. {advice}", revert.detail()))
            }
            _ => (Verdict::Warn, format!("The setting was not tried: {}.", untried(tried))),
        };
        self.report(verdict, subject, &text);
    }

    /// Says for each RPC whether it can simulate. `if_none` is the verdict where not one can.
    pub(super) async fn report_simulators(&mut self, chain: &Chain, if_none: Verdict) {
        let (script, mut abilities) =
            (Script { from: super::rehearsal::ANYONE, calls: Vec::new(), pretence: Json::Null }, Vec::new());
        for url in &chain.rpc_urls {
            let runs = self.reader(chain).simulate(Some(url), &script).await;
            abilities.push(runs.map(|runs| runs.first().map(|run| run.logs.is_some())));
        }
        let has_one = abilities.iter().any(|ability| matches!(ability, Some(Some(_))));
        for (index, ability) in abilities.into_iter().enumerate() {
            let (verdict, text) = match ability {
                // That it does not answer is said elsewhere.
                None => continue,
                Some(Some(true)) => (Verdict::Pass, "It can simulate a payment, with its event."),
                Some(Some(false)) => {
                    (Verdict::Pass, "It can simulate a payment by a state override, which shows no event.")
                }
                Some(None) if has_one => {
                    (Verdict::Warn, "It cannot simulate a payment, so another RPC is asked for that.")
                }
                Some(None) => (
                    if_none,
                    "It cannot simulate a payment: it has no eth_simulateV1, and heeds no state override. A learned router \
                     then gets no prompt, and any other only dry runs. Add an RPC that can.",
                ),
            };
            self.report(verdict, &format!("{}: simulating on rpcUrls[{index}]", chain.name), text);
        }
    }
}

/// The override that gives `owner` this much. A token's slot is found by marking each likely one, and reading it back.
async fn fund(reader: &Reader<'_>, token: &Token, owner: Address, amount: Units) -> Result<Json, Tried> {
    let overriding = |address: Address, account| Json::Object(vec![(hex::encode(address.as_slice()), account)]);
    if token.is_native() {
        return Ok(overriding(owner, Json::object([("balance", hex::quantity(amount))])));
    }
    let storing = |values: Vec<(B256, u128)>| {
        let slots = values.into_iter().map(|(slot, value)| (hex::encode(slot.as_slice()), word(value).into()));
        overriding(token.address, Json::object([("stateDiff", Json::Object(slots.collect()))]))
    };
    // Upgradeable contracts leave gaps of 50 slots, and Vyper hashes the slot before the key.
    let mappings = (0..=20).chain([51, 101, 151, 201]).map(word).chain([NAMESPACED_BALANCES]);
    let pairs =
        mappings.map(|slot| [owner.into_word(), slot]).chain((0..=10).map(|slot| [word(slot), owner.into_word()]));
    let marked: Vec<_> = pairs.map(|pair| keccak256(join_words(&[], &pair))).zip(FIRST_MARKER..).collect();
    let script = Script {
        from: owner,
        calls: vec![Call::balance_of(&token.address, &owner)],
        pretence: storing(marked.clone()),
    };
    let mut failure = Outcome::Unreachable;
    for url in &reader.chain.rpc_urls {
        let Some(runs) = reader.simulate(Some(url), &script).await else { continue };
        failure = Outcome::CannotSimulate;
        if let Some(result) = runs.first().and_then(|run| run.results.first()) {
            let read = result.clone().ok().flatten().map(word_value);
            let (slot, _) = marked.iter().find(|(_, marker)| Some(*marker) == read).ok_or(Tried::Unfundable)?;
            return Ok(storing(vec![(*slot, amount)]));
        }
    }
    Err(Tried::Ran(failure))
}
