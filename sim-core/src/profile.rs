//! Dated values that change a host's or a link's speed, bandwidth, latency or state.

use crate::input::{InputError, content_lines, quote, suggest};

/// Dates closer than this are one date to the models, so a shorter cycle would never end.
const MIN_PERIOD: f64 = 1e-9;

/// A list of dated values, which may repeat for ever.
#[derive(Clone, Debug, PartialEq)]
pub struct Profile {
    events: Vec<(f64, f64)>,
    period: Option<f64>,
}

impl Profile {
    /// Reads `DATE VALUE` lines, with at most one `PERIODICITY` or `LOOPAFTER` line among them.
    pub fn parse(text: &str) -> Result<Self, InputError> {
        let mut profile = Self { events: Vec::new(), period: None };
        let mut repetition = None;
        for (number, line) in content_lines(text).filter(|(_, line)| !line.starts_with('%')) {
            let placed = |error: InputError| error.at_line(number);
            match Line::parse(line).map_err(placed)? {
                Line::Event { date, value } => profile.push(date, value).map_err(placed)?,
                Line::Repeat { .. } if repetition.is_some() => {
                    let cure = "keep one PERIODICITY or LOOPAFTER line";
                    return Err(placed(InputError::new("the period is given twice", cure)));
                }
                Line::Repeat { delay, after_last } => {
                    repetition = Some((number, delay, after_last));
                }
            }
        }
        if let Some((number, delay, after_last)) = repetition {
            let start = if after_last { profile.last_date() } else { 0.0 };
            profile.repeat_every(start + delay).map_err(|error| error.at_line(number))?;
        }
        Ok(profile)
    }

    /// The date and value of event `n`, counting from 0 and through repetitions.
    pub fn event(&self, n: u64) -> Option<(f64, f64)> {
        let Some(period) = self.period else {
            return self.events.get(usize::try_from(n).ok()?).copied();
        };
        let count = self.events.len() as u64;
        let (date, value) = self.events[n.checked_rem(count)? as usize];
        Some((date + (n / count) as f64 * period, value))
    }

    pub(crate) fn reaches_zero(&self) -> bool {
        self.events.iter().any(|&(_, value)| value == 0.0)
    }

    pub(crate) fn repeat_every(&mut self, period: f64) -> Result<(), InputError> {
        let least = self.last_date().max(MIN_PERIOD);
        if period < least {
            let cause = format!("a period of {period} s is too short for this profile");
            return Err(InputError::new(cause, format!("make it at least {least} s")));
        }
        self.period = Some(period);
        Ok(())
    }

    fn last_date(&self) -> f64 {
        self.events.last().map_or(0.0, |&(date, _)| date)
    }

    fn push(&mut self, date: f64, value: f64) -> Result<(), InputError> {
        if date < self.last_date() {
            let cause = format!("the date {date} comes after {}", self.last_date());
            return Err(InputError::new(cause, "dates are absolute: list them in rising order"));
        }
        self.events.push((date, value));
        Ok(())
    }
}

enum Line {
    Event { date: f64, value: f64 },
    Repeat { delay: f64, after_last: bool },
}

impl Line {
    fn parse(line: &str) -> Result<Self, InputError> {
        let words: Vec<&str> = line.split_whitespace().take(3).collect();
        let first = words.first().map_or(String::new(), |word| word.to_uppercase());
        match (first.as_str(), words.as_slice()) {
            ("STOCHASTIC" | "DET" | "UNIF" | "NORM" | "EXP", _) => Err(InputError::new(
                "STOCHASTIC profiles are not supported",
                "draw the values beforehand and list them as `DATE VALUE` lines",
            )),
            ("PERIODICITY" | "LOOPAFTER", [_, delay]) => {
                Ok(Self::Repeat { delay: number(delay)?, after_last: first == "LOOPAFTER" })
            }
            (_, [date, value]) if !date.starts_with(char::is_alphabetic) => {
                Ok(Self::Event { date: number(date)?, value: number(value)? })
            }
            _ => {
                let forms = "write `DATE VALUE`, `PERIODICITY SECONDS` or `LOOPAFTER SECONDS`";
                let others = ["PERIODICITY", "LOOPAFTER"].into_iter().filter(|&key| key != first);
                let cause = format!("{} is not a line of a profile", quote(line));
                Err(InputError::new(cause, suggest(&first, others, forms)))
            }
        }
    }
}

fn number(word: &str) -> Result<f64, InputError> {
    word.parse().ok().filter(|value: &f64| value.is_finite() && *value >= 0.0).ok_or_else(|| {
        let cause = format!("{} is not a number from 0 up", quote(word));
        InputError::new(cause, "write it like `0.25` or `1e8`, with no unit")
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_plain_profile_ends() {
        let profile = Profile::parse("# a\n% b\n\n1 0.5\n 3\t1 # c\n").unwrap();
        let events = [0, 1, 2].map(|n| profile.event(n));
        assert_eq!(events, [Some((1.0, 0.5)), Some((3.0, 1.0)), None]);
    }

    #[test]
    fn both_kinds_of_repetition_shift_the_list() {
        for text in ["PERIODICITY 5\n1 7\n3 8", "1 7\n3 8\nLOOPAFTER 2"] {
            let profile = Profile::parse(text).unwrap();
            assert_eq!([2, 5].map(|n| profile.event(n)), [Some((6.0, 7.0)), Some((13.0, 8.0))]);
        }
        assert_eq!(Profile::parse("PERIODICITY 5").unwrap().event(0), None);
    }

    #[test]
    fn refusals_name_their_line_and_cause() {
        for (second_line, words) in [
            ("1 -1", "from 0 up"),
            ("1 NaN", "from 0 up"),
            ("1 0,5", "like `0.25`"),
            ("1 2 3", "DATE VALUE"),
            ("PERIODICITY 0", "too short"),
            ("LOOPAFTER 0", "too short"),
            ("PERIODICTY 3", "did you mean `PERIODICITY`"),
            ("STOCHASTIC LOOP", "STOCHASTIC profiles are not supported"),
        ] {
            let message = Profile::parse(&format!("0 1\n{second_line}")).unwrap_err().to_string();
            assert!(message.starts_with("line 2: ") && message.contains(words), "{message}");
        }
        assert!(Profile::parse("2 1\n1 1").unwrap_err().cure.contains("rising order"));
    }
}
