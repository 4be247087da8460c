//! The codes that spread symbols over the grid, and their fast forms.

pub(super) mod code;
pub(super) mod eigen;
pub(super) mod mapping;
mod rows;
pub(super) mod tiles;
