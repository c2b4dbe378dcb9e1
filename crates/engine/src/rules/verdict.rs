//! What `decide` answers, and how the answers of several rules add up.

use crate::state::{Common, Problem, Risk};

#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub enum Verdict {
    Clear,
    /// It may go on once the payer has been shown these, and has pressed for it.
    Risky(Vec<Risk>),
    Held(Problem),
}

impl Verdict {
    /// Clear only if the running step has waived this very risk.
    pub fn at_risk(common: &Common, risk: Risk) -> Verdict {
        if common.has_waived(&risk) { Verdict::Clear } else { Verdict::Risky(vec![risk]) }
    }

    /// Clear only if both are. Otherwise it is what the payer should hear of first: a hold that stands, then the
    /// risks, then a hold that a press may get past.
    pub fn and(self, other: impl Into<Verdict>) -> Verdict {
        match (self, other.into()) {
            (Verdict::Risky(risks), Verdict::Risky(more)) => Verdict::Risky([risks, more].concat()),
            (first, second) if second.weight() > first.weight() => second,
            (first, _) => first,
        }
    }

    /// The hold that no press gets past, if there is one.
    pub fn obstacle(&self) -> Option<&Problem> {
        match self {
            Verdict::Held(problem) if !problem.yields_to_a_press() => Some(problem),
            _ => None,
        }
    }

    pub fn risks(&self) -> &[Risk] {
        if let Verdict::Risky(risks) = self { risks } else { &[] }
    }

    /// Whether a plain button may be offered: all that is left is for the gate to read.
    pub fn invites_a_press(&self) -> bool {
        self.obstacle().is_none() && self.risks().is_empty()
    }

    fn weight(&self) -> u8 {
        match self {
            Verdict::Clear => 0,
            // A wallet is asked to switch only once nothing else is in the way.
            Verdict::Held(Problem::WrongChain) => 1,
            Verdict::Held(Problem::Unread) => 2,
            Verdict::Held(problem) if problem.yields_to_a_press() => 3,
            Verdict::Risky(_) => 4,
            Verdict::Held(_) => 5,
        }
    }
}

impl From<Result<(), Problem>> for Verdict {
    fn from(result: Result<(), Problem>) -> Verdict {
        result.map_or_else(Verdict::Held, |()| Verdict::Clear)
    }
}

impl FromIterator<Verdict> for Verdict {
    fn from_iter<I: IntoIterator<Item = Verdict>>(verdicts: I) -> Verdict {
        verdicts.into_iter().fold(Verdict::Clear, Verdict::and)
    }
}
