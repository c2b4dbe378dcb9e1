//! Logs what is wrong with a file that is read for each request, once and not each time.

use std::sync::{Mutex, PoisonError};

#[derive(Default)]
pub struct Complaints {
    last: Mutex<Option<String>>,
}

impl Complaints {
    pub fn note<T>(&self, result: Result<T, String>) -> Option<T> {
        let mut last = self.last.lock().unwrap_or_else(PoisonError::into_inner);
        let cause = result.as_ref().err();
        if let Some(cause) = cause.filter(|_| cause != last.as_ref()) {
            eprintln!("paypane-relay: {cause}");
        }
        *last = cause.cloned();
        result.ok()
    }
}
