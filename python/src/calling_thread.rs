//! Runs Rust's work on other threads, while the Python thread that called it waits without the GIL.
//!
//! The waiting thread checks for signals and runs the user's Python code. That code therefore needs no locks, and can
//! be debugged as usual.

use std::{
    any::Any,
    io,
    panic::{self, AssertUnwindSafe},
    sync::{
        Arc, Mutex, OnceLock, PoisonError,
        atomic::{AtomicBool, Ordering},
        mpsc::{self, Receiver, Sender, TryRecvError},
    },
    thread,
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
        self.wait_for(py, work, |job| pool.spawn(job))?.map_err(exception)
    }

    /// Runs `work` on a thread that belongs to no pool, and waits for it.
    pub fn work_alone<T: Send + 'static>(
        &self,
        py: Python,
        work: impl FnOnce() -> T + Send + 'static,
    ) -> PyResult<T> {
        /// The stack that a program's main thread usually has.
        const STACK_BYTES: usize = 8 << 20;
        self.wait_for(py, work, |job| _ = thread::Builder::new().stack_size(STACK_BYTES).spawn(job))
    }

    /// Has `spawn` start the `work` on another thread, and runs the jobs that it posts until it has ended.
    fn wait_for<T: Send + 'static>(
        &self,
        py: Python,
        work: impl FnOnce() -> T + Send + 'static,
        spawn: impl FnOnce(Box<dyn FnOnce() + Send>),
    ) -> PyResult<T> {
        let answer = self.wait(py, |reply| {
            spawn(Box::new(move || reply.send(panic::catch_unwind(AssertUnwindSafe(work)))))
        });
        // The last jobs close the generators of the runs.
        let left: Vec<Job> = self.jobs.lock().unwrap_or_else(PoisonError::into_inner).try_iter().collect();
        left.into_iter().for_each(|job| job(py));
        if self.has_interrupted.swap(false, Ordering::Relaxed) {
            interrupt::clear();
        }
        self.ensure_no_failure(py)?;
        answer.ok_or_else(|| PyRuntimeError::new_err("cannot start a thread"))?.map_err(panic_exception)
    }

    /// Has the waiting thread run some of the user's code for a worker. If that raises, the work is abandoned.
    pub fn call<T: Send + 'static>(
        self: &Arc<Self>,
        code: impl FnOnce(Python) -> PyResult<T> + Send + 'static,
    ) -> T {
        let (caller, (reply, answers)) = (Arc::clone(self), mpsc::channel());
        self.post(move |py| match caller.ensure_no_failure(py).and_then(|()| code(py)) {
            Ok(answer) => _ = reply.send(answer),
            Err(error) => caller.fail(error),
        });
        answers.recv().unwrap_or_else(|_| abandon())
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
