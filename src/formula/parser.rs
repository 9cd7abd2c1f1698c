//! The grammar. From loosest to tightest: `or`, `and`, `not`, comparisons, `+ -`, `* /`, signs, `^`.

use std::f64::consts::{E, PI};
use std::ops::Range;

use super::graph::{Graph, Node};
use super::lexer::{Token, Tokens, tokens};
use super::operation::{Binary, CELL_NUMBER, FUNCTIONS, Function, Unary, function};
use super::{FormulaError, did_you_mean};

const MAX_NESTING: usize = 100;
const MAX_OPERATIONS: usize = 100_000;
const DECIMAL_COMMA: &str = "a comma between digits looks like a decimal comma; write a point, \
    as in 0.5, or put a space after a comma that separates arguments";

type Parsed = Result<Node, FormulaError>;

impl Graph {
    /// Adds the formula `text` to the graph.
    pub fn parse(&mut self, text: &str) -> Parsed {
        let mut parser = Parser {
            tokens: tokens(text)?,
            graph: self,
            text,
            next: 0,
            nesting: 0,
        };
        let node = parser.either()?;
        if parser.peek() != Token::End {
            return Err(parser.unexpected_after_value());
        }
        if self.node_count() > MAX_OPERATIONS {
            let message = format!("all formulas together may have at most {MAX_OPERATIONS} terms");
            return Err(FormulaError::new(text, 0..0, message));
        }
        Ok(node)
    }
}

struct Parser<'a> {
    graph: &'a mut Graph,
    text: &'a str,
    tokens: Tokens<'a>,
    next: usize,
    nesting: usize,
}

impl<'a> Parser<'a> {
    fn either(&mut self) -> Parsed {
        self.series(&[("or", Binary::Or)], Self::both)
    }

    fn both(&mut self) -> Parsed {
        self.series(&[("and", Binary::And)], Self::negation)
    }

    fn negation(&mut self) -> Parsed {
        if !self.accept("not") {
            return self.comparison();
        }
        let operand = self.nested(Self::negation)?;
        Ok(self.graph.unary(Unary::Not, operand))
    }

    /// `a < b < c` means `a < b and b < c`, as it does on paper.
    fn comparison(&mut self) -> Parsed {
        let mut left = self.sum()?;
        let mut all = None;
        while let Token::Symbol(symbol @ ("<" | "<=" | ">" | ">=" | "==" | "!=")) = self.peek() {
            self.next += 1;
            let right = self.sum()?;
            let mut test = match symbol {
                "<" => self.graph.binary(Binary::Less, left, right),
                ">" => self.graph.binary(Binary::Less, right, left),
                "<=" => self.graph.binary(Binary::LessOrEqual, left, right),
                ">=" => self.graph.binary(Binary::LessOrEqual, right, left),
                _ => self.graph.binary(Binary::Equal, left, right),
            };
            if symbol == "!=" {
                test = self.graph.unary(Unary::Not, test);
            }
            all = Some(all.map_or(test, |all| self.graph.binary(Binary::And, all, test)));
            left = right;
        }
        Ok(all.unwrap_or(left))
    }

    fn sum(&mut self) -> Parsed {
        self.series(
            &[("+", Binary::Add), ("-", Binary::Subtract)],
            Self::product,
        )
    }

    fn product(&mut self) -> Parsed {
        self.series(
            &[("*", Binary::Multiply), ("/", Binary::Divide)],
            Self::signed,
        )
    }

    fn signed(&mut self) -> Parsed {
        if self.accept("-") {
            let operand = self.nested(Self::signed)?;
            return Ok(self.graph.unary(Unary::Negate, operand));
        }
        if self.accept("+") {
            return self.nested(Self::signed);
        }
        let base = self.atom()?;
        if !self.accept("^") {
            return Ok(base);
        }
        let exponent = self.nested(Self::signed)?;
        Ok(self.graph.binary(Binary::Power, base, exponent))
    }

    fn atom(&mut self) -> Parsed {
        let (token, span) = self.tokens[self.next].clone();
        self.next += 1;
        match token {
            Token::Number(value) => Ok(self.graph.constant(value)),
            Token::Name(name) if self.accept("(") => self.call(name, span),
            Token::Name(name) => self.name(name, span),
            Token::Symbol("(") => {
                let inner = self.nested(Self::either)?;
                self.close(span)?;
                Ok(inner)
            }
            Token::Symbol(symbol) => {
                Err(self.fail(span, format!("a value is missing before `{symbol}`")))
            }
            Token::End if self.next == 1 => Err(self.fail(span, "the formula is empty")),
            Token::End => Err(self.fail(span, "the formula ends where a value should follow")),
        }
    }

    fn name(&mut self, name: &str, span: Range<usize>) -> Parsed {
        if let Some(node) = self.look_up(name) {
            return Ok(node);
        }
        let message = if function(name).is_some() || self.graph.tables.contains_key(name) {
            format!("`{name}` is a function; put its argument in parentheses: {name}(...)")
        } else {
            let names = self
                .graph
                .names
                .keys()
                .map(String::as_str)
                .filter(|name| *name != CELL_NUMBER)
                .chain(["pi"]);
            format!("unknown name `{name}`{}", did_you_mean(name, names))
        };
        Err(self.fail(span, message))
    }

    fn look_up(&mut self, name: &str) -> Option<Node> {
        if let Some(&node) = self.graph.names.get(name) {
            return Some(node);
        }
        if name == "e" || name.eq_ignore_ascii_case("pi") {
            return Some(self.graph.constant(if name == "e" { E } else { PI }));
        }
        // `bx` can only be the variable `Bx`, but `T` is not `t`, and `R0` need not be `r0`.
        let mut variables = self
            .graph
            .names
            .iter()
            .filter(|(_, node)| self.graph.is_variable(**node));
        let same = variables.find(|(known, _)| name.len() > 1 && known.eq_ignore_ascii_case(name));
        same.map(|(_, node)| *node)
    }

    fn call(&mut self, name: &str, span: Range<usize>) -> Parsed {
        let table = self.graph.tables.get(name).cloned();
        let Some(function) = function(name).or(table.is_some().then_some(Function::Table)) else {
            let message = if self.look_up(name).is_some() {
                format!("`{name}` is not a function; to multiply, write {name}*(...)")
            } else {
                let built_in = FUNCTIONS.iter().map(|(name, _)| *name);
                let hint = did_you_mean(
                    name,
                    built_in.chain(self.graph.tables.keys().map(String::as_str)),
                );
                format!("unknown function `{name}`{hint}")
            };
            return Err(self.fail(span, message));
        };
        let opening = self.tokens[self.next - 1].1.clone();
        let mut arguments = vec![self.nested(Self::either)?];
        let mut decimal_comma = None;
        while self.peek() == Token::Symbol(",") {
            decimal_comma = decimal_comma.or(self.decimal_comma());
            self.next += 1;
            arguments.push(self.nested(Self::either)?);
        }
        self.close(opening)?;
        let graph = &mut *self.graph;
        if let (Some(table), &[a]) = (table, &arguments[..]) {
            return Ok(table.call(graph, a));
        }
        let wanted = match (function, &arguments[..], decimal_comma) {
            (Function::One(operation), &[a], _) => return Ok(graph.unary(operation, a)),
            (Function::Two(operation) | Function::TwoOrMore(operation), &[a, b], _) => {
                return Ok(graph.binary(operation, a, b));
            }
            (Function::If, &[condition, a, b], _) => return Ok(graph.choose(condition, a, b)),
            (Function::Noise, &[seed], _) => {
                return match graph.names.get(CELL_NUMBER) {
                    Some(&cell) => Ok(graph.binary(Binary::Noise, seed, cell)),
                    None => Err(self.fail(span, "`noise` can only be used in a case's states")),
                };
            }
            (.., Some(error)) => return Err(error),
            (Function::TwoOrMore(operation), [first, rest @ ..], _) if !rest.is_empty() => {
                return Ok(rest
                    .iter()
                    .fold(*first, |a, &b| graph.binary(operation, a, b)));
            }
            (Function::One(_) | Function::Noise | Function::Table, ..) => "one argument",
            (Function::Two(_), ..) => "two arguments",
            (Function::TwoOrMore(_), ..) => "two or more arguments",
            (Function::If, ..) => "three arguments (a condition and two values)",
        };
        Err(self.fail(
            span,
            format!("`{name}` takes {wanted}, not {}", arguments.len()),
        ))
    }

    /// Operands joined from left to right by any of `operators`.
    fn series(
        &mut self,
        operators: &[(&'static str, Binary)],
        operand: fn(&mut Self) -> Parsed,
    ) -> Parsed {
        let mut left = operand(self)?;
        while let Some(&(_, operation)) = operators.iter().find(|(symbol, _)| self.accept(symbol)) {
            let right = operand(self)?;
            left = self.graph.binary(operation, left, right);
        }
        Ok(left)
    }

    /// Every recursion goes through here, which bounds the stack.
    fn nested(&mut self, rule: fn(&mut Self) -> Parsed) -> Parsed {
        if self.nesting == MAX_NESTING {
            let message = format!("a formula may nest at most {MAX_NESTING} levels deep");
            return Err(self.fail(self.tokens[self.next].1.clone(), message));
        }
        self.nesting += 1;
        let parsed = rule(self);
        self.nesting -= 1;
        parsed
    }

    fn close(&mut self, opening: Range<usize>) -> Result<(), FormulaError> {
        match self.peek() {
            _ if self.accept(")") => Ok(()),
            Token::End => Err(self.fail(opening, "this `(` is never closed; add a `)`")),
            _ => Err(self.unexpected_after_value()),
        }
    }

    fn unexpected_after_value(&self) -> FormulaError {
        let (token, span) = self.tokens[self.next].clone();
        let previous = self.tokens[self.next - 1].1.clone();
        let message = match token {
            Token::Symbol(")") => "this `)` closes nothing; remove it, or add a `(`".to_owned(),
            Token::Symbol(",") => match self.decimal_comma() {
                Some(error) => return error,
                None => "a comma belongs only between a function's arguments".to_owned(),
            },
            _ => format!(
                "an operator is missing; to multiply, write `{}*{}`",
                &self.text[previous],
                &self.text[span.clone()]
            ),
        };
        self.fail(span, message)
    }

    /// The error to give if the next token, a comma, sits between two digits.
    fn decimal_comma(&self) -> Option<FormulaError> {
        let span = self.tokens[self.next].1.clone();
        let digit = |c: char| c.is_ascii_digit();
        let after_number = matches!(self.tokens[self.next - 1].0, Token::Number(_));
        let tight =
            self.text[..span.start].ends_with(digit) && self.text[span.end..].starts_with(digit);
        (after_number && tight).then(|| self.fail(span, DECIMAL_COMMA))
    }

    fn peek(&self) -> Token<'a> {
        self.tokens[self.next].0
    }

    fn accept(&mut self, symbol: &'static str) -> bool {
        let found = self.peek() == Token::Symbol(symbol);
        self.next += usize::from(found);
        found
    }

    fn fail(&self, span: Range<usize>, message: impl Into<String>) -> FormulaError {
        FormulaError::new(self.text, span, message)
    }
}
