//! A method of one's own as a kind.

use drprox::{Agent, Algorithm, Experiment, Key, Matrix, Method, Methods, RunOptions, Status, Swarm};

const CONFIG: &str = "
    problem = { kind = 'pca', components = 2 }
    data = { synthetic = { samples = 80, features = 6 }, scale = 'spectral' }
    network = { topology = 'ring', agents = 4 }
    algorithm = [{ kind = 'dprgd' }, { kind = 'local', period = 5 }]
    run = { rounds = 30, start = 'random' }";

/// Gradient steps on batches, with a round in every `period`-th iteration.
struct Local {
    step: f64,
    period: usize,
}

struct State {
    point: Matrix,
    /// A tracker that never moves: the agent's first random number.
    number: Matrix,
}

impl Algorithm for Local {
    type State = State;

    fn start(&self, agent: &mut Agent, point: &Matrix) -> State {
        State { point: point.clone(), number: Matrix::from_fn(1, 1, |_, _| agent.random()) }
    }

    fn step(&self, swarm: &mut Swarm<State>) {
        swarm.each(|agent, State { point, .. }| {
            let mut gradient = point.zeros_like();
            agent.draw_batch(agent.samples() / 4);
            agent.batch_gradient(point, &mut gradient);
            point.add_sum([(-self.step, &gradient)]);
            agent.manifold().project(point);
        });
        if (swarm.iteration() + 1).is_multiple_of(self.period) {
            swarm.exchange(1, |state| [&state.point], |_, state, [mixed]| state.point.assign(mixed));
        }
    }

    fn point(state: &State) -> &Matrix {
        &state.point
    }

    fn tracker(state: &State) -> Option<&Matrix> {
        Some(&state.number)
    }

    fn columns(state: &State) -> Vec<(&'static str, f64)> {
        vec![("number", state.number[(0, 0)]), ("square", state.number[(0, 0)].powi(2))]
    }
}

fn local() -> Method {
    let method =
        Method::new(|keys| Local { step: keys.number("step"), period: keys.number("period") as usize });
    method.with_key("step", Key::Number(0.1)).with_key("period", Key::Whole(1))
}

fn experiment() -> Experiment {
    Experiment::from_toml(CONFIG).unwrap().add_method("local", local())
}

#[test]
fn a_method_that_seldom_talks_gets_all_its_rounds_and_has_its_work_counted() {
    let outcome = experiment().run().unwrap().remove(1);
    let last = outcome.last();
    assert_eq!(
        (last.round, last.iteration, last.gradients, last.proximal_steps),
        (30, 150, 150.0 / 4.0, 0.0)
    );
    // The tracking error of four numbers follows from their mean and their mean square.
    let [number, square] = [0, 1].map(|index| outcome.own_columns()[index].1[150]);
    let expected = (4.0 * (square - number * number)).sqrt() / 4.0;
    assert!(expected > 0.01 && (last.tracking_error.unwrap() - expected).abs() < 1e-14);
}

#[test]
fn a_method_that_never_talks_is_stopped_with_a_warning() {
    let silent =
        experiment().set("algorithm.local.period", 1_000_000).unwrap().set("run.record_every", 500).unwrap();
    let outcome = silent.run().unwrap().remove(1);
    assert_eq!((outcome.status, outcome.last().round), (Status::MaxRounds, 0));
    assert!(outcome.warnings[0].contains("stopped exchanging messages"), "{:?}", outcome.warnings);
}

#[test]
fn its_keys_are_checked_swept_and_tuned() {
    let error = |key, value| experiment().set(key, value).unwrap().run().unwrap_err().to_string();
    assert!(error("algorithm.local.stepp", "1").contains("Did you mean `step`?"));
    assert!(error("algorithm.local.step", "big").contains("must be a number"));
    let mut options = RunOptions::default();
    let swept = experiment().sweep(&["algorithm.local.period=2,3"], &options).unwrap();
    let iterations = swept.runs.iter().filter(|run| run.label == "local").map(|run| run.numbers[0]);
    assert!(iterations.eq([("iteration", 60.0), ("iteration", 90.0)]));
    options.tune = true;
    let tuned = experiment().results_with(&options).unwrap().outcomes.remove(1);
    assert!(tuned.last().residual < experiment().run().unwrap()[1].last().residual);
}

#[test]
fn a_saved_config_names_it_and_runs_only_with_it() {
    let folder = tempfile::tempdir().unwrap();
    let first = experiment().run_into(folder.path()).unwrap();
    let saved = || Experiment::from_file(folder.path().join("config.toml")).unwrap();
    assert!(saved().run().unwrap_err().to_string().contains("was brought by the program"));
    let again = saved().with_methods(Methods::default().with("local", local())).run().unwrap();
    assert_eq!(again[1].last().residual, first[1].last().residual);
    let trace = std::fs::read_to_string(folder.path().join("traces/local.csv")).unwrap();
    assert!(trace.lines().next().unwrap().ends_with(",tracking_error,network_seconds,number,square"));
}
