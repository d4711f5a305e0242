use super::import_with;

/// Asserts that the last line of `text` is refused, at `place`, for a cause that holds `phrase`.
#[track_caller]
fn assert_refused(text: &str, place: &str, phrase: &str) {
    let error = import_with(text, &[]).unwrap_err();
    let (line, range) = error.excerpt.clone().unwrap();
    assert!(error.cause.contains(phrase), "{text}: {error:?}");
    assert_eq!((error.line, &line[range]), (Some(text.lines().count()), place), "{text}: {error}");
}

#[test]
fn other_kinds_of_equation_are_refused_by_name_and_line() {
    for (line, place, name) in [
        ("y'=-Delay(y,1)", "Delay", "delays"),
        ("markov z 2", "markov", "Markov chains"),
        ("y(t)=int{y}", "int{y}", "integral equations"),
        ("y'=int[.5]{y}", "y'=int[.5]{y}", "integral equations"),
        ("volt y=1", "volt", "integral equations"),
        ("y(t+1)=y", "t+1", "maps"),
        ("@ meth=disc", "disc", "maps"),
        ("0=x-1", "0=x-1", "algebraic equations"),
        ("solv y=1", "solv", "algebraic equations"),
        ("export {x} {y}", "export", "compiled libraries"),
        ("@ dll_lib=a.so", "a.so", "compiled libraries"),
        ("y'=besselj(0,y)", "besselj", "Bessel functions"),
        ("special z=gill(0,x)", "gill", "special functions"),
        ("y'=shift(x,y)", "y", "indices that are not constant"),
        ("@ dt=-.1", "-.1", "backwards in time"),
    ] {
        assert_refused(&format!("x'=1\n{line}"), place, name);
    }
    assert_refused("2", "2", "old format");
}

#[test]
fn mistakes_are_pointed_at() {
    for (line, place, phrase) in [
        ("y' = 2 * gkbr", "gkbr", "did you mean \"gkbar\"?"),
        ("y'=gkbar2", "gkbar2", "unknown name"),
        ("y'=tanhh(y)", "tanhh", "did you mean \"tanh\"?"),
        ("y'=max(y)", "max", "takes 2 arguments, not 1"),
        ("y'=f(1,2)", "f", "takes 1 argument, not 2"),
        ("y'=gkbar(1-y)", "gkbar", "is a * missing?"),
        ("y'=2y", "y", "expected an operator"),
        ("y'=(1+y", "", "expected \")\""),
        ("y'=1+y)", ")", "has no ("),
        ("y'=1 – y", "–", "unexpected character"),
        ("y'=if(y)then(1)", "", "expected \"else\""),
        ("y'=2*not(y)", "not", "miscomputes"),
        ("y'=1e999", "1", "finite"),
        ("y'=current", "current", "aux column"),
        ("par GKBAR=2", "GKBAR", "already defined on line 1"),
        ("number T=37", "T", "built in"),
        ("init xx=1", "xx", "did you mean \"x\"?"),
        ("global 1 x {xx=0}", "xx", "not a state or a parameter"),
        ("g(u)=2*g(u)", "g", "circular definition: g → g"),
        ("y'=x[j]", "j", "outside an array"),
        ("y[0..2]'=x[2*j]", "2*j", "an index must be"),
        ("y'=shift(x,9)", "y", "nothing is declared 9 places after x"),
        ("table g none.tab", "none.tab", "cannot read the table"),
        ("table g .", ".", "not a regular file"),
        ("@ total=.01", ".01", "at least dt"),
    ] {
        assert_refused(&format!("par gkbar=1\nx'=f(x)\nf(u)=u\naux current=x\n{line}"), place, phrase);
    }
    let cycle = import_with("x'=a\na=f(1)\nf(u)=b\nb=a+x", &[]).unwrap_err();
    assert_eq!((cycle.line, cycle.cause.as_str()), (Some(2), "circular definition: a → f → b → a"));
    assert!(import_with("par a=1", &[]).unwrap_err().cause.contains("no differential equation"));
}

#[test]
fn files_beyond_the_limits_are_refused() {
    let doubling = |first: &str| format!("f0(u)={first}\nf[1..60](u)=f[j-1](u)+f[j-1](u+1)\nx'=f60(x)");
    for (text, phrase) in [
        ("x[0..100]'=1".to_owned(), "101 states, and the limit is 100"),
        ("x[1..100]'=1\npar a=1\nglobal 1 x1 {a=2}".to_owned(), "more than 100 states"),
        ("x'=1\naux a[0..100]=x".to_owned(), "101 aux columns"),
        ("x[0..2000000000]'=1".to_owned(), "more than 20000 lines"),
        ("%[0..2000000000]\nb 1\n%".to_owned(), "more than 1000000 bytes"),
        ("x'=1\npar a[1..6000]=1".to_owned(), "more than 5000 names"),
        (format!("x'={}1{}", "(".repeat(500), ")".repeat(500)), "nested more than"),
        (format!("x'=1{}", "+x".repeat(4000)), "more than 600 operators"),
        (format!("x'=1{}", "<x".repeat(300)), "levels of parentheses"),
        (format!("x'=1{}", " ".repeat(20_000)), "line is longer"),
        ("#\n".repeat(600_000), "file is longer"),
        ("x'=sum(0,1e9)of(sum(0,1e9)of(x))".to_owned(), "more than 200000 operations"),
        (format!("x'=1\nq[1..300]=x{}", "+x".repeat(500)), "have more than 200000 operations"),
        (doubling("u"), "more than 200000 operations"),
        (doubling("ran(u)"), "more than 200000 operations"),
        (doubling("u") + "\n!a=f60(1)", "too many operations"),
        ("x'=f(x)\ntable f % 2000000 0 1 t".to_owned(), "more than 1000000 values"),
        ("x'=1\n#include self.ode".to_owned(), "does one include itself?"),
    ] {
        let error = import_with(&text, &[("self.ode", "#include self.ode\n")]).unwrap_err();
        assert!(error.cause.contains(phrase), "{phrase}: {error}");
    }
}
