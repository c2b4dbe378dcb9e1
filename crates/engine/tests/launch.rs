#![cfg(test)]

use paypane_base::config::Config;
use paypane_base::value::link::percent_encode;
use paypane_engine::launch::{Launch, Subject};

fn launch(rest: &str) -> Launch {
    let config = Config::parse(br#"{"version": 1, "payPaths": true, "allowedOrigins": ["https://shop.example"]}"#);
    Launch::parse(&format!("https://pay.example{rest}"), &config.unwrap(), Subject::Invoice)
}

#[test]
fn the_id_comes_from_the_path_or_the_query() {
    for rest in [
        "/pay/inv_1",
        "/shop/pay/inv_1/?lang=de",
        "/?invoice=inv_1#x",
        "/pay/?invoice=%20inv_1",
        "/Pay/inv_1",
        "/?invoice=inv_1?utm_source=x",
    ] {
        assert_eq!(launch(rest).id.as_deref(), Some("inv_1"), "{rest}");
    }
    assert_eq!(launch("/pay/").id, None);
}

#[test]
fn what_an_email_leaves_after_a_link_is_not_part_of_it() {
    for end in [".", ")", "%20", ").", "%3E", ","] {
        for rest in ["/pay/inv_1", "/?invoice=inv_1"] {
            assert_eq!(launch(&[rest, end].concat()).id.as_deref(), Some("inv_1"), "{rest}{end}");
        }
        let in_session = launch(&format!("/pay/a#session=s&signature=ab{end}"));
        assert_eq!(in_session.share_url, "https://pay.example/pay/a#session=s&signature=ab", "{end}");
    }
}

#[test]
fn a_return_url_or_host_needs_exactly_an_allowed_origin() {
    let allows = |url: &str| {
        let launch = launch(&format!("/pay/a?success_url={0}&cancel_url={0}&origin={0}", percent_encode(url)));
        [launch.success_url.is_some(), launch.cancel_url.is_some(), launch.host_origin.is_some()]
    };
    for url in ["https://shop.example/done?a=1", "HTTPS://Shop.Example:443", "https://pay.example/thanks"] {
        assert_eq!(allows(url), [true; 3], "{url}");
    }
    for url in [
        "https://shop.example.evil.example",
        "https://shop.example@evil.example",
        "https://evil.example\\@shop.example",
        "https://evil.example/https://shop.example",
        "https://shop.example:8443",
        "http://shop.example",
        "//shop.example",
        "javascript://shop.example/%0Aalert(1)",
        "null",
        "*",
    ] {
        assert_eq!(allows(url), [false; 3], "{url}");
    }
}

#[test]
fn shared_links_carry_the_invoice_alone() {
    let launch = launch("/?invoice=inv_1&origin=https://shop.example&success_url=https://shop.example");
    assert_eq!(launch.share_url, "https://pay.example/pay/inv_1");
    let links = launch.wallet_links();
    assert_eq!(links[0].1, "https://link.metamask.io/dapp/pay.example/pay/inv_1");
    assert_eq!(links[1].1, "cbwallet://miniapp?url=https%3A%2F%2Fpay.example%2Fpay%2Finv_1");
    assert!(links.iter().all(|(_, link)| !link.contains("shop")));
}

#[test]
fn a_telegram_link_opens_its_invoice_unless_the_url_names_one() {
    let telegram = launch("/?tgWebAppStartParam=inv_1#tgWebAppData=user%3D1&tgWebAppVersion=8.0");
    assert_eq!((telegram.id.as_deref(), &*telegram.share_url), (Some("inv_1"), "https://pay.example/pay/inv_1"));
    for rest in ["/pay/inv_2?tgWebAppStartParam=inv_1", "/?tgWebAppStartParam=inv_1&invoice=inv_2"] {
        assert_eq!(launch(rest).id.as_deref(), Some("inv_2"), "{rest}");
    }
}
