use crate::{CONFIG, full_config, json};
use paypane_base::config::Config;
use paypane_base::json::{self, Fields, Value};

fn error(from: &str, to: &str) -> String {
    assert!(CONFIG.contains(from), "{from}");
    Config::parse(CONFIG.replacen(from, to, 1).as_bytes()).unwrap_err().0
}

#[test]
fn the_shipped_config_turns_on_only_what_the_published_router_supports() {
    let config = Config::parse(include_bytes!("../../../../public/config.json")).unwrap();
    let chain = &config.chains[0];
    assert_eq!((chain.id, chain.router_address, chain.swap.is_some()), (42161, None, false));
    assert_eq!(chain.tokens.iter().map(|token| token.symbol.as_str()).collect::<Vec<_>>(), ["USDC", "USDT"]);
}

#[test]
fn a_file_as_editors_save_it_reads_like_a_clean_one() {
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<_>>();
    let with_bom = format!("\u{FEFF}{CONFIG}");
    let variants: [Vec<u8>; 9] = [
        CONFIG.replace(": 6,", ": 6.0,").into(),
        with_bom.clone().into(),
        utf16(&with_bom, u16::to_le_bytes),
        utf16(&with_bom, u16::to_be_bytes),
        CONFIG.replace('\n', " // a \"note\"\r\n").into(),
        CONFIG.replace("[500]", "[500, /* low */]").replace("true }", "true, }").into(),
        CONFIG
            .replace("0xaf88d065e77c8cC2239327C5EDb3A432268e5831", "0XAF88D065E77C8CC2239327C5EDB3A432268E5831")
            .into(),
        CONFIG.replace("api.example", "API.example/").replace("shop.example\"", "shop.example/\"").into(),
        CONFIG.replace("chainId", "ChainID").replace("\"dark\"", "\"Dark\"").into(),
    ];
    for (index, bytes) in variants.iter().enumerate() {
        assert_eq!(format!("{:?}", Config::parse(bytes).unwrap()), format!("{:?}", full_config()), "variant {index}");
    }
}

#[test]
fn a_mistake_names_its_field_or_line() {
    for (from, to, expected) in [
        ("\"payPaths\": true,", "\"payPaths\": true", "line 7 is not valid JSON"),
        ("\"version\": 1", "\"version\": 2", "version must be 1"),
        ("\"serviceFeeBps\"", "\"serviceFee\"", "chains[0].router.serviceFee is not a setting"),
        ("\"theme\": \"dark\"", "\"theme\": \"dark\", \"Theme\": \"light\"", "is given twice"),
        ("\"decimals\": 6,", "\"decimals\": 6, \"decimals\": 18,", "chains[0].tokens[0].decimals is given twice"),
        ("0x4b32bcd3eC", "0x4b32bcd3ec", "chains[0].router.address fails its checksum"),
        ("https://api.example", "http://api.example", "apiBaseUrl must be an https://"),
        ("https://api.example", "//evil.example", "apiBaseUrl must be an https://"),
        ("[\"https://shop.example\"]", "[\"https://shop.example/cart\"]", "allowedOrigins[0] must be an origin"),
        ("\"decimals\": 6,", "", "chains[0].tokens[0].decimals is missing"),
        ("\"logo.svg\"", "\"https://cdn.example/logo.svg\"", "branding.logo must be a file on this site"),
        ("picker.tokens", "picker.token", "text.en.picker.token is not a key"),
        (", \"swap\": true", "", "chains[0].tokens[2] needs a peg, a priceFeed or swap"),
        ("\"settleIn\": \"USDC\"", "\"settleIn\": \"ETH\"", "swap.settleIn must be the symbol of a pegged token"),
        ("\"key\": \"other\"", "\"key\": \"Arbitrum\"", "chains[1] repeats an earlier chainId or key"),
        ("settle(address merchant,", "settle(address _,", "chains[1].router.pay needs a parameter named merchant"),
        ("uint128 amount", "uint64 amount", "router.pay needs amount to be uint128 or wider"),
        ("uint64 deadline", "bytes memo", "router.pay has the type bytes"),
        ("uint64 deadline)", "uint64 deadline", "router.pay must look like"),
        ("uint64 deadline", "uint64 until", "router.pay has a parameter named \"until\""),
    ] {
        assert!(error(from, to).contains(expected), "{expected}: {}", error(from, to));
    }
}

#[test]
fn files_past_the_limits_are_refused() {
    assert!(Config::parse(&vec![b' '; 2 << 20]).unwrap_err().0.contains("larger than 1 MB"));
    assert!(Config::parse("[".repeat(100_000).as_bytes()).unwrap_err().0.contains("line 1"));
    for garbled in [b"{\n\"theme\": \"caf\xE9\"}".as_slice(), b"\n{\0}\0"] {
        assert!(Config::parse(garbled).unwrap_err().0.contains("line 2 is not UTF-8"));
    }
    assert!(Config::parse(b"\n").unwrap_err().0.contains("is empty"));
    assert!(Config::parse(b"<!doctype html>").unwrap_err().0.contains("HTML page"));
}

/// Every value in the fixture, with the schema's entry for it and its path.
fn places<'a>(value: &'a Value, schema: &'a Value, path: Vec<String>) -> Vec<(&'a Value, &'a Value, Vec<String>)> {
    let mut found = vec![(value, schema, path.clone())];
    let under = |step: String| [path.clone(), vec![step]].concat();
    for (key, field) in value.entries().into_iter().filter(|_| !schema.at("properties").is_absent()) {
        found.extend(places(field, schema.at("properties").at(key), under(key.into())));
    }
    for (index, item) in value.items().iter().enumerate() {
        found.extend(places(item, schema.at("items"), under(index.to_string())));
    }
    found
}

fn parse_with(path: &[String], value: Value) -> Result<Config, String> {
    let mut file = json(CONFIG);
    let mut place = &mut file;
    for step in path {
        place = match place {
            Value::Array(items) => &mut items[step.parse::<usize>().unwrap()],
            Value::Object(fields) => fields.entry(step).or_insert(Value::Null),
            _ => unreachable!(),
        };
    }
    *place = value;
    Config::parse(json::write(&file).as_bytes()).map_err(|error| error.0)
}

#[test]
fn a_mistake_in_a_learned_router_is_named() {
    let topic = format!("0x{}(bytes32 invoiceId)", "ab".repeat(32));
    let learned = format!(
        r#"{{"pay": "0x01020304(bytes32 invoiceId, uint256 merchantWord1)", "event": "{topic}",
            "native": {{"pay": "0x05060708(bytes32 invoiceId)"}}, "merchants": {{"mer_1": {{"merchantWord1": "7"}}}}}}"#
    );
    let parse = |router: &str| parse_with(&["chains", "1", "router"].map(String::from), json(router));
    assert!(parse(&learned).is_ok());
    for (right, wrong, complaint) in [
        ("0x01020304", "0x010203", "router.pay must begin with a name, or a selector"),
        ("0xabab", "0x", "router.event must begin with a name, or a topic"),
        (topic.as_str(), "", "router.event is missing"),
        ("0x05060708(bytes32 invoiceId)", "0x05060708(uint256 amount)", "native.pay needs a parameter named invoiceId"),
        ("\"7\"", "\"seven\"", "mer_1.merchantWord1 must be a whole number"),
        ("\"merchantWord1\"", "\"word1\"", "mer_1.word1 is not a setting"),
    ] {
        let said = parse(&learned.replace(right, wrong)).unwrap_err();
        assert!(said.contains(complaint), "{said}");
    }
}

#[test]
fn the_schema_has_the_parsers_settings_ranges_and_required_fields() {
    let (file, schema) = (json(CONFIG), json(include_str!("../../../../public/config.schema.json")));
    for (_, entry, path) in places(&file, &schema, Vec::new()) {
        assert!(!entry.is_absent(), "the schema lacks {path:?}");
        let with = |key: &str, value| parse_with(&[path.clone(), vec![key.into()]].concat(), value);
        if let Value::Object(properties) = entry.at("properties") {
            let complaint = with("unknown", 1.into()).unwrap_err();
            let mut known: Vec<_> = complaint.rsplit_once(": ").unwrap().1.split(' ').collect();
            // A feed takes one of these two, by whether its token has a peg.
            known.extend(
                ["marginBps", "maxDeviationBps"].iter().filter(|_| path.last().is_some_and(|key| key == "priceFeed")),
            );
            let described: Vec<_> = properties.iter().map(|(key, _)| key.as_str()).collect();
            assert!(
                known.iter().all(|key| described.contains(key)) && described.iter().all(|key| known.contains(key)),
                "{path:?}"
            );
        }
        for key in entry.at("required").items() {
            assert!(with(key.text().unwrap(), Value::Null).is_err(), "{path:?} does not need {key:?}");
        }
        if let Some((low, high)) = entry.at("minimum").uint().zip(entry.at("maximum").uint()) {
            let complaint = parse_with(&path, (high + 1).into()).unwrap_err();
            assert!(complaint.ends_with(&format!("from {low} to {high}")), "{complaint}");
        }
    }
}

#[test]
fn the_reference_names_every_setting() {
    let (file, schema) = (json(CONFIG), json(include_str!("../../../../public/config.schema.json")));
    let reference = include_str!("../../../../docs/config.md");
    for (_, entry, _) in places(&file, &schema, Vec::new()) {
        for (key, _) in entry.at("properties").entries() {
            assert!(reference.contains(&format!("{key}`")), "docs/config.md lacks {key}");
        }
    }
}

#[test]
fn a_relay_or_a_link_that_is_not_safe_is_refused() {
    for (setting, expected) in [
        (r#""walletConnect": {}"#, "walletConnect.projectId is missing"),
        (r#""walletConnect": {"projectId": "a", "relayUrl": "ws://relay.example"}"#, "relayUrl must be a wss://"),
        (
            r#""walletConnect": {"projectId": "a", "wallets": [{"name": "x", "link": "JavaScript://a"}]}"#,
            "link must be",
        ),
        (r#""funding": {"links": [{"label": "x", "url": "https://{token}.example"}]}"#, "links[0].url must be"),
    ] {
        assert!(error("\"chains\"", &format!("{setting}, \"chains\"")).contains(expected), "{expected}");
    }
}

#[test]
fn a_list_of_merchants_that_would_guard_nothing_is_refused() {
    for (merchants, expected) in [
        ("[]", "merchants must list a merchant"),
        (r#""mer_a""#, "merchants must be a list"),
        (r#"[{"id": "a", "payees": []}]"#, "merchants[0].payees must list an address"),
        (r#"[{"id": "a", "payee": ["0x1"]}]"#, "merchants[0].payee is not a setting"),
        (r#"[{"id": "a"}, {"id": "A"}]"#, "merchants[1] repeats an earlier id"),
    ] {
        assert!(
            error("\"chains\"", &format!("\"merchants\": {merchants}, \"chains\"")).contains(expected),
            "{expected}"
        );
    }
}

#[test]
fn a_mistake_in_branding_or_text_leaves_out_that_setting_alone() {
    let parse = |setting: &str| {
        let (config, skipped) = Config::parse_leniently(format!(r#"{{"version": 1, {setting}}}"#).as_bytes()).unwrap();
        (config, skipped.into_iter().map(|it| it.0).collect::<Vec<_>>().join("\n"))
    };
    let (config, skipped) =
        parse(r#""branding": {"titel": "a", "title": "b", "logo": "//x", "termsUrl": "javascript:x"}"#);
    assert_eq!(
        (config.branding.title.as_deref(), config.branding.logo, config.branding.terms_url),
        (Some("b"), None, None)
    );
    assert!(
        ["branding.titel is not", "branding.logo must", "branding.termsUrl must"].iter().all(|it| skipped.contains(it))
    );
    let (config, skipped) =
        parse(r#""text": {"de": 5, "en": {"action.pya": "a", "action.copy": [], "action.pay": "b"}}"#);
    assert_eq!((config.text["en"].to_string().as_str(), skipped.lines().count()), (r#"{"action.pay":"b"}"#, 3));
    assert_eq!(parse(r#""branding": "Acme", "text": []"#).1.lines().count(), 2);
    let (config, skipped) = parse(r#""branding": {"supportUrl": "mailto:help@shop.example"}"#);
    assert_eq!((config.branding.support_url.as_deref(), skipped.as_str()), (Some("mailto:help@shop.example"), ""));
    assert!(Config::parse_leniently(br#"{"version": 1, "brandng": {}}"#).is_err());
}

#[test]
fn a_mistake_in_seller_stops_no_payment_and_one_in_test_or_reference_url_does() {
    let long = format!(r#""seller": ["{}"]"#, "x".repeat(121));
    for (setting, expected, is_skipped) in [
        (r#""seller": "Acme""#, "seller must be a list", true),
        (r#""seller": ["1", "2", "3", "4", "5", "6", "7", "8", "9"]"#, "seller must have at most 8 lines", true),
        (&long, "seller[0] must be at most 120 characters", true),
        (r#""test": "yes""#, "test must be true or false", false),
        (r#""referenceUrl": "http://shop.example/reference""#, "referenceUrl must be an https://", false),
    ] {
        let file = format!(r#"{{"version": 1, {setting}}}"#);
        assert!(Config::parse(file.as_bytes()).unwrap_err().0.contains(expected), "{expected}");
        assert_eq!(Config::parse_leniently(file.as_bytes()).is_ok(), is_skipped, "{expected}");
    }
}

#[test]
fn a_fallback_is_a_secure_url_that_names_the_invoice() {
    let read = |url: &str| Config::parse(format!(r#"{{"version": 1, "fallbackUrl": "{url}"}}"#).as_bytes());
    for url in ["https://pay.example/pay/{id}", "https://pay.example/?invoice={id}#{id}"] {
        assert_eq!(read(url).unwrap().fallback_url.as_deref(), Some(url));
    }
    for (url, expected) in [
        ("https://pay.example/pay/", "fallbackUrl must have {id}"),
        ("http://pay.example/{id}", "fallbackUrl must be an https://"),
        ("https://{id}.example/", "fallbackUrl must be an https://"),
        ("javascript:alert({id})", "fallbackUrl must be an https://"),
    ] {
        assert!(read(url).unwrap_err().0.contains(expected), "{url}");
    }
}
