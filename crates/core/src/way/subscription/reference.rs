//! The shop's own name for a subscriber. `subscribe` cannot carry it, so the wallet signs it, and the shop must have
//! taken it before any money moves. Posting it twice changes nothing, so it is not in the journal.

use crate::checkout::{Checkout, Order};
use crate::invoice::Terms;
use crate::launch::Launch;
use crate::ports::{Reply, within};
use crate::screen::parts::{ChecklistItem, Mark, Panel};
use crate::screen::voice::Voice;
use crate::state::{Problem, State, Step};
use crate::value::{Address, hex, json::Json, link::Link, link::percent_encode, text};
use crate::wallet::Provider;

/// Between the plan's id and the reference, in a path.
const SEPARATOR: char = '~';
/// The shop's server may have to ask a node about a smart account.
const TIMEOUT: i64 = 20_000;

/// Takes it from the URL, and puts it in the link that is shared. Some wallets drop a link's query, so it goes
/// wherever the plan's id is: a link never opens the plan and leaves the reference behind.
pub(super) fn read(url: &str, launch: &mut Launch) {
    let in_query = Link::parse(&url.replace('\\', "%5C")).and_then(|url| url.query("reference"));
    let (Some(id), Some(shared)) = (launch.invoice_id.clone(), Link::parse(&launch.share_url)) else { return };
    if let Some((id, reference)) = id.split_once(SEPARATOR) {
        (launch.invoice_id, launch.reference) = (Some(id.into()), Some(reference.into()));
    } else if let Some(reference) = in_query {
        launch.share_url = match shared.query("plan") {
            Some(_) => shared.with_query("reference", &reference).href(),
            None => format!("{}{SEPARATOR}{}", shared.without_query().href(), percent_encode(&reference)),
        };
        launch.reference = Some(reference);
    }
}

/// Why a subscription made here could not be told to the shop.
pub(super) fn obstacle(state: &State) -> Option<Problem> {
    let complaint = if !text::is_plain_id(state.launch.reference.as_ref()?) {
        "reference: it must be 1 to 128 letters, digits, _ or -"
    } else if state.config.reference_url.is_none() {
        "referenceUrl: the link has a reference, and config.json names nowhere to post it"
    } else {
        return None;
    };
    Some(Problem::Misconfigured(complaint.into()))
}

/// It is posted on every press, since another tab may have posted another for this account since.
pub(super) async fn hand_in(
    checkout: &Checkout,
    terms: &Terms,
    order: &Order,
    wallet: &Provider,
) -> Result<(), Problem> {
    let (reference, url) = {
        let state = checkout.state();
        state.launch.reference.clone().zip(state.config.reference_url.clone()).ok_or(Problem::Overtaken)?
    };
    let account = order.account.address;
    let kept = checkout.state_mut().plan.signed_reference.take().filter(|(signer, _)| *signer == account);
    let signature = match kept {
        Some((_, signature)) => signature,
        None => {
            checkout.update(|state| state.advance(Step::Signing));
            let prompt = wallet.sign_statement(&order.account, &typed_data(terms, &reference, account));
            let signed = checkout.await_prompt(prompt).await?.bytes();
            hex::encode(&signed.ok_or_else(|| Problem::ReferenceFailed("wallet: it gave no signature".into()))?)
        }
    };
    checkout.update(|state| state.advance(Step::Checking));
    let claim = Json::object([
        ("version", 1.into()),
        ("reference", reference.into()),
        ("planId", terms.id.as_str().into()),
        ("chainId", terms.chain.id.into()),
        ("account", hex::checksummed(account).into()),
        ("signature", signature.as_str().into()),
    ]);
    let post = checkout.ports.http.deliver(&url, claim.write());
    let reply = within(&*checkout.ports.clock, TIMEOUT, post).await.flatten();
    if !reply.as_ref().is_some_and(|reply| (400..500).contains(&reply.status)) {
        checkout.state_mut().plan.signed_reference = Some((account, signature));
    }
    fault_in(reply).map_or(Ok(()), |fault| Err(Problem::ReferenceFailed(format!("referenceUrl: {fault}"))))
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

fn typed_data(terms: &Terms, reference: &str, account: Address) -> Json {
    let members = |list: [(&str, &str); 3]| {
        Json::List(list.map(|(kind, name)| Json::object([("name", name.into()), ("type", kind.into())])).into())
    };
    let types = Json::object([
        ("EIP712Domain", members([("string", "name"), ("string", "version"), ("uint256", "chainId")])),
        ("Subscriber", members([("string", "reference"), ("string", "plan"), ("address", "account")])),
    ]);
    let domain = [("name", "Paypane".into()), ("version", "1".into()), ("chainId", terms.chain.id.into())];
    let message = [("reference", reference.into()), ("plan", terms.id.as_str().into()), ("account", account.into())];
    Json::object([
        ("types", types),
        ("primaryType", "Subscriber".into()),
        ("domain", Json::object(domain)),
        ("message", Json::object(message)),
    ])
}

/// Says beforehand that there is one more prompt, and what it is for.
pub(super) fn amend_offer(voice: &Voice, panel: &mut Panel) {
    let state = voice.state;
    let Some(reference) = &state.launch.reference else { return };
    if panel.cover.is_some() {
        panel.rows.push(voice.short_row("reference", reference));
        panel.notes.push(voice.say("note.reference"));
    }
    // A plan takes no permit, so there is nothing else to sign.
    if state.step() == Some(Step::Signing) {
        panel.checklist.iter_mut().for_each(|item| item.mark = Mark::Waiting);
        let signing = ChecklistItem { label: voice.say("step.reference"), mark: Mark::Active, explorer: None };
        panel.checklist.insert(0, signing);
    }
}

#[cfg(test)]
mod tests {
    use crate::value::link::percent_decode;

    fn opened(url: &str) -> crate::launch::Launch {
        crate::plans::open(url, Default::default()).launch
    }

    #[test]
    fn a_link_that_opens_the_plan_has_the_reference_even_if_its_query_is_dropped() {
        for page in ["subscribe/pln_a?", "subscribe/pln_a/?lang=de&", "subscribe.html?plan=pln_a&"] {
            let first = opened(&format!("https://pay.example/{page}reference=user_7-"));
            let bitget =
                first.wallet_links()[4].1.split('&').find_map(|it| it.strip_prefix("url=")).map(percent_decode);
            for link in [first.share_url.clone(), bitget.unwrap()] {
                let (whole, cut) = (opened(&link), opened(link.split('?').next().unwrap()));
                assert_eq!((whole.invoice_id.as_deref(), whole.reference.as_deref()), (Some("pln_a"), Some("user_7-")));
                assert_eq!(whole.share_url, first.share_url);
                assert_eq!(cut.invoice_id.is_some(), cut.reference.is_some(), "{link}");
            }
        }
    }
}
