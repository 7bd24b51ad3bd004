//! PSFs whose intensity depends on the radius alone: closed forms, profiles, and stacks of discs.

pub(super) mod closed_form;
pub(super) mod cubics;
pub(super) mod profile;
pub(super) mod softened;
pub(super) mod stack;
pub(super) mod terraces;
