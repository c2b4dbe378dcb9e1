//! Questions for a node, to be asked in one round trip.

use super::calls::Call;
use crate::value::{Address, B256, hex, json::Json};

pub struct Batch(pub(super) Vec<Request>);

pub(super) struct Request {
    pub method: &'static str,
    pub params: Vec<Json>,
}

/// Every batch begins by asking which chain it has reached.
impl Default for Batch {
    fn default() -> Batch {
        let mut batch = Batch(Vec::new());
        batch.ask("eth_chainId");
        batch
    }
}

impl Batch {
    pub fn ask(&mut self, method: &'static str) -> &mut Batch {
        self.0.push(Request { method, params: Vec::new() });
        self
    }

    /// Adds a parameter to the last question.
    pub fn with(&mut self, param: Json) -> &mut Batch {
        if let Some(request) = self.0.last_mut() {
            request.params.push(param);
        }
        self
    }

    /// At a block, or with none at the latest.
    pub fn at(&mut self, block: Option<u64>) -> &mut Batch {
        self.with(block.map_or_else(|| "latest".into(), |number| hex::quantity(number.into())))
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

impl Request {
    /// An estimate may fail for the payer's own reasons, which another endpoint would only repeat.
    pub fn is_optional(&self) -> bool {
        self.method == "eth_estimateGas"
    }

    pub fn envelope(&self, id: usize) -> Json {
        let (id, params) = ((id as u64).into(), Json::List(self.params.clone()));
        Json::object([("jsonrpc", "2.0".into()), ("id", id), ("method", self.method.into()), ("params", params)])
    }
}
