//! Independent jobs side by side, each on a thread of its own, with their messages and results in order.
//!
//! A small run gains little from sharing its agents among threads, since a round is over before another thread wakes.
//! A job's numbers are the same in a lane, because the order of a sum never depends on the threads.

use std::{
    cell::RefCell,
    collections::BTreeMap,
    ops::ControlFlow,
    panic::{self, AssertUnwindSafe},
    sync::{
        Arc,
        atomic::{AtomicUsize, Ordering::Relaxed},
        mpsc,
    },
    thread,
    time::{Duration, Instant},
};

use super::{
    observer::{Event, Observer, OwnedEvent},
    setup::Setup,
};
use crate::{
    error::Result,
    runtime::{limits, parallel},
};

/// A round with fewer multiplications than this, about a millisecond, is not worth sharing among threads.
const SMALL_ROUND: usize = 20_000_000;
/// Large jobs go side by side only if there are so many for each thread, since the last ones leave threads idle.
const JOBS_PER_THREAD: usize = 4;
/// The fraction of the memory that the jobs in all lanes may take together.
const MEMORY_FRACTION: f64 = 0.25;
const TIME_BETWEEN_PROGRESS: Duration = Duration::from_millis(50);

thread_local! {
    /// In a lane: the number of lanes that no job is left for.
    static IDLE: RefCell<Option<Arc<AtomicUsize>>> = const { RefCell::new(None) };
}

/// How many jobs run at once. With one, they run on the calling thread, and share their agents among all threads.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Lanes(usize);

enum Message<T> {
    Event(OwnedEvent),
    Ended(thread::Result<Result<T>>),
}

impl Lanes {
    /// The lanes for so many `jobs` like `setup`. A user's own code is promised one call at a time, and MPI ranks must
    /// all be in the same run, so both get one.
    pub fn for_jobs(setup: &Setup, jobs: usize) -> Self {
        let (Setup { settings, problem, .. }, threads) = (setup, rayon::current_num_threads());
        let has_own_code = settings.problem.is_none()
            || settings.algorithms.iter().any(|entry| entry.settings.own().is_some());
        let is_worthwhile = problem.round_cost() < SMALL_ROUND || jobs >= JOBS_PER_THREAD * threads;
        if has_own_code || problem.world.size > 1 || !is_worthwhile {
            return Self(1);
        }
        Self(((MEMORY_FRACTION * limits::memory() / setup.bytes) as usize).clamp(1, threads))
    }

    /// Does `work` for the jobs from 0 to `needs.len()`, and passes each result to `finish` in that order, until that
    /// breaks. A job starts once as many of the first jobs are finished as it `needs`. The observer gets the events of
    /// one job after another, as if they had run in turn.
    pub fn run<T: Send>(
        self,
        needs: &[usize],
        work: impl Fn(usize, &mut dyn Observer) -> Result<T> + Sync,
        observer: &mut dyn Observer,
        mut finish: impl FnMut(T, &mut dyn Observer) -> Result<ControlFlow<()>>,
    ) -> Result<()> {
        let (idle, (sender, inbox)) = (Arc::new(AtomicUsize::new(0)), mpsc::channel());
        thread::scope(|scope| {
            let (mut started, mut running, mut waiting) = (0, 0, BTreeMap::<usize, Vec<Message<T>>>::new());
            let mut first = 0;
            while first < needs.len() {
                while self.0 > 1
                    && running < self.0
                    && needs.get(started).is_some_and(|needed| *needed <= first)
                {
                    let (job, sender, idle, work) = (started, sender.clone(), Arc::clone(&idle), &work);
                    let lane = move || {
                        in_lane(
                            idle,
                            |observer| work(job, observer),
                            |message| _ = sender.send((job, message)),
                        )
                    };
                    // If the system refuses another thread, the job waits for one that is running.
                    if parallel::spawn(scope, lane).is_err() {
                        break;
                    }
                    (started, running) = (started + 1, running + 1);
                }
                idle.store(if started == needs.len() { self.0 - running } else { 0 }, Relaxed);
                let mut result = (started == first).then(|| work(first, observer));
                started += usize::from(result.is_some());
                for message in waiting.remove(&first).unwrap_or_default() {
                    match message {
                        Message::Event(event) => observer.event(event.borrowed()),
                        Message::Ended(ended) => {
                            result = Some(ended.unwrap_or_else(|cause| panic::resume_unwind(cause)))
                        }
                    }
                }
                if let Some(result) = result {
                    if finish(result?, observer)?.is_break() {
                        break;
                    }
                    first += 1;
                    continue;
                }
                let (job, message) = inbox.recv().expect("this thread holds a sender");
                running -= usize::from(matches!(message, Message::Ended(_)));
                if job == first || !matches!(message, Message::Event(OwnedEvent::Iteration { .. })) {
                    waiting.entry(job).or_default().push(message);
                }
            }
            Ok(())
        })
    }
}

/// Does `work` on this thread alone, and `send`s its events and then its result.
fn in_lane<T: Send>(
    idle: Arc<AtomicUsize>,
    work: impl FnOnce(&mut dyn Observer) -> Result<T> + Send,
    send: impl Fn(Message<T>) + Sync,
) {
    let mut due = Instant::now();
    let mut observer = |event: Event| {
        if let Event::Iteration { .. } = event {
            if Instant::now() < due {
                return;
            }
            due = Instant::now() + TIME_BETWEEN_PROGRESS;
        }
        send(Message::Event(event.into()));
    };
    IDLE.set(Some(idle));
    send(Message::Ended(panic::catch_unwind(AssertUnwindSafe(|| parallel::alone(|| work(&mut observer))))));
}

/// The lanes beside this thread's that have nothing left to do. A job may use them to work ahead.
pub fn idle_lanes() -> usize {
    IDLE.with_borrow(|idle| idle.as_ref().map_or(0, |idle| idle.load(Relaxed)))
}
