//! Binary floating-point formats that Rust has no type for, computed in software.

use std::cmp::Ordering;
use std::ops::{Add, Mul, Neg, Sub};

/// The bits of a number with `EXPONENT` exponent bits and `PRECISION` significant bits, the first
/// of which is stored only if `EXPLICIT`.
#[derive(Clone, Copy, Debug, Default)]
pub struct Float<const EXPONENT: u32, const PRECISION: u32, const EXPLICIT: bool>(pub u128);

pub type Half = Float<5, 11, false>;
/// C's `long double` on x86-64.
pub type Extended = Float<15, 64, true>;
pub type Quad = Float<15, 113, false>;

/// Where the leading bit of a [`Magnitude::Finite`] is, which leaves room for a carry.
const TOP: u32 = 126;

#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Magnitude {
    Zero,
    /// `bits` × 2^(`exponent` − [`TOP`]).
    Finite {
        exponent: i32,
        bits: u128,
    },
    Infinite,
    NotANumber,
}
use Magnitude::{Finite, Infinite, NotANumber, Zero};

/// Shifts right, and keeps in the last bit whether anything was lost, which rounding needs.
fn shift_right(bits: u128, by: u32) -> u128 {
    let kept = bits.checked_shr(by).unwrap_or(0);
    kept | u128::from(kept.checked_shl(by).unwrap_or(0) != bits)
}

fn normalise(exponent: i32, bits: u128) -> Magnitude {
    match bits.leading_zeros() {
        128 => Zero,
        0 => Finite { exponent: exponent + 1, bits: shift_right(bits, 1) },
        zeros => Finite { exponent: exponent + 1 - zeros as i32, bits: bits << (zeros - 1) },
    }
}

impl<const EXPONENT: u32, const PRECISION: u32, const EXPLICIT: bool>
    Float<EXPONENT, PRECISION, EXPLICIT>
{
    const STORED: u32 = PRECISION - !EXPLICIT as u32;
    const LEADING: u128 = 1 << (PRECISION - 1);
    const SIGN: u128 = 1 << (EXPONENT + Self::STORED);
    const SATURATED: i32 = (1 << EXPONENT) - 1;
    const BIAS: i32 = Self::SATURATED / 2;

    fn split(self) -> (bool, Magnitude) {
        let field = (self.0 >> Self::STORED) as i32 & Self::SATURATED;
        let fraction = self.0 & (Self::LEADING - 1);
        let align = TOP + 1 - PRECISION;
        let magnitude = match field {
            0 => normalise(1 - Self::BIAS, fraction << align),
            _ if field < Self::SATURATED => {
                Finite { exponent: field - Self::BIAS, bits: (Self::LEADING | fraction) << align }
            }
            _ if fraction == 0 => Infinite,
            _ => NotANumber,
        };
        (self.0 & Self::SIGN != 0, magnitude)
    }

    /// Rounds to the nearest, and ties to even.
    fn join(negative: bool, magnitude: Magnitude) -> Self {
        let infinite = (Self::SATURATED as u128) << (PRECISION - 1);
        let implicit = match magnitude {
            Zero => 0,
            Infinite => infinite,
            NotANumber => infinite | Self::LEADING >> 1,
            Finite { exponent, bits } => {
                let field = exponent + Self::BIAS;
                let guarded = shift_right(bits, TOP - 1 - PRECISION + (1 - field).max(0) as u32);
                let rounded = (guarded + 1 + (guarded >> 2 & 1)) >> 2;
                // The leading bit, and any carry of the rounding, add to the exponent field.
                let below = (field - 1).clamp(0, Self::SATURATED) as u128;
                ((below << (PRECISION - 1)) + rounded).min(infinite)
            }
        };
        let field = implicit >> (PRECISION - 1);
        let leading = if EXPLICIT && field != 0 { Self::LEADING } else { 0 };
        let sign = if negative { Self::SIGN } else { 0 };
        Self(sign | field << Self::STORED | leading | implicit & (Self::LEADING - 1))
    }

    pub fn rounding<const E: u32, const P: u32, const X: bool>(other: Float<E, P, X>) -> Self {
        let (negative, magnitude) = other.split();
        Self::join(negative, magnitude)
    }
}

impl<const E: u32, const P: u32, const X: bool> From<u128> for Float<E, P, X> {
    fn from(bits: u128) -> Self {
        Self(bits)
    }
}

impl<const E: u32, const P: u32, const X: bool> From<bool> for Float<E, P, X> {
    fn from(one: bool) -> Self {
        Self::join(false, normalise(TOP as i32, one.into()))
    }
}

impl<const E: u32, const P: u32, const X: bool> Add for Float<E, P, X> {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        let (a, b) = (self.split(), other.split());
        let ((negative, large), (sign, small)) = if a.1 >= b.1 { (a, b) } else { (b, a) };
        let opposed = negative != sign;
        let sum = match (large, small) {
            (Infinite, Infinite) if opposed => NotANumber,
            (Finite { exponent, bits }, Finite { exponent: lower, bits: fewer }) => {
                let aligned = shift_right(fewer, (exponent - lower) as u32);
                normalise(exponent, if opposed { bits - aligned } else { bits + aligned })
            }
            _ => large,
        };
        Self::join(negative && !(opposed && sum == Zero), sum)
    }
}

impl<const E: u32, const P: u32, const X: bool> Neg for Float<E, P, X> {
    type Output = Self;

    fn neg(self) -> Self {
        Self(self.0 ^ Self::SIGN)
    }
}

impl<const E: u32, const P: u32, const X: bool> Sub for Float<E, P, X> {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

/// The product of two normalised significands, divided by 2^[`TOP`].
fn high_product(a: u128, b: u128) -> u128 {
    let halves = |bits: u128| (bits >> 64, bits & u128::from(u64::MAX));
    let ((a1, a0), (b1, b0)) = (halves(a), halves(b));
    let middle = a1 * b0 + a0 * b1;
    let (low, carry) = (a0 * b0).overflowing_add(middle << 64);
    let high = a1 * b1 + (middle >> 64) + u128::from(carry);
    high << (128 - TOP) | shift_right(low, TOP)
}

impl<const E: u32, const P: u32, const X: bool> Mul for Float<E, P, X> {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        let ((negative, a), (sign, b)) = (self.split(), other.split());
        let product = match if a >= b { (a, b) } else { (b, a) } {
            (NotANumber, _) | (Infinite, Zero) => NotANumber,
            (Infinite, _) => Infinite,
            (Finite { exponent: e, bits: a }, Finite { exponent: f, bits: b }) => {
                normalise(e + f, high_product(a, b))
            }
            _ => Zero,
        };
        Self::join(negative != sign, product)
    }
}

impl<const E: u32, const P: u32, const X: bool> PartialEq for Float<E, P, X> {
    fn eq(&self, other: &Self) -> bool {
        self.partial_cmp(other) == Some(Ordering::Equal)
    }
}

impl<const E: u32, const P: u32, const X: bool> PartialOrd for Float<E, P, X> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        match (self.split(), other.split()) {
            ((_, NotANumber), _) | (_, (_, NotANumber)) => None,
            ((_, Zero), (_, Zero)) => Some(Ordering::Equal),
            ((false, a), (false, b)) => a.partial_cmp(&b),
            ((true, a), (true, b)) => b.partial_cmp(&a),
            ((a, _), (b, _)) => b.partial_cmp(&a),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    type Double = Float<11, 53, false>;

    fn soft(x: f64) -> Double {
        Float(x.to_bits().into())
    }

    fn same(computed: Double, expected: f64) -> bool {
        let computed = f64::from_bits(computed.0 as u64);
        computed.to_bits() == expected.to_bits() || computed.is_nan() && expected.is_nan()
    }

    fn number() -> impl Strategy<Value = f64> {
        prop_oneof![prop::num::f64::ANY, -4.0..4.0, (-4..4).prop_map(f64::from)]
    }

    proptest! {
        #![proptest_config(ProptestConfig { cases: 20_000, rng_seed: proptest::test_runner::RngSeed::Fixed(1), ..ProptestConfig::default() })]

        #[test]
        fn computes_as_the_processor_does(a in number(), b in number()) {
            prop_assert!(same(soft(a) + soft(b), a + b));
            prop_assert!(same(soft(a) - soft(b), a - b));
            prop_assert!(same(soft(a) * soft(b), a * b));
            prop_assert_eq!(soft(a).partial_cmp(&soft(b)), a.partial_cmp(&b));
        }

        #[test]
        fn wider_formats_lose_nothing(a in number()) {
            let wide = Quad::rounding(Extended::rounding(soft(a)));
            prop_assert!(same(Double::rounding(wide), a));
        }
    }
}
