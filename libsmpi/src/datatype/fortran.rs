//! The datatypes of Fortran's numeric kinds, as gfortran has them.

use super::{Recipe, Typemap};
use crate::api::{Combiner, Datatype, TypeClass};
use crate::error::{Result, error};
use crate::process;

/// The same arguments give the same handle.
fn kind(combiner: Combiner, arguments: &[i32], element: Datatype) -> Result<Datatype> {
    let recipe = Recipe::new(combiner, &[arguments], &[], &[])?;
    let same = |known: &Recipe| known.combiner == combiner && known.integers == recipe.integers;
    let known = process::objects().datatypes.iter().find(|(_, e)| same(&e.recipe)).map(|e| e.0);
    if let Some(datatype) = known {
        return Ok(datatype);
    }
    let datatype = recipe.define(Typemap::predefined(element))?;
    super::mark_committed(datatype)?;
    Ok(datatype)
}

pub fn integer(range: i32) -> Result<Datatype> {
    let element = match range {
        ..=2 => Datatype::INTEGER1,
        3..=4 => Datatype::INTEGER2,
        5..=9 => Datatype::INTEGER4,
        10..=18 => Datatype::INTEGER8,
        _ => return Err(error!(ARG, "r is {range}, more digits than any integer has")),
    };
    kind(Combiner::F90_INTEGER, &[range], element)
}

/// `MPI_UNDEFINED` is negative, so it asks for nothing.
pub fn floating(combiner: Combiner, precision: i32, range: i32) -> Result<Datatype> {
    let (real, complex) = match (precision, range) {
        (..=6, ..=37) => (Datatype::REAL4, Datatype::COMPLEX8),
        (..=15, ..=307) => (Datatype::REAL8, Datatype::COMPLEX16),
        (..=18, ..=4931) => (Datatype::LONG_DOUBLE, Datatype::C_LONG_DOUBLE_COMPLEX),
        (..=33, ..=4931) => (Datatype::REAL16, Datatype::COMPLEX32),
        _ => return Err(error!(ARG, "p is {precision} and r is {range}, which no real offers")),
    };
    kind(combiner, &[precision, range], if combiner == Combiner::F90_REAL { real } else { complex })
}

pub fn match_size(class: TypeClass, size: i32) -> Result<Datatype> {
    Ok(match (class, size) {
        (TypeClass::INTEGER, 1) => Datatype::INTEGER1,
        (TypeClass::INTEGER, 2) => Datatype::INTEGER2,
        (TypeClass::INTEGER, 4) => Datatype::INTEGER4,
        (TypeClass::INTEGER, 8) => Datatype::INTEGER8,
        (TypeClass::REAL, 4) => Datatype::REAL4,
        (TypeClass::REAL, 8) => Datatype::REAL8,
        (TypeClass::REAL, 16) => Datatype::REAL16,
        (TypeClass::COMPLEX, 8) => Datatype::COMPLEX8,
        (TypeClass::COMPLEX, 16) => Datatype::COMPLEX16,
        (TypeClass::COMPLEX, 32) => Datatype::COMPLEX32,
        _ => return Err(error!(ARG, "typeclass {class} has no datatype of size {size}")),
    })
}
