//! `/orders.csv`, written a page at a time so that its size does not matter.

use super::desk::Search;
use super::{Order, Trouble};
use crate::failure::Failure;
use crate::store::{Cursor, Store};
use axum::body::Body;
use axum::extract::{Query, State};
use axum::http::header;
use axum::response::IntoResponse;
use futures_lite::{StreamExt, stream};

const PAGE_SIZE: i64 = 500;
/// Without the BOM, Excel does not read it as UTF-8.
const HEAD: &str = "\u{FEFF}order,status,test,created,paid,link,description,quantity,amount,currency,reference,invoice,upstream,attention,email,name,address,note\r\n";

/// A failure on the way breaks the download off, so that a part is not taken for the whole.
pub(crate) async fn download(State(store): State<Store>, Query(search): Query<Search>) -> impl IntoResponse {
    let pages = stream::try_unfold((store, search.words(), Cursor::START), |(store, search, after)| async move {
        let orders = store.list_orders(&search, &after, PAGE_SIZE).await?;
        Ok::<_, Failure>(orders.last().map(|last| (rows(&orders), (store, search, Cursor::after(last)))))
    });
    let headers = [
        (header::CONTENT_TYPE, "text/csv; charset=utf-8"),
        (header::CONTENT_DISPOSITION, r#"attachment; filename="orders.csv""#),
    ];
    (headers, Body::from_stream(stream::once(Ok(HEAD.into())).chain(pages)))
}

fn rows(orders: &[Order]) -> Vec<u8> {
    let mut file = csv::WriterBuilder::new().terminator(csv::Terminator::CRLF).from_writer(Vec::new());
    for order in orders {
        let cells: [&str; 14] = [
            &order.id,
            order.state.name(),
            if order.is_test { "test" } else { "" },
            &order.created_at.for_people(),
            &order.paid_at.map(|time| time.for_people()).unwrap_or_default(),
            &order.link,
            &order.description,
            &order.quantity.to_string(),
            &order.amount.0.to_string(),
            &order.currency,
            order.reference.as_deref().unwrap_or_default(),
            order.invoice_id.as_deref().unwrap_or_default(),
            &order.source.upstream,
            order.trouble.map(Trouble::cause).unwrap_or_default(),
        ];
        file.write_record(cells.into_iter().chain(order.buyer.details()).map(as_text)).ok();
    }
    file.into_inner().unwrap_or_default()
}

/// Puts an apostrophe before whatever could begin a formula. Where lists are parted by semicolons, a spreadsheet also
/// begins a cell after one of those, and after a line break.
fn as_text(cell: &str) -> String {
    let (mut text, mut may_begin_cell) = (String::with_capacity(cell.len()), true);
    for letter in cell.chars() {
        if may_begin_cell && "=+-@＝＋－＠".contains(letter) {
            text.push('\'');
        }
        may_begin_cell = ";\t\r\n".contains(letter) || may_begin_cell && (letter.is_whitespace() || letter == '"');
        text.push(letter);
    }
    text
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_buyers_text_is_never_a_formula() {
        let cells = ["=1+1", "@SUM(A1)", "+44 20", "a; \"=1", "Flat 2\n-3", "Anne-Marie", "a@b.example"];
        assert_eq!(
            cells.map(as_text),
            ["'=1+1", "'@SUM(A1)", "'+44 20", "a; \"'=1", "Flat 2\n'-3", "Anne-Marie", "a@b.example"]
        );
    }
}
