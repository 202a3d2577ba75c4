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
        std::process::exit(illposed::command::BAD_INPUT.into());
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

/// glibc maps 64 MiB for each thread's own heap as the thread starts, which may be in mid-run. Under `ulimit -v` that
/// takes what the run has counted on, so there all threads share one heap. Call it before any thread starts.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
pub fn save_address_space() {
    use std::ffi::c_int;

    const M_ARENA_MAX: c_int = -8;
    // SAFETY: this is glibc's signature. It takes two numbers, and rejects any that it does not know.
    #[allow(unsafe_code)]
    unsafe extern "C" {
        safe fn mallopt(parameter: c_int, value: c_int) -> c_int;
    }
    let limits = std::fs::read_to_string("/proc/self/limits").unwrap_or_default();
    if limits.lines().any(|line| line.starts_with("Max address space") && line.contains(|c: char| c.is_ascii_digit())) {
        mallopt(M_ARENA_MAX, 1);
    }
}
