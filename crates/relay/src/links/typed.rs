//! An amount as a payer types it, in any language's way of writing numbers.

use paypane_base::value::money::Decimal;

/// The zeros of the digits that the shipped languages write, besides ASCII's.
const ZEROS: &str = "٠۰०০௦౦෦๐០０";

#[derive(Debug, PartialEq)]
pub(crate) enum Typed {
    Sure(Decimal),
    /// `1,500` is fifteen hundred to some and one and a half to others. Here are both.
    Ambiguous([Decimal; 2]),
    Unreadable,
}

/// `currency` may stand before or after it, and so may a sign such as `$`.
pub(crate) fn read(entry: &str, currency: &str) -> Typed {
    let entry = entry.to_uppercase().replace(currency, "");
    let is_decoration = |letter: char| {
        letter.is_whitespace() || "\u{200E}\u{200F}\u{61C}".contains(letter) || is_sign_of(currency, letter)
    };
    let number: String = entry.trim_matches(is_decoration).chars().map(in_ascii).collect();
    match (with_decimal_mark(&number, '.'), with_decimal_mark(&number, ',')) {
        (Some(one), Some(other)) if one != other => Typed::Ambiguous([one, other]),
        (Some(amount), _) | (_, Some(amount)) => Typed::Sure(amount),
        (None, None) => Typed::Unreadable,
    }
}

/// A form that [`read`] takes without a question.
pub(crate) fn unambiguous(amount: Decimal) -> String {
    let text = amount.to_string();
    match text.split_once('.').map(|(_, fraction)| fraction.len()) {
        Some(1 | 3) => text + "0",
        _ => text,
    }
}

/// Another currency's sign is a mistake, not a decoration.
fn is_sign_of(currency: &str, letter: char) -> bool {
    match letter {
        '$' => currency.contains("USD") || currency.ends_with('D'),
        '€' => currency.starts_with("EUR"),
        '£' => currency == "GBP",
        '¥' => matches!(currency, "JPY" | "CNY"),
        _ => false,
    }
}

fn in_ascii(letter: char) -> char {
    let digit = ZEROS.chars().find_map(|zero| char::from_digit(u32::from(letter).checked_sub(zero.into())?, 10));
    digit.unwrap_or(match letter {
        '．' | '。' => '.',
        '，' | '،' => ',',
        '\'' | '’' | '٬' => ' ',
        _ if letter.is_whitespace() => ' ',
        _ => letter,
    })
}

/// `None` unless the other mark, and spaces, stand only where thousands are parted.
fn with_decimal_mark(number: &str, mark: char) -> Option<Decimal> {
    let (whole, fraction) = number.split_once([mark, '٫']).unwrap_or((number, ""));
    let groups: Vec<_> = whole.split([' ', if mark == '.' { ',' } else { '.' }]).collect();
    let is_grouped_well = match groups.as_slice() {
        // India parts by two above the first three.
        [first, middle @ .., last] => {
            (1..=3).contains(&first.len())
                && !first.starts_with('0')
                && last.len() == 3
                && middle.iter().all(|it| matches!(it.len(), 2 | 3))
        }
        _ => true,
    };
    let whole = groups.concat();
    let is_digits = whole.bytes().chain(fraction.bytes()).all(|byte| byte.is_ascii_digit());
    Decimal::parse(&format!("{whole}.{fraction}")).filter(|_| is_grouped_well && is_digits)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn decimal(text: &str) -> Decimal {
        Decimal::parse(text).unwrap()
    }

    #[test]
    fn each_languages_way_is_read() {
        let same = [
            "1234.5",
            "1,234.50",
            "1.234,50",
            "1 234,5",
            "1\u{202F}234,50 $",
            "1’234.50",
            "$1,234.5",
            "١٬٢٣٤٫٥",
            "۱۲۳۴٫۵",
        ];
        for entry in same.into_iter().chain(["१,२३४.५०", "１２３４．５", " usd 1234,500 "]) {
            assert_eq!(read(entry, "USD"), Typed::Sure(decimal("1234.5")), "{entry}");
        }
        for (entry, amount) in
            [("1,00,000", "100000"), ("1.000.000", "1000000"), ("0,500", "0.5"), (",5", "0.5"), ("7.", "7")]
        {
            assert_eq!(read(entry, "USD"), Typed::Sure(decimal(amount)), "{entry}");
        }
    }

    #[test]
    fn nothing_is_guessed() {
        assert_eq!(read("1,500", "USD"), Typed::Ambiguous(["1500", "1.5"].map(decimal)));
        assert_eq!(read("12.345", "USDC"), Typed::Ambiguous(["12.345", "12345"].map(decimal)));
        assert_eq!(read(&unambiguous(decimal("12.345")), "USDC"), Typed::Sure(decimal("12.345")));
        for entry in ["", "$", "-5", "1e3", "5k", "12 50", "1,2,3", "1.234.5", "€5", "0x10", "five"] {
            assert_eq!(read(entry, "USD"), Typed::Unreadable, "{entry}");
        }
    }
}
