//! Quantities with SimGrid's units. A bare number is in the base unit.

use crate::input::quote;

/// Why a text is not a quantity.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{cause}; {cure}")]
pub struct UnitError {
    pub cause: String,
    pub cure: String,
}

/// A duration, in seconds: `50us`, `1.5 ms`, `2h`.
pub fn time(text: &str) -> Result<f64, UnitError> {
    TIME.parse(text)
}

/// A bandwidth, in bytes a second: `125MBps`, `10Gbps`, `1GiBps`.
pub fn bandwidth(text: &str) -> Result<f64, UnitError> {
    BANDWIDTH.parse(text)
}

/// A speed, in flops a second: `1Gf`, `2.5teraflops`.
pub fn speed(text: &str) -> Result<f64, UnitError> {
    SPEED.parse(text)
}

/// What a quantity measures.
pub(crate) struct Dimension {
    pub name: &'static str,
    pub base_unit: &'static str,
    example: &'static str,
    units: &'static str,
    scale: fn(&str) -> Option<f64>,
}

pub(crate) const TIME: Dimension = Dimension {
    name: "time",
    base_unit: "seconds",
    example: "2.5us",
    units: "ps, ns, us, ms, s, m, h, d or w",
    scale: seconds,
};

pub(crate) const BANDWIDTH: Dimension = Dimension {
    name: "bandwidth",
    base_unit: "bytes a second",
    example: "1.25GBps",
    units: "Bps (bytes) or bps (bits), after k, M, G, T… or Ki, Mi, Gi, Ti…",
    scale: bytes_a_second,
};

pub(crate) const SPEED: Dimension = Dimension {
    name: "speed",
    base_unit: "flops a second",
    example: "2.5Gf",
    units: "f after k, M, G, T…, or flops after kilo, mega, giga, tera…",
    scale: flops_a_second,
};

impl Dimension {
    pub fn parse(&self, text: &str) -> Result<f64, UnitError> {
        let Self { name, example, units, .. } = self;
        let error = |fault: &str, cure: String| UnitError {
            cause: format!("the {name} {} {fault}", quote(text.trim())),
            cure,
        };
        let misshapen = |fault| error(fault, format!("write it like `{example}`"));

        let (number, unit) = split(text);
        let value: f64 = number.parse().map_err(|_| misshapen("does not start with a number"))?;
        if unit.starts_with([',', '.', '_', '\'']) || unit.starts_with(|c: char| c.is_numeric()) {
            return Err(misshapen("has a decimal comma or a separator in its number"));
        }
        let scale = if unit.is_empty() { Some(1.0) } else { (self.scale)(unit) };
        let scale = scale.ok_or_else(|| error("has an unknown unit", format!("use {units}")))?;
        match value * scale {
            value if value < 0.0 => Err(misshapen("is negative")),
            value if value.is_infinite() => Err(misshapen("is too large")),
            value => Ok(value.abs()),
        }
    }
}

/// Whether a quantity has no unit.
pub(crate) fn is_bare(text: &str) -> bool {
    split(text).1.is_empty()
}

/// Splits a quantity after its number. An `E` is an exponent in `1E3f` and a prefix in `1Ef`.
fn split(text: &str) -> (&str, &str) {
    let text = text.trim();
    let numeric = |c: char| c.is_ascii_digit() || "+-.eE".contains(c);
    let end = text.find(|c| !numeric(c)).unwrap_or(text.len());
    let number = text[..end].trim_end_matches(['e', 'E']);
    (number, text[number.len()..].trim_start())
}

fn seconds(unit: &str) -> Option<f64> {
    Some(match unit {
        "w" => 604_800.0,
        "d" => 86_400.0,
        "h" => 3_600.0,
        "m" => 60.0,
        "s" => 1.0,
        "ms" => 1e-3,
        "us" | "\u{b5}s" | "\u{3bc}s" => 1e-6,
        "ns" => 1e-9,
        "ps" => 1e-12,
        _ => return None,
    })
}

const DECIMAL: [&str; 9] = ["", "k", "M", "G", "T", "P", "E", "Z", "Y"];
const BINARY: [&str; 9] = ["", "Ki", "Mi", "Gi", "Ti", "Pi", "Ei", "Zi", "Yi"];
/// `zeta` is SimGrid's spelling.
const SPELT: [&str; 9] = ["", "kilo", "mega", "giga", "tera", "peta", "exa", "zeta", "yotta"];

fn power(base: f64, prefixes: &[&str], prefix: &str) -> Option<f64> {
    let exponent = prefixes.iter().position(|&known| known == prefix)?;
    Some(std::iter::repeat_n(base, exponent).product())
}

fn bytes_a_second(unit: &str) -> Option<f64> {
    let multiple = |prefix| power(1e3, &DECIMAL, prefix).or_else(|| power(1024.0, &BINARY, prefix));
    match unit.strip_suffix("Bps") {
        Some(prefix) => multiple(prefix),
        None => Some(multiple(unit.strip_suffix("bps")?)? / 8.0),
    }
}

fn flops_a_second(unit: &str) -> Option<f64> {
    match unit.strip_suffix("flops") {
        Some(prefix) => power(1e3, &SPELT, prefix),
        None => power(1e3, &DECIMAL, unit.strip_suffix('f')?),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn units_scale_their_number() {
        assert_eq!(time("2m"), Ok(120.0));
        assert_eq!(time(" 1 \u{b5}s "), Ok(1e-6));
        assert_eq!(time("1e-3"), Ok(1e-3));
        assert_eq!(bandwidth("10Gbps"), Ok(1.25e9));
        assert_eq!(bandwidth("2KiBps"), Ok(2048.0));
        assert_eq!(speed("2.5teraflops"), Ok(2.5e12));
    }

    #[test]
    fn e_is_an_exponent_or_a_prefix() {
        assert_eq!(speed("1E3f"), Ok(1e3));
        assert_eq!(speed("1Ef"), Ok(1e18));
        assert_eq!(speed("1exaflops"), Ok(1e18));
    }

    #[test]
    fn refusals_name_their_cause() {
        for (text, cause) in [
            ("1KBps", "unknown unit"),
            ("1,5GBps", "decimal comma"),
            ("1 000Bps", "separator"),
            ("-1Bps", "negative"),
            ("1e999Bps", "too large"),
            ("NaN", "does not start with a number"),
            ("", "does not start with a number"),
        ] {
            assert!(bandwidth(text).unwrap_err().cause.contains(cause), "{text}");
        }
    }
}
