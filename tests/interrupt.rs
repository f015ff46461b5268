//! Interrupting the library. A request holds for the whole process, so this test has one to itself.

use std::sync::{
    Arc,
    atomic::{AtomicUsize, Ordering},
};

use drprox::{
    Error, Experiment, Matrix, Objective, Outcome, Problem, Regularizer, Status, Stiefel, interrupt,
};

/// A quadratic that requests an interruption at one of its evaluations.
struct Impatient {
    evaluations: Arc<AtomicUsize>,
    patience: usize,
}

impl Objective for Impatient {
    fn evaluate(&self, point: &Matrix, gradient: &mut Matrix) -> f64 {
        if self.evaluations.fetch_add(1, Ordering::Relaxed) == self.patience {
            interrupt::request();
        }
        (0..point.rows()).for_each(|row| gradient[(row, 0)] = row as f64 / 100.0 * point[(row, 0)]);
        0.5 * gradient.dot(point)
    }

    fn curvature(&self) -> f64 {
        1.0
    }
}

/// The result, and the number of evaluations that it took.
fn run(patience: usize) -> (Result<Vec<Outcome>, Error>, usize) {
    let evaluations = Arc::new(AtomicUsize::new(0));
    let agents = (0..3).map(|_| Impatient { evaluations: Arc::clone(&evaluations), patience });
    let problem = Problem::new((100, 1), Stiefel, Regularizer::l1(0.0), agents).unwrap();
    let config = "network.topology = 'ring' \n algorithm.kind = 'dr-proxgt' \n run.rounds = 100";
    let result = Experiment::from_toml(config).unwrap().set_problem(problem).run();
    (result, evaluations.load(Ordering::Relaxed))
}

#[test]
fn an_interruption_stops_the_set_up_or_the_rounds_until_it_is_cleared() {
    let (whole, all_evaluations) = run(usize::MAX);
    let whole = whole.unwrap().remove(0);

    let (in_set_up, evaluations) = run(0);
    assert!(matches!(in_set_up, Err(Error::Interrupted)) && evaluations < 10);
    assert!(matches!(run(usize::MAX), (Err(Error::Interrupted), 0)));

    interrupt::clear();
    let in_rounds = run(all_evaluations - 50).0.unwrap().remove(0);
    assert!(in_rounds.status == Status::Interrupted && (1..100).contains(&in_rounds.last().round));

    interrupt::clear();
    let again = run(usize::MAX).0.unwrap().remove(0);
    assert!(again.status == Status::MaxRounds && again.last().objective == whole.last().objective);
}
