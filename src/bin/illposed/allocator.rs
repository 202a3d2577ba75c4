//! The last guard against a memory limit. Large requests are refused before they are made, by name. If any other
//! fails, the command ends with a message and the same status, where Rust would abort.

use std::alloc::{GlobalAlloc, Layout, System};
use std::io::Write;

struct Refusing;

#[global_allocator]
static ALLOCATOR: Refusing = Refusing;

fn or_exit(block: *mut u8, size: usize) -> *mut u8 {
    if block.is_null() {
        // Neither of these allocates.
        writeln!(std::io::stderr(), "error: the problem is too large: the system refused {size} more bytes").ok();
        std::process::exit(crate::BAD_INPUT.into());
    }
    block
}

// SAFETY: every call goes to the system's allocator unchanged, under the same contract, and nothing here unwinds.
// Stable Rust has no other way to see a failed allocation.
#[allow(unsafe_code)]
unsafe impl GlobalAlloc for Refusing {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        or_exit(unsafe { System.alloc(layout) }, layout.size())
    }
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        or_exit(unsafe { System.alloc_zeroed(layout) }, layout.size())
    }
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        or_exit(unsafe { System.realloc(block, layout, size) }, size)
    }
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { System.dealloc(block, layout) }
    }
}
