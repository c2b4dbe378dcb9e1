//! Schedules with no chance in them, each with all that its payer must see. The random ones judge what may never
//! happen; these judge what is said, how many prompts it takes, and how soon. `stories.txt` explains its own form.

use crate::faults::{FAULTS, Fault, Path};
use std::cell::{Cell, RefCell};

/// Shorter waits are left out, and longer ones rounded to it, in milliseconds.
const NOTABLE_WAIT: i64 = 5000;

pub struct Story {
    pub title: &'static str,
    pub path: Path,
    pub expires_at: Option<i64>,
    /// Each fault, and how many of its chances pass before it takes one.
    faults: Vec<(Fault, Cell<i64>)>,
    pub expected: &'static str,
    told: RefCell<Vec<String>>,
    last_told_at: Cell<i64>,
}

pub fn all() -> Vec<Story> {
    let blocks = include_str!("stories.txt").split("\n\n").filter(|block| !block.starts_with('#'));
    blocks
        .map(|block| Story::parse(block).unwrap_or_else(|| unreachable!("stories.txt cannot be read at: {block}")))
        .collect()
}

impl Story {
    fn parse(block: &'static str) -> Option<Story> {
        let [title, setting, expected] = block.lines().collect::<Vec<_>>()[..] else { return None };
        let mut words = setting.split(' ').map(|word| word.split_once('@').unwrap_or((word, "0")));
        let (path, seconds) = words.next()?;
        let fault = |(name, passes): (&str, &str)| {
            let (fault, _) = FAULTS.iter().find(|(fault, _)| format!("{fault:?}") == name)?;
            Some((*fault, Cell::new(passes.parse().ok()?)))
        };
        Some(Story {
            title,
            path: Path::called(path)?,
            expires_at: Some(seconds.parse::<i64>().ok()? * 1000).filter(|millis| *millis > 0),
            faults: words.map(fault).collect::<Option<_>>()?,
            expected,
            told: RefCell::default(),
            last_told_at: Cell::new(0),
        })
    }

    pub fn strikes(&self, fault: Fault) -> bool {
        let own = self.faults.iter().filter(|(known, _)| *known == fault);
        own.filter(|(_, passes)| passes.replace(passes.get() - 1) == 0).count() > 0
    }

    pub fn tell(&self, now: i64, word: String) {
        let mut told = self.told.borrow_mut();
        let wait = now - self.last_told_at.replace(now);
        if wait >= NOTABLE_WAIT {
            told.push(format!("+{}s", (wait + NOTABLE_WAIT / 2) / NOTABLE_WAIT * NOTABLE_WAIT / 1000));
        }
        told.push(word);
    }

    /// Without the opening that all share, and cut where the payer begins to repeat themselves.
    pub fn told(&self) -> String {
        let told = self.told.borrow();
        let is_third_press = |(at, word): (usize, &String)| {
            word.starts_with('[') && told[..at].iter().filter(|earlier| *earlier == word).count() == 2
        };
        let end = told.iter().enumerate().position(is_third_press).unwrap_or(told.len());
        told[..end].join(" ").replacen("loading open [connect] prompting open ", "", 1)
    }
}
