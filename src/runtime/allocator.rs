//! The system's allocator, with a hook for a failed allocation. The `drprox` command installs it, so that it ends with a
//! message instead of an abort.

use std::alloc::{GlobalAlloc, Layout, System};

/// Calls its function with the size of an allocation that failed. That must neither allocate nor unwind.
pub struct Allocator(pub fn(usize));

impl Allocator {
    fn checked(&self, memory: *mut u8, size: usize) -> *mut u8 {
        if memory.is_null() {
            self.0(size);
            return memory;
        }
        #[cfg(target_os = "linux")]
        ask_for_huge_pages(memory, size);
        memory
    }
}

/// Asks the kernel for huge pages for a large allocation. Faulting in small pages takes longer than reading
/// the data into them.
#[cfg(target_os = "linux")]
fn ask_for_huge_pages(memory: *mut u8, size: usize) {
    const MIN_SIZE: usize = 4 << 20;
    if size >= MIN_SIZE {
        // SAFETY: the advice changes no content. It covers the whole mapping, which `realloc` can then still move.
        unsafe {
            let before = memory.addr() % libc::sysconf(libc::_SC_PAGESIZE) as usize;
            libc::madvise(memory.wrapping_sub(before).cast(), before + size, libc::MADV_HUGEPAGE);
        }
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

/// Sets up glibc's heap for the `drprox` command.
///
/// It keeps the memory that is freed, since the kernel takes longer to clear fresh pages than drprox to fill them. Under
/// a limit on the address space it does not, and all threads share one heap, since each would reserve 64 MiB.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
pub fn tune_heap() {
    let is_limited = |resource| {
        let mut limit = libc::rlimit { rlim_cur: libc::RLIM_INFINITY, rlim_max: 0 };
        // SAFETY: `limit` is valid for writing.
        unsafe { libc::getrlimit(resource, &mut limit) == 0 && limit.rlim_cur != libc::RLIM_INFINITY }
    };
    // SAFETY: `mallopt` takes the allocator's own lock.
    unsafe {
        if is_limited(libc::RLIMIT_AS) {
            libc::mallopt(libc::M_ARENA_MAX, 1);
        } else if !is_limited(libc::RLIMIT_DATA) {
            libc::mallopt(libc::M_MMAP_MAX, 0);
            libc::mallopt(libc::M_TRIM_THRESHOLD, libc::c_int::MAX);
        }
    }
}
