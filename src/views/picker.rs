use super::text::{Badge, Heading, Phrase};
use super::{Presses, control::ControlView};
use leptos::prelude::*;
use paypane_engine::screen::parts::{Payer, Picker, PickerOption, TokenDetails};

/// A group of radio buttons, or nothing.
#[component]
pub(crate) fn PickerView(
    /// Its `data-picker`.
    kind: &'static str,
    /// With none, there is no element.
    picker: Option<Picker>,
) -> impl IntoView {
    picker.map(|Picker { heading, payer, options, unfold, is_locked }| {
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
                {unfold.map(|control| view! { <ControlView control /> })}
            </div>
        }
    })
}

#[component]
fn OptionView(
    /// One choice.
    option: PickerOption,
    /// A payment is running.
    is_locked: bool,
) -> impl IntoView {
    let (presses, PickerOption { press, name, token, is_selected, is_available, is_folded }) =
        (Presses::from_context(), option);
    let (group, value) = (press.name(), press.value());
    let symbol = token.is_some().then(|| name.plain());
    let icon =
        token.as_ref().map(|token| view! { <Badge part="token-icon" image=token.icon.clone() name=name.clone() /> });
    let TokenDetails { quote, balance, remark, .. } = token.unwrap_or_default();
    view! {
        <label data-part="option" data-token=symbol data-selected=is_selected hidden=is_folded>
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
