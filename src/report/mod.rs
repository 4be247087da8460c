//! The result table and its forms.

pub(crate) mod caveats;
mod csv_write;
pub(crate) mod number;
pub(crate) mod presentation;
pub(crate) mod table;
pub(crate) mod terminal;
