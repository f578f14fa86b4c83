//! The choice of a balanced grid.

use crate::api::{Code, Pointer};
use crate::error::{Result, ensure, natural};

/// Tries each way to go on from `chosen` with falling factors whose product is `rest`. The best has
/// the least difference between its ends and then, as in MPICH, the largest small factors.
fn search(
    rest: usize,
    count: usize,
    divisors: &[usize],
    chosen: &mut Vec<usize>,
    best: &mut Vec<usize>,
) {
    let spread = |factors: &[usize]| factors[0] - factors[factors.len() - 1];
    if !chosen.is_empty() && !best.is_empty() && spread(chosen) > spread(best) {
        return;
    }
    let left = (count - chosen.len()) as u32;
    if left == 0 {
        let tied = !best.is_empty() && spread(chosen) == spread(best);
        if !tied || chosen.iter().rev().gt(best.iter().rev()) {
            best.clone_from(chosen);
        }
        return;
    }
    for (index, &factor) in divisors.iter().enumerate() {
        if rest.is_multiple_of(factor) && factor.saturating_pow(left) >= rest {
            chosen.push(factor);
            search(rest / factor, count, &divisors[..=index], chosen, best);
            chosen.pop();
        }
    }
}

/// `count` factors of `product`, falling, and as close to each other as they can be.
fn balance(product: usize, count: usize) -> Vec<usize> {
    let small = (1..=product.isqrt()).filter(|&divisor| product.is_multiple_of(divisor));
    let mut divisors: Vec<usize> = small.flat_map(|divisor| [divisor, product / divisor]).collect();
    divisors.sort_unstable();
    divisors.dedup();
    let mut best = Vec::new();
    // No int has more prime factors than bits.
    search(product, count.min(i32::BITS as usize), &divisors, &mut Vec::new(), &mut best);
    best.resize(count, 1);
    best
}

pub fn create(nnodes: i32, ndims: i32, dims: Pointer<i32>) -> Result<()> {
    ensure!(nnodes > 0, ARG, "nnodes is {nnodes}, but must be positive");
    let given = dims.read_naturals(natural(ndims, "ndims", Code::DIMS)?, Code::DIMS)?;
    let fixed = given.iter().fold(1, |product, &size| size.max(1).saturating_mul(product));
    let free: Vec<usize> = (0..given.len()).filter(|&index| given[index] == 0).collect();
    let nodes = nnodes as usize;
    let fits = if free.is_empty() { nodes == fixed } else { nodes.is_multiple_of(fixed) };
    ensure!(fits, DIMS, "dims fixes a product of {fixed}, which cannot make nnodes, {nnodes}");
    for (size, index) in balance(nodes / fixed, free.len()).into_iter().zip(free) {
        dims.set_at(index, size as i32);
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::balance;

    #[test]
    fn factors_are_as_close_as_possible() {
        assert_eq!(balance(72, 2), [9, 8]);
        assert_eq!(balance(7, 3), [7, 1, 1]);
        assert_eq!(balance(1 << 20, 3), [128, 128, 64]);
        assert_eq!(balance(5040, 3), [21, 16, 15]);
        assert!(balance(1, 0).is_empty());
    }
}
