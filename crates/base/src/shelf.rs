//! A [`Storage`] in memory, for one tab with no browser.

use crate::ports::{Lock, Storage, Task};
use std::cell::{Cell, RefCell};
use std::{collections::BTreeMap, rc::Rc};

/// Its clones share their cells.
#[derive(Clone, Default)]
pub struct Shelf {
    pub cells: Rc<RefCell<BTreeMap<String, String>>>,
    pub is_full: Rc<Cell<bool>>,
}

impl Storage for Shelf {
    fn entries(&self, prefix: &str) -> Vec<(String, String)> {
        self.cells.borrow().clone().into_iter().filter(|(key, _)| key.starts_with(prefix)).collect()
    }

    fn mentioning(&self, prefix: &str, text: &str) -> Vec<(String, String)> {
        let text = text.to_lowercase();
        self.entries(prefix).into_iter().filter(|(_, value)| value.to_lowercase().contains(&text)).collect()
    }

    fn set(&self, key: &str, value: &str) -> bool {
        self.share(key, value)
    }

    fn share(&self, key: &str, value: &str) -> bool {
        if !self.is_full.get() {
            self.cells.borrow_mut().insert(key.into(), value.into());
        }
        !self.is_full.get()
    }

    fn remove(&self, key: &str) {
        self.cells.borrow_mut().remove(key);
    }

    fn lock(&self, _: &str) -> Task<'static, Option<Lock>> {
        Box::pin(async { Some(Box::new(()) as Lock) })
    }
}
