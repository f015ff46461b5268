//! Runs Rust's work on other threads, while the Python thread that called it waits without the GIL.
//!
//! The waiting thread checks for signals and runs the user's Python code. That code therefore needs no locks, and can
//! be debugged as usual.

use std::{
    any::Any,
    io,
    panic::{self, AssertUnwindSafe},
    sync::{
        Mutex, OnceLock, PoisonError,
        atomic::{AtomicBool, Ordering},
        mpsc::{self, Receiver, Sender, TryRecvError},
    },
    time::Duration,
};

use drprox::{Error, interrupt};
use pyo3::{
    exceptions::{PyKeyboardInterrupt, PyRuntimeError, PyValueError},
    prelude::*,
};

const TIME_BETWEEN_SIGNAL_CHECKS: Duration = Duration::from_millis(50);

type Job = Box<dyn FnOnce(Python) + Send>;

/// The Python thread that started some work, with a queue of jobs for it to run while it waits.
pub struct CallingThread {
    post: Sender<Job>,
    jobs: Mutex<Receiver<Job>>,
    /// The first exception from a signal or from the user's code. It is raised once Rust has stopped.
    failure: OnceLock<PyErr>,
    has_interrupted: AtomicBool,
}

/// A channel for one answer to the waiting thread.
pub struct Reply<T> {
    // The fields are dropped in this order, so the thread wakes only once the answer has been sent or can no longer
    // come.
    answer: Sender<T>,
    _waker: Waker,
}

/// Wakes the waiting thread when it is dropped, by sending it an empty job.
struct Waker(Sender<Job>);

impl CallingThread {
    pub fn new() -> Self {
        let (post, jobs) = mpsc::channel();
        Self { post, jobs: jobs.into(), failure: OnceLock::new(), has_interrupted: false.into() }
    }

    /// Runs `work` in a pool of that many `threads`, or with 0 of one for each processor, and waits for it.
    pub fn work<T: Send + 'static>(
        &self,
        py: Python,
        threads: usize,
        work: impl FnOnce() -> Result<T, Error> + Send + 'static,
    ) -> PyResult<T> {
        // Make a new pool each time. A lasting one would have no threads in a child that `multiprocessing` forks.
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
        let pool = pool.map_err(|error| PyRuntimeError::new_err(format!("cannot start threads: {error}")))?;
        let answer = self.wait(py, |reply| {
            pool.spawn(move || reply.send(panic::catch_unwind(AssertUnwindSafe(work))));
        });
        if self.has_interrupted.swap(false, Ordering::Relaxed) {
            interrupt::clear();
        }
        self.ensure_no_failure(py)?;
        answer.expect("the work replies even if it panics").map_err(panic_exception)?.map_err(exception)
    }

    /// Passes a [`Reply`] to `ask`, and runs jobs until that reply is sent or dropped.
    pub fn wait<T>(&self, py: Python, ask: impl FnOnce(Reply<T>)) -> Option<T> {
        let (answer, answers) = mpsc::channel();
        ask(Reply { answer, _waker: Waker(self.post.clone()) });
        loop {
            match answers.try_recv() {
                Err(TryRecvError::Empty) => self.serve_one(py),
                answer => return answer.ok(),
            }
        }
    }

    /// Waits briefly for a job, checks for signals, and runs the job if one came.
    fn serve_one(&self, py: Python) {
        let jobs = || self.jobs.lock().unwrap_or_else(PoisonError::into_inner);
        let job = py.detach(|| jobs().recv_timeout(TIME_BETWEEN_SIGNAL_CHECKS));
        if let Err(error) = py.check_signals() {
            self.interrupt(error);
        }
        if let Ok(job) = job {
            job(py);
        }
    }

    /// Hands a job to the thread that waits.
    pub fn post(&self, job: impl FnOnce(Python) + Send + 'static) {
        _ = self.post.send(Box::new(job));
    }

    /// Stores an exception of the user's code. The worker that waits for that code must then [`abandon`] the work.
    pub fn fail(&self, error: PyErr) {
        _ = self.failure.set(error);
    }

    /// Stores an exception, and asks the run to stop and save what it has.
    pub fn interrupt(&self, error: PyErr) {
        self.fail(error);
        self.has_interrupted.store(true, Ordering::Relaxed);
        interrupt::request();
    }

    pub fn ensure_no_failure(&self, py: Python) -> PyResult<()> {
        self.failure.get().map_or(Ok(()), |error| Err(error.clone_ref(py)))
    }
}

impl<T> Reply<T> {
    pub fn send(self, answer: T) {
        _ = self.answer.send(answer);
    }
}

impl Drop for Waker {
    fn drop(&mut self) {
        _ = self.0.send(Box::new(|_| {}));
    }
}

/// Unwinds out of the work without a message. Unlike an interruption, this leaves other experiments running.
pub fn abandon() -> ! {
    panic::resume_unwind(Box::new("the work was abandoned"))
}

/// Converts the crate's error to a Python exception.
pub fn exception(error: Error) -> PyErr {
    match &error {
        Error::Interrupted => PyKeyboardInterrupt::new_err(()),
        Error::Write { source, .. } => io::Error::new(source.kind(), error.to_string()).into(),
        _ => PyValueError::new_err(error.to_string()),
    }
}

/// Converts a panic to a `RuntimeError`.
fn panic_exception(cause: Box<dyn Any + Send>) -> PyErr {
    let message = cause.downcast_ref::<String>().map(String::as_str).or(cause.downcast_ref().copied());
    PyRuntimeError::new_err(format!("a fault in drprox: {}", message.unwrap_or("no message")))
}
