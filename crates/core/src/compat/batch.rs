//! Questions whose answers are taken in order.

use crate::chain::calls::Call;
use crate::chain::questions::{Expects, Question, Questions, at};
use crate::value::{Address, B256, json::Json};

#[deprecated = "its answers depend on their order"]
#[derive(Default)]
pub struct Batch(pub(super) Questions);

impl Batch {
    pub fn ask(&mut self, method: &'static str) -> &mut Batch {
        let expects = if method == "eth_estimateGas" { Expects::Nothing } else { Expects::AnyAnswer };
        self.0.0.push(Question { method, params: Vec::new(), expects });
        self
    }

    pub fn with(&mut self, param: Json) -> &mut Batch {
        if let Some(question) = self.0.0.last_mut() {
            question.params.push(param);
        }
        self
    }

    pub fn at(&mut self, block: Option<u64>) -> &mut Batch {
        self.with(at(block))
    }

    pub fn about_account(&mut self, method: &'static str, account: &Address, block: Option<u64>) -> &mut Batch {
        self.ask(method).with(account.into()).at(block)
    }

    pub fn about_transaction(&mut self, method: &'static str, hash: &B256) -> &mut Batch {
        self.ask(method).with(hash.into())
    }

    pub fn call(&mut self, call: Call) -> &mut Batch {
        self.call_at(call, None)
    }

    pub fn call_at(&mut self, call: Call, block: Option<u64>) -> &mut Batch {
        self.ask("eth_call").with(call.to_json(Json::Null)).at(block)
    }

    pub fn dry_run(&mut self, call: &Call, from: &Address) -> &mut Batch {
        self.ask("eth_call").with(call.to_json(from.into())).at(None)
    }

    pub fn gas(&mut self, call: &Call, from: &Address) -> &mut Batch {
        self.ask("eth_estimateGas").with(call.to_json(from.into()))
    }

    pub fn code(&mut self, address: &Address) -> &mut Batch {
        self.about_account("eth_getCode", address, None)
    }

    pub fn block(&mut self, number: Option<u64>) -> &mut Batch {
        self.ask("eth_getBlockByNumber").at(number).with(Json::Bool(false))
    }
}
