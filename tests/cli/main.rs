//! The product through its binary, on files that the tests make.

mod budget;
#[path = "../common/mod.rs"]
mod common;
mod faults;
mod generate;
mod inputs;
mod layers;
mod library;
mod main_job;
mod methods;
mod outputs;
mod questions;
mod released;
mod report;
mod resume;
