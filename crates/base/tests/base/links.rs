use paypane_base::value::link::Link;

#[test]
fn a_links_origin_is_the_one_that_a_browser_would_go_to() {
    for (text, origin) in [
        (" HTTPS://Shop.Example:443/a?b#c ", Some("https://shop.example")),
        ("https://evil.example\\@shop.example/", Some("https://evil.example")),
        ("https://bücher.example", Some("https://xn--bcher-kva.example")),
        ("http://[::1]:8080", Some("http://[::1]:8080")),
        ("https://shop.example@evil.example/", None),
        ("https://shop.example:1@shop.example/", None),
        ("blob:https://shop.example/a", None),
        ("javascript://shop.example/%0Aalert(1)", None),
        ("ftp://shop.example/", None),
        ("//shop.example", None),
    ] {
        assert_eq!(Link::parse(text).as_ref().map(Link::origin), origin, "{text}");
    }
}

#[test]
fn plain_http_is_secure_only_on_this_machine() {
    let is_secure = |host: &str| Link::parse(&format!("http://{host}/")).unwrap().is_secure();
    assert!(["localhost:80", "a.localhost:1", "127.0.0.2", "[::1]", "[::1]:8080"].into_iter().all(is_secure));
    assert!(!["127.0.0.1.example", "localhost.example", "[::2]"].into_iter().any(is_secure));
}
