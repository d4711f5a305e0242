//! A warp of time that puts a model's spikes on the data's.
//!
//! A narrow spike that is off by its own width costs as much as a missing one, and a descent then shrinks it away. After
//! the warp the residuals tell of its shape alone, and the shifts themselves tell of its time.

/// Where one of the data's spikes passes half its height.
pub(super) struct Upstroke {
    pub(super) time: f64,
    pub(super) level: f64,
    /// A model's upstroke stands for it if it is no further away.
    pub(super) max_delay: f64,
}

/// The times at which some samples rise through a level.
pub(super) fn rises(times: &[f64], values: &[f64], level: f64) -> impl Iterator<Item = f64> {
    let rising = times.windows(2).zip(values.windows(2)).filter(move |(_, v)| v[0] < level && v[1] >= level);
    rising.map(move |(t, v)| t[0] + (t[1] - t[0]) * (level - v[0]) / (v[1] - v[0]))
}

/// How much later than each of the data's the model's nearest upstroke comes; its whole reach where it has none, so that
/// losing a spike is no way out of a delay.
pub(super) fn delays(upstrokes: &[Upstroke], times: &[f64], model: &[f64]) -> Vec<f64> {
    let delay = |&Upstroke { time, level, max_delay }: &Upstroke| {
        let [from, to] = [time - max_delay, time + max_delay].map(|end| times.partition_point(|&own| own < end));
        let delays = rises(&times[from..to], &model[from..to], level).map(|own| own - time);
        delays.min_by(|one, other| one.abs().total_cmp(&other.abs())).unwrap_or(max_delay)
    };
    upstrokes.iter().map(delay).collect()
}

/// The model at each of its times plus a delay, which runs straight from one upstroke's to the next.
///
/// That also stretches each spike, by the share by which its interval is stretched.
pub(super) fn warped(
    upstrokes: &[Upstroke],
    delays: &[f64],
    times: &[f64],
    model: &[f64],
) -> impl Iterator<Item = f64> {
    let (mut next, mut place) = (0, 0);
    times.iter().map(move |&time| {
        next += upstrokes[next..].iter().take_while(|upstroke| upstroke.time <= time).count();
        let (since, before) = next.checked_sub(1).map_or((times[0], 0.0), |last| (upstrokes[last].time, delays[last]));
        let change =
            upstrokes.get(next).map_or(0.0, |own| (delays[next] - before) * (time - since) / (own.time - since));
        let late = (time + before + change).max(times[place]).min(times[times.len() - 1]);
        while times[place + 1] < late {
            place += 1;
        }
        model[place] + (model[place + 1] - model[place]) * (late - times[place]) / (times[place + 1] - times[place])
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spikes_that_are_early_or_late_are_put_in_place() {
        let times = Vec::from_iter((0..=4000).map(|index| f64::from(index) / 100.0));
        let train = |peaks: [f64; 2]| {
            Vec::from_iter(
                times.iter().map(|time| peaks.iter().map(|peak| (-(time - peak).powi(2) * 9.0).exp()).sum::<f64>()),
            )
        };
        let (data, model) = (train([10.0, 30.0]), train([11.0, 29.5]));
        let upstrokes =
            Vec::from_iter(rises(&times, &data, 0.5).map(|time| Upstroke { time, level: 0.5, max_delay: 5.0 }));
        let found = delays(&upstrokes, &times, &model);
        assert!((found[0] - 1.0).abs() < 1e-9 && (found[1] + 0.5).abs() < 1e-9, "{found:?}");
        let aligned = Vec::from_iter(warped(&upstrokes, &found, &times, &model));
        assert!(delays(&upstrokes, &times, &aligned).iter().all(|delay| delay.abs() < 1e-3));
        // The delay falls by 1.5 over the 20 between the upstrokes, which widens the first spike in proportion.
        let width = (2.0_f64.ln() / 9.0).sqrt() * 2.0 / (1.0 - 1.5 / 20.0);
        let fall = rises(&times, &Vec::from_iter(aligned.iter().map(|value| -value)), -0.5).next().unwrap();
        assert!((fall - upstrokes[0].time - width).abs() < 1e-3, "{fall}");
        assert_eq!(delays(&upstrokes, &times, &train([10.0, 38.0]))[1], 5.0);
    }
}
