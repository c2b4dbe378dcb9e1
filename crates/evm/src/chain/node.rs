//! Puts questions to one RPC within its limits. After a refusal it sends less at a time, and only what is unanswered.

use super::answer::Answer;
use super::health::{Endpoints, Health};
use super::questions::Question;
use paypane_base::json::{self, BadReply, Fields, Value};
use paypane_base::ports::{Ports, Request, Task, all, within};

pub(super) const TIMEOUT: i64 = 6000;
/// Refusals in a row before other sources are tried: one for each pace, and one at the slowest.
const MOST_REFUSALS: u32 = 4;
/// An RPC that asks to be left alone for longer is not waited for.
const LONGEST_REST: i64 = 2000;

/// How Alchemy, Infura, QuickNode and common proxies word a rate limit.
const RATE_WORDS: [&str; 9] = [
    "rate limit",
    "rate-limit",
    "ratelimit",
    "request rate",
    "request limit",
    "too many requests",
    "per second",
    "/sec",
    "throttl",
];
/// EIP-1474's "limit exceeded". To `eth_getLogs` it can mean too many blocks or results.
const LIMIT_EXCEEDED: &str = "-32005";

pub(super) struct Node<'a> {
    pub ports: &'a Ports,
    pub endpoints: &'a Endpoints,
    pub url: &'a str,
}

/// What came back for one request.
enum Heard {
    Json(Value),
    /// A 4xx with no JSON in it.
    Forbidden,
    TooLarge,
    Limited,
    Nothing,
}

impl Node<'_> {
    pub(super) fn health<T>(&self, task: impl FnOnce(&mut Health) -> T) -> T {
        self.endpoints.with(self.url, task)
    }

    /// In no batch, which a node may refuse whole over a method that it lacks.
    pub(super) async fn ask_one(&self, question: &Question) -> Answer {
        self.ask(vec![question]).await.and_then(|mut answers| answers.pop()).unwrap_or(Answer::Failed)
    }

    /// `None` if the RPC is down, or stays too busy to answer them all.
    pub(super) fn ask<'a>(&'a self, questions: Vec<&'a Question>) -> Task<'a, Option<Vec<Answer>>> {
        Box::pin(async move {
            let (mut answers, mut refusals) = (vec![None; questions.len()], 0);
            let mut may_batch = !self.health(|health| health.refuses_batches);
            loop {
                let (places, mut open): (Vec<_>, Vec<_>) =
                    answers.iter_mut().zip(questions.iter().copied()).filter(|(answer, _)| answer.is_none()).unzip();
                if open.is_empty() {
                    return answers.into_iter().collect();
                }
                let (count, sent_at) = self.await_turn(open.len()).await?;
                open.truncate(count);
                let heard = if may_batch && open.len() > 1 {
                    self.send_batch(&open).await
                } else {
                    Some(all(open.iter().map(|question| self.send_single(question)).collect()).await)
                };
                self.health(|health| health.note_reply(sent_at, count, self.ports.clock.now()));
                let heard = heard?;
                may_batch &= !heard.is_empty();
                refusals = if heard.iter().any(Option::is_some) { 0 } else { refusals + 1 };
                if refusals == MOST_REFUSALS {
                    return None;
                }
                places.into_iter().zip(heard).for_each(|(place, answer)| *place = answer);
            }
        })
    }

    /// How many calls may be sent, and the time.
    async fn await_turn(&self, wanted: usize) -> Option<(usize, i64)> {
        loop {
            let now = self.ports.clock.now();
            match self.health(|health| health.take_turn(now, wanted)) {
                Ok(count) => return Some((count, now)),
                Err(wait) if wait > LONGEST_REST => return None,
                Err(wait) => self.ports.clock.sleep(wait).await,
            }
        }
    }

    /// `None` for a call that was over the rate limit.
    fn send_single<'a>(&'a self, question: &'a Question) -> Task<'a, Option<Answer>> {
        Box::pin(async move {
            match self.post(question.envelope(0)).await {
                Heard::Json(envelope) => self.answer_in(&envelope, question),
                Heard::Forbidden => Some(Answer::Refused),
                Heard::TooLarge | Heard::Nothing => Some(Answer::Failed),
                Heard::Limited => None,
            }
        })
    }

    /// The same for each call. The list is empty if they must be sent singly, and there is none if the RPC is down.
    async fn send_batch(&self, questions: &[&Question]) -> Option<Vec<Option<Answer>>> {
        let batch = questions.iter().enumerate().map(|(id, question)| question.envelope(id)).collect();
        let reply = match self.post(Value::Array(batch)).await {
            Heard::Json(reply) => reply,
            Heard::Forbidden => Value::Null,
            Heard::TooLarge => return Some(Vec::new()),
            Heard::Limited => return Some(vec![None; questions.len()]),
            Heard::Nothing => return None,
        };
        let mut answers = Vec::new();
        for (id, question) in questions.iter().enumerate() {
            let own = reply.items().iter().find(|item| item.at("id").uint() == Some(id as u64));
            // A refusal of the whole batch comes alone, or as its only item.
            let answer = self.answer_in(own.or(reply.items().first()).unwrap_or(&reply), question);
            let is_unanswerable = |answer: &Answer| own.is_none() || answer.has_failed() && question.is_chain_id();
            if answer.as_ref().is_some_and(is_unanswerable) {
                self.health(|health| health.refuses_batches = true);
                return Some(Vec::new());
            }
            answers.push(answer);
        }
        Some(answers)
    }

    fn answer_in(&self, envelope: &Value, question: &Question) -> Option<Answer> {
        let answer = Answer::from_envelope(envelope);
        if answer.has_failed() && is_rate_limit(envelope.at("error"), question) {
            self.health(|health| health.note_refusal(self.ports.clock.now()));
            return None;
        }
        Some(answer)
    }

    async fn post(&self, body: Value) -> Heard {
        let clock = &*self.ports.clock;
        let sending = self.ports.http.send(Request::post(self.url, json::write(&body)));
        let Some(reply) = within(clock, TIMEOUT, sending).await.flatten() else {
            self.health(|health| health.note_silence(clock.now()));
            return Heard::Nothing;
        };
        if reply.status == 429 {
            self.health(|health| health.note_refusal(clock.now()));
        }
        if let Some(wait) = reply.retry_after_millis().filter(|_| reply.status >= 400) {
            self.health(|health| health.rest(clock.now() + wait));
        }
        match (reply.status, json::parse(&reply.body)) {
            (429, _) => Heard::Limited,
            (status, _) if status > 500 => Heard::Nothing,
            (_, Ok(reply)) => Heard::Json(reply),
            (400..=499, _) => Heard::Forbidden,
            (_, Err(BadReply::TooLarge)) => Heard::TooLarge,
            _ => Heard::Nothing,
        }
    }
}

fn is_rate_limit(error: &Value, question: &Question) -> bool {
    let message = error.at("message").text().or(error.text()).unwrap_or_default().to_ascii_lowercase();
    match error.at("code").text() {
        Some("429") => true,
        Some(LIMIT_EXCEEDED) if question.method != "eth_getLogs" && !message.contains("batch") => true,
        _ => RATE_WORDS.iter().any(|words| message.contains(words)),
    }
}
