//! Takes each row from a format, and hands it to the roles that give it a meaning.

use super::sources::SourceRoles;
use crate::io::table::row::{Fault, MAX_USED, Piece, RowValues, UsedColumn};

/// How the rows of a table are read.
#[derive(Clone, Debug)]
pub(crate) struct Reading {
    pub columns: Vec<UsedColumn>,
    pub roles: Roles,
    pub skip_invalid: bool,
}

/// What the rows are made into.
#[derive(Clone, Debug)]
pub(crate) enum Roles {
    /// Stars or apertures.
    Sources(Box<SourceRoles>),
    /// Finite numbers, such as those of attitudes or of a profile. Messages call the columns by these names.
    Numbers(&'static [&'static str]),
}

impl Reading {
    pub fn of_sources(roles: SourceRoles, skip_invalid: bool) -> Self {
        let columns = roles.columns.iter().map(|column| column.used()).collect();
        Self { columns, roles: Roles::Sources(Box::new(roles)), skip_invalid }
    }

    /// The roles of a table of stars or apertures.
    pub fn sources(&self) -> Option<&SourceRoles> {
        match &self.roles {
            Roles::Sources(roles) => Some(roles),
            Roles::Numbers(_) => None,
        }
    }

    /// A row's value for each of the columns.
    #[inline]
    pub fn values(&self, mut value: impl FnMut(&UsedColumn) -> Result<f64, Fault>) -> Result<RowValues, Fault> {
        let mut values = [0.0; MAX_USED];
        for (slot, column) in values.iter_mut().zip(&self.columns) {
            *slot = value(column).map_err(|fault| self.with_frame(fault, |column| value(column).ok()))?;
        }
        Ok(values)
    }

    /// Gives a row's fault that row's frame, which stays in the sequence even if all its rows are skipped.
    #[cold]
    pub fn with_frame(&self, fault: Fault, value: impl FnOnce(&UsedColumn) -> Option<f64>) -> Fault {
        let frame = self.sources().and_then(|roles| roles.frame(|slot| value(&self.columns[slot])));
        Fault { frame, ..fault }
    }

    /// Adds a row, given its value for each of the columns. `false` means stop.
    #[inline]
    pub fn add(&self, values: Result<RowValues, Fault>, piece: &mut Piece) -> bool {
        let added = values.and_then(|values| match &self.roles {
            Roles::Sources(roles) => roles.add(values, piece),
            Roles::Numbers(names) => {
                for ((column, name), value) in self.columns.iter().zip(*names).zip(values) {
                    Fault::unless_finite(column.index, name, value)?;
                }
                piece.numbers.push(values);
                Ok(())
            }
        });
        match added {
            Ok(()) => {}
            Err(fault) if self.skip_invalid && fault.can_skip => {
                piece.skipped += 1;
                piece.rows.leave_out(fault.frame);
                piece.first_skipped.get_or_insert(fault);
            }
            Err(fault) => piece.fault = Some(fault),
        }
        piece.seen += 1;
        piece.fault.is_none()
    }
}
