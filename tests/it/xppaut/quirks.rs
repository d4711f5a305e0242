//! Small files for each oddity of XPPAUT's language, against XPPAUT itself.

use std::fs;

use super::comparison::{ROUNDING, compare, fhn, xppaut};

const FILES: [(&str, &str); 4] = [
    ("line.tab", "4\n-1\n0.5\n3\n-2\n0.25 ignored\n7\n"),
    ("steps.tab", "i4\n-1.01\n0.52\n3\n-2\n0.25\n7\n"),
    ("short.tab", "5\n-1\n1\n3\n-2\n1\n"),
    ("part.inc", "par included=3\ninit x=2\n#done\npar other=4\n"),
];

/// Solves each of `bodies`, whose lines are parted by ` / `, with both programs.
fn assert_all_agree(bodies: &[impl AsRef<str>], options: &str, tolerance: f64) {
    let folder = tempfile::tempdir().unwrap();
    for (name, contents) in FILES {
        fs::write(folder.path().join(name), contents).unwrap();
    }
    let failure = |body: &str| {
        let text = format!("# quirk\n@ {options}\n{}\n", body.replace(" / ", "\n"));
        fs::write(folder.path().join("quirk.ode"), &text).unwrap();
        let reference = xppaut(folder.path(), &text, "").rows;
        let outcome = fhn(folder.path(), "quirk.ode").and_then(|solution| match solution.rows.len() {
            count if count == reference.len() => compare(&solution.rows, &reference, tolerance),
            count => Err(format!("there are {count} rows, not {}", reference.len())),
        });
        outcome.err().map(|cause| format!("{body}: {cause}"))
    };
    let failures: Vec<String> = bodies.iter().filter_map(|body| failure(body.as_ref())).collect();
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
#[ignore = "needs xppaut"]
fn arithmetic_is_xppauts() {
    let formulas = [
        "2^3^2 2**x**2 -x^2 -2^2*3 1/x/3 8-x-2 2*x^2",
        "1+2<4 -x<0 x<1^2 2^x<1 3*x>=0*2 x<1<1 x==0 x!=0 x<=0",
        "1+x&2 x|0-2 x&1*3 0|x*0 x>0&x<1|x==2 not(x) not(x)<1 not(x)*3 2+not(x)",
        "if(x)then(1)else(2)^2 2*if(x>0)then(sqrt(x))else(-x)+1 if(x<0)then(1)else(if(x<1)then(2)else(3))",
        "heav(x) sign(x) flr(x) abs(x) max(x,0.5) min(x,-1)",
        "mod(x,1.5) mod(-1,3) mod(x,a)",
        "mod(x,-1.5) mod(x,-a) mod(3,x+0.125) mod(-3,x+0.125) mod(1,0.1)",
        "0/0 0/x x/x 1e-15/x 0^0 x^3 x^(-2+4)",
        "log(3+x) ln(3+x) log10(3+x) exp(x) sqrt(3+x) erf(x) erfc(x) lgamma(3+x)",
        "sin(x) cos(x) tan(x) asin(x/2) acos(x/2) atan(x) atan2(x,-1) sinh(x) cosh(x) tanh(x) pi",
        "1.e2 .5E-1 3. 1e+1 sum(1,3)of(i'*x) sum(2,1)of(x) sum(0,2.9)of(sum(1,i')of(i'))",
    ];
    // x takes the values from -2 to 2 in quarters, exactly.
    let body = |formulas: &str| {
        let columns = formulas.split(' ').enumerate().map(|(number, formula)| format!(" / aux c{number}={formula}"));
        format!("x'=1 / init x=-2 / par a=0.75{}", columns.collect::<String>())
    };
    assert_all_agree(&formulas.map(body), "total=4,dt=.25,meth=euler", ROUNDING);
}

#[test]
#[ignore = "needs xppaut"]
fn lines_are_read_as_xppaut_reads_them() {
    let bodies = [
        "P A=1 / parm b=2,c=3 d=4, / NUM e=5 / n f=6 / i X=1 / DX/DT = a+B*c-d*e/F*x / aux P.E.=x",
        "par a=1/2,b=2*pi,c=1d2,e=.5.5,f,g=h / x'=a+b+c+e+f+g",
        "par a= 7 / par b=1 # c=2 / x'=a+b+c",
        "x'=1 / y'=1 / z'=1 / u'=1 / w'=1 / x(0)=2*pi / y(0)= -65 / z(0)=+5 / u(0) = 6 / w(0)=-3 # mV",
        "x'=1 / y'=1 / z'=1 / x(0)=5 # mV / y(0)=a / par a=2 / init y=4,z=a / z( 0 )=1-t",
        "x'=1 / y'=1 / init x=2 / x(0)=3 / y(0)=4 / init y=5 / param x(0)=7",
        "f(a, b)=a+b / par b=10 / x'=f(1,2)",
        "f(t,x)=t*x+g(1) / g(u)=u*t+x / x'=f(2,3)",
        "x''=-x / dy/dx=x / init x=1",
        "x'=1 / %y'=2 / % a comment / \" another / junk here / f (u)=3 / b x-x'",
        "x'=1+\\ dropped / 2 / # hidden \\ / init x=5 / Data follow / y'=1",
        "par abcdefghijkl=2,a.b=3,5ht=4,noise=5,when=6 / x'=abcdefghij+a.b+5ht*5+noise-w hen",
        "floor(x)=2*x / x'=floor(t) / aux x=2*x / aux x=3*x / aux t=t/2",
        "q=2*x / par a=3 / !b=a^2 / x'=b-q / aux q=-q / aux a=a / aux b=b",
        "x'=included / #include part.inc / #include missing.inc",
        "x'=x / init x=1 / @dt=.5,nout=3 / @ dt = .2 / @ dt=.02,dtmin=.3 # total=.7",
        "x'=a*t / par a=1 / @ a=2,x=3,t0=-1,METHOD=Euler,meth=x,njmp=2.7,total=1.04",
        "x'=7 / @ fold=x,tor_per=1",
        "wiener w / x'=1+w / @ meth=cvode,nout=5",
    ];
    assert_all_agree(&bodies, "total=1,dt=.1", ROUNDING);
}

#[test]
#[ignore = "needs xppaut"]
fn arrays_and_tables_are_xppauts() {
    let network = |special: &str| {
        format!(
            "par a=.3 / table w % 20 0 19 sin(a*t) / table c % 20 0 19 mod(3*t,5)-1 / special k={special} / \
             u[0..3]'=k([j])-u[j]+k(9) / u[0..3](0)=[j]^2-1"
        )
    };
    let mut bodies = vec![
        "x[3..1]'=[j]-x[j] / aux a[1...2]=[j*3]+x[j+1]+x[2] / x[1](0)=3 / init x[2..3]=[j]",
        "%[1..2] / x[j]'=y[j] / y[j]'=-[j]*x[j] / x[j](0)=[j+1] / % / z'=x1",
        "x[1..2]'=1 / y'=0 / x[1..2](0)=[j]*a+y+x1 / par a=.5 / init y=10,x1=7",
        "x'=shift(x,1) / q=2*x / y'=shift(x,2.9) / init y=1 / par a=1 / number b=2 / !c=3 / \
         aux s=shift(a,1)+shift(a,2)",
        "x[0..2]'=f([j]) / f(k)=sum(0,k)of(shift(x0,i')*(k+1)) / init x0=1",
        "table f line.tab / x'=4 / init x=-2 / aux y=f(x)",
        "table f steps.tab / x'=4 / init x=-2 / aux y=f(x)",
        "table f short.tab / x'=4 / init x=-2 / aux y=f(x)",
        "table f % 5 -1 1 t^3 / table g % 4 0 1 f(t)+1 / x'=4 / init x=-2 / aux y=f(x) / aux z=g(x)",
        "par a=2 / h(u)=a*u^2 / table f % 7 -1 1.1 h(t)+erf(t) / x'=4 / init x=-2 / aux y=f(x)",
        "par a=2 / h(u)=a*t / table f % 3 -1 1 h(0)^2 / x'=4 / init x=-2 / aux y=f(x)",
    ]
    .into_iter()
    .map(str::to_owned)
    .collect::<Vec<_>>();
    let specials =
        ["conv(even,4,5,w,u0)", "conv(0,4,2,w,u0)", "conv(p,4,3,w,u0)", "sparse(4,3,w,c,u0)", "mmult(3,4,w,u1)"];
    bodies.extend(specials.map(network));
    assert_all_agree(&bodies, "total=1,dt=.05", ROUNDING);
}

/// The solutions are straight lines, so XPPAUT's interpolation locates the resets exactly too.
#[test]
#[ignore = "needs xppaut"]
fn resets_are_xppauts() {
    let bodies = [
        "x'=1 / y'=0 / global 1 x-.333 {x=x-.271;y=y+x}",
        "x'=-1 / y'=0 / global -1 {x + .333} {y = x; x = 0} / global 1 x+.2 {y=9} / global 2 x+.1 {y=7}",
        "x'=1 / y'=0 / q=2*y / init y=1 / global 1 x-.333 {y=y+1;x=-q/7}",
        "x'=1 / y'=0 / z'=0 / global 1 x-.333 {y=2} / global 1 y-1 {z=z+1} / global 1 x-.333 {z=z+5}",
        "x'=1 / y'=0 / par a=2 / !b=3*a / global 0 t {x=b;y=a}",
        "x'=1 / global 1 t {x=5} / global 0 t-.555 {x=7} / global 1 t-.777 {x=-1}",
        "x'=1 / init x=1 / global 1 x-.5 {x=0}",
    ];
    assert_all_agree(&bodies, "total=1,dt=.05", ROUNDING);
}

#[test]
#[ignore = "needs xppaut"]
fn a_parameter_that_a_reset_changes_is_a_state_without_a_column() {
    let text = "# quirk\npar a=1\n!b=2*a\nx'=b\ny'=0\naux c=a\nglobal 1 x-.333 {a=a+1;x=0;y=a+b}\n@ total=.5,dt=.01\n";
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("quirk.ode"), text).unwrap();
    let solution = fhn(folder.path(), "quirk.ode").unwrap();
    assert_eq!(solution.columns, ["t", "x", "y", "c"]);
    compare(&solution.rows, &xppaut(folder.path(), text, "").rows, ROUNDING).unwrap();
}
