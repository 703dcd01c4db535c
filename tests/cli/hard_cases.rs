//! Graphs on which a search for communities can go wrong.
