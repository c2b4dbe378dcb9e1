use super::{View, badge, control::control, element, part, words};
use paypane_core::screen::model::{Picker, PickerOption};

pub fn picker(picker: &Picker) -> View {
    let header = part("div", "picker-header")
        .child(words("h2", "heading", &picker.heading))
        .maybe(&picker.account, |(address, change)| {
            part("div", "account").child(words("span", "payer", address)).child(control(change))
        });
    let options = part("div", "options")
        .attr("role", "radiogroup")
        .attr("aria-label", &picker.heading)
        .each(&picker.options, |entry| option(picker, entry));
    part("div", "picker").attr("data-picker", picker.name).child(header).child(options)
}

fn option(picker: &Picker, option: &PickerOption) -> View {
    let radio = element("input")
        .attr("type", "radio")
        .attr("name", picker.name)
        .attr("value", &option.value)
        .flag("checked", option.is_selected)
        .flag("disabled", picker.is_locked || !option.is_available && !option.is_selected);
    let label = part("label", "option").flag("data-selected", option.is_selected).child(radio);
    let name = words("span", "name", &option.name);
    if picker.name != "token" {
        return label.child(name);
    }
    label
        .attr("data-token", &option.value)
        .child(badge("token-icon", &option.icon, &option.name))
        .child(name)
        .child(words("span", "quote", &option.quote))
        .child(words("span", "balance", &option.balance))
        .child(words("span", "remark", &option.remark))
}
