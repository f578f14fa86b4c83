//! The little of a shell that the commands need.

use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

pub fn is_executable(path: &Path) -> bool {
    path.metadata().is_ok_and(|file| file.is_file() && file.mode() & 0o111 != 0)
}

/// The executable that a shell would start for `name`.
pub fn find(name: &OsStr) -> Option<PathBuf> {
    if name.as_bytes().contains(&b'/') {
        return Some(PathBuf::from(name)).filter(|path| is_executable(path));
    }
    let folders = std::env::var_os("PATH").unwrap_or_else(|| "/usr/bin:/bin".into());
    let folders = std::env::split_paths(&folders).map(|folder| Path::new(".").join(folder));
    folders.map(|folder| folder.join(name)).find(|path| is_executable(path))
}

/// Splits a command at the blanks that are outside quotes.
pub fn words(command: &OsStr) -> Vec<OsString> {
    let (mut words, mut word, mut quote) = (Vec::new(), None::<Vec<u8>>, None);
    for &byte in command.as_bytes() {
        match (byte, quote) {
            (b'"' | b'\'', None) => {
                quote = Some(byte);
                word.get_or_insert_default();
            }
            (_, Some(opening)) if byte == opening => quote = None,
            (_, None) if byte.is_ascii_whitespace() => words.extend(word.take()),
            _ => word.get_or_insert_default().push(byte),
        }
    }
    words.into_iter().chain(word).map(OsString::from_vec).collect()
}

/// Quotes in the way that both a shell and CMake's FindMPI read: `-I"/a b"`.
pub fn quote(words: &[OsString]) -> String {
    let quoted = words.iter().map(|word| {
        let word = word.to_string_lossy();
        let is_plain = |c: char| c.is_alphanumeric() || "-_+=.,/:@%".contains(c);
        if !word.is_empty() && word.chars().all(is_plain) {
            return word.into_owned();
        }
        let flag = ["-I", "-L"].into_iter().find(|flag| word.starts_with(flag)).unwrap_or("");
        let escape = |text: String, c| text.replace(c, &format!("\\{c}"));
        format!("{flag}\"{}\"", "\\\"$`".chars().fold(word[flag.len()..].to_owned(), escape))
    });
    quoted.collect::<Vec<_>>().join(" ")
}
