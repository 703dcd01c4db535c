//! The product through its binary, on files that the tests make.

mod bipartite;
mod budget;
#[path = "../common/mod.rs"]
mod common;
mod consensus;
mod covers;
mod describe;
mod evidence;
mod exports;
mod faults;
mod generate;
mod generate_overlap;
mod hard_cases;
mod inputs;
mod labels;
mod layers;
mod library;
mod main_job;
mod messages;
mod methods;
mod node_weights;
mod outputs;
mod overlap;
mod partition;
mod questions;
mod released;
mod report;
mod resume;
mod shapes;
mod shards;
mod signed;
mod tables;
mod track;
