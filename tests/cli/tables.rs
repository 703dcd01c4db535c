//! Tables in each container, and how their columns are chosen.
