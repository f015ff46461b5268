//! The library, used through its public API.

mod automatic_steps;
#[path = "../../benches/rounds/cases.rs"]
mod cases;
mod compression;
mod layout;
mod own_methods;
mod random_tables;
mod released_programs;
mod tree;
