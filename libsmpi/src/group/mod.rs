//! Groups, by handle.

mod roster;

pub use roster::Roster;

use crate::api::{Code, Comparison, Group, Pointer, Rank};
use crate::error::{Result, ensure, error, natural};
use crate::process;
use std::rc::Rc;

pub fn roster(group: Group, name: &str) -> Result<Rc<Roster>> {
    match group {
        Group::EMPTY => Ok(Roster::range(0..0)),
        _ => process::objects().groups.get(group, name).cloned(),
    }
}

pub fn handle(roster: Rc<Roster>) -> Group {
    if roster.size() == 0 { Group::EMPTY } else { process::objects().groups.insert(roster) }
}

fn both(group1: Group, group2: Group) -> Result<(Rc<Roster>, Rc<Roster>)> {
    Ok((roster(group1, "group1")?, roster(group2, "group2")?))
}

pub fn size(group: Group) -> Result<i32> {
    Ok(roster(group, "group")?.size() as i32)
}

pub fn rank(group: Group) -> Result<Option<i32>> {
    Ok(roster(group, "group")?.rank_of(runtime::process::current()).map(|rank| rank as i32))
}

pub fn translate(
    group1: Group,
    n: i32,
    ranks1: Pointer<Rank>,
    group2: Group,
    ranks2: Pointer<Rank>,
) -> Result<()> {
    let (from, to) = both(group1, group2)?;
    let mut ranks = ranks1.read(natural(n, "n", Code::ARG)?)?;
    for (index, rank) in ranks.iter_mut().enumerate() {
        *rank = match *rank {
            Rank::PROC_NULL => Rank::PROC_NULL,
            Rank::Other(rank) if (rank as u32) < from.size() => {
                let found = to.rank_of(from.members.process(rank as u32));
                found.map_or(Rank::UNDEFINED, |rank| Rank::Other(rank as i32))
            }
            _ => {
                return Err(error!(
                    RANK,
                    "ranks1[{index}] is {rank}, but group1 has {}",
                    from.size()
                ));
            }
        };
    }
    ranks2.write(ranks.into_iter())
}

pub fn compare(group1: Group, group2: Group) -> Result<Comparison> {
    both(group1, group2).map(|(first, second)| first.compare(&second))
}

pub fn union(group1: Group, group2: Group) -> Result<Group> {
    let (first, second) = both(group1, group2)?;
    let added = second.processes().filter(|&process| !first.contains(process));
    Ok(handle(Roster::of(first.processes().chain(added))))
}

pub fn intersection(group1: Group, group2: Group) -> Result<Group> {
    let (first, second) = both(group1, group2)?;
    Ok(handle(Roster::of(first.processes().filter(|&process| second.contains(process)))))
}

pub fn difference(group1: Group, group2: Group) -> Result<Group> {
    let (first, second) = both(group1, group2)?;
    Ok(handle(Roster::of(first.processes().filter(|&process| !second.contains(process)))))
}

/// Checks that `ranks` are distinct and in `group`, and gives them sorted.
fn sorted(group: &Roster, ranks: &[i32], name: &str) -> Result<Vec<u32>> {
    let size = group.size();
    if let Some(rank) = ranks.iter().find(|&&rank| rank as u32 >= size) {
        return Err(error!(RANK, "{name} holds {rank}, but the group has {size}"));
    }
    let mut sorted: Vec<u32> = ranks.iter().map(|&rank| rank as u32).collect();
    sorted.sort_unstable();
    match sorted.windows(2).find(|pair| pair[0] == pair[1]) {
        Some(pair) => Err(error!(RANK, "{name} holds {} twice", pair[0])),
        None => Ok(sorted),
    }
}

fn with(group: &Roster, ranks: &[i32], name: &str) -> Result<Group> {
    sorted(group, ranks, name)?;
    Ok(handle(Roster::of(ranks.iter().map(|&rank| group.members.process(rank as u32)))))
}

fn without(group: &Roster, ranks: &[i32], name: &str) -> Result<Group> {
    let excluded = sorted(group, ranks, name)?;
    // Leaving out the first or last few ranks is common, and need not visit the others.
    let leading = (0..).zip(&excluded).take_while(|&(rank, &excluded)| rank == excluded).count();
    let end = group.size() - (excluded.len() - leading) as u32;
    if excluded.get(leading).is_none_or(|&next| next == end) {
        return Ok(handle(group.slice(leading as u32..end)));
    }
    let kept = (0..group.size()).filter(|rank| excluded.binary_search(rank).is_err());
    Ok(handle(Roster::of(kept.map(|rank| group.members.process(rank)))))
}

pub fn include(group: Group, n: i32, ranks: Pointer<i32>) -> Result<Group> {
    with(&*roster(group, "group")?, &ranks.read(natural(n, "n", Code::ARG)?)?, "ranks")
}

pub fn exclude(group: Group, n: i32, ranks: Pointer<i32>) -> Result<Group> {
    without(&*roster(group, "group")?, &ranks.read(natural(n, "n", Code::ARG)?)?, "ranks")
}

/// The ranks of each triple of first, last and stride.
fn expand(group: &Roster, triples: &[i32]) -> Result<Vec<i32>> {
    let mut ranks = Vec::new();
    for (index, &[first, last, stride]) in triples.as_chunks().0.iter().enumerate() {
        let distance = i64::from(last) - i64::from(first);
        let reaches = stride != 0 && distance * i64::from(stride.signum()) >= 0;
        ensure!(reaches, ARG, "ranges[{index}] never goes from {first} to {last} by {stride}");
        let steps = distance / i64::from(stride);
        let ends = [i64::from(first), i64::from(first) + steps * i64::from(stride)];
        let within = ends.iter().all(|end| (0..group.size().into()).contains(end));
        ensure!(within, ARG, "ranges[{index}] leaves the group, which has {}", group.size());
        ranks.extend((0..=steps as i32).map(|step| first + step * stride));
    }
    Ok(ranks)
}

pub fn include_ranges(group: Group, n: i32, ranges: Pointer<i32>) -> Result<Group> {
    let (group, triples) = (roster(group, "group")?, ranges.read(3 * natural(n, "n", Code::ARG)?)?);
    match triples[..] {
        [first, last, 1] if 0 <= first && first <= last && (last as u32) < group.size() => {
            Ok(handle(group.slice(first as u32..last as u32 + 1)))
        }
        _ => with(&group, &expand(&group, &triples)?, "ranges"),
    }
}

pub fn exclude_ranges(group: Group, n: i32, ranges: Pointer<i32>) -> Result<Group> {
    let (group, triples) = (roster(group, "group")?, ranges.read(3 * natural(n, "n", Code::ARG)?)?);
    without(&group, &expand(&group, &triples)?, "ranges")
}

pub fn free(group: Pointer<Group>) -> Result<()> {
    if group.get() != Group::EMPTY {
        process::objects().groups.remove(group.get(), "group")?;
    }
    group.set(Group::NULL);
    Ok(())
}
