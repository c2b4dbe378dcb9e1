use super::text::{Badge, Heading, Phrase};
use super::{Presses, control::ControlView};
use leptos::prelude::*;
use paypane_engine::screen::parts::{Accepted, Icon, Payer, Picker, PickerOption, TokenDetails};

/// A group of radio buttons, or nothing.
#[component]
pub(crate) fn PickerView(
    /// Its `data-picker`.
    kind: &'static str,
    /// With none, there is no element.
    picker: Option<Picker>,
) -> impl IntoView {
    picker.map(|picker| {
        let icons = picker.icons(|option| option.is_folded);
        let Picker { heading, payer, options, unfold, is_locked } = picker;
        let label = heading.plain();
        let account = payer.map(|Payer { address, change }| {
            view! {
                <div data-part="account">
                    <Phrase part="payer" words=address />
                    <ControlView control=change />
                </div>
            }
        });
        view! {
            <div data-part="picker" data-picker=kind>
                <div data-part="picker-header">
                    <Heading part="heading" words=heading />
                    {account}
                </div>
                <div data-part="options" role="radiogroup" aria-label=label>
                    {options.into_iter().map(|option| view! { <OptionView option is_locked /> }).collect_view()}
                </div>
                {unfold.map(|control| view! { <div data-part="more"><Icons icons /><ControlView control /></div> })}
            </div>
        }
    })
}

#[component]
pub(crate) fn AcceptedView(
    /// The tokens and the network.
    accepted: Accepted,
) -> impl IntoView {
    view! {
        <div data-part="accepted">
            <Icons icons=accepted.icons />
            <Phrase part="note" words=accepted.words />
        </div>
    }
}

#[component]
fn Icons(
    /// They overlap, and the words beside them say the same.
    icons: Vec<Icon>,
) -> impl IntoView {
    view! { <span data-part="icons">{icons.into_iter().map(token_icon).collect_view()}</span> }
}

fn token_icon(Icon { symbol, image, logo }: Icon) -> impl IntoView {
    view! { <Badge part="token-icon" image name=symbol logo /> }
}

#[component]
fn OptionView(
    /// One choice.
    option: PickerOption,
    /// A payment is running.
    is_locked: bool,
) -> impl IntoView {
    let (presses, PickerOption { press, name, token, logo, is_selected, is_available, is_folded }) =
        (Presses::from_context(), option);
    let (group, value) = (press.name(), press.value());
    let symbol = token.is_some().then(|| name.plain());
    let TokenDetails { icon, quote, balance, remark } = token.unwrap_or_default();
    let icon = symbol.is_some().then(|| token_icon(icon));
    view! {
        <label data-part="option" data-token=symbol data-logo=logo data-selected=is_selected hidden=is_folded>
            <input
                type="radio"
                name=group
                value=value
                prop:checked=is_selected
                disabled=is_locked || !is_available && !is_selected
                on:change=move |event| presses.send(press.clone(), &event)
            />
            {icon}
            <Phrase part="name" words=name />
            <Phrase part="quote" words=quote />
            <Phrase part="balance" words=balance />
            <Phrase part="remark" words=remark />
        </label>
    }
}
