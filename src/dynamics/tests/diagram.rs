use super::*;
use crate::cancel::Cancel;
use crate::dynamics::cubic::cycles;
use crate::dynamics::{Diagram, Event, Kind, Sweep};
use crate::model::{Schedule, Shape};

fn diagram(model: &Model, name: &str, range: [f64; 2]) -> Diagram {
    Diagram::of(Sweep::new(model, model.key(name).unwrap(), 3.0, range).unwrap(), &Cancel::default())
}

fn hopf_points(diagram: &Diagram) -> Vec<(f64, f64)> {
    let points = diagram.points.iter().filter_map(|point| match point.event {
        Event::Hopf { lyapunov, .. } => Some((point.value, lyapunov)),
        _ => None,
    });
    points.collect()
}

#[test]
fn the_points_do_not_depend_on_the_range() {
    let fine = diagram(&classic(0.0), "I", [0.32, 0.335]);
    let wide = diagram(&classic(0.0), "I", [100.0, -100.0]);
    assert_eq!((fine.points.len(), wide.points.len()), (2, 4));
    for (fine, wide) in fine.points.iter().zip(&wide.points) {
        assert_near(fine.value, wide.value, 1e-8);
    }
}

#[test]
fn the_lyapunov_coefficient_predicts_the_size_of_small_cycles() {
    // r' = (trace/2)·r + l·r³ is zero on the cycle.
    for (model, key, range, offset) in
        [(classic(0.0), "I", [0.0, 1.0], -1e-6), (standard(0.7, 0.2, 5.0, 0.0), "a", [0.0, 2.0], -1e-6)]
    {
        let found = diagram(&model, key, range);
        let (value, lyapunov) = hopf_points(&found)[0];
        let system = system(&found.sweep.model_at(value + offset));
        let trace = system.trace().at(system.force().roots()[0]);
        let cycle = cycles(&system).pop().unwrap();
        let radius = (-trace / (2.0 * lyapunov)).sqrt();
        assert_near((cycle.v_max - cycle.v_min) / 2.0, radius, 0.01 * radius);
        assert_eq!(cycle.is_stable(), lyapunov < 0.0);
    }
}

#[test]
fn three_equilibria_bring_folds_and_saddle_loops() {
    let found = diagram(&standard(0.0, 2.0, 12.5, 0.0), "I", [-1.0, 1.0]);
    let [fold, hopf, homoclinic, _, _, _] = found.points[..] else { panic!("{:?}", found.points) };
    assert_eq!((fold.event, homoclinic.event), (Event::Fold, Event::Homoclinic));
    assert_near(fold.value, -0.5_f64.sqrt() / 3.0, 1e-12);
    let v = (1.0_f64 - 2.0 / 12.5).sqrt();
    assert_near(hopf.value, v.powi(3) / 3.0 - v / 2.0, 1e-12);
    let saddles: Vec<_> = found.equilibria.iter().filter(|branch| branch.kind == Kind::Saddle).collect();
    assert_eq!(saddles.len(), 1);
    assert_near(saddles[0].points[0].0, fold.value, 1e-9);
}

#[test]
fn a_neutral_saddle_is_no_hopf_point() {
    // The trace vanishes at v² = 1 - b/tau = 0.2, and saddles reach to v² = 1 - 1/b = 0.5.
    let found = diagram(&standard(0.0, 2.0, 2.5, 0.0), "I", [-1.0, 1.0]);
    assert_eq!(found.points.iter().map(|point| point.event).collect::<Vec<_>>(), [Event::Fold; 2]);
}

#[test]
fn a_cusp_that_is_only_touched_is_no_fold() {
    let found = diagram(&standard(0.7, 1.0, 12.5, 0.0), "I", [0.5, 0.9]);
    assert_eq!(found.points, []);
}

#[test]
fn points_near_zero_are_found_in_a_huge_range() {
    let model = Model::new(Form::Fitzhugh, &[("a", 0.2), ("b", 0.2), ("c", 3.0)]);
    let [narrow, huge] = [3.0, 1e5].map(|end| hopf_points(&diagram(&model, "b", [0.0, end])));
    assert_eq!((narrow.len(), huge.len()), (2, 2));
    assert_near(huge[0].0, narrow[0].0, 1e-9);
}

#[test]
fn a_closed_branch_is_traced_once() {
    let model = Model::new(Form::Threshold, &[("a", 19.1366), ("b", 0.08), ("c", 3.79714), ("I", 0.03004)]);
    let found = diagram(&model, "b", [0.01, 0.28]);
    let folds = found.points.iter().filter(|point| matches!(point.event, Event::CycleFold { .. }));
    assert_eq!((folds.count(), found.unfinished.len()), (2, 0));
}

#[test]
fn a_branch_ends_where_it_meets_the_saddle() {
    let model = Model::new(Form::Fitzhugh, &[("a", -0.094756), ("b", 1.0), ("c", 2.93662), ("I", -0.355802)]);
    let found = diagram(&model, "b", [0.0, 3.1]);
    let end = found.points.iter().find(|point| point.event == Event::Homoclinic).unwrap().value;
    let counts = [-2e-5, 2e-5].map(|offset| cycles(&system(&found.sweep.model_at(end + offset))).len());
    assert_eq!(counts, [1, 0]);
}

#[test]
fn a_stiff_branch_is_followed_through_its_canard_explosion() {
    let found = diagram(&stiff(0.5), "b", [0.0, 1.0]);
    let [(value, lyapunov)] = hopf_points(&found)[..] else { panic!("{:?}", found.points) };
    assert!((0.70..0.75).contains(&value) && lyapunov < 0.0 && found.unfinished.is_empty());
    let [branch] = &found.cycles[..] else { panic!("{} branches", found.cycles.len()) };
    let canards = branch.points.iter().filter(|point| (0.2..1.0).contains(&(point.v[1] - point.v[0])));
    assert!(canards.clone().count() > 15 && canards.into_iter().all(|point| (point.value - value).abs() < 1e-3));
    assert_eq!(branch.points.last().unwrap().value, 0.0);
}

#[test]
fn a_parameter_of_a_schedule_can_be_varied() {
    // At t = 3 the input is mean + amplitude.
    let model = classic(0.0).with_named("I", Schedule { shape: Shape::Sine, numbers: vec![0.1, 12.0, 0.0, 0.0] });
    let found = diagram(&model, "I.amplitude", [0.0, 1.0]);
    assert_near(hopf_points(&found)[0].0, 0.331281 - 0.1, 1e-6);
}

#[test]
fn a_range_must_keep_the_model_defined() {
    let fault =
        |name, range| Sweep::new(&classic(0.0), classic(0.0).key(name).unwrap(), 0.0, range).unwrap_err().to_string();
    assert_eq!(fault("tau", [0.0, 5.0]), "tau must be greater than 0");
    assert_eq!(fault("I", [1.0, 1.0]), "I must vary between two different values");
}

#[test]
fn branches_hold_the_cycles_that_a_search_finds_at_each_value() {
    let mut generator = generator(3, Purpose::Repetition, 0);
    let mut compared = 0;
    for index in 0..60 {
        let model = random_model(&mut generator);
        let key = model.key(["a", "b", "c", "I"][index % 4]).unwrap();
        let found = Diagram::of(Sweep::around(&model, key, 0.0, &Cancel::default()), &Cancel::default());
        assert!(found.unfinished.is_empty() && (0.0..=1.0).contains(&found.sweep.share(model.get(key))), "{model:?}");
        for value in (0..11).map(|place| found.sweep.value((f64::from(place) + 0.37) / 11.0)) {
            let pieces = found.cycles.iter().flat_map(|branch| branch.points.windows(2));
            let traced = pieces.filter(|pair| (pair[0].value > value) != (pair[1].value > value)).count();
            assert_eq!(traced, cycles(&system(&found.sweep.model_at(value))).len(), "{model:?} at {key:?} = {value}");
            compared += traced;
        }
    }
    assert!(compared > 100, "{compared}");
}
