//! A reminder of each charge, as an iCalendar file (RFC 5545).

use paypane_base::value::{B256, link::percent_encode, time};

pub(super) struct Reminder<'a> {
    pub transaction: B256,
    pub title: &'a str,
    pub link: &'a str,
    /// Unix milliseconds.
    pub made_at: i64,
    pub due: i64,
    pub months: Option<u32>,
}

impl Reminder<'_> {
    pub(super) fn data_url(&self) -> String {
        format!("data:text/calendar;charset=utf-8,{}", percent_encode(&self.file()))
    }

    fn file(&self) -> String {
        // A rule skips the months that lack its day, and its start must be one of its days. So a later one is
        // reminded of on the 28th.
        let [.., due_day] = time::date_of(self.due);
        let day = if self.months.is_some() { due_day.min(28) } else { due_day };
        let mut lines = vec![
            "BEGIN:VCALENDAR".into(),
            "VERSION:2.0".into(),
            "PRODID:-//Paypane//Subscription//EN".into(),
            "BEGIN:VEVENT".into(),
            format!("UID:{}", self.transaction),
            format!("DTSTAMP:{}", stamp(self.made_at)),
            format!("DTSTART:{}", stamp(self.due - (due_day - day) * time::DAY)),
            format!("SUMMARY:{}", escaped(self.title)),
            format!("DESCRIPTION:{}", escaped(self.link)),
        ];
        lines.extend(self.months.map(|months| format!("RRULE:FREQ=MONTHLY;INTERVAL={months};BYMONTHDAY={day}")));
        lines.extend(["END:VEVENT".into(), "END:VCALENDAR".into()]);
        lines.iter().map(|line| folded(line)).collect()
    }
}

fn stamp(millis: i64) -> String {
    format!("{}Z", time::to_iso(millis).replace(['-', ':'], "").get(..15).unwrap_or_default())
}

fn escaped(text: &str) -> String {
    text.replace('\\', "\\\\").replace(';', "\\;").replace(',', "\\,").replace(['\r', '\n'], " ")
}

/// No line may pass 75 bytes.
fn folded(line: &str) -> String {
    let (mut text, mut length) = (String::new(), 0);
    for letter in line.chars() {
        if length + letter.len_utf8() > 75 {
            text.push_str("\r\n ");
            length = 1;
        }
        text.push(letter);
        length += letter.len_utf8();
    }
    text + "\r\n"
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_start_is_a_day_of_the_rule_and_the_stamp_is_when_it_was_made() {
        for (due, start, day) in [("2026-06-30", "20260628", 28), ("2026-06-05", "20260605", 5)] {
            let [made_at, due] = ["2026-05-30", due].map(|date| time::parse_iso(&format!("{date}T08:00:00Z")).unwrap());
            let file =
                Reminder { transaction: B256::ZERO, title: "a", link: "b", made_at, due, months: Some(1) }.file();
            assert!(file.contains(&format!("DTSTAMP:20260530T080000Z\r\nDTSTART:{start}T080000Z\r\n")), "{file}");
            assert!(file.contains(&format!("BYMONTHDAY={day}\r\n")), "{file}");
        }
    }
}
