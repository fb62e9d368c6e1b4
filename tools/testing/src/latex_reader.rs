//! Reads LaTeX as a mathematician would, and writes it as a typed formula with every bracket.
//!
//! It shares nothing with the printer that it tests, and panics at anything that has two readings.

/// The letters of the iteration, with their names in a typed method.
const BUILT_IN: [(&str, &str); 18] = [
    ("x_k", "x"),
    ("g_k", "g"),
    ("g_k-1", "g1"),
    ("d_k", "d"),
    ("d_k-1", "d1"),
    ("d_k-2", "d2"),
    ("s_k-1", "s"),
    ("y_k-1", "y"),
    ("f_k", "f"),
    ("f_k-1", "f1"),
    ("alpha", "a"),
    ("alpha_k", "a"),
    ("alpha_k-1", "alpha"),
    ("ell_k", "since_restart"),
    ("k", "k"),
    ("n", "n"),
    ("infty", "inf"),
    ("1", "ones"),
];
const IGNORED: [&str; 6] = [r"\,", r"\*", r"\allowbreak", r"\quad", r"\penalty0", r"\\[1.5ex]"];
const RELATIONS: [(&str, &str); 6] =
    [("<", "<"), (">", ">"), (r"\le", "<="), (r"\ge", ">="), ("=", "=="), (r"\ne", "!=")];
const FUNCTIONS: [&str; 6] = [r"\max", r"\min", r"\exp", r"\sin", r"\cos", r"\tanh"];
/// The tokens that end a product, beside the relations and the words.
const ENDS: [&str; 16] =
    ["", "+", "-", "/", ")", "}", r"\}", ",", "&", r"\\", r"\rbrack", r"\end", r"\odot", r"\oslash", "|>", r"\|>"];

/// An expression or a condition. Any letter that is not built in gets a name that starts with `v_`.
pub fn read_formula(latex: &str) -> String {
    let mut reader = Reader::new(latex);
    let formula = reader.condition();
    reader.expect("");
    formula
}

/// Equations, a line for each, as assignments. Lines that end in "if …" and "otherwise" are the cases of one equation.
pub fn read_equations(lines: &[String]) -> Vec<String> {
    let mut assignments = Vec::new();
    let mut cases = Vec::new();
    for line in lines {
        let mut reader = Reader::new(line);
        let mut names = vec![reader.letter()];
        if reader.take(r"\iff") {
            assignments.push(format!("{} = {}", names[0], reader.condition()));
            continue;
        }
        reader.expect("=");
        let mut value = reader.value();
        while reader.take("=") {
            names.push(std::mem::replace(&mut value, reader.value()));
        }
        if reader.peek().starts_with(r"\text{") {
            cases.push((value, reader.words_of_case()));
            if cases.last().is_some_and(|(_, condition)| condition.is_some()) {
                continue;
            }
            value = nested_ifs(std::mem::take(&mut cases));
        }
        reader.expect("");
        assignments.extend(names.iter().rev().map(|name| format!("{name} = {value}")));
    }
    assignments
}

fn nested_ifs(mut cases: Vec<(String, Option<String>)>) -> String {
    let (mut formula, _) = cases.pop().unwrap();
    for (value, condition) in cases.into_iter().rev() {
        formula = match condition.unwrap().as_str() {
            "finite" => format!("{}, {formula})", value.strip_suffix(')').unwrap()),
            condition => format!("if({condition}, {value}, {formula})"),
        };
    }
    formula
}

/// A bar becomes `<|` or `|>`, as it opens or closes. A word keeps its command and its braces.
fn tokens(latex: &str) -> Vec<String> {
    let mut tokens = Vec::new();
    let mut is_inside_plain_bars = false;
    let mut side = None;
    let mut rest = latex.trim_start();
    while let Some(first) = rest.chars().next() {
        let run =
            |from: usize, holds: fn(char) -> bool| rest[from..].find(|c| !holds(c)).map_or(rest.len(), |n| from + n);
        let length = if let Some(ignored) = IGNORED.iter().find(|ignored| rest.starts_with(**ignored)) {
            ignored.len()
        } else if [r"\text{", r"\mathrm{", r"\mathbf{"].iter().any(|word| rest.starts_with(word)) {
            rest.find('}').unwrap() + 1
        } else if first == '\\' {
            run(1, |c| c.is_ascii_alphabetic()).max(2)
        } else if first.is_ascii_digit() {
            run(0, |c| c.is_ascii_digit() || c == '.')
        } else {
            1
        };
        match &rest[..length] {
            r"\\[1.5ex]" => tokens.push(r"\\".into()),
            token if IGNORED.contains(&token) => {}
            r"\bigl" | r"\biggl" => side = Some(true),
            r"\bigr" | r"\biggr" => side = Some(false),
            bar @ ("|" | r"\|") => {
                let opens = side.take().unwrap_or_else(|| {
                    is_inside_plain_bars = !is_inside_plain_bars;
                    is_inside_plain_bars
                });
                tokens.push(if opens { format!("<{bar}") } else { format!("{bar}>") });
            }
            token => {
                side = None;
                tokens.push(token.into());
            }
        }
        rest = rest[length..].trim_start();
    }
    tokens
}

struct Reader {
    tokens: Vec<String>,
    position: usize,
}

impl Reader {
    fn new(latex: &str) -> Self {
        Self { tokens: tokens(latex), position: 0 }
    }

    fn ahead(&self, count: usize) -> &str {
        self.tokens.get(self.position + count).map_or("", String::as_str)
    }

    fn peek(&self) -> &str {
        self.ahead(0)
    }

    fn advance(&mut self) -> String {
        let token = self.peek().to_owned();
        self.position += 1;
        token
    }

    fn take(&mut self, token: &str) -> bool {
        let is_next = self.peek() == token;
        self.position += usize::from(is_next);
        is_next
    }

    fn expect(&mut self, token: &str) {
        assert!(self.take(token), "{token:?} should be token {} of {:?}", self.position, self.tokens);
    }

    fn value(&mut self) -> String {
        if !self.take(r"\begin") {
            return self.sum();
        }
        self.script();
        let mut cases = Vec::new();
        while !self.take(r"\end") {
            let value = self.sum();
            self.expect("&");
            cases.push((value, self.words_of_case()));
            self.take(",");
            self.take(".");
            self.take(r"\\");
        }
        self.script();
        nested_ifs(cases)
    }

    /// The condition of a case, or `None` for "otherwise".
    fn words_of_case(&mut self) -> Option<String> {
        if self.advance() == r"\text{otherwise}" {
            return None;
        }
        Some(if self.take(r"\text{it is finite}") { "finite".into() } else { self.condition() })
    }

    fn condition(&mut self) -> String {
        let mut condition = self.comparison();
        let word = self.peek().to_owned();
        if let Some(operator) = ["and", "or"].into_iter().find(|operator| word == format!(r"\text{{ {operator} }}")) {
            while self.take(&word) {
                condition = format!("({condition} {operator} {})", self.comparison());
            }
        }
        condition
    }

    fn comparison(&mut self) -> String {
        if self.take(r"\text{not }") {
            return format!("(not {})", self.primary());
        }
        let left = self.sum();
        match RELATIONS.iter().find(|(latex, _)| self.take(latex)) {
            Some((_, operator)) => format!("({left} {operator} {})", self.sum()),
            None => left,
        }
    }

    fn sum(&mut self) -> String {
        let mut sum = if self.take("-") { format!("(-{})", self.term()) } else { self.term() };
        while matches!(self.peek(), "+" | "-") {
            sum = format!("({sum} {} {})", self.advance(), self.term());
        }
        sum
    }

    /// Nothing may follow a divisor, since a/b c has two readings.
    fn term(&mut self) -> String {
        let mut product = self.factor();
        while !ENDS.contains(&self.peek())
            && !self.peek().starts_with(r"\text{")
            && RELATIONS.iter().all(|(latex, _)| *latex != self.peek())
        {
            let has_sign = self.take(r"\cdot") || self.take(r"\times");
            assert!(has_sign || self.peek().parse::<f64>().is_err(), "a number follows a factor in {:?}", self.tokens);
            product = format!("({product} * {})", self.factor());
        }
        match [("/", "/"), (r"\odot", ".*"), (r"\oslash", "./")].iter().find(|(latex, _)| self.take(latex)) {
            Some((_, operator)) => format!("({product} {operator} {})", self.factor()),
            None => product,
        }
    }

    fn factor(&mut self) -> String {
        let base = self.primary();
        if !self.take("^") {
            return base;
        } else if self.take("T") {
            return format!("dot({base}, {})", self.factor());
        }
        self.expect("{");
        let operator = if self.take(r"\odot") { ".^" } else { "^" };
        format!("({base}{operator}({}))", self.up_to("}"))
    }

    fn up_to(&mut self, closer: &str) -> String {
        let mut items = vec![self.condition()];
        while self.take(",") {
            items.push(self.condition());
        }
        self.expect(closer);
        items.join(", ")
    }

    fn group(&mut self) -> String {
        self.expect("{");
        self.up_to("}")
    }

    fn primary(&mut self) -> String {
        let token = self.advance();
        match token.as_str() {
            "(" => format!("({})", self.up_to(")")),
            r"\lbrack" => format!("({})", self.up_to(r"\rbrack")),
            "<|" => format!("abs({})", self.up_to("|>")),
            r"<\|" => format!("norm({})", self.up_to(r"\|>")),
            r"\dfrac" => format!("({} / {})", self.group(), self.group()),
            r"\sqrt" => format!("sqrt({})", self.group()),
            r"\nabla" => self.primary().replacen("value", "gradient", 1),
            "f" if self.take("(") => format!("value({})", self.up_to(")")),
            name if FUNCTIONS.contains(&name) => {
                let closer = if self.advance() == "(" { ")" } else { r"\}" };
                format!("{}({})", &name[1..], self.up_to(closer))
            }
            number if number.starts_with(|c: char| c.is_ascii_digit()) => token,
            _ => {
                self.position -= 1;
                self.letter()
            }
        }
    }

    /// One token, or those between braces, as plain characters.
    fn script(&mut self) -> String {
        if !self.take("{") {
            let token = self.advance();
            assert!(!token.is_empty(), "a script is not closed in {:?}", self.tokens);
            return token.rsplit(['\\', '{']).next().unwrap().replace('}', "");
        }
        let mut text = String::new();
        while !self.take("}") {
            text += &self.script();
        }
        text
    }

    fn letter(&mut self) -> String {
        let mut name = self.script();
        if ["bar", "hat", "tilde"].contains(&name.as_str()) {
            name += &self.script();
        }
        let index = if self.take("_") { format!("_{}", self.script()) } else { String::new() };
        // A word or a plus above a letter that has an index is a part of its name.
        let is_label = self.ahead(1) == "+" || self.ahead(2).starts_with(r"\mathrm") && self.ahead(3) == "}";
        if is_label && index.ends_with('k') && self.take("^") {
            name += &self.script().replace('+', "plus");
        }
        let name = name + &index;
        if let Some((_, typed)) = BUILT_IN.iter().find(|(letter, _)| *letter == name) {
            return typed.to_string();
        }
        let typed = format!("v_{}", name.replace(',', "_"));
        typed.strip_suffix("-1").map_or(typed.clone(), |present| format!("prev({present})"))
    }
}
