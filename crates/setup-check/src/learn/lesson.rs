//! What a set of payments teaches. A router may have several paying functions, so they are sorted by function first.

use super::call::Layout;
use super::event::EventLayout;
use super::sample::Sample;
use super::words::distinct;
use paypane_base::abi::pay_call::Registration;
use paypane_base::value::hex;

/// One paying function, and the payments that it was learned from.
#[derive(Clone, Debug)]
pub(super) struct Function {
    pub layout: Layout,
    pub event: EventLayout,
    /// The newest first.
    pub samples: Vec<Sample>,
}

#[derive(Clone, Debug)]
pub(super) struct Lesson {
    pub pay: Function,
    pub native: Option<Function>,
    pub registry: Vec<Registration>,
    /// Why payments in the native coin taught nothing.
    pub native_complaints: Vec<String>,
    /// These three are found by trying the router.
    pub paid: Option<String>,
    pub expired_error: Option<String>,
    pub refuses_repeats: bool,
}

#[derive(Default)]
pub(super) struct Lessons {
    /// The most used function first.
    pub learned: Vec<Lesson>,
    /// Why the others were not learned.
    pub complaints: Vec<String>,
}

impl Lessons {
    pub(super) fn of(samples: &[Sample]) -> Lessons {
        let (in_tokens, in_coin) = (by_function(samples, false), by_function(samples, true));
        let mut lessons = Lessons::default();
        for group in if in_tokens.is_empty() { &in_coin } else { &in_tokens } {
            let mut registry = Vec::new();
            match Function::learn(group, None, samples, &mut registry) {
                Ok(pay) => lessons.learned.push(Lesson::around(pay, registry, &in_coin, samples)),
                Err(complaints) => lessons.complaints.extend(complaints),
            }
        }
        lessons
    }
}

impl Lesson {
    fn around(mut pay: Function, mut registry: Vec<Registration>, in_coin: &[Vec<&Sample>], all: &[Sample]) -> Lesson {
        let (mut native, mut native_complaints) = (None, Vec::new());
        if pay.samples.iter().all(Sample::is_native) {
            native = Some(pay.clone());
            pay.layout.tokens = vec![hex::NATIVE];
        }
        for group in in_coin {
            if native.is_none() {
                match Function::learn(group, Some(&pay), all, &mut registry) {
                    Ok(function) => native = Some(function),
                    Err(complaints) => native_complaints.extend(complaints),
                }
            }
        }
        Lesson { pay, native, registry, native_complaints, paid: None, expired_error: None, refuses_repeats: false }
    }

    pub(super) fn functions(&self) -> impl Iterator<Item = &Function> {
        std::iter::once(&self.pay).chain(&self.native)
    }

    /// Whether a plain payment to this merchant, in a token, could be made.
    pub(super) fn covers(&self, merchant_id: &str) -> bool {
        let is_same = |id: &String| id.eq_ignore_ascii_case(merchant_id);
        let (only, own) =
            (self.pay.layout.limits().merchants, self.registry.iter().find(|it| is_same(&it.merchant_id)));
        let has_word = |role: &_| match role {
            paypane_base::abi::signature::Role::MerchantWord(number) => {
                own.is_some_and(|own| own.word(*number).is_some())
            }
            _ => true,
        };
        (only.is_empty() || only.iter().any(is_same)) && self.pay.layout.roles.iter().all(has_word)
    }
}

impl Function {
    fn learn(
        group: &[&Sample],
        like: Option<&Function>,
        all: &[Sample],
        registry: &mut Vec<Registration>,
    ) -> Result<Function, Vec<String>> {
        let shared_event = like.map(|like| like.event.clone()).filter(|event| event.is_logged_by(group));
        let event = shared_event.or_else(|| EventLayout::learn(group, all));
        let event = event.ok_or(vec!["No one event of the router names the invoice in each payment.".to_owned()])?;
        let layout = Layout::learn(group, like.map(|like| &like.layout), registry)?;
        let mut samples: Vec<Sample> = group.iter().copied().cloned().collect();
        samples.sort_by_key(|sample| std::cmp::Reverse(sample.block));
        Ok(Function { layout, event, samples })
    }
}

/// The largest group first.
fn by_function(samples: &[Sample], is_native: bool) -> Vec<Vec<&Sample>> {
    let of_kind = || samples.iter().filter(|sample| sample.is_native() == is_native);
    let function = |sample: &Sample| (sample.selector, sample.words.len());
    let group = |wanted| of_kind().filter(|sample| function(sample) == wanted).collect();
    let mut groups: Vec<Vec<_>> = distinct(of_kind().map(function)).into_iter().map(group).collect();
    groups.sort_by_key(|group| std::cmp::Reverse(group.len()));
    groups
}
