//! The system's allocator, with a way out other than an abort. Only `main.rs` includes this file.

use std::alloc::{GlobalAlloc, Layout, System};

/// Calls its function with the size of an allocation that failed. That must neither allocate nor unwind.
pub struct Allocator(pub fn(usize) -> !);

impl Allocator {
    fn checked(&self, memory: *mut u8, size: usize) -> *mut u8 {
        if memory.is_null() { self.0(size) } else { memory }
    }
}

// SAFETY: every call goes to the system's allocator unchanged.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        self.checked(unsafe { System.alloc(layout) }, layout.size())
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        self.checked(unsafe { System.alloc_zeroed(layout) }, layout.size())
    }

    unsafe fn realloc(&self, memory: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        self.checked(unsafe { System.realloc(memory, layout, size) }, size)
    }

    unsafe fn dealloc(&self, memory: *mut u8, layout: Layout) {
        unsafe { System.dealloc(memory, layout) }
    }
}
