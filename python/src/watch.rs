//! Runs work on a thread of its own, while the calling thread shows progress and listens for Ctrl-C.
//!
//! Python handles signals only on its main thread, and only while that thread holds the GIL. The
//! library's threads never touch Python.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use nearkin::{Event, Run};
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

use crate::messages::{exception, with_keywords};

const TICK: Duration = Duration::from_millis(50);

/// What a run has told its observer.
#[derive(Default)]
pub(crate) struct Status {
    told: Mutex<Told>,
    done: AtomicU64,
}

#[derive(Default)]
struct Told {
    phase: String,
    total: Option<u64>,
    best: String,
    notices: Vec<String>,
}

impl Status {
    fn told(&self) -> MutexGuard<'_, Told> {
        self.told.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(crate) fn record(&self, event: Event<'_>) {
        match event {
            Event::Started { phase, total, position, .. } => {
                let (mut told, comma) = (self.told(), if position.is_empty() { "" } else { ", " });
                (told.phase, told.total) = ([position, comma, phase].concat(), total);
                self.done.store(0, Relaxed);
            }
            Event::Advanced(units) => drop(self.done.fetch_add(units, Relaxed)),
            Event::Improved(text) => self.told().best = format!("{text}; "),
            Event::Message(message) => self.told().notices.push(with_keywords(message)),
            _ => {}
        }
    }

    pub(crate) fn take_notices(&self) -> Vec<String> {
        std::mem::take(&mut self.told().notices)
    }

    fn line(&self) -> String {
        let (told, done) = (self.told(), self.done.load(Relaxed));
        let share = told.total.map(|total| format!(" {}%", (100 * done / total.max(1)).min(100)));
        format!("{}{}{}", told.best, told.phase, share.unwrap_or_default())
    }
}

/// Does `work` without the GIL, and calls `show` with a line of progress now and then. An exception
/// from `show` or from a signal handler cancels `run`.
pub(crate) fn watch<T: Send>(
    py: Python<'_>,
    (run, status, show): (&Run, &Status, &Py<PyAny>),
    work: impl FnOnce() -> nearkin::Result<T> + Send,
) -> PyResult<T> {
    let tick = |py: Python<'_>| py.check_signals().and_then(|()| show.call1(py, (status.line(),)));
    py.detach(|| {
        std::thread::scope(|scope| {
            let (running, ended) = mpsc::channel::<()>();
            let worker = std::thread::Builder::new().spawn_scoped(scope, move || {
                let _running = running;
                work()
            })?;
            let mut interruption = None;
            while interruption.is_none()
                && ended.recv_timeout(TICK) == Err(RecvTimeoutError::Timeout)
            {
                interruption = Python::attach(tick).err().inspect(|_| run.cancel());
            }
            match (worker.join(), interruption) {
                (_, Some(interruption)) => Err(interruption),
                (Ok(outcome), _) => outcome.map_err(exception),
                (Err(panic), _) => {
                    let cause = panic.downcast_ref::<String>().map(String::as_str);
                    let cause = cause.or(panic.downcast_ref::<&str>().copied()).unwrap_or_default();
                    Err(PyRuntimeError::new_err(format!("internal error in nearkin: {cause}")))
                }
            }
        })
    })
}
