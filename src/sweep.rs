//! Many solves over threads.

mod stack;

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Mutex, OnceLock, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use crate::error::{Error, Result};
use crate::kernels::Cpu;
use crate::kernels::room::{self, Headroom, MANY_SOLVES};
use crate::method::Method;
use crate::objective::{Native, NativeFunction};
use crate::solver::{Report, Settings, Task, finish, solve};

/// How often finished solves are handed over, and the caller gets the chance to cancel.
const HEARTBEAT: Duration = Duration::from_millis(50);

/// Checks that come quicker than this read the clock only now and then.
const QUICK: Duration = Duration::from_micros(10);

/// More threads than this only use up the system's.
const MOST_THREADS: usize = 1024;

/// Called often during a solve, and may end it.
pub type Check<'a> = dyn FnMut() -> Result<()> + Send + 'a;

/// A check that runs `beat` at every heartbeat, and passes in between.
pub fn at_heartbeats(
    mut beat: impl FnMut() -> Result<()> + Send,
) -> impl FnMut() -> Result<()> + Send {
    let (mut last_beat, mut skips) = (Instant::now(), 0);
    let mut last_look = last_beat;
    move || {
        if skips > 0 {
            skips -= 1;
            return Ok(());
        }
        let now = Instant::now();
        if now - last_beat >= HEARTBEAT {
            beat()?;
            last_beat = Instant::now();
        }
        // Reading the clock takes longer than a tiny function does.
        skips = if now - std::mem::replace(&mut last_look, now) < QUICK {
            7
        } else {
            0
        };
        Ok(())
    }
}

/// One solve of a built-in or compiled function.
pub fn solve_native(
    function: &dyn NativeFunction,
    cpu: &Cpu,
    method: &Method,
    settings: &Settings,
    task: Task,
    check: &mut Check,
) -> Result<Report> {
    let mut objective = Native::new(function, task.x0.len(), cpu, check)?;
    finish(solve(&mut objective, cpu, method, settings, task))
}

/// How many jobs there are, and what they need.
#[derive(Clone, Copy)]
pub struct Load {
    pub count: usize,
    pub threads: usize,
    /// The most numbers that one job holds while it runs.
    pub working_numbers: usize,
    /// For what the finished ones leave.
    pub headroom: Headroom,
}

impl Load {
    /// Jobs that start together would each find the same memory free.
    fn workers(self) -> usize {
        let bytes = self.working_numbers.saturating_mul(size_of::<f64>());
        let mut workers = self.threads.clamp(1, MOST_THREADS).min(self.count);
        while workers > 1 && !room::fits(bytes.saturating_mul(workers)) {
            workers -= workers.div_ceil(4);
        }
        workers
    }
}

/// Does jobs `0..count` in order on threads, which exist only for this call so that a
/// forked child can call it too. If the system grants none, the calling thread does them.
///
/// `deliver` runs on the calling thread at every heartbeat, with the jobs that have finished. If it
/// fails, the jobs under way are cancelled through their `check`, and it gets one last delivery.
pub fn run<T: Send>(
    load: Load,
    job: impl Fn(usize, &mut Check) -> Result<T> + Sync,
    mut deliver: impl FnMut(Vec<(usize, Result<T>)>) -> Result<()> + Send,
) -> Result<()> {
    let (next, cancelled, finished) = (
        AtomicUsize::new(0),
        AtomicBool::new(false),
        Mutex::new(Vec::new()),
    );
    let finished = || finished.lock().unwrap_or_else(PoisonError::into_inner);
    let shortage = OnceLock::new();
    let work = |check: &mut Check| {
        loop {
            let index = next.fetch_add(1, Relaxed);
            if index >= load.count || check().is_err() {
                return;
            }
            let kept = load
                .headroom
                .check(index)
                .and_then(|()| match job(index, check) {
                    Err(Error::Cancelled) if cancelled.load(Relaxed) => Ok(()),
                    outcome => room::push(&mut finished(), (index, outcome), MANY_SOLVES),
                });
            if let Err(error) = kept {
                shortage.get_or_init(|| error);
                cancelled.store(true, Relaxed);
            }
        }
    };
    let check = || {
        if cancelled.load(Relaxed) {
            Err(Error::Cancelled)
        } else {
            Ok(())
        }
    };
    let take = || std::mem::take(&mut *finished());
    let mut outcome = Ok(());
    let mut beat = || {
        if outcome.is_ok() {
            outcome = deliver(take()).inspect_err(|_| cancelled.store(true, Relaxed));
        }
        check()
    };
    thread::scope(|scope| {
        // Nothing is sent: the channel closes when the last worker ends.
        let (alive, all_ended) = channel::<()>();
        let wanted = load.workers();
        let stack = stack::size(wanted);
        let start = |_: &usize| {
            if !room::has_space_for_stacks(stack) {
                return false;
            }
            let alive = alive.clone();
            let worker = thread::Builder::new().stack_size(stack);
            let started = worker.spawn_scoped(scope, move || {
                work(&mut { check });
                drop(alive);
            });
            started.is_ok()
        };
        if (0..wanted).take_while(start).count() == 0 {
            work(&mut at_heartbeats(&mut beat));
        }
        drop(alive);
        while all_ended.recv_timeout(HEARTBEAT) == Err(RecvTimeoutError::Timeout) && beat().is_ok()
        {
        }
    });
    outcome.and(deliver(take()))?;
    shortage.into_inner().map_or(Ok(()), Err)
}
