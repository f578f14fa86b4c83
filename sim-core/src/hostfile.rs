//! Lists of the hosts on which ranks are placed.

use std::path::Path;

use crate::input::{InputError, content_lines, quote, read_text};
use crate::platform::{HostId, MAX_HOSTS, Platform};

/// Reads a file with one `HOST`, `HOST:N` or `HOST slots=N` on each line. A host appears in the
/// result as many times as it has slots.
pub fn load(path: &Path, platform: &Platform) -> Result<Vec<HostId>, InputError> {
    let text = read_text(path)?;
    let mut hosts = Vec::new();
    for (number, line) in content_lines(&text) {
        add(line, platform, &mut hosts).map_err(|error| error.at_line(number).in_file(path))?;
    }
    at_least_one(hosts).map_err(|error| error.in_file(path))
}

/// Reads a comma list such as `a,b:2`.
pub fn parse_list(list: &str, platform: &Platform) -> Result<Vec<HostId>, InputError> {
    let mut hosts = Vec::new();
    for entry in list.split(',').map(str::trim).filter(|entry| !entry.is_empty()) {
        add(entry, platform, &mut hosts)?;
    }
    at_least_one(hosts)
}

fn at_least_one(hosts: Vec<HostId>) -> Result<Vec<HostId>, InputError> {
    if hosts.is_empty() {
        return Err(InputError::new("no host is listed", "name at least one host of the platform"));
    }
    Ok(hosts)
}

fn add(entry: &str, platform: &Platform, hosts: &mut Vec<HostId>) -> Result<(), InputError> {
    // The whole entry goes first, as a host's name may itself hold a colon or a space.
    let (host, slots) = match platform.find_host(entry) {
        Some(host) => (host, 1),
        None => {
            let (name, slots) = split(entry)?;
            (platform.host_named(name)?, slots)
        }
    };
    if slots > MAX_HOSTS as usize - hosts.len() {
        let cause = format!("the list has more than {MAX_HOSTS} slots");
        return Err(InputError::new(cause, "lower the counts: ranks wrap round a shorter list"));
    }
    hosts.extend(std::iter::repeat_n(host, slots));
    Ok(())
}

/// The name and the slots of an entry.
fn split(entry: &str) -> Result<(&str, usize), InputError> {
    if let Some(equals) = entry.find('=')
        && let Some((name, _)) = entry[..equals].trim_end().rsplit_once(char::is_whitespace)
    {
        return Ok((name.trim_end(), open_mpi_slots(&entry[name.len()..])?));
    }
    match entry.rsplit_once(':') {
        Some((name, slots)) => Ok((name.trim_end(), count(slots.trim_start())?)),
        None => Ok((entry, 1)),
    }
}

/// Reads `slots=N max_slots=M`, where the second stands in for the first as it does in Open MPI.
fn open_mpi_slots(options: &str) -> Result<usize, InputError> {
    let (mut slots, mut most) = (None, None);
    let separator = |c: char| c == '=' || c.is_whitespace();
    let mut words = options.split(separator).filter(|word| !word.is_empty());
    while let Some(key) = words.next() {
        let option = match key {
            "slots" | "cpu" | "count" => &mut slots,
            "max_slots" | "max-slots" => &mut most,
            _ => {
                let cause = format!("{} is not an option of a host", quote(key));
                return Err(InputError::new(cause, "write `HOST`, `HOST:N` or `HOST slots=N`"));
            }
        };
        *option = Some(count(words.next().unwrap_or_default())?);
    }
    Ok(slots.or(most).unwrap_or(1))
}

fn count(word: &str) -> Result<usize, InputError> {
    word.parse().map_err(|_| {
        let cause = format!("{} is not a number of slots", quote(word));
        InputError::new(cause, "write a whole number, as in `HOST:4` or `HOST slots=4`")
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn load_text(text: &str) -> Result<Vec<HostId>, InputError> {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, text).unwrap();
        load(file.path(), &Platform::built_in(4))
    }

    #[test]
    fn every_way_to_count_slots_is_read() {
        let text = "# ranks\r\nnode-3\r\n\r\n node-0 : 2 # two\r\n\
                    node-1\tslots = 2 max_slots=9\r\nnode-2 max-slots=1";
        assert_eq!(load_text(text).unwrap(), [3, 0, 0, 1, 1, 2].map(HostId));
        let list = parse_list("node-1, node-0:2,", &Platform::built_in(2));
        assert_eq!(list.unwrap(), [1, 0, 0].map(HostId));
    }

    #[test]
    fn refusals_name_their_line_and_cause() {
        for (entry, words) in [
            ("nod-2", "did you mean `node-2`?"),
            ("node-02", "did you mean `node-2`?"),
            ("node-4", "from `node-0` to `node-3`"),
            ("node-1:two", "not a number of slots"),
            ("node-1 slot=2", "`slot` is not an option"),
            ("node-1:99999999999", "more than"),
        ] {
            let error = load_text(&format!("node-0\n{entry}")).unwrap_err();
            assert!(error.line == Some(2) && error.to_string().contains(words), "{error}");
        }
        assert_eq!(load_text("# none\n").unwrap_err().cause, "no host is listed");
    }
}
