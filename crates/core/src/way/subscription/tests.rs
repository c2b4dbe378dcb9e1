use super::*;
use crate::chain::answer::Answer;
use crate::screen::samples::named;

fn reason(words: &str) -> Revert {
    Revert::Reason(words.into())
}

#[test]
fn before_the_approval_only_a_revert_that_may_be_the_tokens_is_passed_over() {
    let state = named("Plan");
    let way = state.way().unwrap();
    for revert in [Revert::Silent, reason("ERC20: insufficient allowance")] {
        assert!(!way.is_stopped_by(&revert, false) && way.is_stopped_by(&revert, true), "{revert:?}");
    }
    for revert in [reason("already subscribed"), Revert::custom("EnforcedPause()")] {
        assert!(way.is_stopped_by(&revert, false), "{revert:?}");
    }
}

#[test]
fn a_manager_must_have_code_and_know_subscribe() {
    let is_proved = |code: &str, real_plan: &Answer, no_plan: &Answer| {
        let proof = ManagerProof::ask(&mut Questions::default(), Address::ZERO, B256::ZERO, &Address::ZERO);
        let list = vec![Answer::Failed, Answer::Value(code.into()), real_plan.clone(), no_plan.clone()];
        proof.check(&Answers { list, taken: 0.into() }).is_ok()
    };
    let succeeds = Answer::Value("0x".into());
    let [silent, refuses] = [Revert::Silent, reason("no such plan")].map(Answer::Reverted);
    assert!(is_proved("0x60", &silent, &refuses));
    assert!(is_proved("0x60", &succeeds, &silent));
    assert!(!is_proved("0x", &silent, &refuses));
    assert!(!is_proved("0x60", &silent, &silent));
    assert!(!is_proved("0x60", &succeeds, &succeeds));
}

#[test]
fn the_approval_can_cover_a_quarter_a_year_or_three() {
    let choices = |sample| allowance::choices(named(sample).plan.terms.as_ref().unwrap().period());
    assert_eq!(choices("Plan"), [4, 13, 37]);
    assert_eq!(choices("Plan: yearly, no wallet"), [2, 4]);
}

#[test]
fn the_english_texts_are_built_in() {
    let english = english();
    let (key, text) =
        english.fields().iter().find(|(_, text)| text.text().is_some_and(|it| !it.contains('{'))).unwrap();
    let mut messages = Messages::new(&Config::default(), "en", None);
    add_texts(&mut messages, None);
    assert_eq!(Some(messages.say(key, &[]).as_str()), text.text());
}

#[test]
fn the_shop_hears_of_each_subscription_once() {
    let (mut announcer, mut state) = (crate::frame::Announcer::default(), named("Plan: subscribed"));
    let mut heard = |byte| {
        state.plan.claim.as_mut().unwrap().transaction = B256::repeat_byte(byte);
        announcer.news(&state).iter().find_map(|message| message.get("txHash").hash())
    };
    assert_eq!([1, 1, 2].map(&mut heard), [Some(B256::repeat_byte(1)), None, Some(B256::repeat_byte(2))]);
}

#[test]
fn a_batch_is_not_ended_by_a_read_that_the_wallets_node_lacks() {
    let (state, batch) = (named("Plan"), Attempt { is_batch: true, ..Attempt::default() });
    let is_ended_by = |method| {
        let words = format!("The method {method} does not exist/is not available");
        state.way().unwrap().is_ended_by(&WalletError::classify(&Json::object([("message", words.into())])), &batch)
    };
    assert_eq!(["wallet_sendCalls", "eth_getUserOperationReceipt"].map(is_ended_by), [true, false]);
}

#[test]
fn a_link_shows_subscribed_only_at_a_manager_that_the_api_names_or_this_browser_used() {
    use crate::state::{Listing, Phase, plan::Origin};
    let linked = named("Plan: at an unknown manager");
    let Finding::Found(standing) = &linked.plan.finding else { panic!("the sample has no standing") };
    let listed = |manager| {
        let mut state = linked.clone();
        state.learn_listing(Listing { chain_id: standing.terms.chain.id, contract: Some(manager) });
        state.phase()
    };
    assert_eq!(linked.phase(), Phase::Error);
    assert_eq!([standing.proof.manager, Address::repeat_byte(8)].map(listed), [Phase::Subscribed, Phase::Error]);
    assert!(crate::frame::Announcer::default().news(&linked).iter().all(|it| it.get("payer").text().is_none()));

    let mut own = linked.clone();
    own.plan.claim.as_mut().unwrap().origin = Origin::Attempt;
    assert_eq!(own.phase(), Phase::Subscribed);
}
