//! How an `.m` problem is called, as in `f = fun(n, x, 1); g = fun(n, x, 2)`.
//!
//! A call may come from a session, so it is parsed and written anew: its own text never reaches the interpreter.

use std::fmt;

use optlab_base::{Error, Result};
use optlab_input::format_number;

/// What a call names the file's own function.
const OWN_FUNCTION: &str = "fun";
const EXAMPLES: &str = "write it as 'f = fun(x); g = gfun(x)' or '[f, g] = fun(n, x, 3)', where fun is the file's own \
                        function; x0 = … gives the start";

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Call(Vec<Statement>);

#[derive(Clone, Debug, PartialEq)]
struct Statement {
    /// `None` is a result that is dropped with `~`.
    results: Vec<Option<Quantity>>,
    function: String,
    arguments: Vec<Argument>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Quantity {
    F,
    G,
    /// The F of a system of equations.
    Residual,
    Start,
}

#[derive(Clone, Debug, PartialEq)]
enum Argument {
    X,
    N,
    Number(f64),
    Word(String),
}

impl Quantity {
    const ALL: [Self; 4] = [Self::F, Self::G, Self::Residual, Self::Start];

    fn name(self) -> &'static str {
        match self {
            Self::F => "f",
            Self::G => "g",
            Self::Residual => "F",
            Self::Start => "x0",
        }
    }
}

pub(super) fn is_identifier(word: &str) -> bool {
    word.starts_with(|c: char| c.is_ascii_alphabetic()) && word.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
}

/// Splits at the separators that stand outside all brackets, and drops empty parts.
pub(super) fn split_outside_brackets<'a>(text: &'a str, separators: &[char]) -> Vec<&'a str> {
    let mut depth = 0;
    let is_separator = |c: char| {
        depth += i32::from("([{".contains(c)) - i32::from(")]}".contains(c));
        depth == 0 && separators.contains(&c)
    };
    text.split(is_separator).map(str::trim).filter(|part| !part.is_empty()).collect()
}

/// The text between single or double quotes.
pub(super) fn unquoted(text: &str) -> Option<&str> {
    ['\'', '"'].into_iter().find_map(|quote| text.strip_prefix(quote)?.strip_suffix(quote))
}

impl Call {
    pub fn parse(text: &str) -> Result<Self> {
        let refuse = |cause: String| Error::new(format!("cannot read the call `{text}`")).cause(cause).fix(EXAMPLES);
        let statements = split_outside_brackets(text, &[';', ',', '\n']).into_iter().map(Statement::parse);
        let call = Self(statements.collect::<Result<_, _>>().map_err(refuse)?);
        for quantity in Quantity::ALL {
            let results = call.0.iter().flat_map(|statement| &statement.results);
            match results.filter(|result| **result == Some(quantity)).count() {
                1.. if call.has_equations() && matches!(quantity, Quantity::F | Quantity::G) => {
                    return Err(refuse(format!("it gives both F, for equations, and {}", quantity.name())));
                }
                0 if quantity == Quantity::F && !call.has_equations() => return Err(refuse("it gives no f".into())),
                0 | 1 => {}
                _ => return Err(refuse(format!("it gives {} twice", quantity.name()))),
            }
        }
        Ok(call)
    }

    /// The same call with the functions' real names. `fun` is `own`, the file's function. In another name that is not
    /// itself `beside` the file, `fun` stands for `own` too, so that one call serves a folder of such pairs.
    pub fn for_function(mut self, own: &str, is_beside: impl Fn(&str) -> bool) -> Self {
        for Statement { function, .. } in &mut self.0 {
            let renamed = function.replacen(OWN_FUNCTION, own, 1);
            if function == OWN_FUNCTION || (!is_beside(function) && is_beside(&renamed)) {
                *function = renamed;
            }
        }
        self
    }

    pub fn has_equations(&self) -> bool {
        self.statement_for(&[Quantity::Residual]).is_some()
    }

    pub fn functions(&self) -> impl Iterator<Item = &str> {
        self.0.iter().map(|statement| statement.function.as_str())
    }

    /// A MATLAB expression in `x_` and `n_` whose results are these quantities, if one statement gives them all.
    pub fn expression(&self, wanted: &[Quantity]) -> Option<String> {
        let (statement, places) = self.statement_for(wanted)?;
        let argument = |argument: &Argument| match argument {
            Argument::X => "x_".to_owned(),
            Argument::N => "n_".to_owned(),
            other => other.to_string(),
        };
        let arguments: Vec<_> = statement.arguments.iter().map(argument).collect();
        let call = format!("{}({})", statement.function, arguments.join(", "));
        if places.iter().copied().eq(1..=wanted.len()) {
            return Some(call);
        }
        let count = statement.results.len();
        Some(format!("optlab_outputs(@() {call}, {count}, {places:?})"))
    }

    /// Whether its start cannot be had without a size.
    pub fn start_needs_n(&self) -> bool {
        let needs_n = |argument: &Argument| matches!(argument, Argument::X | Argument::N);
        self.statement_for(&[Quantity::Start]).is_some_and(|(statement, _)| statement.arguments.iter().any(needs_n))
    }

    /// With the place of each quantity among its results, from 1.
    fn statement_for(&self, wanted: &[Quantity]) -> Option<(&Statement, Vec<usize>)> {
        self.0.iter().find_map(|statement| {
            let place = |quantity: &Quantity| statement.results.iter().position(|result| *result == Some(*quantity));
            Some((statement, wanted.iter().map(|quantity| Some(place(quantity)? + 1)).collect::<Option<_>>()?))
        })
    }
}

impl Statement {
    fn parse(text: &str) -> Result<Self, String> {
        let (left, right) = text.split_once('=').ok_or(format!("`{text}` has no ="))?;
        let names = left.trim().trim_start_matches('[').trim_end_matches(']').split([',', ' ']);
        let result = |name: &str| match Quantity::ALL.into_iter().find(|quantity| quantity.name() == name) {
            None if name != "~" => Err(format!("a result must be f, g, F, x0 or ~, and not `{name}`")),
            quantity => Ok(quantity),
        };
        let results = names.filter(|name| !name.is_empty()).map(result).collect::<Result<Vec<_>, _>>()?;

        let right = right.trim();
        let (function, arguments) = match right.split_once('(') {
            Some((function, rest)) => (function.trim(), rest.strip_suffix(')')),
            None => (right, Some("")),
        };
        let Some(arguments) = arguments.filter(|_| is_identifier(function)) else {
            return Err(format!("`{right}` is not one call of a function"));
        };
        let arguments = split_outside_brackets(arguments, &[',']).into_iter().map(Argument::parse);
        let arguments = arguments.collect::<Result<Vec<_>, _>>()?;
        let needs_x =
            results.iter().any(|result| matches!(result, Some(Quantity::F | Quantity::G | Quantity::Residual)));
        if needs_x && !arguments.contains(&Argument::X) {
            return Err(format!("`{right}` does not have x among its arguments"));
        }
        Ok(Self { results, function: function.into(), arguments })
    }
}

impl Argument {
    fn parse(text: &str) -> Result<Self, String> {
        let is_word = |word: &&str| word.chars().all(|c| c.is_alphanumeric() || " _-+.&".contains(c));
        match (text, text.parse::<f64>(), unquoted(text).filter(is_word)) {
            ("x", ..) => Ok(Self::X),
            ("n", ..) => Ok(Self::N),
            (_, Ok(number), _) if number.is_finite() => Ok(Self::Number(number)),
            (.., Some(word)) => Ok(Self::Word(word.into())),
            _ => Err(format!("an argument must be x, n, a number or a quoted word, and not `{text}`")),
        }
    }
}

impl fmt::Display for Argument {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::X => out.write_str("x"),
            Self::N => out.write_str("n"),
            Self::Number(number) => out.write_str(&format_number(*number)),
            Self::Word(word) => write!(out, "'{word}'"),
        }
    }
}

/// One spelling for each call, so that spaces and quotes do not change the key of a run.
impl fmt::Display for Call {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let text = |Statement { results, function, arguments }: &Statement| {
            let results: Vec<_> = results.iter().map(|result| result.map_or("~", Quantity::name)).collect();
            let arguments: Vec<_> = arguments.iter().map(Argument::to_string).collect();
            match results[..] {
                [only] => format!("{only} = {function}({})", arguments.join(", ")),
                _ => format!("[{}] = {function}({})", results.join(", "), arguments.join(", ")),
            }
        };
        out.write_str(&self.0.iter().map(text).collect::<Vec<_>>().join("; "))
    }
}

#[cfg(test)]
mod tests {
    use super::Quantity::{F, G, Start};
    use super::*;

    #[test]
    fn a_call_becomes_an_expression_for_each_quantity() {
        let call = Call::parse("f=fun(n,x,1), [~ g] = slope(x, \"exact\", -1e-3);\nx0 = first;").unwrap();
        assert_eq!(call.to_string(), "f = fun(n, x, 1); [~, g] = slope(x, 'exact', -0.001); x0 = first()");
        assert_eq!(Call::parse(&call.to_string()), Ok(call.clone()));
        let call = call.for_function("own", |_| true);
        assert_eq!(call.expression(&[F]).unwrap(), "own(n_, x_, 1)");
        assert_eq!(call.expression(&[G]).unwrap(), "optlab_outputs(@() slope(x_, 'exact', -0.001), 2, [2])");
        assert_eq!(call.expression(&[Start]).unwrap(), "first()");
        assert_eq!(call.expression(&[F, G]), None);
    }

    #[test]
    fn fun_in_a_name_is_the_own_function_unless_that_name_exists() {
        let call = Call::parse("f = fun(x); g = gfun(x)").unwrap();
        for (beside, gradient) in [(&["grosen"][..], "grosen"), (&["gfun", "grosen"], "gfun"), (&[], "gfun")] {
            let named = call.clone().for_function("rosen", |name| beside.contains(&name));
            assert_eq!(Vec::from_iter(named.functions()), ["rosen", gradient]);
        }
    }

    #[test]
    fn nothing_but_x_n_numbers_and_words_is_an_argument() {
        let cases = [
            ("f = fun(x, 2*n)", "not `2*n`"),
            ("f = fun(x, other(1))", "not `other(1)`"),
            ("f = fun(x, 'it''s')", "quoted word"),
            ("f = fun(x) + fun(x)", "not `x) + fun(x`"),
            ("f = -fun(x)", "not one call"),
            ("f = fun(n)", "does not have x"),
            ("y = fun(x)", "not `y`"),
            ("g = fun(x)", "no f"),
            ("f = fun(x); [f, g] = fun(x)", "f twice"),
            ("[F, g] = fun(x)", "both F"),
            ("fun(x)", "has no ="),
        ];
        for (text, cause) in cases {
            let message = Call::parse(text).unwrap_err().to_string();
            assert!(message.contains(cause), "{text}: {message}");
        }
    }
}
