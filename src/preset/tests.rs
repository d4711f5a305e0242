use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::model::Observable;

const MODEL: &str = "[model]\na = 0.7\nb = 0.8\ntau = 12.5\n";

fn build(text: &str) -> Result<Experiment, PresetError> {
    Preset::parse("my.toml", text)?.build()
}

fn edited(name: &str, assignments: &[&str]) -> Preset {
    let mut preset = Preset::built_in(name).unwrap();
    assignments.iter().for_each(|assignment| preset.assign(assignment).unwrap());
    preset
}

#[test]
fn every_file_in_presets_is_built_in_and_builds() {
    assert_eq!(std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/presets")).unwrap().count(), BUILT_IN.len());
    for (name, title) in catalogue() {
        let preset = Preset::built_in(name).unwrap();
        assert_eq!(preset.build().unwrap().title, title);
        assert!(preset.preamble().is_some(), "{name} does not say what to look for");
    }
}

#[test]
fn a_mistake_gets_its_file_line_and_cause() {
    let cases = [
        ("I = = 1", 5, ""),
        ("tua = 1", 5, "unknown key model.tua; did you mean \"tau\"?"),
        ("I = nan", 5, "model.I must be a finite number, not nan"),
        ("I = \"5\"", 5, "must be a finite number"),
        ("c = 0", 5, "model.c must be greater than 0"),
        ("epsilon = 0.1", 5, "not both"),
        ("form = \"standart\"", 5, "did you mean \"standard\"?"),
        ("I = { kind = \"ramp\", form = 0, to = 1 }", 5, "did you mean \"from\"?"),
        ("I = { kind = \"ramp\", to = 1 }", 5, "model.I.from is missing"),
        ("c = { kind = \"sine\", mean = 1, amplitude = 2, period = 5 }", 5, "must stay greater than 0"),
        ("I = { kind = \"steps\", times = [2, 1], values = [0, 1] }", 5, "rising order"),
        ("I = { kind = \"pulses\", amplitude = 1, width = 1e-13, period = 1e-12 }", 5, "the limit is"),
        ("[time]\nstep = -0.1", 6, "time.step must be a number greater than 0"),
        ("[time]\nend = 1e12\nstep = 0.1", 7, "the limit is"),
        ("[time]\nstart = 5\nend = 5", 7, "must come after the start"),
        ("[tmie]", 5, "did you mean \"time\"?"),
        ("[observations]\nevery = 1e-9", 6, "the limit is"),
        ("[observations]\nevery = 1\ntimes = [1]", 7, "give only one"),
        ("[observations]\nrows = [\n[1, 2, 3],\n[2, 3],\n]", 8, "must be [t, v, w]"),
        ("[observations]\nrows = [[-1, 2]]", 6, "set time.start"),
        ("[observations]\nfile = \"absent.csv\"", 6, "absent.csv"),
        ("[fit]\nguess = { a = 3 }\nbounds = { a = [0, 1] }", 6, "outside its bounds"),
        ("[fit]\nguess = { a = 0 }\nbounds = { a = [1, -1] }", 7, "from low to high"),
        ("[fit]\nguess = { tau = -1 }", 6, "greater than 0"),
        ("[fit]\nguess = { V0 = 1 }", 6, "did you mean \"v0\"?"),
        ("[[validation]]\nevery = 1\n[[validation]]\nevery = 1\nwo = 1", 9, "validation.1.wo"),
    ];
    for (rest, line, cause) in cases {
        let message = build(&format!("{MODEL}{rest}\n")).unwrap_err().to_string();
        assert!(
            message.starts_with(&format!("my.toml: line {line}: ")) && message.contains(cause),
            "{rest}: {message}"
        );
    }
    assert!(build("[model]\na = 1\ntau = 2").unwrap_err().cause.contains("model.b"));
    assert!(build(&format!("format = 99\n{MODEL}")).unwrap_err().cause.contains("newer"));
}

#[test]
fn a_bad_edit_is_not_blamed_on_a_line() {
    let error = edited("steady", &["model.tau=0"]).build().unwrap_err();
    assert_eq!(error.to_string(), "steady, as changed: model.tau must be greater than 0");
    assert!(Preset::built_in("steady").unwrap().assign("model.a.b=1").is_err());
}

#[test]
fn edits_keep_comments_and_replace_conflicting_keys() {
    let text = "# mine\n[model]\na = 0.7  # why\nb = 0.8\ntau = 12.5\n\n[fit]\nguess = { a = 1 } # roughly\n";
    let mut preset = Preset::parse("my.toml", text).unwrap();
    for assignment in ["model.a=.5", "model.epsilon=0.1", "fit.guess.b=2", "time.solver=rk4", "seed=3"] {
        preset.assign(assignment).unwrap();
    }
    let expected = "seed = 3\n# mine\n[model]\na = 0.5  # why\nb = 0.8\nepsilon = 0.1\n\n[fit]\nguess = { a = 1, b = 2 } # roughly\n\n[time]\nsolver = \"rk4\"\n";
    assert_eq!(preset.text(), expected);
}

#[test]
fn the_parameters_of_a_schedule_are_named_either_way() {
    let schedule = "I = { kind = \"harmonics\", period = 9, amplitudes = [0.1, 0.2] }\n[fit]\n";
    for guess in ["guess = { \"I.amplitudes.1\" = 0.3 }", "guess.I.amplitudes.1 = 0.3"] {
        let mut preset = Preset::parse("my.toml", &format!("{MODEL}{schedule}{guess}")).unwrap();
        assert_eq!(preset.build().unwrap().nominal(), [0.2]);
        preset.assign("fit.guess.I.amplitudes.1=0.4").unwrap();
        assert_eq!(preset.build().unwrap().free[0].guess, 0.4);
    }
}

#[test]
fn a_problem_holds_the_guess_and_not_the_truth() {
    let experiment = edited("limit-cycle", &["fit.guess.epsilon=0.3"]).build().unwrap();
    assert_eq!(experiment.truth().unwrap(), [0.15, 0.35, 0.1]);
    let model = &experiment.problem().unwrap().datasets[0].simulation.model;
    assert_eq!(["a", "b", "epsilon"].map(|free| model.get(model.key(free).unwrap())), [0.2, 0.2, 0.3]);
    assert_eq!(edited("limit-cycle", &["model.I=1"]).build().unwrap().truth(), None);
}

#[test]
fn rows_may_be_unsorted_repeated_and_incomplete() {
    let experiment = build(&format!("{MODEL}[observations]\nrows = [[5, 1, nan], [2, nan, 3], [5, 4, 5]]")).unwrap();
    let observed = &experiment.trials[0].observations;
    assert_eq!(observed.series(Observable::V), (vec![5.0, 5.0], vec![1.0, 4.0]));
    assert_eq!(observed.series(Observable::W), (vec![2.0, 5.0], vec![3.0, 5.0]));
    assert_eq!((experiment.simulation.options.end, observed.is_noise_known()), (5.0, false));
}

#[test]
fn states_choose_among_the_columns_of_rows() {
    let both = edited("steady", &[]).build().unwrap().trials.remove(0).observations;
    for observable in Observable::BOTH {
        let one = edited("steady", &[&format!("observations.states=['{}']", ["v", "w"][observable.index()])])
            .build()
            .unwrap();
        assert_eq!(*one.trials[0].observations, both.of(observable).collect());
    }
}

#[test]
fn a_moved_preset_still_finds_its_files() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name);
    std::fs::create_dir(path("sub")).unwrap();
    std::fs::write(path("sub/d.csv"), "t,v,I\n0,1,0\n1,2,0.5\n2,3,0.5\n").unwrap();
    let text = format!("{MODEL}I = {{ kind = \"file\", column = \"I\" }}\n[observations]\nfile = \"d.csv\"\n");
    std::fs::write(path("sub/p.toml"), text.replace('\n', "\r\n")).unwrap();
    let moved = Preset::load(&path("sub/p.toml")).unwrap().moved_to(&path("q.toml")).unwrap();
    assert!(moved.text().contains("file = \"sub/d.csv\""));
    std::fs::write(path("q.toml"), moved.text()).unwrap();
    let model = Preset::load(&path("q.toml")).unwrap().build().unwrap().simulation.model;
    assert_eq!(model.schedule(model.key("I.scale").unwrap().parameter).unwrap().at(0.5, 0.5), 0.25);
}

#[test]
fn arguments_rebuild_an_edited_preset() {
    let mut preset = edited("ramp", &["fit.guess.b=", "fit.guess.I.to=4", "noise.v=0.1"]);
    preset.redraw_rows().unwrap();
    let words = preset.arguments().unwrap();
    let assignments: Vec<&str> = words[2..].iter().step_by(2).map(String::as_str).collect();
    let (again, preset) = (edited(&words[0], &assignments).build().unwrap(), preset.build().unwrap());
    assert_eq!((again.free, &again.trials[0].observations), (preset.free, &preset.trials[0].observations));
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 1500, rng_seed: RngSeed::Fixed(2), failure_persistence: None, ..ProptestConfig::default()
    })]

    #[test]
    fn no_mutation_of_a_preset_panics(
        preset in 0..8_usize,
        changes in prop::collection::vec((any::<prop::sample::Index>(), 0..4_usize, any::<prop::sample::Index>()), 1..4),
    ) {
        let pieces = ["", "-", "0", "9", "nan", "inf", "1e308", "e-300", "[", "]", "{}", "[]", "\"", "=", ",", ".", "\n", "é", "\u{1b}"];
        let text = BUILT_IN[preset].1;
        let mut text: Vec<char> = text[text.find("title").unwrap()..].chars().collect();
        for (place, removed, piece) in changes {
            let place = place.index(text.len());
            text.splice(place..(place + removed).min(text.len()), piece.get(&pieces).chars());
        }
        match build(&String::from_iter(text)) {
            Ok(experiment) => prop_assert!(experiment.simulation.model.check().is_ok() && !experiment.title.contains(char::is_control)),
            Err(error) => prop_assert!(error.place.starts_with("my.toml") && !error.cause.contains(char::is_control)),
        }
    }
}
