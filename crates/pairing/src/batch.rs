//! Asking a wallet what became of a batch. It takes one request at a time and may be asleep, so the caller gets the
//! last answer at once, and there is never more than one question on its way.

use crate::record::Request;
use crate::relay::TTL;
use crate::{Client, Ports};
use paypane_base::json::{Fields, Value};

const LABEL: &str = "status:";

impl Request {
    pub(crate) fn is_question(&self) -> bool {
        self.label.starts_with(LABEL)
    }
}

impl<P: Ports> Client<P> {
    pub(crate) fn batch_status(&mut self, params: &Value) -> Option<Value> {
        let label = format!("{LABEL}{}", params.items().first()?.text()?);
        let mut status = None;
        if let Some(asked) = self.record.requests.iter().find(|request| request.label == label) {
            status = Some(asked.answer.at("result").clone()).filter(|result| !result.is_absent());
            let is_final = status.as_ref().is_some_and(|it| it.at("status").uint().is_some_and(|code| code >= 200));
            // A request's id begins with its time.
            let is_awaited = asked.answer.is_absent() && self.ports.now() < asked.id / 1_000_000 + TTL;
            if is_final || is_awaited {
                return status;
            }
        }
        self.record.requests.retain(|request| request.label != label);
        self.send_request(self.current_chain(), "wallet_getCallsStatus", params, &label);
        status
    }
}
