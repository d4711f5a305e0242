use super::{Import, document, import_with};

#[track_caller]
fn opened(text: &str) -> Import {
    import_with(text, &[]).unwrap()
}

/// Asserts that the preset has each of `lines`, and that the notes hold `phrases`, one each and in order.
#[track_caller]
fn assert_import(import: &Import, lines: &[&str], phrases: &[&str]) {
    document(import);
    for line in lines {
        assert!(import.preset.lines().any(|found| found == *line), "no line {line:?} in\n{}", import.preset);
    }
    let is_each_found = import.notes.iter().zip(phrases).all(|(note, phrase)| note.contains(phrase));
    assert!(is_each_found && import.notes.len() == phrases.len(), "{:#?} are not {phrases:?}", import.notes);
}

#[track_caller]
fn check(text: &str, lines: &[&str], phrases: &[&str]) {
    assert_import(&opened(text), lines, phrases);
}

#[test]
fn a_plain_file_becomes_a_readable_preset_that_knows_its_lines() {
    let import = opened(
        "# A \"cell\"\r\nparams Gk=2, eps=.08 unused=3,\r\ndw/dt = EPS*(v-\\\r\n w)\r\nV'=(f(v))-ik\r\nIk=gk*W\r\n\
         f(U)=u-u**3/3\r\naux I.K=ik\r\naux twice=2*v\r\ninit v=-1.5\r\nb v-v'\r\n\
         @ total=3,dt=.1,nout=2,meth=Euler,xp=v,yp=w\r\ndone\r\nanything",
    );
    let expected = [
        ("# A \"cell", Some(1)),
        ("title = \"A \\\"cell\"", None),
        ("", None),
        ("[model]", None),
        ("equations = '''", None),
        ("w' = eps*(V - w)", Some(3)),
        ("V' = f(V) - Ik", Some(5)),
        ("Ik = Gk*w", Some(6)),
        ("f(U) = U - U^3/3", Some(7)),
        ("twice = 2*V", Some(9)),
        ("'''", None),
        ("division = \"xppaut\"", None),
        ("Gk = 2", Some(2)),
        ("eps = 0.08", Some(2)),
        ("# unused = 3 is not used", Some(2)),
        ("initial = { w = 0, V = -1.5 }", None),
        ("voltage = \"V\"", Some(5)),
        ("outputs = [\"I.K = Ik\", \"twice\"]", Some(8)),
        ("", None),
        ("[time]", None),
        ("start = 0", Some(12)),
        ("end = 3", Some(12)),
        ("step = 0.1", Some(12)),
        ("solver = \"euler\"", None),
        ("stride = 2", Some(12)),
        ("", None),
        ("[plot]", None),
        ("plane = [\"V\", \"w\"]", Some(12)),
    ];
    assert_eq!(import.preset.lines().zip(import.source_lines).collect::<Vec<_>>(), expected);
    assert!(import.notes.is_empty(), "{:?}", import.notes);
}

#[test]
fn formulas_keep_xppauts_grouping_with_a_note_where_it_is_unusual() {
    for (formula, translated, note) in [
        ("2^3^2", "(2^3)^2", Some("from the left")),
        ("1+2<4", "1 + (2 < 4)", Some("comparison")),
        ("-x<0", "-(x < 0)", Some("comparison")),
        ("1+x&2", "1 + (x && 2)", Some("&")),
        ("x|1-2", "(x || 1) - 2", Some("&")),
        ("not(x)<1", "not(x < 1)", Some("not")),
        ("x>0&x<1|x==3", "x > 0 && x < 1 || x == 3", None),
        ("-x^2*3", "-x^2*3", None),
        ("(-x)^2-(1-x)/(2*x)", "(-x)^2 - (1 - x)/(2*x)", None),
        ("x*-2^-x", "x*(-2^(-x))", None),
        ("2*IF (x<1) Then (flr(x)) else (1 0.e-1)", "2*if(x < 1, floor(x), 1)", None),
        ("sum(1,3)of(i'*x) # three terms", "1*x + 2*x + 3*x", None),
    ] {
        check(&format!("x'={formula}"), &[&format!("x' = {translated}")], note.as_slice());
    }
}

#[test]
fn values_are_read_as_xppaut_reads_them() {
    check("x'=a\npar a=1/2", &["a = 1"], &["line 2: XPPAUT takes only a plain number here, so \"1/2\" is 1"]);
    check("x'=a\npar a= 7", &["a = 0"], &["reads \"a\" as 0"]);
    check("x'=b\npar a=1 # b=2", &["b = 2"], &["no comments at the end"]);
    check("x'=1\nx(0)=2*pi", &["initial = { x = 2 }"], &["is 2"]);
    check("x'=1\nx(0)= -65", &["initial = { x = 0 }"], &["starts from 0"]);
    check("x'=1\nx(0)=-65\ny'=1\ny(0) = 3", &["initial = { x = -65, y = 3 }"], &[]);
    check("x'=f(1,2)\nf(a, b)=a+b\npar b=9", &["f(a, b_) = a + b"], &["misses an argument"]);
    check("x'=1\n@total=5,dt=.5", &["end = 20", "step = 0.5"], &["no space follows the @"]);
    check("x'=a\npar a=1\n@ a=2", &["a = 1"], &["does not set"]);
}

#[test]
fn a_file_that_xppaut_6_rejects_for_its_blanks_is_read_as_meant() {
    let text = "x'=f(a, b)\nf (u, v)=u-v\npar a = 1, b= -2 # a and b\nx(0)= -3 # mV\n@dt = .5";
    let lines = ["f(u, v) = u - v", "a = 1", "b = -2", "initial = { x = -3 }", "step = 0.5"];
    check(text, &lines, &["line 3: as XPPAUT 6 reads it"]);
}

#[test]
fn lines_that_xppaut_passes_over_have_notes() {
    check("x'=1\nf (u)=2", &[], &["line 2: XPPAUT ignores this line"]);
    check("x'=1\nData follow\ny'=2", &["initial = { x = 0 }"], &["for \"done\""]);
    check("x'=1\n# a \\ b\ninit x=2", &["initial = { x = 0 }"], &["part of this comment"]);
    check("x1'=1\nx[1](0)=2", &["initial = { x1 = 0 }"], &["ignores an initial value"]);
    check("x[1..1]'=1\nx[1..1](0)=2*-3", &["initial = { x1 = -6 }"], &["skips this formula"]);
    check("x'=1\n% a comment\n%y'=2", &["_y' = 2"], &["no % comments", "is called _y"]);
}

#[test]
fn the_end_is_xppauts_last_row() {
    check("x'=1\n@ total=1,dt=.1,nout=3", &["end = 1.2", "stride = 3"], &[]);
    check("x'=1\n@ t0=-1,total=6.28,dt=.5,total=2.2", &["start = -1", "end = 1"], &[]);
    let adaptive = opened("x'=1\n@ total=1,dt=.1,nout=3,meth=cvode");
    assert_import(&adaptive, &["end = 1", "solver = \"adaptive\""], &["CVODE"]);
    assert!(!adaptive.preset.contains("stride"));
}

#[test]
fn names_that_the_language_does_not_allow_are_changed() {
    let text = "5ht'=ceil(noise)+noise_\nceil(when)=when\npar noise=1,noise_=2\naux 5ht=2\naux noise_=-noise_";
    let lines = ["_5ht' = ceil_(noise_2) + noise_", "ceil_(when_) = when_", "noise__aux = -noise_"];
    check(text, &lines, &["called _5ht", "called ceil_", "called noise_2"]);
    check("x'=1\naux x=x", &["outputs = [\"x_aux = x\"]"], &["called x_aux"]);
}

#[test]
fn arrays_are_written_out() {
    let text = "x[3..1]'=[j*2]-y[j-1]\n%[0..2]\ny[j]'=shift(y0,[j])\ninit y[j]=[j+4]\n%\nx[1...2](0)=[j]/4+y0";
    let initial = "initial = { x3 = 0, x2 = 4.5, x1 = 4.25, y0 = 4, y1 = 5, y2 = 6 }";
    check(text, &["x3' = 6 - y2", "y1' = y1", initial], &[]);
    check("%[1..2]\nx[j]'=1\ny[j]'=1\n%", &["initial = { x1 = 0, y1 = 0, x2 = 0, y2 = 0 }"], &[]);
    check("x[0..1]'=f([j])\nf(k)=2*shift(x0,1-k)", &["x0' = 2*x1", "x1' = 2*x0"], &[]);
    check("x'=sum(1,n)of(x)\npar n=2", &["x' = x + x"], &["will not follow n"]);
    let ring = "table w % 3 0 2 t+1\nspecial k=conv(periodic,3,1,w,x0)\nx[0..2]'=k([j])";
    check(ring, &["x0' = 1*x2 + 2*x0 + 3*x1"], &[]);
}

#[test]
fn quantities_out_of_order_have_a_note() {
    check("x'=a\nb=2*x\na=b", &[], &[]);
    check("x'=a\na=f(1)\nf(u)=u*b\nb=2*x", &[], &["line 2: a uses b before line 4"]);
    check("x'=a\n!a=2*x\ninit x=3", &["a = 6"], &["keeps its value at the start"]);
    check("x'=gk\ngk=-8", &["gk = -8"], &[]);
}

#[test]
fn resets_keep_the_values_that_xppaut_keeps() {
    let text = "v'=q\nu'=0\nq=v+p\npar p=1,c=2\nglobal 1 v-30 {v=c;p=q;u=v+p}";
    let reset = "when v rises above 30: v = c; p = before(q); u = v + before(p)";
    check(text, &[reset, "p' = 0", "initial = { v = 0, u = 0, p = 1 }"], &["is a state here", "located exactly"]);
    check("x'=1\nglobal -1 {x+2} {x=0;arret=1}", &["when x falls below -2: x = 0"], &["arret", "located exactly"]);
    check("x'=1\npar a=2\nglobal 0 t {x=a}", &["when t >= 0: x = a"], &[]);
    for never in ["global 0 x-1 {x=5}", "global 1 t {x=5}", "global 2 x-1 {x=5}"] {
        let import = opened(&format!("x'=1\n{never}"));
        assert!(!import.preset.contains("when") && import.notes.len() == 1, "{never}");
    }
}

#[test]
fn jumps_in_time_have_a_note_and_jumps_in_a_state_do_not() {
    check("x'=f(s)\nf(u)=heav(u)\ns=t-1", &[], &["jump in t"]);
    check("x'=t*f(x)\nf(u)=heav(u)", &[], &[]);
}

#[test]
fn random_numbers_become_noise() {
    check("x'=w\nwiener w,unused", &["noise w"], &["other random numbers"]);
    check("x'=w\nwiener w\n@ meth=gear", &["[noise]", "w = 0"], &["draws no noise", "Gear"]);
    let text = "x'=f(1)-f(2)+ran(3)\nf(s)=normal(0,s)\n@ dt=.5";
    let derivative = "x' = 0 + 1*(sqrt(0.5)*xi1) - (0 + 2*(sqrt(0.5)*xi2)) + 3*(1 + erf(sqrt(0.25)*xi3))/2";
    check(text, &[derivative, "noise xi3"], &["become noise"]);

    let import = opened("x[0..99]'=0\nx[0..99](0)=2+ran(3)");
    let preset = document(&import);
    let values = preset["model"]["initial"].as_inline_table().unwrap().iter().map(|(_, x)| x.as_float().unwrap());
    let values: Vec<f64> = values.collect();
    assert!(values.iter().all(|x| (2.0..5.0).contains(x)) && (values.iter().sum::<f64>() / 100.0 - 3.5).abs() < 0.3);
}

#[test]
fn tables_and_included_files_are_read_from_the_folder() {
    let files = [("f.tab", "3\r\n0\r\n4\r\n1\r\n2.5 7\r\n-1\r\n"), ("more.inc", "par a=3\n#done\npar a=4\n")];
    let import = import_with("x'=a*f(t)\ntable f f.tab\n#include more.inc\n#include none", &files).unwrap();
    assert_import(&import, &["f = { from = 0, to = 4, values = [1, 2.5, -1] }", "a = 3"], &["no file \"none\""]);

    check("x'=f(x)\ntable f % 3 0 1 t^2", &["f = { from = 0, to = 1, values = [0, 0.25, 1] }"], &[]);
    check("x'=f(x)\ntable f % 3 1 2 a*t\npar a=2", &["f_point(k) = a*(1 + 0.5*k)", "a = 2"], &[]);
}
