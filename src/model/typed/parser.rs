//! From tokens to statements, by precedence climbing.

use super::error::{EquationError, MAX_BYTES, MAX_NESTING, Span, fail};
use super::syntax::{Definition, Expression, Name, Operator, ResetStatement, Statements, Term};
use super::token::{Token, tokens};

type Parsed<T> = Result<T, EquationError>;

const ONLY_A_FACTOR: &str =
    "only a factor may stand before a derivative, as in C*v' = …; move a sign or a term to the right-hand side";

pub(super) fn parse(text: &str) -> Parsed<Statements<'_>> {
    if text.len() > MAX_BYTES {
        return fail(&(0..0), format!("the equations may not exceed {} MiB", MAX_BYTES >> 20));
    }
    let mut parser = Parser { text, tokens: tokens(text)?, next: 0, depth: 0, statements: Statements::default() };
    while parser.next < parser.tokens.len() {
        if !parser.take(Token::EndOfLine) && !parser.take(Token::Semicolon) {
            parser.statement()?;
        }
    }
    Ok(parser.statements)
}

struct Parser<'a> {
    text: &'a str,
    tokens: Vec<(Token<'a>, Span)>,
    next: usize,
    depth: usize,
    statements: Statements<'a>,
}

impl<'a> Parser<'a> {
    fn token(&self, index: usize) -> Token<'a> {
        self.tokens.get(index).map_or(Token::EndOfLine, |(token, _)| *token)
    }

    fn span(&self, index: usize) -> Span {
        self.tokens[index.min(self.tokens.len() - 1)].1.clone()
    }

    /// From the token of this index to the last that was taken.
    fn span_from(&self, first: usize) -> Span {
        self.span(first).start..self.span(self.next.saturating_sub(1).max(first)).end
    }

    fn take(&mut self, token: Token) -> bool {
        let is_next = self.token(self.next) == token;
        self.next += usize::from(is_next);
        is_next
    }

    fn unexpected<T>(&self, wanted: &str) -> Parsed<T> {
        let span = self.span(self.next);
        match self.token(self.next) {
            Token::EndOfLine => fail(&(span.start..span.start), format!("the line ends where {wanted} should follow")),
            _ => fail(&span, format!("expected {wanted}, not \"{}\"", &self.text[span.clone()])),
        }
    }

    fn expect(&mut self, token: Token, wanted: &str) -> Parsed<()> {
        if self.take(token) { Ok(()) } else { self.unexpected(wanted) }
    }

    fn name(&mut self) -> Parsed<Name<'a>> {
        let Token::Name(text) = self.token(self.next) else { return self.unexpected("a name") };
        self.next += 1;
        Ok(Name { text, span: self.span(self.next - 1) })
    }

    fn statement(&mut self) -> Parsed<()> {
        match (self.token(self.next), self.token(self.next + 1)) {
            (Token::Name("when"), following) if following != Token::Equals => self.reset()?,
            (Token::Name("noise"), Token::Name(_)) => {
                self.next += 1;
                for name in self.names()? {
                    self.statements.definitions.push((name, Definition::Noise));
                }
            }
            _ => self.definition()?,
        }
        match self.token(self.next) {
            Token::EndOfLine | Token::Semicolon => Ok(()),
            Token::Close => fail(&self.span(self.next), "this parenthesis was never opened"),
            Token::Equals => fail(&self.span(self.next), "a statement has one \"=\"; write == to compare"),
            _ => self.unexpected("an operator or the end of the line"),
        }
    }

    fn names(&mut self) -> Parsed<Vec<Name<'a>>> {
        let mut names = vec![self.name()?];
        while self.take(Token::Comma) {
            names.push(self.name()?);
        }
        Ok(names)
    }

    fn definition(&mut self) -> Parsed<()> {
        let ends = |index: &usize| matches!(self.token(*index), Token::Equals | Token::EndOfLine | Token::Semicolon);
        let equals = (self.next..).find(ends).unwrap_or(self.next);
        if self.token(equals) != Token::Equals {
            let line = self.span(self.next).start..self.span(equals).start;
            return fail(&line, "this line has no \"=\"; write v' = … for a state, or name = … for a quantity");
        }
        let (name, definition) = match self.derivative_before(equals) {
            Some((name, first)) => (name, Definition::State(self.rhs(first, equals)?)),
            None => self.quantity_or_function()?,
        };
        self.statements.definitions.push((name, definition));
        Ok(())
    }

    /// The state in a `v'` or `dv/dt` that ends at a token, and the index at which that starts.
    fn derivative_before(&self, end: usize) -> Option<(Name<'a>, usize)> {
        let before = |count: usize| end.checked_sub(count).filter(|&at| at >= self.next).map(|at| self.token(at));
        let (text, first) = match (before(3), before(2)?, before(1)?) {
            (_, Token::Name(state), Token::Prime) => (state, end - 2),
            (Some(Token::Name(top)), Token::Operator(Operator::Divide), Token::Name("dt")) => {
                (top.strip_prefix('d').filter(|state| !state.is_empty())?, end - 3)
            }
            _ => return None,
        };
        let end = self.span(first).end;
        Some((Name { text, span: end - text.len()..end }, first))
    }

    /// The right-hand side, divided by any factor in front of the derivative, which starts at `first`.
    fn rhs(&mut self, first: usize, equals: usize) -> Parsed<Expression<'a>> {
        let mut factor = Expression::new();
        if first > self.next {
            let is_product = self.token(first - 1) == Token::Operator(Operator::Multiply);
            if !is_product && matches!(self.token(first - 1), Token::Operator(_)) {
                return fail(&self.span(first - 1), ONLY_A_FACTOR);
            }
            // The factor is read as an expression that ends there.
            self.tokens[first - usize::from(is_product)].0 = Token::Colon;
            self.climb(Operator::Multiply.precedence(), &mut factor)?;
            if self.next != first - usize::from(is_product) {
                return fail(&self.span(self.next), ONLY_A_FACTOR);
            }
            factor.push(Term::Binary(Operator::Divide));
        }
        self.next = equals + 1;
        Ok([self.expression()?, factor].concat())
    }

    fn quantity_or_function(&mut self) -> Parsed<(Name<'a>, Definition<'a>)> {
        let (first, name) = (self.next, self.name()?);
        if self.take(Token::Prime) {
            let advice = "a derivative stands alone before \"=\"; give a second derivative a state of its own";
            return fail(&self.span(self.next), advice);
        } else if !self.take(Token::Open) {
            self.expect(Token::Equals, "\"=\"")?;
            return Ok((name, Definition::Quantity(self.expression()?)));
        } else if self.take(Token::Number(0.0)) {
            let advice = format!("initial values go in [model], as initial = {{ {} = … }}", name.text);
            return fail(&self.span_from(first), advice);
        }
        let arguments = self.names()?;
        self.expect(Token::Close, "\")\"")?;
        self.expect(Token::Equals, "\"=\"")?;
        Ok((name, Definition::Function(arguments, self.expression()?)))
    }

    fn reset(&mut self) -> Parsed<()> {
        self.next += 1;
        let (first, mut condition) = (self.next, self.expression()?);
        let crossing = [("rises", "above", Operator::AtLeast), ("falls", "below", Operator::AtMost)]
            .into_iter()
            .find(|(verb, ..)| self.token(self.next) == Token::Name(verb));
        if let Some((verb, direction, operator)) = crossing {
            // Each side is a sum: a comparison or `&&` within it would count as 0 or 1.
            (self.next, condition) = (first, Expression::new());
            self.climb(Operator::Add.precedence(), &mut condition)?;
            for word in [verb, direction] {
                self.expect(Token::Name(word), &format!("\"{word}\""))?;
            }
            self.climb(Operator::Add.precedence(), &mut condition)?;
            condition.push(Term::Binary(operator));
        }
        let (span, mut assignments) = (self.span_from(first), Vec::new());
        self.expect(Token::Colon, "\":\" and what the reset does")?;
        while assignments.is_empty() || (self.take(Token::Semicolon) && self.token(self.next) != Token::EndOfLine) {
            let (start, target) = (self.next, self.name()?);
            if !assignments.is_empty() && !matches!(self.token(self.next), Token::Equals | Token::EndOfLine) {
                let advice = "a reset runs to the end of its line; give an equation after it a line of its own";
                return fail(&self.span(start), advice);
            }
            self.expect(Token::Equals, "\"=\"")?;
            assignments.push((target, self.expression()?));
        }
        let needs_crossing = crossing.is_some();
        self.statements.resets.push(ResetStatement { condition, span, needs_crossing, assignments });
        Ok(())
    }

    fn expression(&mut self) -> Parsed<Expression<'a>> {
        let mut terms = Expression::new();
        self.climb(0, &mut terms).map(|()| terms)
    }

    /// Reads operands for as long as the operators between them have at least this precedence.
    fn climb(&mut self, least: u8, terms: &mut Expression<'a>) -> Parsed<()> {
        self.depth += 1;
        if self.depth > MAX_NESTING {
            return fail(
                &self.span(self.next),
                format!("an expression may not be nested more than {MAX_NESTING} deep"),
            );
        }
        self.operand(terms)?;
        let mut has_compared = false;
        loop {
            let operator = match self.token(self.next) {
                Token::Operator(operator) if operator.precedence() >= least => operator,
                Token::Name(word) if word != "rises" && word != "falls" => return self.missing_operator(),
                Token::Number(_) | Token::Open => return self.missing_operator(),
                Token::Prime => return fail(&self.span(self.next), "a derivative may only stand before \"=\""),
                _ => break,
            };
            let compares = operator.precedence() == Operator::COMPARISON;
            if std::mem::replace(&mut has_compared, compares) && compares {
                return fail(&self.span(self.next), "comparisons cannot be chained; write a < b && b < c");
            }
            self.next += 1;
            self.climb(if operator == Operator::Power { Operator::SIGN } else { operator.precedence() + 1 }, terms)?;
            terms.push(Term::Binary(operator));
        }
        self.depth -= 1;
        Ok(())
    }

    fn missing_operator(&self) -> Parsed<()> {
        let advice = match self.token(self.next) {
            Token::Name("and" | "or") => "write && for and, and || for or",
            _ => "an operator is missing before this; write * for a product",
        };
        fail(&self.span(self.next), advice)
    }

    fn operand(&mut self, terms: &mut Expression<'a>) -> Parsed<()> {
        match self.token(self.next) {
            Token::Number(number) => {
                self.next += 1;
                terms.push(Term::Number(number));
            }
            Token::Operator(sign @ (Operator::Add | Operator::Subtract)) => {
                self.next += 1;
                self.climb(Operator::SIGN, terms)?;
                terms.extend((sign == Operator::Subtract).then_some(Term::Negate));
            }
            Token::Open => _ = self.parenthesised(false, terms)?,
            Token::Name(_) => {
                let name = self.name()?;
                let term = match self.token(self.next) {
                    Token::Open => Term::Call(name, self.parenthesised(true, terms)?),
                    _ => Term::Name(name),
                };
                terms.push(term);
            }
            _ => return self.unexpected("a number, a name or \"(\""),
        }
        Ok(())
    }

    /// Reads from an opening parenthesis to its closing one, and counts the expressions between them.
    fn parenthesised(&mut self, is_list: bool, terms: &mut Expression<'a>) -> Parsed<usize> {
        let (open, mut count) = (self.span(self.next), 0);
        self.next += 1;
        if is_list && self.take(Token::Close) {
            return Ok(0);
        }
        while count == 0 || (is_list && self.take(Token::Comma)) {
            self.climb(0, terms)?;
            count += 1;
        }
        match self.token(self.next) {
            Token::EndOfLine => fail(&open, "this parenthesis is never closed"),
            _ => self.expect(Token::Close, "\")\"").map(|()| count),
        }
    }
}
