//! Fits prose to a width.

use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

/// Breaks at spaces, and within a word only where it is longer than a line.
pub fn wrap(text: &str, columns: usize) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split(' ').filter(|word| !word.is_empty()) {
        match lines.last_mut() {
            Some(line) if line.width() + 1 + word.width() <= columns => line.push(' '),
            _ => lines.push(String::new()),
        }
        for c in word.chars() {
            match lines.last_mut() {
                Some(line) if line.width() + c.width().unwrap_or(0) <= columns => line.push(c),
                _ => lines.push(c.into()),
            }
        }
    }
    lines
}

/// `text` for a place `indent` columns into lines of `columns`; its later lines are indented to match.
pub fn hanging(text: &str, indent: usize, columns: usize) -> String {
    wrap(text, columns - indent).join(&format!("\n{:indent$}", ""))
}
