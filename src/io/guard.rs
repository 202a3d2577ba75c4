//! A decoder that panics on a damaged file must not end the user's program.

use super::malformed;
use crate::error::Result;
use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind};

thread_local!(static IS_DECODING: Cell<bool> = const { Cell::new(false) });

/// What `decode` returns, or a refusal if it panics. It may only read, so that nothing is left half changed.
pub(super) fn guarded<T>(decode: impl FnOnce() -> T) -> Result<T> {
    let was_decoding = IS_DECODING.replace(true);
    let decoded = catch_unwind(AssertUnwindSafe(decode));
    IS_DECODING.set(was_decoding);
    decoded.map_err(|panic| {
        let words = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
        malformed(
            None,
            format_args!("the file is damaged, or its decoder has failed: {}", words.unwrap_or("no reason")),
        )
    })
}

/// Whether a panic on this thread will become a refusal.
#[cfg(feature = "cli")]
pub(crate) fn is_decoding() -> bool {
    IS_DECODING.get()
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_panic_is_a_refusal_with_its_words() {
        let refusal = super::guarded(|| Vec::<u8>::new()[std::hint::black_box(3)]).unwrap_err();
        assert!(matches!(&refusal, crate::Error::Format { why, .. } if why.contains("index out of bounds")));
        assert!(!super::IS_DECODING.get());
    }
}
