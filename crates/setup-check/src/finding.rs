//! One thing that the check found, and what all of them come to.

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Serialize)]
#[serde(rename_all = "camelCase")]
pub enum Verdict {
    Pass,
    Warn,
    Fail,
}

#[derive(Clone, Copy, Debug, Default, Deserialize, PartialEq, Serialize)]
#[serde(rename_all = "camelCase")]
pub enum Kind {
    #[default]
    Plain,
    /// Learning the router is the first thing to try.
    UnknownRouter,
    /// No money moved.
    Simulation,
    /// A simulation of a real open invoice reached its payee.
    Proof,
    /// For a maintainer. It is only in the copied report.
    Detail,
}

#[derive(Clone, Debug, Deserialize, PartialEq, Serialize)]
pub struct Finding {
    pub verdict: Verdict,
    #[serde(default)]
    pub kind: Kind,
    pub subject: String,
    pub text: String,
}

/// A verdict and its sentence. An error is a failure.
pub(crate) type Judged = Result<(Verdict, String), String>;

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(rename_all = "camelCase")]
pub enum Readiness {
    Ready,
    NotReady,
    NotTried,
}

impl Finding {
    pub(crate) fn new(verdict: Verdict, subject: &str, text: impl Into<String>) -> Finding {
        Finding { verdict, kind: Kind::Plain, subject: subject.into(), text: text.into() }
    }
}

impl Readiness {
    pub fn of(findings: &[Finding]) -> Readiness {
        if findings.iter().any(|finding| finding.verdict == Verdict::Fail) {
            Readiness::NotReady
        } else if findings.iter().any(|finding| finding.kind == Kind::Proof) {
            Readiness::Ready
        } else {
            Readiness::NotTried
        }
    }
}
