use super::{View, badge, element, part, text};
use paypane_core::screen::model::Control;

pub fn control(control: &Control) -> View {
    let view = match &control.href {
        Some(href) => link(control.action, href, control.opens_new_tab),
        None => element("button")
            .attr("data-action", control.action)
            .attr("type", "button")
            .attr("value", &control.value)
            .flag("disabled", control.is_disabled),
    };
    let icon = if control.icon.is_some() { badge("wallet-icon", &control.icon, "") } else { View::default() };
    view.attr("class", control.look)
        .attr_if("aria-label", control.spoken.as_deref())
        .child(icon)
        .child(text(&control.label))
}

pub fn controls(name: &str, controls: &[Control]) -> View {
    part("div", name).each(controls, control).unless_empty()
}

pub fn link(action: &str, href: &str, opens_new_tab: bool) -> View {
    element("a")
        .attr("data-action", action)
        .attr("href", href)
        .attr("rel", "noopener noreferrer")
        .attr_if("target", opens_new_tab.then_some("_blank"))
}
