use super::page::screen_of;
use crate::notice::{PlanAdvice, PlanTitle};
use crate::terms::PlanReply;
use crate::{Plan, english, open, samples};
use paypane_base::config::Config;
use paypane_base::json::{self, Fields, json};
use paypane_base::value::B256;
use paypane_engine::frame::Announcer;
use paypane_engine::rules::State;
use paypane_engine::samples::USDC;
use paypane_engine::screen::View;

pub(super) fn named(name: &str) -> State<Plan> {
    samples(&Config::default()).into_iter().find(|(known, _)| *known == name).unwrap().1.state
}

#[test]
fn every_notice_has_its_text() {
    let titles = PlanTitle::KEYS.iter().map(|key| format!("plan.notice.{key}"));
    let keys = titles.chain(PlanAdvice::KEYS.iter().map(|key| format!("plan.advice.{key}")));
    assert_eq!(keys.filter(|key| english().get(key).is_none()).collect::<Vec<_>>(), [""; 0]);
}

#[test]
fn no_two_samples_look_alike() {
    let screens: Vec<_> =
        samples(&Config::default()).into_iter().map(|(name, it)| (name, screen_of(&it.state))).collect();
    for (at, (name, screen)) in screens.iter().enumerate() {
        assert_eq!(screens[..at].iter().find(|(_, other)| other == screen).map(|(other, _)| other), None, "{name}");
    }
}

#[test]
fn a_plans_headline_has_its_period() {
    let headline = |name| screen_of(&named(name)).summary.unwrap().amount.plain();
    assert_eq!(["Plan", "Plan: yearly, no wallet"].map(headline), ["9.99 USDC every month", "119.88 USDC every year"]);
}

#[test]
fn the_approval_can_cover_a_quarter_a_year_or_three() {
    let covers = |name| named(name).own.terms().unwrap().covers();
    assert_eq!(["Plan", "Plan: yearly, no wallet"].map(covers), [vec![4, 13, 37], vec![2, 4]]);
}

#[test]
fn a_plan_is_refused_unless_the_config_lists_its_merchant_or_takes_any() {
    let reply = json!({
        "id": "pln_1", "merchantId": "mer_other", "onChainPlanId": B256::repeat_byte(1), "tokenAddress": USDC, "amount": "1",
        "monthsPerCycle": 1, "chainId": 42161,
    });
    let refusal = |takes_any_merchant| {
        let mut config = Config::clone(&named("Plan").config);
        (config.merchants, config.takes_any_merchant) = (Vec::new(), takes_any_merchant);
        json::read::<PlanReply>(&reply).unwrap().terms(&config).err()
    };
    assert!(refusal(false).unwrap().contains(r#"add "merchants": [{ "id": "mer_other" }]"#));
    assert_eq!(refusal(true), None);
}

#[test]
fn the_shop_hears_of_a_subscription_once_and_of_none_at_an_unknown_manager() {
    let mut announcer = Announcer::default();
    let mut heard = |name| {
        let news = announcer.news(&View::of(&named(name)));
        news.iter()
            .filter(|it| it.at("payer").text().is_some())
            .map(|it| it.at("type").text().unwrap().into())
            .collect::<Vec<String>>()
            .concat()
    };
    let shown =
        ["Plan: at an unknown manager", "Plan: subscribed", "Plan: cancelling", "Plan: subscribed", "Plan: cancelled"];
    assert_eq!(shown.map(&mut heard), ["", "subscribed", "", "", "unsubscribed"]);
}

#[test]
fn a_link_that_opens_the_plan_has_the_reference_even_if_its_query_is_dropped() {
    let opened = |url: &str| open(url, Default::default());
    for page in ["subscribe/pln_a?", "subscribe/pln_a/?lang=de&", "subscribe.html?plan=pln_a&"] {
        let link = opened(&format!("https://pay.example/{page}reference=user_7-")).launch.share_url.clone();
        let (whole, cut) = (opened(&link), opened(link.split('?').next().unwrap()));
        assert_eq!(
            (whole.id(), whole.own.reference.as_deref(), &whole.launch.share_url),
            (Some("pln_a"), Some("user_7-"), &link)
        );
        assert_eq!(cut.id().is_some(), cut.own.reference.is_some(), "{link}");
    }
}
