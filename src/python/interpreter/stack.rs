//! Raises `RecursionError` before nested solves overflow the thread's stack.
//!
//! Python's own limit counts frames. A solve takes far more stack than the few frames that it adds.

use std::cell::Cell;
use std::ops::Range;

use pyo3::exceptions::PyRecursionError;
use pyo3::prelude::*;

/// What is kept for the user's function and one more solve, but at most a quarter of the stack.
const RESERVE: usize = 256 << 10;

thread_local! {
    /// The start and the length of the addresses to stay out of. At first that is all of them.
    static RESERVED: Cell<(usize, usize)> = const { Cell::new((0, usize::MAX)) };
}

#[inline]
pub fn ensure_room() -> PyResult<()> {
    if is_in_reserve() {
        look_again()
    } else {
        Ok(())
    }
}

/// False on a stack that is not the thread's own, such as a coroutine library may bring.
#[inline]
fn is_in_reserve() -> bool {
    let (start, length) = RESERVED.get();
    (&raw const start).addr().wrapping_sub(start) < length
}

/// The stack has not been looked up yet, or `setrlimit` may have raised its limit since.
#[cold]
fn look_again() -> PyResult<()> {
    let stack = addresses().unwrap_or_default();
    RESERVED.set((stack.start, RESERVE.min(stack.len() / 4)));
    if is_in_reserve() {
        return Err(PyRecursionError::new_err(format!(
            "solves are nested too deeply for this thread's stack of {} KiB; if the nesting is \
             meant, solve on a thread that has a larger threading.stack_size()",
            stack.len() >> 10
        )));
    }
    Ok(())
}

#[cfg(target_os = "linux")]
fn addresses() -> Option<Range<usize>> {
    let mut attributes = std::mem::MaybeUninit::uninit();
    let (mut start, mut length) = (std::ptr::null_mut(), 0);
    // SAFETY: the attributes are read and destroyed only once they have been filled.
    unsafe {
        // Of the main thread's stack, musl reports only the part that has been used so far.
        let is_partial = cfg!(target_env = "musl")
            && libc::syscall(libc::SYS_gettid) == libc::c_long::from(libc::getpid());
        let thread = libc::pthread_self();
        if is_partial || libc::pthread_getattr_np(thread, attributes.as_mut_ptr()) != 0 {
            return None;
        }
        libc::pthread_attr_getstack(attributes.as_ptr(), &mut start, &mut length);
        libc::pthread_attr_destroy(attributes.as_mut_ptr());
    }
    Some(start.addr()..start.addr() + length)
}

#[cfg(target_os = "macos")]
fn addresses() -> Option<Range<usize>> {
    // SAFETY: these only read the record of the calling thread.
    unsafe {
        let thread = libc::pthread_self();
        let end = libc::pthread_get_stackaddr_np(thread).addr();
        Some(end.checked_sub(libc::pthread_get_stacksize_np(thread))?..end)
    }
}

#[cfg(windows)]
fn addresses() -> Option<Range<usize>> {
    #[link(name = "kernel32")]
    unsafe extern "system" {
        safe fn GetCurrentThreadStackLimits(start: &mut usize, end: &mut usize);
    }
    let (mut start, mut end) = (0, 0);
    GetCurrentThreadStackLimits(&mut start, &mut end);
    Some(start..end)
}

#[cfg(not(any(target_os = "linux", target_os = "macos", windows)))]
fn addresses() -> Option<Range<usize>> {
    None
}
