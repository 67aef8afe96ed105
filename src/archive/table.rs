//! Other programs' archives whose members are found by a table, as those of a ZIP file are.

use super::catalog::Catalog;
use super::{Report, Visitor};
use crate::error::Result;

pub trait MemberTable {
    /// The members, with nothing unpacked.
    fn catalog(&mut self) -> Result<Catalog>;

    /// Shows the members that `wants`, and returns the bytes unpacked. A member that is damaged or
    /// encrypted is reported, and is never ended.
    fn visit(
        &mut self,
        visitor: &mut dyn Visitor,
        wants: &dyn Fn(&[u8]) -> bool,
        max_output: Option<u64>,
        report: Report,
    ) -> Result<u64>;
}
