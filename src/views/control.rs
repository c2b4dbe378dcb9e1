use super::Presses;
use super::text::{Badge, Text};
use leptos::either::EitherOf3;
use leptos::prelude::*;
use paypane_engine::press::Press;
use paypane_engine::screen::parts::{Control, Effect, Visit, Words};

/// A group of controls, or nothing.
#[component]
pub(crate) fn Controls(
    /// The group's `data-part`.
    part: &'static str,
    /// In their order on screen.
    controls: Vec<Control>,
) -> impl IntoView {
    let has_any = !controls.is_empty();
    let each = controls.into_iter().map(|control| view! { <ControlView control /> });
    has_any.then(|| view! { <div data-part=part>{each.collect_view()}</div> })
}

/// A button or an anchor. A button that pays never reuses another's element, so a click that was meant for the
/// connect button cannot reach it.
#[component]
pub(crate) fn ControlView(
    /// What it says and does.
    control: Control,
) -> impl IntoView {
    match control.effect.clone() {
        Effect::Press(press) if press.can_move_money() => EitherOf3::A(view! { <Button press control /> }),
        Effect::Press(press) => EitherOf3::B(view! { <Button press control /> }),
        Effect::Visit { to, href, opens_new_tab } => {
            let Control { look, label, spoken, icon, .. } = control;
            EitherOf3::C(view! { <Anchor action=to.name() class=look.name() href opens_new_tab label spoken icon /> })
        }
    }
}

#[component]
fn Button(
    /// What a click sends.
    press: Press,
    /// How it looks.
    control: Control,
) -> impl IntoView {
    let (presses, name, value) = (Presses::from_context(), press.name(), press.value());
    let icon = control.icon.map(|icon| view! { <Badge part="wallet-icon" image=Some(icon) name=Words::default() /> });
    view! {
        <button
            type="button"
            class=control.look.name()
            data-action=name
            value=value
            disabled=control.is_disabled
            aria-label=control.spoken.map(|spoken| spoken.plain())
            on:click=move |event| {
                // The second half of a double click was aimed at whatever stood here before.
                if event.detail() < 2 || !press.can_move_money() {
                    presses.send(press.clone(), &event);
                }
            }
        >
            {icon}
            <Text words=control.label />
        </button>
    }
}

#[component]
pub(crate) fn Anchor(
    /// Its `data-action`.
    action: &'static str,
    /// Its weight.
    class: &'static str,
    /// Where it leads.
    href: String,
    /// So that a payment is not navigated away from.
    opens_new_tab: bool,
    /// What it says.
    label: Words,
    /// A fuller name for screen readers.
    spoken: Option<Words>,
    /// The whole of a shortened label.
    #[prop(optional_no_strip)]
    title: Option<String>,
    /// A wallet's logo.
    #[prop(optional_no_strip)]
    icon: Option<String>,
) -> impl IntoView {
    let icon = icon.map(|icon| view! { <Badge part="wallet-icon" image=Some(icon) name=Words::default() /> });
    // Back must not lead to an invoice that was replaced, and from there to a second payment.
    let replacement = (action == Visit::StartAgain.name() && !opens_new_tab).then(|| href.clone());
    view! {
        <a
            class=class
            data-action=action
            href=href
            rel="noopener noreferrer"
            target=opens_new_tab.then_some("_blank")
            download=(action == Visit::Calendar.name()).then_some("subscription.ics")
            aria-label=spoken.map(|spoken| spoken.plain())
            on:click=move |event| {
                if replacement.as_ref().is_some_and(|href| window().location().replace(href).is_ok()) {
                    event.prevent_default();
                }
            }
        >
            {icon}
            <Text words=label title />
        </a>
    }
}
