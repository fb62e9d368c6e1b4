//! Line breaking for paragraphs, labels and the screen.

/// Splits `fragments` into lines by the greedy (first-fit) algorithm. There is always at least one line.
///
/// A fragment is never split. `fits` gets the index of a line and the fragments that would be on it. A line that
/// overflows ends after its last fragment that passes `allows_break`, or else just before the fragment that overflows.
pub fn break_lines<T>(
    fragments: &[T],
    allows_break: impl Fn(&T) -> bool,
    fits: impl Fn(usize, &[T]) -> bool,
) -> Vec<&[T]> {
    let mut lines = Vec::new();
    let mut start = 0;
    for last in 1..fragments.len() {
        if fits(lines.len(), &fragments[start..=last]) {
            continue;
        }
        let end = match fragments[start..last].iter().rposition(&allows_break) {
            Some(offset) => start + offset + 1,
            None => last,
        };
        lines.push(&fragments[start..end]);
        start = end;
    }
    lines.push(&fragments[start..]);
    lines
}

/// Joins `words` with `separator` into lines that each pass `fits`. A word that is too long gets a line of its own.
pub fn wrap_words(words: &[String], separator: &str, fits: impl Fn(&str) -> bool) -> Vec<String> {
    let lines = break_lines(words, |_| true, |_, line| fits(&line.join(separator)));
    lines.into_iter().map(|line| line.join(separator)).collect()
}

/// Breaks `text` into lines that each pass `fits`, after a space, a slash or a hyphen where there is one.
pub fn wrap(text: &str, fits: impl Fn(&str) -> bool) -> Vec<String> {
    let characters: Vec<char> = text.chars().collect();
    // A space at the end of a line is removed, so it cannot overflow.
    let line_fits = |_, line: &[char]| line.ends_with(&[' ']) || fits(&String::from_iter(line));
    let lines = break_lines(&characters, |c| matches!(c, ' ' | '/' | '-'), line_fits);

    let mut lines: Vec<String> = lines.into_iter().map(String::from_iter).collect();
    for line in lines.iter_mut().rev().skip(1) {
        line.truncate(line.trim_end().len());
    }
    lines
}

#[test]
fn lines_break_between_words_where_they_can() {
    let fits = |line: &str| line.chars().count() <= 9;
    assert_eq!(wrap("g3tcg ψ=9 abcdefghijk", fits), ["g3tcg ψ=9", "abcdefghi", "jk"]);
    assert_eq!(wrap("hager-zhang", fits), ["hager-", "zhang"]);
    assert_eq!(wrap("", fits), [""]);
}
