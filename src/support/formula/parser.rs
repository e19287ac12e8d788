//! Reads a formula by recursive descent, with one function for each line of the grammar:
//!
//! ```text
//! comparison = sum [("<" | "<=" | ">" | ">=" | "==" | "!=") sum]
//! sum        = product {("+" | "-") product}
//! product    = signed {("*" | "/") signed}
//! signed     = ("+" | "-") signed | atom ["^" signed]
//! atom       = number | variable | "(" comparison ")" | name "(" comparison {"," comparison} ")"
//! ```

use itertools::Itertools;

use super::expression::Expression;
use super::operators::{Binary, Gather, Unary};
use super::tokens::{Kind, Token, mistake, tokens};
use crate::support::error::{Error, Result};

/// The longest formula, in characters. It bounds the work of one evaluation, and the stack.
const MAX_LENGTH: usize = 2000;
/// The most brackets, functions, signs and powers inside one another. It bounds the stack.
const MAX_NESTING: usize = 50;
/// The most `sum`, `mean`, `highest` and `lowest` that differ. Each pair of paths carries them all.
pub(super) const MAX_TALLIES: usize = 8;

const SIDE_LETTERS: [char; 2] = ['x', 'y'];

/// What a formula is a function of.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Scope {
    #[default]
    Step,
    Path,
    /// The step, inside a tally of a path.
    Term,
}

/// One `sum`, `mean`, `highest` or `lowest` of a term.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Tally {
    pub gather: Gather,
    pub term: Expression,
}

/// The coordinates that a formula names.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Coordinates {
    /// The highest number after an `x` or a `y`.
    pub highest: usize,
    /// Whether an `x` or a `y` stands without one.
    pub unnumbered: bool,
}

/// All that a formula says.
#[derive(Clone, Debug)]
pub(super) struct Syntax {
    pub expression: Expression,
    pub tallies: Vec<Tally>,
    pub coordinates: Coordinates,
}

pub(super) fn parse(text: &str, scope: Scope) -> Result<Syntax> {
    let length = text.chars().count();
    if length > MAX_LENGTH {
        return Err(Error::TooLarge(format!(
            "the formula has {length} characters; shorten it to at most {MAX_LENGTH}"
        )));
    }
    let mut parser = Parser {
        text,
        tokens: tokens(text)?,
        scope,
        ..Parser::default()
    };
    let expression = parser.comparison()?;
    if parser.next().kind != Kind::End {
        return Err(parser.unexpected());
    }
    Ok(Syntax {
        expression,
        tallies: parser.tallies,
        coordinates: parser.coordinates,
    })
}

/// Reads one line of the grammar.
type Rule<'a> = fn(&mut Parser<'a>) -> Result<Expression>;

#[derive(Default)]
struct Parser<'a> {
    text: &'a str,
    tokens: Vec<Token<'a>>,
    position: usize,
    nesting: usize,
    scope: Scope,
    tallies: Vec<Tally>,
    coordinates: Coordinates,
}

impl<'a> Parser<'a> {
    fn next(&self) -> Token<'a> {
        self.tokens[self.position]
    }

    fn mistake(&self, at: Token<'_>, message: &str) -> Error {
        mistake(self.text, at.start, message)
    }

    /// Moves past the next token if it is this sign.
    fn take(&mut self, sign: &str) -> bool {
        let found = self.next().text == sign;
        self.position += usize::from(found);
        found
    }

    fn take_one_of(&mut self, operators: &[Binary]) -> Option<Binary> {
        let mut operators = operators.iter().copied();
        operators.find(|operator| self.take(operator.name()))
    }

    /// The mistake in a token that follows a complete expression.
    fn unexpected(&self) -> Error {
        let message = match self.next().text {
            ")" => "this `)` closes nothing; remove it, or add a `(`",
            "," => "a comma only parts the arguments of min and max; write decimals with a point",
            text => &format!("an operator is missing before `{text}`; write `*` to multiply"),
        };
        self.mistake(self.next(), message)
    }

    fn comparison(&mut self) -> Result<Expression> {
        let left = self.sum()?;
        let Some(operator) = self.take_one_of(&Binary::COMPARISONS) else {
            return Ok(left);
        };
        let right = self.sum()?;
        let after = self.next();
        if self.take_one_of(&Binary::COMPARISONS).is_some() {
            let message = "comparisons do not chain; for a < b < c, write (a < b) * (b < c)";
            return Err(self.mistake(after, message));
        }
        Ok(Expression::binary(operator, left, right))
    }

    fn sum(&mut self) -> Result<Expression> {
        self.chain(&Binary::SUMS, Self::product)
    }

    fn product(&mut self) -> Result<Expression> {
        self.chain(&Binary::PRODUCTS, Self::signed)
    }

    /// Operands with any of these operators between them, taken from the left.
    fn chain(&mut self, operators: &[Binary], operand: Rule<'a>) -> Result<Expression> {
        let mut left = operand(self)?;
        while let Some(operator) = self.take_one_of(operators) {
            left = Expression::binary(operator, left, operand(self)?);
        }
        Ok(left)
    }

    /// Every circle in the grammar passes here, so this is where nesting is counted.
    fn signed(&mut self) -> Result<Expression> {
        if self.nesting > MAX_NESTING {
            let message = format!("it is nested more than {MAX_NESTING} deep; simplify it");
            return Err(self.mistake(self.next(), &message));
        }
        self.nesting += 1;
        let expression = match self.take_one_of(&Binary::SUMS) {
            Some(Binary::Subtract) => Expression::unary(Unary::Negate, self.signed()?),
            Some(_) => self.signed()?,
            None => self.power()?,
        };
        self.nesting -= 1;
        Ok(expression)
    }

    fn power(&mut self) -> Result<Expression> {
        let base = self.atom()?;
        if self.take("^") {
            return Ok(Expression::binary(Binary::Power, base, self.signed()?));
        }
        Ok(base)
    }

    fn atom(&mut self) -> Result<Expression> {
        let token = self.next();
        self.position += 1;
        match token.kind {
            Kind::Number(number) => Ok(Expression::Number(number)),
            Kind::Name => self.named(token),
            Kind::Sign if token.text == "(" => {
                let inside = self.comparison()?;
                self.close(token)?;
                Ok(inside)
            }
            Kind::Sign | Kind::End => {
                let message = "a value is missing; put a number, x, y or a bracket here";
                Err(self.mistake(token, message))
            }
        }
    }

    fn close(&mut self, opening: Token<'_>) -> Result<()> {
        if self.take(")") {
            return Ok(());
        }
        Err(match self.next().kind {
            Kind::End => self.mistake(opening, "this `(` is never closed; add a `)`"),
            _ => self.unexpected(),
        })
    }

    fn named(&mut self, name: Token<'_>) -> Result<Expression> {
        match name.text {
            "abs" => self.function(Unary::Abs, name),
            "exp" => self.function(Unary::Exp, name),
            "log" => self.function(Unary::Log, name),
            "sqrt" => self.function(Unary::Sqrt, name),
            "sin" => self.function(Unary::Sin, name),
            "cos" => self.function(Unary::Cos, name),
            "min" => self.extreme(Binary::Min, name),
            "max" => self.extreme(Binary::Max, name),
            "sum" => self.tally(Gather::Sum, name),
            "mean" => self.tally(Gather::Mean, name),
            "highest" => self.tally(Gather::Highest, name),
            "lowest" => self.tally(Gather::Lowest, name),
            "n" => Ok(Expression::Step),
            _ => self.state(name),
        }
    }

    fn arguments(&mut self, name: Token<'_>) -> Result<Vec<Expression>> {
        let opening = self.next();
        if !self.take("(") {
            let message = format!("`{0}` needs brackets; write {0}(…)", name.text);
            return Err(self.mistake(opening, &message));
        }
        let mut arguments = vec![self.comparison()?];
        while self.take(",") {
            arguments.push(self.comparison()?);
        }
        self.close(opening)?;
        Ok(arguments)
    }

    fn one_argument(&mut self, name: Token<'_>) -> Result<Expression> {
        let only = self.arguments(name)?.into_iter().exactly_one();
        only.map_err(|all| {
            let message = format!("`{}` has {} arguments; give it one", name.text, all.len());
            self.mistake(name, &message)
        })
    }

    fn function(&mut self, function: Unary, name: Token<'_>) -> Result<Expression> {
        Ok(Expression::unary(function, self.one_argument(name)?))
    }

    /// `min` or `max`, of two or more arguments.
    fn extreme(&mut self, function: Binary, name: Token<'_>) -> Result<Expression> {
        let arguments = self.arguments(name)?;
        let enough = arguments.len() > 1;
        let join = |a, b| Expression::binary(function, a, b);
        let joined = arguments.into_iter().reduce(join).filter(|_| enough);
        joined.ok_or_else(|| {
            let message = format!(
                "`{0}` needs two or more arguments, as in {0}(x - y, 0); \
                 over a path, a payoff has `highest` and `lowest`",
                name.text
            );
            self.mistake(name, &message)
        })
    }

    fn tally(&mut self, gather: Gather, name: Token<'_>) -> Result<Expression> {
        let text = self.text;
        let refuse = |why: &str| Err(mistake(text, name.start, &format!("`{}` {why}", name.text)));
        match self.scope {
            Scope::Path => self.scope = Scope::Term,
            Scope::Term => {
                return refuse("stands inside another that runs over the path; move it out");
            }
            Scope::Step => {
                return refuse(
                    "runs over a whole path, but a cost is a formula of one step, and is summed \
                     already; leave it out, or price it as a payoff",
                );
            }
        }
        let term = self.one_argument(name)?;
        self.scope = Scope::Path;
        let tally = Tally { gather, term };
        if let Some(index) = self.tallies.iter().position(|known| *known == tally) {
            return Ok(Expression::Tally(index));
        }
        if self.tallies.len() == MAX_TALLIES {
            return refuse(&format!(
                "is one too many; use at most {MAX_TALLIES} of sum, mean, highest and lowest"
            ));
        }
        self.tallies.push(tally);
        Ok(Expression::Tally(self.tallies.len() - 1))
    }

    /// `x`, `y`, or either with the number of a coordinate.
    fn state(&mut self, name: Token<'_>) -> Result<Expression> {
        let unknown = || self.mistake(name, &unknown_name(name.text, self.scope));
        let starts_with = |&letter: &char| name.text.starts_with(letter);
        let side = SIDE_LETTERS.iter().position(starts_with);
        let side = side.ok_or_else(unknown)?;
        let number: usize = match &name.text[1..] {
            "" => 1,
            digits => digits.parse().map_err(|_| unknown())?,
        };
        let Some(coordinate) = number.checked_sub(1) else {
            let message = "coordinates count from 1; write x1 or y1 for the first";
            return Err(self.mistake(name, message));
        };
        self.coordinates.unnumbered |= name.text.len() == 1;
        self.coordinates.highest = self.coordinates.highest.max(number);
        Ok(Expression::State { side, coordinate })
    }
}

fn unknown_name(name: &str, scope: Scope) -> String {
    let others = match scope {
        Scope::Step => "; or choose the cost squared, absolute or power:P",
        Scope::Path | Scope::Term => ", sum, mean, highest, lowest",
    };
    format!(
        "`{name}` is unknown; use x and y for the two states (x1, x2, … for their coordinates), \
         n for the step, and abs, min, max, exp, log, sqrt, sin, cos{others}"
    )
}
