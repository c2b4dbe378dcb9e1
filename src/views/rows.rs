use super::control::{control, link};
use super::{View, element, part, text};
use paypane_core::screen::model::Row;

pub fn rows(name: &str, rows: &[Row]) -> View {
    part("dl", name).each(rows, row).unless_empty()
}

fn row(row: &Row) -> View {
    let value = match &row.href {
        Some(href) => link("open", href, true).attr("class", "link").child(text(&row.value)),
        None => text(&row.value),
    };
    let value = element("bdi").attr_if("title", row.full.as_deref()).child(value);
    part("div", row.part)
        .child(element("dt").child(text(&row.label)))
        .child(element("dd").child(value).maybe(&row.copy, control))
}
