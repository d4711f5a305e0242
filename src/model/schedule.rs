//! A parameter as a function of time: a shape and its values.

use std::f64::consts::TAU;
use std::sync::Arc;

use super::real::Real;
use crate::numeric::extent;

/// The kind of a schedule. Each lists its values in the order of [`Schedule::numbers`].
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Shape {
    /// The value.
    Constant,
    /// `from`, `to`, `start`, `end`: a straight line between the two times, level outside them.
    Ramp,
    /// `mean`, `period`, `amplitude`, `phase`: mean + amplitude·sin(2πt/period + phase).
    Sine,
    /// `mean`, `period`, then an amplitude and a phase for each multiple of the base frequency.
    Harmonics,
    /// `base`, then a time and the value that holds from then on, for each step.
    Steps,
    /// `base`, `amplitude`, `start`, `width` and, if the pulse repeats, `period`. A pulse adds to the base.
    Pulses { count: u64 },
    /// `offset`, `scale`: offset + scale·sample.
    Samples(Arc<Samples>),
}

/// A measured function of time, constant before its first sample and after its last.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Samples {
    times: Vec<f64>,
    values: Vec<f64>,
    /// Whether a value holds until the next sample. Otherwise samples are joined by lines.
    held: bool,
    range: [f64; 2],
}

impl Samples {
    /// From sorted times. Samples inside a level stretch are dropped, since each would end a solver step.
    pub(crate) fn new(times: &[f64], values: &[f64], held: bool) -> Self {
        let is_level = |index: usize| {
            let neighbours = index.checked_sub(1).and_then(|before| values.get(before..index + 2));
            neighbours.is_some_and(|three| three[0] == three[1] && three[1] == three[2])
        };
        let kept = times.iter().zip(values).enumerate().filter(|&(index, _)| !is_level(index));
        let (times, values): (Vec<f64>, Vec<f64>) = kept.map(|(_, (&time, &value))| (time, value)).unzip();
        Self { range: extent(values.iter().copied()), times, values, held }
    }

    fn at(&self, time: f64, within: f64) -> f64 {
        let next = self.times.partition_point(|&sample| sample <= within);
        if self.held || next == 0 || next == self.times.len() {
            return self.values.get(next.saturating_sub(1)).copied().unwrap_or(0.0);
        }
        let share = (time - self.times[next - 1]) / (self.times[next] - self.times[next - 1]);
        self.values[next - 1] + share * (self.values[next] - self.values[next - 1])
    }
}

/// A parameter as a function of time.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Schedule<T = f64> {
    pub(crate) shape: Shape,
    /// As many as the shape lists. Each can be fitted.
    pub(crate) numbers: Vec<T>,
}

impl Schedule {
    pub(crate) fn constant(value: f64) -> Self {
        Self { shape: Shape::Constant, numbers: vec![value] }
    }

    pub(super) fn lift<T: Real>(&self) -> Schedule<T> {
        Schedule { shape: self.shape.clone(), numbers: self.numbers.iter().copied().map(T::constant).collect() }
    }

    /// The name of a value within the schedule; `None` for a constant, which goes by its parameter's name.
    pub(crate) fn name(&self, index: usize) -> Option<String> {
        let (leading, paired): (&[&str], _) = match self.shape {
            Shape::Constant => return None,
            Shape::Ramp => (&["from", "to", "start", "end"], None),
            Shape::Sine => (&["mean", "period", "amplitude", "phase"], None),
            Shape::Harmonics => (&["mean", "period"], Some(["amplitudes", "phases"])),
            Shape::Steps => (&["base"], Some(["times", "values"])),
            Shape::Pulses { .. } => (&["base", "amplitude", "start", "width", "period"], None),
            Shape::Samples(_) => (&["offset", "scale"], None),
        };
        match index.checked_sub(leading.len()) {
            None => Some(leading[index].to_owned()),
            Some(rest) => Some(format!("{}.{}", paired?[rest % 2], rest / 2)),
        }
    }

    /// Whether a value is a period or a width.
    pub(crate) fn is_duration(&self, index: usize) -> bool {
        matches!((&self.shape, index), (Shape::Sine | Shape::Harmonics, 1) | (Shape::Pulses { .. }, 3 | 4))
    }

    /// Whether a value moves the jumps or kinks of the schedule.
    pub(crate) fn is_timing(&self, index: usize) -> bool {
        match self.shape {
            Shape::Ramp | Shape::Pulses { .. } => index >= 2,
            Shape::Steps => index % 2 == 1,
            _ => false,
        }
    }

    /// Whether a value moves a jump.
    pub(crate) fn moves_a_jump(&self, index: usize) -> bool {
        self.is_timing(index) && self.shape != Shape::Ramp
    }

    /// The requirement that the values violate together, if any.
    pub(super) fn violation(&self) -> Option<&'static str> {
        match (&self.shape, self.numbers.as_slice()) {
            (Shape::Ramp, [_, _, start, end]) if end <= start => Some("must end its ramp after it starts"),
            (Shape::Steps, [_, steps @ ..]) if !steps.iter().step_by(2).is_sorted_by(|early, late| early < late) => {
                Some("must list the times of its steps in rising order")
            }
            (Shape::Pulses { .. }, [.., width, period]) if self.numbers.len() == 5 && width >= period => {
                Some("must have pulses shorter than their period")
            }
            (Shape::Pulses { .. }, [_, _, start, width, ..]) if *width < 4.0 * f64::EPSILON * start.abs() => {
                Some("must have pulses wide enough for their two edges to be different numbers")
            }
            _ => None,
        }
    }

    /// Bounds on the values that the schedule takes.
    pub(crate) fn range(&self) -> [f64; 2] {
        let numbers = &self.numbers;
        match &self.shape {
            Shape::Constant => [numbers[0]; 2],
            Shape::Ramp => extent([numbers[0], numbers[1]]),
            Shape::Sine | Shape::Harmonics => {
                let swing: f64 = numbers[2..].iter().step_by(2).map(|amplitude| amplitude.abs()).sum();
                [numbers[0] - swing, numbers[0] + swing]
            }
            Shape::Steps => extent(numbers.iter().step_by(2).copied()),
            Shape::Pulses { .. } => extent([numbers[0], numbers[0] + numbers[1]]),
            Shape::Samples(samples) => extent(samples.range.map(|sample| numbers[0] + numbers[1] * sample)),
        }
    }
}

impl<T: Real> Schedule<T> {
    /// The value at `time`, on the smooth piece that holds the time `within`.
    #[inline(always)]
    pub(crate) fn at(&self, time: f64, within: f64) -> T {
        let numbers = self.numbers.as_slice();
        match &self.shape {
            Shape::Constant => numbers[0],
            Shape::Ramp if within < numbers[2].value() => numbers[0],
            Shape::Ramp if within > numbers[3].value() => numbers[1],
            Shape::Ramp => numbers[0] + (numbers[1] - numbers[0]) * (-numbers[2] + time) / (numbers[3] - numbers[2]),
            Shape::Sine | Shape::Harmonics => {
                let angle = T::constant(TAU * time) / numbers[1];
                let terms = numbers[2..].chunks_exact(2).zip(1_u32..);
                terms.fold(numbers[0], |sum, (term, order)| sum + term[0] * (angle * f64::from(order) + term[1]).sin())
            }
            Shape::Steps => numbers[2 * self.steps_taken(within)],
            Shape::Pulses { count } => {
                let is_on =
                    self.pulses_near(within, *count).any(|[on, off]| (on.value()..off.value()).contains(&within));
                if is_on { numbers[0] + numbers[1] } else { numbers[0] }
            }
            Shape::Samples(samples) => numbers[0] + numbers[1] * samples.at(time, within),
        }
    }

    /// The first jump or kink after `time`.
    pub(super) fn next_discontinuity(&self, time: f64) -> Option<T> {
        let is_ahead = |edge: &T| edge.value() > time;
        match &self.shape {
            Shape::Constant | Shape::Sine | Shape::Harmonics => None,
            Shape::Ramp => self.numbers[2..].iter().copied().find(is_ahead),
            Shape::Steps => self.numbers.get(2 * self.steps_taken(time) + 1).copied(),
            Shape::Pulses { count } => self.pulses_near(time, *count).flatten().find(is_ahead),
            Shape::Samples(samples) => {
                samples.times.get(samples.times.partition_point(|&sample| sample <= time)).copied().map(T::constant)
            }
        }
    }

    pub(super) fn shortest_period(&self) -> Option<f64> {
        let harmonics = (self.numbers.len() / 2).saturating_sub(1).max(1);
        matches!(self.shape, Shape::Sine | Shape::Harmonics).then(|| self.numbers[1].value() / harmonics as f64)
    }

    fn steps_taken(&self, time: f64) -> usize {
        self.numbers[1..].as_chunks::<2>().0.partition_point(|[start, _]| start.value() <= time)
    }

    /// The edges of the pulses around `time`. Its neighbours are included, so rounding cannot hide one.
    fn pulses_near(&self, time: f64, count: u64) -> impl Iterator<Item = [T; 2]> {
        let (start, width) = (self.numbers[2], self.numbers[3]);
        let period = self.numbers.get(4).copied();
        let nearest = period.map_or(0, |period| ((time - start.value()) / period.value()) as u64);
        let count = if period.is_some() { count } else { count.min(1) };
        (nearest.saturating_sub(1)..nearest.saturating_add(3).min(count)).map(move |index| {
            let on = period.map_or(start, |period| start + period * index as f64);
            [on, on + width]
        })
    }
}
