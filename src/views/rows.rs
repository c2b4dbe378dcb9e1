use super::{control::control, group, maybe};
use leptos::prelude::*;
use paypane_core::screen::model::{Control, Row};

pub fn rows(part: &'static str, rows: Vec<Row>) -> AnyView {
    group("dl", part, rows.into_iter().map(row).collect())
}

fn row(row: Row) -> AnyView {
    let value = match row.href {
        href @ Some(_) => control(Control {
            action: "open",
            look: "link",
            label: row.value,
            href,
            opens_new_tab: true,
            ..Control::default()
        }),
        None => row.value.into_any(),
    };
    view! {
        <div data-part=row.part>
            <dt>{row.label}</dt>
            <dd><bdi title=row.full>{value}</bdi> {maybe(row.copy.map(control))}</dd>
        </div>
    }
    .into_any()
}
