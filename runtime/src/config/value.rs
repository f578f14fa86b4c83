//! The syntax of option values. An error says what was expected.

use sim_core::settings::{BySize, NetworkModel, Overhead};
use sim_core::units;

use super::SharedMalloc;

pub type Parsed<T> = Result<T, String>;

pub fn boolean(text: &str) -> Parsed<bool> {
    match text.to_ascii_lowercase().as_str() {
        "yes" | "on" | "true" | "1" => Ok(true),
        "no" | "off" | "false" | "0" => Ok(false),
        _ => Err("expected yes or no".into()),
    }
}

fn number(text: &str) -> Option<f64> {
    text.trim().parse().ok().filter(|number: &f64| number.is_finite())
}

pub fn non_negative(text: &str) -> Parsed<f64> {
    number(text).filter(|&n| n >= 0.0).ok_or_else(|| "expected a number, 0 or more".into())
}

pub fn positive(text: &str) -> Parsed<f64> {
    number(text).filter(|&n| n > 0.0).ok_or_else(|| "expected a number above 0".into())
}

/// A whole number, which may be written like `1e6`.
pub fn count(text: &str) -> Parsed<u64> {
    let whole = number(text).filter(|&n| n >= 0.0 && n.fract() == 0.0);
    whole.map(|n| n as u64).ok_or_else(|| "expected a whole number, 0 or more".into())
}

pub fn positive_count(text: &str) -> Parsed<u64> {
    count(text).ok().filter(|&n| n > 0).ok_or_else(|| "expected a whole number above 0".into())
}

pub fn stack_bytes(text: &str) -> Parsed<usize> {
    let kib = count(text).ok().filter(|kib| (1..=1 << 30).contains(kib));
    kib.map(|kib| kib as usize * 1024).ok_or_else(|| "expected a size in KiB, such as 256".into())
}

pub fn seconds(text: &str) -> Parsed<f64> {
    let seconds = units::time(text).map_err(|error| error.to_string())?;
    if seconds >= 0.0 { Ok(seconds) } else { Err("a duration cannot be negative".into()) }
}

/// A negative threshold is one that nothing reaches.
pub fn threshold(text: &str) -> Parsed<f64> {
    if number(text).is_some_and(|n| n < 0.0) { Ok(f64::INFINITY) } else { seconds(text) }
}

fn rate(text: &str, with_unit: fn(&str) -> Result<f64, units::UnitError>) -> Parsed<f64> {
    let rate = with_unit(text).map_err(|error| error.to_string())?;
    if rate > 0.0 { Ok(rate) } else { Err("expected a rate above 0".into()) }
}

pub fn bandwidth(text: &str) -> Parsed<f64> {
    rate(text, units::bandwidth)
}

pub fn host_speed(text: &str) -> Parsed<Option<f64>> {
    if text == "auto" { Ok(None) } else { rate(text, units::speed).map(Some) }
}

pub fn network_model(text: &str) -> Parsed<NetworkModel> {
    match text.to_ascii_lowercase().as_str() {
        "smpi" => Ok(NetworkModel::Smpi),
        "lv08" => Ok(NetworkModel::Lv08),
        "cm02" => Ok(NetworkModel::Cm02),
        "raw" => Ok(NetworkModel::Raw),
        "constant" => Ok(NetworkModel::Constant),
        _ => Err("the models here are SMPI, LV08, CM02, raw and Constant".into()),
    }
}

pub fn shared_malloc(text: &str) -> Parsed<SharedMalloc> {
    match (text, boolean(text)) {
        ("global", _) | (_, Ok(true)) => Ok(SharedMalloc::Global),
        ("local", _) => Ok(SharedMalloc::Local),
        (_, Ok(false)) => Ok(SharedMalloc::No),
        _ => Err("expected global, local or no".into()),
    }
}

/// The entries of `THRESHOLD:REST;…`, each `REST` read by `entry`.
fn table<T>(text: &str, entry: impl Fn(&str) -> Option<T>) -> Option<Vec<(u64, T)>> {
    let rows = text.split(';').filter(|row| !row.trim().is_empty());
    rows.map(|row| {
        let (threshold, rest) = row.split_once(':')?;
        Some((count(threshold).ok()?, entry(rest)?))
    })
    .collect()
}

/// One factor for all sizes, or a table of them.
pub fn factors(text: &str, factor: fn(&str) -> Parsed<f64>) -> Parsed<BySize<f64>> {
    if !text.contains(':') {
        return factor(text).map(BySize::constant);
    }
    let steps = table(text, |rest| factor(rest).ok());
    Ok(BySize::new(steps.ok_or("expected a positive factor, or SIZE:FACTOR;…")?, 1.0))
}

pub fn overheads(text: &str) -> Parsed<BySize<Overhead>> {
    let steps = table(text, |rest| {
        // Fitted lines may have a negative coefficient. SimGrid's own default is `0:0:0:0:0`.
        let mut terms = rest.split(':').map(number);
        let (fixed, per_byte) = (terms.next()??, terms.next()??);
        terms.all(|extra| extra == Some(0.0)).then_some(Overhead { fixed, per_byte })
    });
    Ok(BySize::new(steps.ok_or("expected SIZE:SECONDS:SECONDS_PER_BYTE;…")?, Overhead::default()))
}
