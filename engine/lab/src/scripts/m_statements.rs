//! Splits the text of an `.m` file into statements, far enough to find the names of files in them.

#[derive(Debug, Default, PartialEq)]
pub(super) struct Statement {
    /// What stands outside its quotes. Each quoted text leaves one `'`.
    pub code: String,
    /// Its quoted texts, and the words of a command such as `load data.txt`.
    pub texts: Vec<String>,
}

pub(super) fn words_of(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_alphanumeric() && c != '_').filter(|word| !word.is_empty())
}

pub(super) fn statements_of(text: &str) -> Vec<Statement> {
    let mut statements = Vec::new();
    let mut current = Statement::default();
    for line in text.lines() {
        let mut depth = current.code.matches(['(', '[', '{']).count();
        depth = depth.saturating_sub(current.code.matches([')', ']', '}']).count());
        let mut rest = line;
        while let Some(c) = rest.chars().next()
            && !"%#".contains(c)
            && !rest.starts_with("...")
        {
            rest = &rest[c.len_utf8()..];
            let is_transpose = current.code.ends_with(|last: char| last.is_alphanumeric() || "_.)]}".contains(last));
            match c {
                '\'' if is_transpose => {}
                '\'' | '"' => {
                    let (quoted, after) = split_quoted(rest, c);
                    current.texts.push(quoted);
                    current.code.push('\'');
                    rest = after;
                }
                ';' | ',' if depth == 0 => statements.push(std::mem::take(&mut current)),
                _ => {
                    depth = (depth + usize::from("([{".contains(c))).saturating_sub(usize::from(")]}".contains(c)));
                    current.code.push(c);
                }
            }
        }
        if !rest.starts_with("...") {
            statements.push(std::mem::take(&mut current));
        }
    }
    statements.push(current);
    for statement in &mut statements {
        statement.texts.extend(command_words(&statement.code));
    }
    statements
}

/// The text up to the closing quote, in which a doubled quote is one, and what follows it.
fn split_quoted(mut rest: &str, quote: char) -> (String, &str) {
    let mut text = String::new();
    loop {
        let (part, after) = rest.split_once(quote).unwrap_or((rest, ""));
        text += part;
        let Some(after) = after.strip_prefix(quote) else { return (text, after) };
        text.push(quote);
        rest = after;
    }
}

/// The arguments of a statement in command syntax.
fn command_words(code: &str) -> Vec<String> {
    const WITH_EXPRESSION: [&str; 8] = ["if", "elseif", "while", "switch", "case", "function", "global", "persistent"];
    let mut words = code.split_whitespace();
    let is_command = words.next().is_some_and(|first| !WITH_EXPRESSION.contains(&first)) && !code.contains(['=', '(']);
    words.filter(|word| is_command && *word != "'").map(String::from).collect()
}

#[test]
fn texts_are_found_among_transposes_comments_and_commands() {
    let texts = |code: &str| Vec::from_iter(statements_of(code).into_iter().flat_map(|statement| statement.texts));
    assert_eq!(texts("z = x''*y(1)'; u = load('a b.txt'); % it's 'old.txt'"), ["a b.txt"]);
    assert_eq!(texts("if done, load -ascii ../u.txt; else addpath lib, end"), ["-ascii", "../u.txt", "addpath", "lib"]);
    assert_eq!(texts("s = [x' 'it''s 5%', ... 'no'\n \"b;c\"];"), ["it's 5%", "b;c"]);
    assert_eq!(texts("global data\nf = data + 1"), [""; 0]);
}
