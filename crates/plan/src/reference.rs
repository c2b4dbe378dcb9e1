//! The shop's own name for a subscriber. `subscribe` cannot carry it, so the wallet signs it, and the shop must have
//! taken it before any money moves.

use crate::facts::Plan;
use crate::notice::PlanTitle;
use crate::records::Handover;
use paypane_base::json::{self, Fields, Value, json};
use paypane_base::ports::{self, Reply, within};
use paypane_base::value::hex;
use paypane_engine::checkout::{Checkout, Permit};
use paypane_engine::journal::absorb;
use paypane_engine::notice::{Advice, Money, Report, warning};
use paypane_engine::order::Order;
use paypane_engine::state::{Problem, Step};
use paypane_evm::wallet::Request;

/// The shop's server may have to ask a node about a smart account.
const TIMEOUT: i64 = 20_000;

/// It is posted on every press, since another tab may have posted another for this account since.
pub(crate) async fn hand_in(checkout: &Checkout<Plan>, order: &Order, permit: Permit) -> Result<(), Problem> {
    let given = checkout.state().own.reference.clone().zip(checkout.state().config.reference_url.clone());
    let ((reference, url), account) = (given.ok_or(Problem::Overtaken)?, order.account.address);
    let kept = checkout.state_mut().own.signature.take().filter(|(signer, _)| *signer == account);
    let signature = match kept {
        Some((_, signature)) => signature,
        None => {
            checkout.update(|state| state.advance(Step::Signing));
            let prompt = checkout.prompt(
                permit,
                &order.account.wallet,
                Request::sign(&order.account, &typed_data(order, &reference)),
            );
            let signed = checkout.await_prompt(prompt).await?.bytes();
            hex::encode(&signed.ok_or_else(|| failure(checkout, "wallet: it gave no signature".into()))?)
        }
    };
    checkout.update(|state| state.advance(Step::Checking));
    let claim = json!({
        "version": 1, "reference": reference, "planId": order.bill.id, "chainId": order.route.chain.id,
        "account": hex::checksummed(account), "signature": signature,
    });
    // A redirect can turn it into a GET whose answer looks like success.
    let post = ports::Request { follows_redirects: false, ..ports::Request::post(url, json::write(&claim)) };
    let reply = within(&*checkout.ports.clock, TIMEOUT, checkout.ports.http.send(post)).await.flatten();
    if !reply.as_ref().is_some_and(|reply| (400..500).contains(&reply.status)) {
        checkout.state_mut().own.signature = Some((account, signature));
    }
    if let Some(fault) = fault_in(reply) {
        return Err(failure(checkout, format!("referenceUrl: {fault}")));
    }
    let handover = Handover { plan_id: order.bill.id.clone(), account, reference, since: checkout.now() };
    checkout.journal().save(&handover);
    absorb(&mut checkout.state_mut().own.handovers, handover);
    Ok(())
}

fn failure(checkout: &Checkout<Plan>, cause: String) -> Problem {
    let money = if checkout.state().in_flight().next().is_some() { Money::MayArrive } else { Money::NotCharged };
    Report { cause: Some(cause), money: Some(money), ..warning(PlanTitle::ReferenceFailed, Advice::Retry) }.into()
}

fn fault_in(reply: Option<Reply>) -> Option<String> {
    match reply {
        None => Some("no reply. It may be down or redirect, or CORS or connect-src may leave it out".into()),
        Some(reply) if !(200..300).contains(&reply.status) => {
            Some(format!("the reply has the status {}", reply.status))
        }
        // A host's fallback or a login page answers 200 to anything.
        Some(reply) => reply.body.trim_ascii_start().starts_with(b"<").then(|| "the reply is a web page".into()),
    }
}

fn typed_data(order: &Order, reference: &str) -> Value {
    let members = |list: [(&str, &str); 3]| list.map(|(kind, name)| json!({ "name": name, "type": kind }));
    json!({
        "types": {
            "EIP712Domain": members([("string", "name"), ("string", "version"), ("uint256", "chainId")]),
            "Subscriber": members([("string", "reference"), ("string", "plan"), ("address", "account")]),
        },
        "primaryType": "Subscriber",
        "domain": { "name": "Paypane", "version": "1", "chainId": order.route.chain.id },
        "message": { "reference": reference, "plan": order.bill.id, "account": order.account.address },
    })
}
