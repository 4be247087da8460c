//! The numbers that MATLAB's level 5 format gives to types and classes, for its reader and its writer.

pub(crate) const INT8: u32 = 1;
pub(super) const UINT8: u32 = 2;
pub(super) const INT16: u32 = 3;
pub(super) const UINT16: u32 = 4;
pub(crate) const INT32: u32 = 5;
pub(crate) const UINT32: u32 = 6;
pub(super) const SINGLE: u32 = 7;
pub(crate) const DOUBLE: u32 = 9;
pub(super) const INT64: u32 = 12;
pub(super) const UINT64: u32 = 13;
pub(crate) const MATRIX: u32 = 14;
pub(super) const COMPRESSED: u32 = 15;

pub(super) const CELL_CLASS: u32 = 1;
pub(super) const STRUCT_CLASS: u32 = 2;
pub(crate) const DOUBLE_CLASS: u32 = 6;
/// From `double` to `uint64`.
pub(super) const NUMERIC_CLASSES: std::ops::RangeInclusive<u32> = DOUBLE_CLASS..=15;
pub(crate) const COMPLEX_FLAG: u32 = 0x0800;
