//! Proposing a session, and what the wallet says in it.

use crate::crypto::{self, Key};
use crate::record::{Proposal, Record};
use crate::relay::TTL;
use crate::{Client, Ports, call, envelope, grant};
use paypane_base::json::{self, Fields, Value, json};
use paypane_evm::wallet::PairingFault;

const METHODS: [&str; 6] = [
    "eth_sendTransaction",
    "eth_signTypedData_v4",
    "wallet_sendCalls",
    "wallet_getCallsStatus",
    "wallet_switchEthereumChain",
    "wallet_addEthereumChain",
];
const EVENTS: [&str; 2] = ["accountsChanged", "chainChanged"];
/// Seconds for the relay to take a proposal. A wrong project id looks the same as being offline.
const RELAY_PATIENCE: u64 = 12;
const LONGEST_SESSION: u64 = 7 * 86_400;
/// Each call of the wallet's, and the tag of our reply.
const REPLY_TAGS: [(&str, u64); 8] = [
    ("wc_sessionSettle", 1103),
    ("wc_sessionUpdate", 1105),
    ("wc_sessionExtend", 1107),
    ("wc_sessionEvent", 1111),
    ("wc_sessionDelete", 1113),
    ("wc_sessionPing", 1115),
    ("wc_pairingDelete", 1001),
    ("wc_pairingPing", 1003),
];

impl<P: Ports> Client<P> {
    pub(crate) fn propose(&mut self) {
        self.hang_up();
        let proposal = Proposal {
            id: self.new_id(),
            pairing_key: self.random(),
            secret: self.random(),
            expiry: self.ports.now() + TTL,
        };
        let chains: Vec<_> = self.wanted_chains().map(grant::name_of).collect();
        let public_key = crypto::to_hex(&crypto::public_key(proposal.secret));
        let params = json!({
            "relays": [{ "protocol": "irn" }],
            "proposer": { "publicKey": public_key, "metadata": self.settings.at("metadata") },
            // The wallet SDK's approval throws if this is missing, or names a chain that the wallet lacks.
            "requiredNamespaces": {},
            "optionalNamespaces": { "eip155": { "chains": chains, "methods": METHODS, "events": EVENTS } },
            "expiryTimestamp": proposal.expiry,
            "pairingTopic": crypto::topic(&proposal.pairing_key),
        });
        self.record = Record { identity: self.random(), ..Record::default() };
        self.publish(&proposal.pairing_key, proposal.id, &call(proposal.id.into(), "wc_sessionPropose", params), 1100);
        self.record.proposal = Some(proposal);
    }

    /// Only once the relay has the proposal, since the socket may die as soon as the wallet comes forward.
    pub(crate) fn uri(&self) -> Option<String> {
        let Proposal { pairing_key: key, expiry, .. } =
            self.record.proposal.as_ref().filter(|it| self.is_published(it.id))?;
        let (topic, key) = (crypto::topic(key), crypto::to_hex(key));
        Some(format!("wc:{topic}@2?relay-protocol=irn&symKey={key}&expiryTimestamp={expiry}"))
    }

    pub(crate) fn wanted_chains(&self) -> impl Iterator<Item = u64> {
        self.settings.at("chains").items().iter().filter_map(Value::uint)
    }

    /// A prompt never lapses: a wallet will sign one long after its expiry.
    pub(crate) fn let_things_lapse(&mut self) {
        let now = self.ports.now();
        match &self.record.proposal {
            Some(it) if !self.is_published(it.id) && now + TTL > it.expiry + RELAY_PATIENCE => {
                self.fail(PairingFault::Unreachable.code())
            }
            Some(it) if now >= it.expiry => self.fail(PairingFault::Lapsed.code()),
            None if self.record.session_key.is_some() && now >= self.record.expiry => self.record = Record::default(),
            _ => self.record.outbox.retain(|outgoing| outgoing.expiry > now),
        }
    }

    /// Tells the wallet, if the relay can be reached before the page goes, and forgets the session either way.
    pub(crate) fn disconnect(&mut self) {
        let old = std::mem::take(&mut self.record);
        self.record.identity = old.identity;
        if let Some(key) = old.session_key {
            let (id, reason) = (self.new_id(), json!({ "code": 6000, "message": "User disconnected." }));
            self.publish(&key, id, &call(id.into(), "wc_sessionDelete", reason), 1112);
        }
    }

    /// Any message may come twice, and does no more the second time.
    pub(crate) fn hear(&mut self, key: &Key, message: &Value) {
        let (id, params) = (message.at("id"), message.at("params"));
        let is_in_session = self.record.session_key == Some(*key);
        let Some(method) = message.at("method").text() else {
            return if is_in_session { self.note_answer(message) } else { self.hear_of_proposal(message) };
        };
        let Some((_, tag)) = REPLY_TAGS.iter().find(|(known, _)| *known == method) else { return };
        let own_id = self.new_id();
        self.publish(key, own_id, &envelope(id.clone(), "result", Value::Bool(true)), *tag);
        let latest = self.ports.now() + LONGEST_SESSION;
        let expiry = params.at("expiry").uint().unwrap_or(latest).min(latest);
        match method {
            _ if !is_in_session => {}
            "wc_sessionSettle" if self.record.proposal.take().is_some() => {
                self.record.grant = picked(params, &["namespaces", "scopedProperties", "sessionProperties"]);
                self.record.expiry = expiry;
                let chain = self.current_chain();
                let can_switch = ["wallet_switchEthereumChain", "wallet_addEthereumChain"]
                    .iter()
                    .any(|method| grant::allows(&self.record.grant, chain, method));
                if !can_switch && !self.wanted_chains().any(|wanted| wanted == chain) {
                    self.fail(PairingFault::NoChain.code());
                }
            }
            "wc_sessionUpdate" => {
                self.record.grant = json::with(self.record.grant.take(), "namespaces", params.at("namespaces").clone());
            }
            "wc_sessionEvent" if params.at("event").at("name").text() == Some("accountsChanged") => {
                let accounts = params.at("event").at("data");
                let first = accounts.items().first().unwrap_or(accounts).text();
                self.record.account = first.and_then(|account| account.rsplit(':').next()).map(Into::into);
            }
            "wc_sessionExtend" => self.record.expiry = expiry,
            "wc_sessionDelete" => self.record = Record::default(),
            _ => {}
        }
    }

    fn hear_of_proposal(&mut self, reply: &Value) {
        let Some(proposal) = self.record.proposal.as_ref().filter(|it| reply.at("id").uint() == Some(it.id)) else {
            return;
        };
        match crypto::key_in(reply.at("result").at("responderPublicKey")) {
            _ if self.record.session_key.is_some() => {}
            Some(peer) => self.record.session_key = crypto::session_key(proposal.secret, peer),
            None if matches!(reply.at("error").at("code").uint(), Some(5001 | 5100..=5104)) => {
                self.fail(PairingFault::NoChain.code())
            }
            None => self.fail("4001"),
        }
    }

    fn note_answer(&mut self, reply: &Value) {
        let mut requests = self.record.requests.iter_mut();
        if let Some(request) = requests.find(|it| reply.at("id").uint() == Some(it.id) && it.answer.is_absent()) {
            request.answer = picked(reply, &["result", "error"]);
        }
    }
}

/// An object with those of the fields that `source` has.
fn picked(source: &Value, fields: &[&str]) -> Value {
    json::without_nulls(Value::Object(fields.iter().map(|field| ((*field).into(), source.at(field).clone())).collect()))
}
