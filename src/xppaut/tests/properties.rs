use std::path::Path;

use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;

use super::{document, import};

const SAMPLES: [&str; 4] = [
    "# cell\npar a=1,b=.5 c=2\nnumber k=3\n!r=a/b\nf(u,w)=u^2-w\nq=f(v,a)*heav(t-1)\ndv/dt=q-r*\\\nw\n\
     w'=if(v>0)then(mod(v,b))else(-k)\naux P.E.=q\nv(0)=-1\ninit w=2\n@ total=2,dt=.1,meth=cvode,xp=v,yp=w\ndone\n",
    "table w % 9 -1 1 exp(-a*t^2)\nspecial k=conv(even,4,1,w,u0)\nu[0..3]'=k([j])-sum(0,3)of(shift(u0,i'))\n\
     %[1..2]\ny[j]'=u[j-1]\ninit y[j]=[j*2]\n%\nu[0..3](0)=ran(1)+[j]\npar a=2\n",
    "wiener n\npar c=-65,d=8\nv'=v*v-u+n+normal(0,1)\nu'=g(v)\ng(x)=s*x\ns=v+d\nglobal 1 v-30 {v=c;u=u+s;d=g(u)}\n\
     global 0 {t} {u=d}\n@ nout=2,t0=0,yp=u\n",
    "table w % 4 0 3 t\ntable c % 4 0 3 mod(t,2)\nspecial s=sparse(2,2,w,c,x0)\nspecial m=mmult(2,2,w,x0)\n\
     x[0..1]'=s([j])+m([j])*w(t)\n",
];

const PIECES: [&str; 44] = [
    "",
    " ",
    "\t",
    "\n",
    "\r",
    "\\",
    "(",
    ")",
    "[",
    "]",
    "{",
    "}",
    "..",
    "[j]",
    "=",
    ",",
    ";",
    "'",
    "\"",
    "'''",
    "#",
    "%",
    "@",
    "!",
    "-",
    "^",
    "<",
    "&",
    "0",
    "9",
    ".",
    "e",
    "1e308",
    "99999999999",
    "t",
    "v",
    "i'",
    "not",
    "é",
    "\u{a0}",
    "\u{0}",
    "\u{7f}",
    "when",
    "ran(1)",
];

/// A preset must be TOML whose lines are accounted for, and an error must point into its excerpt.
fn assert_sound(text: &str) {
    let line_count = text.split(['\n', '\r']).count();
    let is_in_file = |line: &usize| (1..=line_count).contains(line);
    match import(text, Path::new("no such folder")) {
        Ok(import) => {
            assert!(document(&import)["model"]["equations"].is_str());
            assert_eq!(import.source_lines.len(), import.preset.lines().count());
            assert!(import.source_lines.iter().flatten().all(is_in_file));
            assert!(!import.notes.concat().contains(char::is_control), "{:?}", import.notes);
        }
        Err(error) => {
            assert!(error.line.iter().all(is_in_file));
            assert!(error.excerpt.iter().all(|(line, range)| line.get(range.clone()).is_some()));
            assert!(!error.cause.contains(char::is_control), "{error:?}");
        }
    }
}

#[test]
fn the_samples_open() {
    for sample in SAMPLES {
        import(sample, Path::new("")).unwrap();
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 3000, rng_seed: RngSeed::Fixed(3), failure_persistence: None, ..ProptestConfig::default()
    })]

    #[test]
    fn no_edit_of_a_file_panics(
        sample in select(&SAMPLES[..]),
        edits in prop::collection::vec((any::<Index>(), 0..4_usize, select(&PIECES[..])), 1..4),
    ) {
        let mut letters: Vec<char> = sample.chars().collect();
        for (place, length, piece) in edits {
            let start = place.index(letters.len());
            letters.splice(start..letters.len().min(start + length), piece.chars());
        }
        assert_sound(&letters.into_iter().collect::<String>());
    }

    #[test]
    fn no_line_of_random_pieces_panics(
        start in select(&["", "x'=", "par ", "aux ", "@ ", "global 1 ", "table f ", "v(0)=", "f("][..]),
        pieces in prop::collection::vec(select(&PIECES[..]), 0..8),
    ) {
        assert_sound(&format!("v'=1\n{start}{}", pieces.concat()));
    }

    #[test]
    fn case_and_blanks_in_a_formula_change_nothing(changes in prop::collection::vec(0..4_u8, 64)) {
        let formula = "-gk*if(v>=1.5e-1)then(tanh(v)**2)else(sum(1,2)of(i'/v))";
        let changed = formula.chars().zip(changes).map(|(letter, change)| match change {
            0 => letter.to_ascii_uppercase().to_string(),
            1 => format!(" {letter}"),
            2 => format!("{letter}\t"),
            _ => letter.to_string(),
        });
        let preset = |formula: &str| import(&format!("par gk=1\nv'={formula}"), Path::new("")).unwrap().preset;
        prop_assert_eq!(preset(&changed.collect::<String>()), preset(formula));
    }
}
