//! What a program can ask about a datatype or an address.

use super::{Ingredient, entry, typemap};
use crate::api::{Argument, Combiner, Datatype, Pointer};
use crate::error::{Result, ensure, error};
use crate::process;
use runtime::memory::Address;

pub fn size<T: TryFrom<usize>>(datatype: Datatype) -> Result<Option<T>> {
    Ok(typemap(datatype, "datatype")?.size.try_into().ok())
}

/// The lower bound and the extent.
pub fn bounds(datatype: Datatype) -> Result<(i64, i64)> {
    typemap(datatype, "datatype").map(|map| (map.bounds.start, map.extent()))
}

pub fn true_bounds(datatype: Datatype) -> Result<(i64, i64)> {
    let bounds = typemap(datatype, "datatype")?.true_bounds.clone();
    Ok((bounds.start, bounds.end - bounds.start))
}

pub fn extent(datatype: Datatype) -> Result<i64> {
    bounds(datatype).map(|(_, extent)| extent)
}

pub fn lower_bound(datatype: Datatype) -> Result<i64> {
    bounds(datatype).map(|(lower, _)| lower)
}

pub fn upper_bound(datatype: Datatype) -> Result<i64> {
    bounds(datatype).map(|(lower, extent)| lower + extent)
}

pub fn envelope(datatype: Datatype) -> Result<(i32, i32, i32, Combiner)> {
    let Some(entry) = entry(datatype, "datatype")? else { return Ok((0, 0, 0, Combiner::NAMED)) };
    let recipe = entry.recipe;
    let counts = [recipe.integers.len(), recipe.addresses.len(), recipe.datatypes.len()];
    Ok((counts[0] as i32, counts[1] as i32, counts[2] as i32, recipe.combiner))
}

pub fn contents(
    datatype: Datatype,
    max_integers: i32,
    max_addresses: i32,
    max_datatypes: i32,
    integers: Pointer<Argument>,
    addresses: Pointer<i64>,
    datatypes: Pointer<Datatype>,
) -> Result<()> {
    let entry = entry(datatype, "datatype")?;
    let recipe =
        entry.ok_or_else(|| error!(TYPE, "datatype is {datatype}, which has no contents"))?.recipe;
    for (name, room, needed) in [
        ("max_integers", max_integers, recipe.integers.len()),
        ("max_addresses", max_addresses, recipe.addresses.len()),
        ("max_datatypes", max_datatypes, recipe.datatypes.len()),
    ] {
        ensure!(room >= needed as i32, ARG, "{name} is {room}, but there are {needed}");
    }
    integers.write(recipe.integers.iter().copied())?;
    addresses.write(recipe.addresses.iter().copied())?;
    datatypes.write(recipe.datatypes.iter().map(|ingredient| match ingredient {
        Ingredient::Permanent(datatype) => *datatype,
        Ingredient::Derived(entry) => process::objects().datatypes.insert(entry.clone()),
    }))
}

pub fn address(location: Address) -> Result<i64> {
    Ok(location.0 as i64)
}

pub fn add_addresses(base: i64, displacement: i64) -> Result<i64> {
    Ok(base.wrapping_add(displacement))
}

pub fn subtract_addresses(first: i64, second: i64) -> Result<i64> {
    Ok(first.wrapping_sub(second))
}
