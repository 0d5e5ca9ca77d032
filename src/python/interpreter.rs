//! Taking and releasing the GIL, on a thread that may outlive the interpreter.
//!
//! Clippy refuses PyO3's own `attach` and `detach` anywhere else. In a free-threaded Python,
//! "with the GIL" only means attached to the interpreter: it keeps no other thread out.
#![allow(clippy::disallowed_methods)]

mod stack;

use pyo3::ffi;
use pyo3::prelude::*;

use crate::error::{Error, Result};

/// Runs `work` with the GIL. Once the interpreter is exiting, that cancels the solve instead.
#[inline]
pub fn attach<T>(work: impl FnOnce(Python) -> PyResult<T>) -> Result<T> {
    survive_exit();
    stack::ensure_room()?;
    Ok(Python::try_attach(work).ok_or(Error::Cancelled)??)
}

/// Runs `work` without the GIL, except on the thread that is shutting the interpreter down (in a
/// `__del__`, say), which could not [`attach`] again.
pub fn detach<T: Send>(py: Python, work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
    survive_exit();
    stack::ensure_room()?;
    if is_exiting() {
        work()
    } else {
        py.detach(work)
    }
}

fn is_exiting() -> bool {
    // SAFETY: it may be called at any time, without the GIL.
    unsafe { ffi::Py_IsInitialized() == 0 }
}

/// To be called before anything that may run Python code, or let go of the GIL.
///
/// An exiting Python before 3.14 ends each thread that asks for the GIL with `pthread_exit`. In
/// glibc that unwinds the stack, which aborts the process at the first Rust frame. After this call
/// the thread sleeps instead until the process ends, as all do from 3.14.
#[inline]
pub fn survive_exit() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    let _ = glibc::HANDLER.try_with(|_| ());
}

#[cfg(all(target_os = "linux", target_env = "gnu"))]
mod glibc {
    use std::ffi::{c_int, c_void};
    use std::mem::MaybeUninit;
    use std::ptr::null_mut;

    /// `struct _pthread_cleanup_buffer`, which glibc fills.
    type Buffer = MaybeUninit<[usize; 4]>;

    unsafe extern "C" {
        fn _pthread_cleanup_push(
            buffer: *mut Buffer,
            routine: extern "C" fn(*mut c_void),
            argument: *mut c_void,
        );
        fn _pthread_cleanup_pop(buffer: *mut Buffer, execute: c_int);
    }

    thread_local! {
        pub static HANDLER: Handler = Handler::install();
    }

    /// glibc runs a cleanup handler when unwinding passes its buffer, and one that is not on the
    /// stack counts as passed from the start. So this runs before any destructor, wherever the GIL
    /// was asked for: a guard around each call would miss NumPy's allocator and every `__del__`.
    pub struct Handler(*mut Buffer);

    impl Handler {
        fn install() -> Self {
            let buffer = Box::into_raw(Box::new(Buffer::uninit()));
            // SAFETY: the buffer stays where it is until `drop` has removed it.
            unsafe { _pthread_cleanup_push(buffer, sleep_if_exiting, null_mut()) };
            Self(buffer)
        }
    }

    impl Drop for Handler {
        fn drop(&mut self) {
            // SAFETY: `install` boxed the buffer and pushed it on this thread, which is ending.
            unsafe {
                _pthread_cleanup_pop(self.0, 0);
                drop(Box::from_raw(self.0));
            }
        }
    }

    extern "C" fn sleep_if_exiting(_: *mut c_void) {
        while super::is_exiting() {
            std::thread::park();
        }
    }
}
