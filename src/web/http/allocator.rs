//! Keeps memory that was freed from adding up. glibc gives threads heaps of their own, and each heap would
//! keep what the largest request that it ever served had taken.

use nix::sys::resource::{RLIM_INFINITY, Resource, getrlimit};

/// Under `ulimit -d` or `-v` even freed pages count, so all threads then share one heap.
pub fn fit_process_limits() {
    let is_limited = |resource| getrlimit(resource).is_ok_and(|(limit, _)| limit != RLIM_INFINITY);
    if is_limited(Resource::RLIMIT_DATA) || is_limited(Resource::RLIMIT_AS) {
        #[cfg(target_env = "gnu")]
        #[expect(unsafe_code, reason = "std does not configure the allocator")]
        // SAFETY: it takes two integers, and may be called at any time.
        unsafe {
            nix::libc::mallopt(nix::libc::M_ARENA_MAX, 1);
        }
    }
}

/// Gives the free pages of every heap back to the system.
pub fn release_free_memory() {
    #[cfg(target_env = "gnu")]
    #[expect(unsafe_code, reason = "std does not trim the allocator")]
    // SAFETY: it touches only memory that is free, under the allocator's own locks.
    unsafe {
        nix::libc::malloc_trim(0);
    }
}
