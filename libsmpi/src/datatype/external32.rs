//! The portable representation "external32": big-endian, with sizes that the standard fixes.

use super::Typemap;
use super::primitive::{Primitive, Real};
use crate::api::Datatype;
use crate::op::float::{Extended, Quad};

/// One number of a primitive type; a complex is two.
struct Number {
    primitive: Primitive,
    native: usize,
    external: usize,
}

fn numbers(map: &Typemap, count: usize, mut visit: impl FnMut(&Number, usize)) {
    map.signature(count, &mut |datatype, primitive, count| {
        let native = primitive.alignment();
        let external = match datatype {
            Datatype::LONG | Datatype::UNSIGNED_LONG => 4,
            Datatype::WCHAR => 2,
            _ => native,
        };
        visit(&Number { primitive, native, external }, count * primitive.size() / native);
        Some(())
    });
}

impl Number {
    fn is_extended(&self) -> bool {
        matches!(
            self.primitive,
            Primitive::Real(Real::Extended) | Primitive::Complex(Real::Extended)
        )
    }
}

pub fn size(map: &Typemap) -> usize {
    let mut size = 0;
    numbers(map, 1, |number, count| size += number.external * count);
    size
}

/// From the packed data of `count` copies.
pub fn encode(map: &Typemap, count: usize, mut packed: &[u8]) -> Vec<u8> {
    let mut external = Vec::new();
    numbers(map, count, |number, count| {
        let run;
        (run, packed) = packed.split_at(count * number.native);
        for bytes in run.chunks_exact(number.native) {
            let mut bits = bytes.iter().rfold(0, |bits, &byte| bits << 8 | u128::from(byte));
            if number.is_extended() {
                bits = Quad::rounding(Extended::from(bits)).0;
            }
            external.extend_from_slice(&bits.to_be_bytes()[16 - number.external..]);
        }
    });
    external
}

/// To the packed data of `count` copies.
pub fn decode(map: &Typemap, count: usize, mut external: &[u8]) -> Vec<u8> {
    let mut packed = Vec::new();
    numbers(map, count, |number, count| {
        let run;
        (run, external) = external.split_at(count * number.external);
        for bytes in run.chunks_exact(number.external) {
            let negative = matches!(number.primitive, Primitive::Signed(_)) && bytes[0] >= 0x80;
            let sign = if negative { u128::MAX } else { 0 };
            let mut bits = bytes.iter().fold(sign, |bits, &byte| bits << 8 | u128::from(byte));
            if number.is_extended() {
                bits = Extended::rounding(Quad::from(bits)).0;
            }
            packed.extend_from_slice(&bits.to_le_bytes()[..number.native]);
        }
    });
    packed
}
