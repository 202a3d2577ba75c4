//! Results that are made once, by whichever thread first needs them.

use std::collections::HashMap;
use std::hash::Hash;
use std::sync::{Arc, Mutex, PoisonError};

pub(super) struct Memo<K, V>(Mutex<HashMap<K, Option<Arc<V>>>>);

impl<K: Hash + Eq, V> Memo<K, V> {
    pub fn new() -> Self {
        Self(Mutex::default())
    }

    pub fn get(&self, key: K, make: impl FnOnce() -> Option<V>) -> Option<Arc<V>> {
        let map = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let known = map().get(&key).cloned();
        known.unwrap_or_else(|| {
            let made = make().map(Arc::new);
            map().insert(key, made.clone());
            made
        })
    }
}
