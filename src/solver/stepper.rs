//! The two ways to drive the loop.

use std::pin::{Pin, pin};
use std::sync::Arc;
use std::task::{Context, Poll, Waker};

use super::{Report, Settings, Task, solve};
use crate::error::Result;
use crate::kernels::Cpu;
use crate::method::Method;
use crate::objective::Mailbox;

fn poll<T>(future: Pin<&mut (impl Future<Output = T> + ?Sized)>) -> Poll<T> {
    future.poll(&mut Context::from_waker(Waker::noop()))
}

/// Runs a solve whose objective answers at once.
pub fn finish<T>(solve: impl Future<Output = T>) -> T {
    let mut solve = pin!(solve);
    loop {
        if let Poll::Ready(outcome) = poll(solve.as_mut()) {
            return outcome;
        }
    }
}

/// A solve that waits to be told each value and gradient.
pub struct Stepper {
    mailbox: Mailbox,
    solve: Pin<Box<dyn Future<Output = Result<Report>> + Send>>,
}

/// A solve, after it has gone as far as it can.
pub enum Stage {
    Asking(Stepper),
    Done(Result<Report>),
}

impl Stepper {
    pub fn start(cpu: Cpu, method: Arc<Method>, settings: Settings, task: Task) -> Stage {
        let mailbox = Mailbox::default();
        let objective = mailbox.objective(task.x0.len());
        let solve =
            Box::pin(async move { solve(&mut objective?, &cpu, &method, &settings, task).await });
        Self { mailbox, solve }.resume()
    }

    /// Shows the point at which the solver wants the function.
    pub fn ask<T>(&self, read: impl FnOnce(&[f64]) -> T) -> T {
        read(&self.mailbox.open().point)
    }

    /// Whether the solve has a result without the point that it wants.
    pub fn is_optional(&self) -> bool {
        self.mailbox.open().is_optional
    }

    /// `gradient` must be as long as the point, and may be missing only if the task differences.
    pub fn tell(self, value: f64, gradient: Option<&[f64]>) -> Stage {
        let mut letter = self.mailbox.open();
        letter.value = Some(value);
        if let Some(gradient) = gradient {
            letter.gradient.copy_from_slice(gradient);
        }
        drop(letter);
        self.resume()
    }

    /// Runs the solve as far as it can go. With no new answer, that serves a request in its slot.
    pub fn resume(mut self) -> Stage {
        match poll(self.solve.as_mut()) {
            Poll::Pending => Stage::Asking(self),
            Poll::Ready(outcome) => Stage::Done(outcome),
        }
    }
}
