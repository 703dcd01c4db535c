//! nearkin.
