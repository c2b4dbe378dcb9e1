//! Reads of the chain that the checkout now makes with its other questions.

use super::batch;
use crate::chain::answer::{Answer, Answers};
use crate::chain::funds::{self, Funds};
use crate::chain::questions::Questions;
use crate::chain::rpc::{ReadError, Reader};
use crate::config::Token;
use crate::ports::Task;
use crate::value::Address;
use std::rc::Rc;

impl Reader<'_> {
    #[deprecated = "its answers depend on their order"]
    pub fn ask(&self, batch: &mut batch::Batch) -> Task<'_, Result<Answers, ReadError>> {
        self.put(std::mem::take(&mut batch.0))
    }
}

impl Answers {
    #[deprecated = "it depends on the order of the questions"]
    pub fn take(&self) -> &Answer {
        // The first answer is the chain id.
        self.taken.set(self.taken.get() + 1);
        self.list.get(self.taken.get()).unwrap_or(&Answer::Failed)
    }
}

#[deprecated = "the checkout reads funds with its other questions"]
pub fn read_funds<'a>(
    reader: &'a Reader,
    owner: &Address,
    router: Option<&Address>,
    tokens: &'a [Rc<Token>],
) -> Task<'a, Result<Rc<Funds>, ReadError>> {
    let mut questions = Questions::default();
    let asked = funds::ask(&mut questions, owner, router, &tokens.iter().map(|token| &**token).collect::<Vec<_>>());
    Box::pin(async move { Ok(Rc::new(asked.read(&reader.put(questions).await?)?.funds)) })
}
