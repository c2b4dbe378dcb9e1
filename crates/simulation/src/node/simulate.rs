//! A row of calls that is run and not sent: by `eth_simulateV1`, or by the page's probe in an `eth_call`.

use super::{join, logs, read_call, revert, revert_data};
use crate::contracts::{Call, Logs};
use crate::json::{Fields, Value, data, json};
use crate::ledger::Ledger;
use alloy_primitives::{Address, U256};

/// The probe's output begins with "pay!", and has a record of this many bytes for each call.
const MARKER: u64 = 0x7061_7921;
const RECORD_BYTES: usize = 320;

pub fn is_simulation(method: &str, params: &Value) -> bool {
    method == "eth_simulateV1" || method == "eth_call" && params[2].is_object()
}

pub fn run(ledger: &Ledger, time: u64, method: &str, params: &Value) -> Value {
    let mut ledger = ledger.clone();
    let mut run = |from: &Value, call: &Call| -> Result<(Vec<u8>, Logs), &'static str> {
        let mut after = ledger.clone();
        let (words, logs) = after.execute(from.address().unwrap_or_default(), call, time)?;
        ledger = after;
        Ok((join(&words), logs))
    };
    if method == "eth_simulateV1" {
        let result = |call: &Value| match run(&call["from"], &read_call(call)) {
            Ok((returned, made)) => {
                json!({"status": "0x1", "returnData": data(returned), "logs": made.iter().map(logs::write).collect::<Value>()})
            }
            Err(reason) => json!({"status": "0x0", "returnData": data(revert_data(reason)), "error": revert(reason)}),
        };
        return json!([{"calls": params[0]["blockStateCalls"][0]["calls"].items().iter().map(result).collect::<Value>()}]);
    }
    let mut output = join(&[U256::from(MARKER)]);
    for call in probed_calls(&read_call(&params[0]).data) {
        let result = run(&params[0]["from"], &call);
        let succeeded = U256::from(result.is_ok());
        let returned = result.map_or_else(revert_data, |(returned, _)| returned);
        let mut record = [join(&[succeeded, U256::from(returned.len())]), returned].concat();
        record.resize(RECORD_BYTES, 0);
        output.extend(record);
    }
    data(output)
}

/// Each is its address, value and length as words, and then its data.
fn probed_calls(mut input: &[u8]) -> Vec<Call> {
    let mut calls = Vec::new();
    while let Some((head, rest)) = input.split_at_checked(96) {
        let number = |at: usize| U256::from_be_slice(&head[at..at + 32]);
        let Some((data, rest)) = rest.split_at_checked(number(64).saturating_to()) else { break };
        calls.push(Call {
            to: Address::from_slice(&head[12..32]),
            data: data.into(),
            value: number(32).saturating_to(),
        });
        input = rest;
    }
    calls
}
