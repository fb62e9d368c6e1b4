//! Makes untrusted text safe to print on a terminal.

/// One line of `text` that cannot move the cursor or send the terminal a command.
pub fn printable(text: &str) -> String {
    let replace = |c: char| match c {
        '\t' | '\n' => ' ',
        // Bidirectional overrides reorder the text that follows them.
        '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' => '\u{fffd}',
        c if c.is_control() => '\u{fffd}',
        c => c,
    };
    text.chars().map(replace).collect()
}

#[test]
fn escape_sequences_are_defused() {
    assert_eq!(printable("a\x1b[2J\u{9b}σ\n"), "a\u{fffd}[2J\u{fffd}σ ");
}
