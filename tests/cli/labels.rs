//! A partition's own labels, and the formats that names set, in every output.
