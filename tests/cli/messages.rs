//! Errors and notices, and the options that they name.
