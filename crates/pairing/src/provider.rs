//! EIP-1193 over the session. Only prompts and the status of a batch go to the wallet; all else is answered here, or refused.

use crate::record::{Record, Request};
use crate::relay::TTL;
use crate::{Client, Ports, call, crypto, grant};
use paypane_base::json::{self, Fields, Value, json};
use paypane_base::value::hex;

const MOST_REQUESTS_KEPT: usize = 20;

/// A caller that has had no answer yet.
pub(crate) struct Waiting {
    ticket: u32,
    /// `None` waits for the session.
    request: Option<u64>,
}

fn error(code: &str, message: &str) -> Value {
    json!({ "error": { "code": code, "message": message } })
}

impl<P: Ports> Client<P> {
    pub(crate) fn request(&mut self, ticket: u32, call: &Value) {
        let (method, params) = (call.at("method").text().unwrap_or_default(), call.at("params"));
        let label = call.at("label").text().unwrap_or_default();
        let named_chain = params.items().first().and_then(|first| first.at("chainId").uint());
        let result = match method {
            "eth_accounts" => Some(self.accounts()),
            "eth_chainId" => Some(hex::quantity(self.current_chain().into()).into()),
            "eth_requestAccounts" => {
                if self.account().is_none() && self.record.proposal.is_none() {
                    self.propose();
                }
                return self.waiting.push(Waiting { ticket, request: None });
            }
            "wallet_switchEthereumChain" | "wallet_addEthereumChain" => {
                // The wallet grants the chain by updating the session, and it is then the current one.
                let current = self.current_chain();
                self.chain = named_chain.unwrap_or(self.chain);
                if self.account_on(self.chain).is_some() {
                    Some(Value::Bool(true))
                } else if let Some(id) = self.send_request(current, method, params, label) {
                    return self.waiting.push(Waiting { ticket, request: Some(id) });
                } else {
                    None
                }
            }
            "wallet_getCapabilities" => {
                let on = |chain| grant::capabilities_on(&self.record.grant, chain, self.account_on(chain)?);
                Some(Value::Object(self.wanted_chains().filter_map(|it| Some((it.to_string(), on(it)?))).collect()))
            }
            "wallet_getCallsStatus" => self.batch_status(params),
            "paypane_withdraw" => {
                self.withdraw(|request| request.label == label);
                Some(Value::Bool(true))
            }
            "paypane_disconnect" => {
                self.disconnect();
                Some(Value::Bool(true))
            }
            "paypane_earlierAnswer" => {
                let request = self.record.requests.iter().rfind(|request| request.label == label);
                return self.waiting.push(Waiting { ticket, request: Some(request.map_or(0, |request| request.id)) });
            }
            "eth_sendTransaction" | "eth_signTypedData_v4" | "wallet_sendCalls" => {
                // Two that waited for the socket would reach the wallet together.
                self.withdraw(|_| true);
                match self.send_request(named_chain.unwrap_or(self.current_chain()), method, params, label) {
                    Some(id) => return self.waiting.push(Waiting { ticket, request: Some(id) }),
                    None => None,
                }
            }
            _ => None,
        };
        let answer = result.map_or_else(|| error("4200", "method not supported"), |result| json!({ "result": result }));
        self.ports.settle(ticket, &answer);
    }

    /// What was not granted is refused here. The wallet's own refusal has no code, and would read as "may have been sent".
    pub(crate) fn send_request(&mut self, chain: u64, method: &str, params: &Value, label: &str) -> Option<u64> {
        let key = self.record.session_key.filter(|_| grant::allows(&self.record.grant, chain, method))?;
        let (id, expiry) = (self.new_id(), self.ports.now() + TTL + 5);
        let request = json!({ "method": method, "params": params, "expiryTimestamp": expiry });
        let params = json!({ "chainId": grant::name_of(chain), "request": request });
        let request = Request { id, label: label.into(), answer: Value::Null };
        self.publish_as(&key, id, &call(id.into(), "wc_sessionRequest", params), 1108, !request.is_question());
        if self.record.requests.len() >= MOST_REQUESTS_KEPT {
            self.record.requests.remove(0);
        }
        self.record.requests.push(request);
        Some(id)
    }

    /// Stops sending the requests that the relay has not acknowledged. One may have got through all the same, so
    /// it is not answered, and the wallet's answer is still heard.
    fn withdraw(&mut self, is_unwanted: impl Fn(&Request) -> bool) {
        let Record { requests, outbox, .. } = &mut self.record;
        outbox.retain(|outgoing| !requests.iter().any(|request| request.id == outgoing.id && is_unwanted(request)));
    }

    /// Ends a pairing, and tells whoever waits for it why.
    pub(crate) fn fail(&mut self, code: &str) {
        self.disconnect();
        let (ports, answer) = (&self.ports, error(code, "the pairing failed"));
        self.waiting
            .extract_if(.., |waiting| waiting.request.is_none())
            .for_each(|it| ports.settle(it.ticket, &answer));
    }

    pub(crate) fn settle_what_is_answered(&mut self) {
        // This proves nothing, so the checkout goes on watching the chain.
        let gone = || Some(error("4900", "the session has ended"));
        for waiting in std::mem::take(&mut self.waiting) {
            let answer = match waiting.request {
                None if self.account().is_some() => Some(json!({ "result": self.accounts() })),
                None if self.record.is_live() => None,
                None => gone(),
                Some(id) => match self.record.requests.iter().find(|request| request.id == id) {
                    Some(request) => Some(request.answer.clone()).filter(|answer| !answer.is_absent()),
                    None => gone(),
                },
            };
            match answer {
                Some(answer) => self.ports.settle(waiting.ticket, &answer),
                None => self.waiting.push(waiting),
            }
        }
    }

    pub(crate) fn status(&self) -> Value {
        let open = self.record.requests.iter().rfind(|it| !it.is_question());
        let open = open.filter(|it| it.answer.is_absent() && self.is_published(it.id));
        let wake = || {
            let (app, topic) = (self.record.app.as_deref()?, crypto::topic(&self.record.session_key?));
            Some(format!("{app}?requestId={}&sessionTopic={topic}", open?.id))
        };
        json::without_nulls(json!({
            "uri": self.uri(),
            "wake": wake(),
            "isOffline": self.socket.failures > 1,
            "accounts": self.accounts(),
            "chainId": self.current_chain(),
        }))
    }

    /// With none of ours granted, it is one of the wallet's own, from which the checkout asks it to switch.
    pub(crate) fn current_chain(&self) -> u64 {
        [self.chain]
            .into_iter()
            .chain(self.wanted_chains())
            .chain(grant::accounts(&self.record.grant).map(|it| it.chain))
            .find(|chain| self.account_on(*chain).is_some())
            .unwrap_or(0)
    }

    fn account_on(&self, chain: u64) -> Option<&str> {
        grant::account_on(&self.record.grant, chain, self.record.account.as_deref())
    }

    pub(crate) fn account(&self) -> Option<&str> {
        self.account_on(self.current_chain())
    }

    fn accounts(&self) -> Value {
        Value::Array(self.account().into_iter().map(Value::from).collect())
    }
}
