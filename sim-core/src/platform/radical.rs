//! The numbers in the names of a cluster's hosts, such as `0-3,7,9-10`.

use std::ops::RangeInclusive;

use super::MAX_HOSTS;
use crate::input::{InputError, quote};

/// A list of numbers, kept as ranges.
#[derive(Clone, Debug)]
pub struct Radical {
    /// Each range, after the position of its first number in the list.
    ranges: Vec<(u32, RangeInclusive<u32>)>,
    len: u32,
}

impl Radical {
    /// The first `len` numbers from 0.
    pub fn counting(len: u32) -> Self {
        Self { ranges: len.checked_sub(1).map(|last| (0, 0..=last)).into_iter().collect(), len }
    }

    pub fn parse(text: &str) -> Result<Self, InputError> {
        let mut radical = Self::counting(0);
        for part in text.strip_suffix(',').unwrap_or(text).split(',') {
            let (first, last) = part.split_once('-').unwrap_or((part, part));
            let (first, last) = match (first.trim().parse::<u32>(), last.trim().parse::<u32>()) {
                (Ok(first), Ok(last)) if first <= last => (first, last),
                _ => {
                    let cause = format!("{} is not a number or a rising range", quote(part));
                    return Err(InputError::new(cause, "write the radical like `0-3,7,9-10`"));
                }
            };
            if last - first >= MAX_HOSTS - radical.len {
                let cause = format!("the radical has more than {MAX_HOSTS} numbers");
                return Err(InputError::new(cause, "shorten its ranges"));
            }
            radical.ranges.push((radical.len, first..=last));
            radical.len += last - first + 1;
        }
        Ok(radical)
    }

    pub fn len(&self) -> u32 {
        self.len
    }

    /// Keeps the first `len` numbers.
    pub fn truncate(&mut self, len: u32) {
        self.len = self.len.min(len);
        self.ranges.retain(|&(position, _)| position < len);
        if let Some((position, range)) = self.ranges.last_mut() {
            *range = *range.start()..=range.start() + (self.len - 1 - *position);
        }
    }

    pub fn number_at(&self, position: u32) -> u32 {
        let after = self.ranges.partition_point(|&(start, _)| start <= position);
        let (start, range) = &self.ranges[after - 1];
        range.start() + (position - start)
    }

    /// Each range, after the position of its first number.
    pub fn ranges(&self) -> impl Iterator<Item = (u32, RangeInclusive<u32>)> {
        self.ranges.iter().cloned()
    }
}
