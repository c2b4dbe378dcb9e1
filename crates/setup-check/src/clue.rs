//! What the owner pasted: an id, a link, a transaction's hash, or a payer's "Copy details for support".

use paypane_base::value::{B256, link::Link, text};
use paypane_engine::launch::bare_id;

pub(crate) const NOT_AN_ID: &str = "An id has only letters, digits, _ and -.";
/// The labels of the details, as `screen` writes them. A one-line field loses the line breaks between them.
const LABELS: &[&str] = &[
    "Invoice:",
    "Plan:",
    "Order:",
    "Transaction:",
    "Network:",
    "Problem:",
    "Detail:",
    "Version:",
    "Chain:",
    "Router:",
];

#[derive(Debug, Default, PartialEq)]
pub(crate) struct Clue {
    /// Of an invoice or a plan. 64 hex digits may be this or a hash.
    pub id: Option<String>,
    pub transaction: Option<B256>,
    /// What the payer's page said was wrong.
    pub problem: Option<String>,
}

impl Clue {
    pub(crate) fn read(written: &str) -> Clue {
        let labelled = |label: &str| {
            let (_, rest) = written.split_once(label)?;
            let end = LABELS.iter().filter_map(|next| rest.find(next)).min().unwrap_or(rest.len());
            rest.get(..end)?.trim().lines().next()
        };
        if let Some(id) = labelled("Invoice:").or(labelled("Plan:")) {
            let problem =
                [labelled("Problem:"), labelled("Detail:")].into_iter().flatten().collect::<Vec<_>>().join(", ");
            return Clue {
                id: plain(id),
                transaction: labelled("Transaction:").and_then(|hash| hash.parse().ok()),
                problem: Some(text::clean(&problem, 300)).filter(|problem| !problem.is_empty()),
            };
        }
        let written = written.trim().trim_start_matches(['<', '(']);
        let link = Link::parse(written).or_else(|| Link::parse(&format!("https://site/{written}")));
        let named =
            |link: &Link| ["invoice", "plan", "tgWebAppStartParam"].into_iter().find_map(|name| link.query(name));
        let last = |link: &Link| Some(link.path().trim_end_matches('/').rsplit('/').next()?.to_owned());
        let id = link.and_then(|link| plain(&named(&link).or(last(&link))?));
        Clue {
            transaction: id.as_deref().and_then(|id| id.parse().ok().filter(|_| id.starts_with("0x"))),
            id,
            problem: None,
        }
    }
}

fn plain(written: &str) -> Option<String> {
    Some(bare_id(written)).filter(|id| text::is_plain_id(id))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_id_is_found_in_each_form_of_link() {
        for written in [
            " inv_1. ",
            "https://pay.test/pay/inv_1?lang=de",
            "pay.test/pay/inv_1/#session=a",
            "<https://pay.test/?lang=de&invoice=inv_1&theme=dark>",
            "https://pay.test/subscribe.html?plan=inv_1&success_url=https://shop.test/a",
        ] {
            assert_eq!(Clue::read(written).id.as_deref(), Some("inv_1"), "{written}");
        }
        assert_eq!(Clue::read("not an id").id, None);
    }

    #[test]
    fn the_details_for_support_are_read_with_or_without_their_line_breaks() {
        let hash = B256::repeat_byte(7);
        let details = format!("Hello\r\nInvoice: inv_1\r\nOrder: 5\r\nTransaction: {hash}\r\nProblem: sentLate\r\n");
        let expected = Clue { id: Some("inv_1".into()), transaction: Some(hash), problem: Some("sentLate".into()) };
        assert_eq!([Clue::read(&details), Clue::read(&details.replace("\r\n", ""))].each_ref(), [&expected; 2]);
        assert_eq!(Clue::read(&format!("https://arbiscan.io/tx/{hash}")).transaction, Some(hash));
    }
}
