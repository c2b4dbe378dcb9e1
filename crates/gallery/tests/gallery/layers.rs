//! The gallery is the one place where the ways to pay meet. A payer's wasm holds one.

use std::collections::BTreeSet;
use std::process::Command;

fn ways_in(package: &str) -> BTreeSet<String> {
    let arguments = ["tree", "--offline", "--locked", "--edges", "normal", "--prefix", "none", "--package", package];
    let tree = Command::new(env!("CARGO")).args(arguments).output().unwrap();
    assert!(tree.status.success(), "{}", String::from_utf8_lossy(&tree.stderr));
    let names = str::from_utf8(&tree.stdout)
        .unwrap()
        .lines()
        .filter_map(|line| line.split(' ').next()?.strip_prefix("paypane-"));
    names.filter(|name| ["router", "deposit", "plan", "setup-check"].contains(name)).map(Into::into).collect()
}

#[test]
fn each_payers_wasm_depends_on_one_way_to_pay() {
    for way in ["router", "deposit", "plan"] {
        assert_eq!(ways_in(&format!("paypane-{way}-page")), [way.into()].into());
    }
}
