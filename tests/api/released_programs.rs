//! The example programs of each release still compile against the public API, and pass their own tests.
#![expect(dead_code, reason = "nothing calls their `main`")]

#[path = "../released/1/examples"]
mod release_1 {
    mod own_algorithm;
    mod own_problem;
    mod run_experiment;
}

#[path = "../released/2/examples"]
mod release_2 {
    mod own_algorithm;
    mod own_problem;
    mod run_experiment;
}
