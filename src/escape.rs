//! Keeps users' text (file names, symbols) as plain text wherever it is shown.

use std::fmt::Write;

use serde_json::{Map, Value};

/// Whether a terminal or a text renderer would act on the character instead of showing it.
pub fn is_invisible(c: char) -> bool {
    c.is_control()
        || matches!(c, '\u{061C}' | '\u{200E}' | '\u{200F}' | '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}' | '\u{FFFE}' | '\u{FFFF}')
}

/// The bytes as one printable line: control characters and invalid UTF-8 become escapes.
pub fn printable(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(bytes.len());
    push_printable(&mut text, bytes);
    text
}

pub fn push_printable(text: &mut String, bytes: &[u8]) {
    if let Ok(plain) = str::from_utf8(bytes)
        && bytes.iter().fold(true, |all, byte| all & (b' '..=b'~').contains(byte))
    {
        return text.push_str(plain);
    }
    for chunk in bytes.utf8_chunks() {
        for c in chunk.valid().chars() {
            match c {
                '\n' | '\r' | '\t' => text.extend(c.escape_default()),
                c if c.is_ascii_control() => _ = write!(text, "\\x{:02x}", c as u32),
                c if is_invisible(c) => text.extend(c.escape_unicode()),
                c => text.push(c),
            }
        }
        for byte in chunk.invalid() {
            _ = write!(text, "\\x{byte:02x}");
        }
    }
}

pub fn path(path: &std::path::Path) -> String {
    printable(path.as_os_str().as_encoded_bytes())
}

/// A path as a shell takes it, for a command that is suggested; `FILE` if it cannot be shown as it is.
pub fn shell_word(path: &[u8]) -> String {
    let name = printable(path);
    let lead = if name.starts_with('-') { "./" } else { "" };
    if name.as_bytes() != path {
        "FILE".into()
    } else if name.chars().all(|c| c.is_alphanumeric() || "/._-+,".contains(c)) {
        format!("{lead}{name}")
    } else {
        format!("'{lead}{}'", name.replace('\'', r"'\''"))
    }
}

/// A JSON object that starts with `path`, and with `path_hex` where the name is not UTF-8.
pub fn json_with_path(name: &[u8]) -> Map<String, Value> {
    let mut object = Map::new();
    object.insert("path".into(), String::from_utf8_lossy(name).into());
    if str::from_utf8(name).is_err() {
        object.insert(
            "path_hex".into(),
            name.iter().map(|byte| format!("{byte:02x}")).collect::<String>().into(),
        );
    }
    object
}

/// Appends the same keys and values as text, without the braces.
pub fn push_json_path(text: &mut String, name: &[u8]) {
    match str::from_utf8(name) {
        Ok(plain) if !name.iter().any(|byte| matches!(byte, ..b' ' | b'"' | b'\\')) => {
            text.extend([r#""path":""#, plain, "\""])
        }
        _ => {
            let object = Value::from(json_with_path(name)).to_string();
            text.push_str(&object[1..object.len() - 1]);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn control_characters_and_stray_bytes_are_escaped() {
        assert_eq!(printable(b"a\n\x1b[31m\xff h\xc3\xa9"), "a\\n\\x1b[31m\\xff h\u{e9}");
        assert_eq!(printable("x\u{202e}y\u{9b}".as_bytes()), "x\\u{202e}y\\u{9b}");
    }

    #[test]
    fn only_names_that_are_not_utf8_get_hex() {
        assert!(!json_with_path("é".as_bytes()).contains_key("path_hex"));
        assert_eq!(json_with_path(b"a\xff")["path_hex"], "61ff");
    }
}
