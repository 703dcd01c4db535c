//! Seeded stand-in graphs with planted communities, written as a stream.
//!
//! [`lfr`], [`social`] and [`hierarchy`] each plan a graph, in memory that grows with the nodes and
//! not with the edges. The [`StandIn`] they return draws the edges piece by piece as it writes
//! them. The bytes depend on the options and the seed alone.

mod communities;
mod hierarchy;
mod lfr;
mod lines;
mod model;
mod overlap;
mod power_law;
mod social;
mod stand_in;

pub use hierarchy::{HierarchyOptions, TruthLevel, hierarchy};
pub use lfr::{LfrOptions, lfr};
pub use overlap::Overlap;
pub use social::{SocialOptions, social};
pub use stand_in::StandIn;
