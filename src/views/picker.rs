use super::{badge, control::control, group, maybe, tag};
use leptos::prelude::*;
use paypane_core::screen::model::{Picker, PickerOption};

pub fn picker(picker: Picker) -> AnyView {
    let Picker { name, heading, account, options, is_locked } = picker;
    let account =
        account.map(|(address, change)| group("div", "account", vec![tag("span", "payer", address), control(change)]));
    let header = group("div", "picker-header", vec![tag("h2", "heading", heading.clone()), maybe(account)]);
    let options: Vec<_> = options.into_iter().map(|entry| option(name, entry, is_locked)).collect();
    view! {
        <div data-part="picker" data-picker=name>
            {header}
            <div data-part="options" role="radiogroup" aria-label=heading>{options}</div>
        </div>
    }
    .into_any()
}

fn option(picker: &'static str, option: PickerOption, is_locked: bool) -> AnyView {
    let PickerOption { value, name, icon, balance, quote, remark, is_selected, is_available } = option;
    let symbol = (picker == "token").then(|| value.clone());
    let mut parts = vec![maybe(symbol.is_some().then(|| badge("token-icon", icon, &name))), tag("span", "name", name)];
    let details = [("quote", quote), ("balance", balance), ("remark", remark)];
    parts.extend(details.into_iter().filter(|_| symbol.is_some()).map(|(part, text)| tag("span", part, text)));
    let is_disabled = is_locked || !is_available && !is_selected;
    view! {
        <label data-part="option" data-token=symbol data-selected=is_selected>
            <input type="radio" name=picker value=value prop:checked=is_selected disabled=is_disabled />
            {parts}
        </label>
    }
    .into_any()
}
