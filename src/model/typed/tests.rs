//! The language: what texts mean, and what is said about those that mean nothing.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::error::{MAX_CHAIN, MAX_NESTING};
use super::{Dialect, Kernel, Program, Table, TypedEquations, Variant};
use crate::model::{Description, Model};

fn parse(text: &str) -> Result<Program, (String, String)> {
    Program::parse(text, Dialect::default()).map_err(|error| (text[error.span].to_owned(), error.cause))
}

/// The right-hand side of the first state, with all states at `x` and all parameters at 2.
fn rhs_of(program: Program, x: f64) -> f64 {
    let names: Vec<String> = program.parameters.iter().map(|(name, _)| name.clone()).collect();
    let (state, constants) = (vec![x; program.states.len()], Vec::from_iter(names.iter().map(|name| (&**name, 2.0))));
    let (model, mut rhs) = (Model::new(Description::typed("", program, Vec::new()), &constants), state.clone());
    model.vector_field(1.5).rhs(&state, &mut rhs);
    rhs[0]
}

fn rhs(text: &str, x: f64) -> f64 {
    rhs_of(parse(text).unwrap(), x)
}

#[test]
fn operators_have_the_usual_precedence() {
    let cases = [
        ("1 + 2*x", 7.0),
        ("-x^2", -9.0),
        ("2^x^2", 512.0),
        ("x**-1", 1.0 / 3.0),
        ("12/x/2", 2.0),
        ("10 - x - 2", 5.0),
        ("1 + 2 < x + 1", 1.0),
        ("x > 3", 0.0),
        ("x >= 3", 1.0),
        ("x == 3", 1.0),
        ("x != 3", 0.0),
        ("2*-x", -6.0),
        ("x < 1 && x > 0 || x > 2", 1.0),
        ("if(x > 5, 1/0, t)", 1.5),
        ("heav(x - 3)", 1.0),
        ("sign(-x)", -1.0),
        ("min(x, 7, a)", 2.0),
        ("max(-x, -a)", -2.0),
        ("abs(1 - x)", 2.0),
        ("mod(-1, x)", 2.0),
        ("mod(-7, a)", 1.0),
        ("floor(-x/2) + ceil(x/2)", 0.0),
        ("exprel(x - 3)", 1.0),
        ("1.5e1 + .5 + 2.", 17.5),
        ("a·x³ − x²", 45.0),
        ("2²³", 8388608.0),
        ("2¹⁰*(x + 1)⁻¹", 256.0),
        ("cos(pi*x)", -1.0),
        ("log(exp(x))", 3.0),
        ("x^a", 9.0),
        ("(-x)^a", 9.0),
        ("not(x)", 0.0),
    ];
    for (expression, expected) in cases {
        let found = rhs(&format!("x' = {expression}"), 3.0);
        assert!((found - expected).abs() < 1e-14, "{expression}: {found}");
    }
}

#[test]
fn statements_come_in_any_order_and_in_several_spellings() {
    for text in [
        "x' = f(q)/ε\nf(x) = x + y\nq = 2*x\ny' = 0",
        "q = 2*x # a comment\r\n\r\nε*dx/dt = f(q); dy/dt = 0\r\nf(t) = t + y",
        "ε x′ = 2*x +\n   x\ny' = 0",
        "(1 + 1)*x' = (2*x\n  + y\n)\ny' = 0",
    ] {
        assert_eq!(rhs(text, 3.0), 4.5, "{text}");
    }
}

#[test]
fn removable_singularities_give_their_limit_and_poles_do_not() {
    let cases = [
        ("0.1*(x + 40)/(1 - exp(-(x + 40)/10))", -40.0, 1.0),
        ("(0.01*x + 0.55)/(1 - exp(-0.1*x - 5.5))", -55.0, 0.1),
        ("(2.5 - 0.1*x)/(exp(2.5 - x/10) - 1)", 25.0, 1.0),
        ("0.32*(x + 54)/(4*(1 - exp(-(x + 54)/4)))", -54.0 + 1e-13, 0.32),
        ("x*(a - 3*exp(-x/12))/(1 - exp(-x/12))", 0.0, -12.0),
        ("sin(x)/x + x/tanh(x)", 0.0, 2.0),
        ("(x^2 - a^2)/(x - a)", 2.0, 4.0),
        ("(exp(a - 2) - 1)/(a - 2)", 0.0, 1.0),
        ("sin(t - 1.5)/(t - 1.5)", 0.0, 1.0),
    ];
    for (expression, x, limit) in cases {
        let found = rhs(&format!("x' = {expression}"), x);
        assert!((found / limit - 1.0).abs() < 1e-9, "{expression}: {found}");
    }
    for pole in ["1/x", "x/x^2", "x/x^3", "x/abs(x)", "sqrt(x - 1)", "1/(exp(x) - 1)"] {
        assert!(!rhs(&format!("x' = {pole}"), 0.0).is_finite(), "{pole}");
    }
}

#[test]
fn a_table_is_joined_by_lines_or_held() {
    for (is_held, expected) in [(false, [-1.0, 1.0, 2.0, 5.0, 11.0]), (true, [1.0, 1.0, 1.0, 3.0, 7.0])] {
        let table = Table { name: "f".into(), range: [0.0, 4.0], values: vec![1.0, 3.0, 7.0], is_held };
        let program = Program::parse("x' = f(x)", Dialect { tables: vec![table], ..Dialect::default() }).unwrap();
        assert_eq!([-2.0, 0.0, 1.0, 3.0, 6.0].map(|x| rhs_of(program.clone(), x)), expected);
    }
}

#[test]
fn a_subexpression_is_computed_once_and_one_of_parameters_alone_before_the_start() {
    let program = parse("x' = exp(x*y)*sqrt(a/b)\ny' = exp(y*x)").unwrap();
    let variant = Variant { scheduled: Vec::new(), time_scale: None, is_adaptive: true };
    let compiled = TypedEquations::new(program, std::iter::empty()).compiled(variant);
    assert_eq!((compiled.tape(Kernel::Rhs).setup.len(), compiled.tape(Kernel::Rhs).body.len()), (2, 3));
}

#[test]
fn an_error_points_at_its_place() {
    let cases = [
        ("x' = exq(x)", "exq", "did you mean \"exp\"?"),
        ("x' = k(x - 1)", "k", "write k*(…)"),
        ("x' = 2x", "x", "write * for a product"),
        ("x' = f(x, 1)\nf(u) = u", "f", "f takes 1 argument, not 2"),
        ("x' = max(x)", "max", "max takes 2 or more arguments, not 1"),
        ("x' = f\nf(u) = u", "f", "f is a function"),
        ("x' = p\np = q + 1\nq = 2*p", "p", "p is defined by itself: p → q → p"),
        ("x' = 1\nf(u) = f(u - 1)", "f", "f is defined by itself"),
        ("x' = (x + 1\ny' = 2", "(", "never closed"),
        ("x' = x + 1)", ")", "never opened"),
        ("x' = x +\ny' = 2", "", "the line ends where a number"),
        ("x' = 1\nx = 2", "x", "defined twice"),
        ("x' = 1 < x < 2", "<", "cannot be chained"),
        ("x' = y'\ny' = 1", "'", "may only stand before"),
        ("x'' = -x", "'", "a state of its own"),
        ("x' = 1\nx(0) = 2", "x(0", "initial = { x = … }"),
        ("a + x' = 1", "+", "only a factor"),
        ("x' = [x]", "[", "round brackets"),
        ("x' = 1.2.3", "1.2.3", "not a number"),
        ("x' = 1\nwhen x: x = 0", "x", "must compare"),
        ("x' = 1\nwhen x > 1: X = 0", "X", "did you mean \"x\"?"),
        ("x' = before(x)", "before", "of a reset"),
        ("t' = 1", "t", "a meaning of its own"),
        ("q = 1", "", "no state"),
    ];
    for (text, place, advice) in cases {
        let (marked, cause) = parse(text).unwrap_err();
        assert!(marked == place && cause.contains(advice), "{text}: {marked:?} {cause}");
    }
}

#[test]
fn sizes_beyond_the_limits_are_refused_and_long_sums_are_not() {
    let lines = |count: usize, line: fn(usize) -> String| (1..=count).map(line).collect::<Vec<_>>().join("\n");
    let doubling = lines(60, |n| format!("f{n}(u) = f{0}(u + 1) + f{0}(2*u)", n - 1));
    let cases = [
        (lines(101, |n| format!("x{n}' = 1")), "the limit is 100"),
        (format!("x' = {}x{}", "(".repeat(MAX_NESTING), ")".repeat(MAX_NESTING)), "nested"),
        (format!("x' = {}x", "-".repeat(100_000)), "nested"),
        (format!("x' = q1\n{}", lines(MAX_CHAIN + 1, |n| format!("q{n} = q{} + 1", n + 1))), "use each other"),
        (format!("x' = f60(x)\nf0(u) = sin(u)\n{doubling}"), "expand to more than"),
        (format!("x' = 1{}", " ".repeat(1 << 20)), "1 MiB"),
    ];
    for (text, advice) in cases {
        assert!(parse(&text).unwrap_err().1.contains(advice), "{advice}");
    }
    assert_eq!(rhs(&format!("x' = 0{}", " + x".repeat(50_000)), 1.0), 50_000.0);
    assert!(parse(&lines(100, |n| format!("x{n}' = 1"))).is_ok());
}

/// Pieces of which random texts are made, so that many of them parse.
const PIECES: [&str; 36] = [
    "x", "y", "a", "f", "t", "x'", "\ny' =", "\nf(u) =", "\nq =", "q", "u", "=", "+", "-", "*", "/", "^", "(", ")",
    ",", "1", "0", "1e308", "exp(", "if(", "heav(", "mod(", "\nwhen ", ">=", ":", ";", "&&", "#", "²", "\n", "é",
];

proptest! {
    #![proptest_config(Config { cases: 3000, rng_seed: RngSeed::Fixed(16), failure_persistence: None, ..Config::default() })]

    #[test]
    fn any_text_is_evaluated_or_refused_at_a_place_in_it(
        pieces in prop::collection::vec(prop::sample::select(&PIECES[..]), 0..12),
        junk in prop::option::weighted(0.1, any::<char>()),
    ) {
        let text = format!("x' = {}{}", pieces.join(" "), String::from_iter(junk));
        match Program::parse(&text, Dialect::default()) {
            Ok(program) => _ = rhs_of(program, 0.0),
            Err(error) => prop_assert!(text.get(error.span).is_some() && !error.cause.is_empty()),
        }
    }
}
