//! A known recording, written in random combinations of layouts, gives its own trace or a refusal.

use rand::seq::{IndexedRandom, SliceRandom};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::containers::{gzip, npy, xlsx};
use super::{Selection, read_with};

const CASES: u64 = 6000;

/// Times in ms, and for each sweep the voltage in mV and the current in pA. All are exact in four decimals.
struct Truth {
    interval: f64,
    times: Vec<f64>,
    v: Vec<Vec<f64>>,
    current: Vec<Vec<f64>>,
}

/// The name, or none, and the values of one column.
type Named = (String, Vec<f64>);

struct Writer {
    random: ChaCha8Rng,
    truth: Truth,
    /// The file leaves out the times, so the user gives the interval.
    is_untimed: bool,
}

impl Writer {
    fn new(seed: u64) -> Self {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let (samples, sweeps) = (random.random_range(12..150), *[1, 1, 2, 3, 5].choose(&mut random).unwrap());
        let (step, is_untimed) = (*[5, 10, 25, 100, 200].choose(&mut random).unwrap(), random.random_bool(0.15));
        let start = if is_untimed { 0 } else { *[0, 0, step, 4000, 99_500].choose(&mut random).unwrap() };
        let (period, is_recorded) = (random.random_range(7..40), random.random_bool(0.3));
        let is_on = |sample: usize| (samples / 4..3 * samples / 4).contains(&sample);
        let mut noise = |size: i32| f64::from(random.random_range(-size..=size)) / 16.0;
        let mut series = |value: &mut dyn FnMut(usize, usize) -> f64, size: i32| -> Vec<Vec<f64>> {
            (0..sweeps).map(|sweep| (0..samples).map(|sample| value(sweep, sample) + noise(size)).collect()).collect()
        };
        let spike = |sample: usize| [15.0, 45.0, 90.0, 40.0, -8.0].get(sample % period).copied().unwrap_or(4.0);
        let truth = Truth {
            interval: f64::from(step) / 100.0,
            times: (0..samples).map(|sample| f64::from(start + step * sample as i32) / 100.0).collect(),
            v: series(&mut |sweep, sample| sweep as f64 - 68.0 + if is_on(sample) { spike(sample) } else { 0.0 }, 16),
            current: series(
                &mut |sweep, sample| if is_on(sample) { 50.0 * (sweep + 1) as f64 } else { 0.0 },
                if is_recorded { 24 } else { 0 },
            ),
        };
        Self { random, truth, is_untimed }
    }

    fn pick<T: Copy>(&mut self, options: &[T]) -> T {
        *options.choose(&mut self.random).unwrap()
    }

    fn maybe(&mut self) -> bool {
        self.random.random()
    }

    /// The columns of a plain table, with the sweeps beside or below each other.
    fn columns(&mut self) -> Vec<Named> {
        let (sweeps, samples) = (self.truth.v.len(), self.truth.times.len());
        let time = self.pick(&["t", "Time (ms)", "time_ms", "Zeit", "x"]).to_owned();
        let mut columns = Vec::new();
        if sweeps > 1 && self.maybe() {
            let name = self.pick(&["Sweep #", "v#", "#0 pA", "Vm_#0pA", "Trace # (mV)", "cell#"]);
            let repeats_time = self.maybe();
            for sweep in 0..sweeps {
                if !self.is_untimed && (sweep == 0 || repeats_time) {
                    columns.push((time.clone(), self.truth.times.clone()));
                }
                columns.push((name.replace('#', &(sweep + 1).to_string()), self.truth.v[sweep].clone()));
            }
        } else {
            columns.push((
                self.pick(&["v", "Vm (mV)", "Vsoma", "soma", "y", "Channel 1"]).to_owned(),
                self.truth.v.concat(),
            ));
            if self.maybe() {
                columns.push((
                    self.pick(&["I", "Im (pA)", "Iamp", "inj", "Channel 2"]).to_owned(),
                    self.truth.current.concat(),
                ));
            }
            // Without times or labels, nothing in a file would show that it has several sweeps.
            let needs_label = self.is_untimed && sweeps > 1;
            if needs_label || self.maybe() {
                let name = self.pick(&["sweep", "trial", "trace", "run", "id", "Nr"]).to_owned();
                let first = self.pick(&[0, 1, 17]);
                columns.push((name, (0..sweeps * samples).map(|row| (first + row / samples) as f64).collect()));
            }
            columns.shuffle(&mut self.random);
            if !self.is_untimed {
                let place = self.pick(&[0, 0, 0, 1]);
                columns.insert(place, (time, self.truth.times.repeat(sweeps)));
            }
        }
        if self.random.random_bool(0.3) {
            let (first, rows) = (self.pick(&[0, 1, 101]), columns[0].1.len());
            let period = self.pick(&[rows, samples]);
            let name = self.pick(&["", "index", "Unnamed: 0", "k"]).to_owned();
            columns.insert(0, (name, (0..rows).map(|row| (first + row % period) as f64).collect()));
        }
        columns
    }

    fn table(&mut self) -> Vec<u8> {
        let columns = self.columns();
        let rows = columns[0].1.len();
        let container = self.pick(&["text", "text", "text", "text", "xlsx", "npy"]);
        if container == "npy" {
            let values: Vec<_> = columns.iter().flat_map(|column| column.1.clone()).collect();
            let is_fortran = self.maybe();
            let [first, second] = if is_fortran { [rows, columns.len()] } else { [columns.len(), rows] };
            return npy(&format!("{first}, {second}"), is_fortran, &values);
        }
        let separator = if container == "xlsx" { "\t" } else { self.pick(&[",", ";", "\t", " ", ", "]) };
        let has_commas = container == "text" && !separator.contains(',') && self.random.random_bool(0.3);
        let style = self.pick(&[0, 1, 2, 3]);
        let spell = |(name, values): &Named, row: usize| {
            let value = values[row];
            let number = match style {
                _ if ["", "index", "Unnamed: 0", "k"].contains(&name.as_str()) => format!("{value}"),
                0 => format!("{value}"),
                1 => format!("{value:?}"),
                2 => format!("{value:.4}"),
                _ => format!("{value:.9e}"),
            };
            if has_commas { number.replace('.', ",") } else { number }
        };
        let line =
            |cell: &dyn Fn(usize) -> String| (0..columns.len()).map(cell).collect::<Vec<_>>().join(separator) + "\n";
        let header = match self.pick(&["names", "names", "names", "comment", "none", "pandas", "R", "size"]) {
            "names" if container == "xlsx" => line(&|column| columns[column].0.clone()),
            "names" => line(&|column| format!("\"{}\"", columns[column].0)),
            "comment" => format!("# {}", line(&|column| columns[column].0.replace(' ', "_"))),
            "pandas" => line(&|column| column.to_string()),
            "R" => line(&|column| format!("V{}", column + 1)),
            "size" if container == "text" => format!("{rows} {}\n", columns.len()),
            _ => String::new(),
        };
        let title = self.pick(&["", "", "", "Cell 3\n\n", "# exported 2024-03-01\n"]);
        let text = (0..rows)
            .fold(format!("{title}{header}"), |text, row| text + &line(&|column| spell(&columns[column], row)));
        if container == "xlsx" { xlsx(&text) } else { self.encode(&text) }
    }

    /// The rows of one sweep, from a pattern in which `{n}`, `{t}`, `{v}` and `{i}` stand for its values.
    fn rows(&self, pattern: &str, sweep: usize) -> String {
        let Truth { times, v, current, .. } = &self.truth;
        let row = |n: usize| {
            let cells = [("{n}", n as f64), ("{t}", times[n]), ("{v}", v[sweep][n]), ("{i}", current[sweep][n])];
            cells.iter().fold(format!("{pattern}\n"), |row, (name, value)| row.replace(name, &value.to_string()))
        };
        (0..times.len()).map(row).collect()
    }

    /// A program's own export. Spike2 states no unit of time, so its numbers are the same as seconds.
    fn export(&mut self) -> Vec<u8> {
        self.is_untimed = false;
        let (sweeps, start, interval) = (self.truth.v.len(), self.truth.times[0], self.truth.interval);
        let mut signals = vec![("Vm", "mV", "{v}"), ("Im", "pA", "{i}")];
        signals.truncate(self.pick(&[1, 2]));
        signals.shuffle(&mut self.random);
        if self.maybe() {
            signals.iter_mut().for_each(|signal| signal.0 = "Channel");
        }
        let join = |part: &dyn Fn(&(&str, &str, &str)) -> String| signals.iter().map(part).collect::<String>();
        let program =
            self.pick(&["LabChart", "PatchMaster", "Igor", "NEURON", "Spike2"][..if sweeps == 1 { 5 } else { 4 }]);
        let sweep = |k: usize| match program {
            "LabChart" => format!(
                "Interval=\t{interval} ms\nChannelTitle={}\nUnitName={}\n{}",
                join(&|(name, ..)| format!("\t{name}")),
                join(&|(_, unit, _)| format!("\t{unit}")),
                self.rows(&format!("{{t}}{}", join(&|(.., value)| format!("\t{value}"))), k)
            ),
            "PatchMaster" => format!(
                "Sweep_1_1_{k}, 6.1E+04, 16:59:00.969\n\"Index\"{}\n{}\n",
                join(&|(name, unit, _)| format!(", \"Time[ms]\", \"{name}[{unit}]\"")),
                self.rows(&format!("  {{n}}{}", join(&|(.., value)| format!(", {{t}}, {value}"))), k)
            ),
            "Igor" => join(&|(name, unit, value)| {
                let name = format!("{name}_{k}_{}", usize::from(*unit == "mV"));
                let scale =
                    format!("X SetScale/P x {start},{interval},\"ms\", {name}; SetScale y 0,0,\"{unit}\", {name}");
                format!("WAVES {name}\nBEGIN\n{}END\n{scale}\n", self.rows(value, k))
            }),
            "NEURON" => join(&|(_, unit, value)| {
                let label = if *unit == "mV" { "soma.v(.5)" } else { "stim.i" };
                format!("label:{label}\n{}\n{}", self.truth.times.len(), self.rows(&format!("{{t}}\t{value}"), k))
            }),
            _ => join(&|(name, unit, value)| {
                let header = format!("\"CHANNEL\"\t\"1\"\n\"Waveform\"\n\"\"\n\"{name}\"\n\"{unit}\"\t1\n");
                format!("{header}\"START\"\t{start:.5}\t{interval:.5}\n{}\n", self.rows(value, k))
            }),
        };
        let text = (0..sweeps)
            .map(sweep)
            .fold(if program == "Igor" { "IGOR\n" } else { "" }.to_owned(), |text, sweep| text + &sweep);
        self.encode(&text)
    }

    fn encode(&mut self, text: &str) -> Vec<u8> {
        let text = text.replace('\n', self.pick(&["\n", "\r\n", "\r"]));
        match self.pick(&["UTF-8", "UTF-8", "marked", "UTF-16"]) {
            "UTF-8" => text.into_bytes(),
            "marked" => format!("\u{FEFF}{text}").into_bytes(),
            _ => format!("\u{FEFF}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        }
    }
}

#[test]
fn every_layout_gives_the_recording_or_a_refusal() {
    let (mut read, mut wrong) = (0, Vec::new());
    for seed in 0..CASES {
        let mut writer = Writer::new(seed);
        let file = if writer.random.random_bool(0.25) { writer.export() } else { writer.table() };
        let packed = if writer.random.random_bool(0.1) { gzip(&file) } else { file.clone() };
        let sweep = writer.random.random_range(0..writer.truth.v.len());
        // Now and then the user forgets the interval.
        let gives_interval = writer.is_untimed && writer.random.random_bool(0.8);
        let Truth { interval, times, v, current } = &writer.truth;
        let sample_interval = gives_interval.then(|| interval.to_string().parse().unwrap());
        let Ok(trace) = read_with(packed, &Selection { sweep: Some(sweep), sample_interval, ..Selection::default() })
        else {
            continue;
        };
        read += 1;
        let is_stimulus_right = trace.stimulus.as_ref().is_none_or(|stimulus| *stimulus == current[sweep]);
        if (&trace.times, trace.v.as_ref(), &trace.w) != (times, Some(&v[sweep]), &None) || !is_stimulus_right {
            let start = String::from_utf8_lossy(&file[..file.len().min(160)]).replace('\0', "");
            wrong.push(format!("seed {seed}: {start:?}\n  {:?}", trace.notes));
        }
    }
    assert!(wrong.is_empty(), "{} misread:\n{}", wrong.len(), wrong[..wrong.len().min(25)].join("\n"));
    println!("{read} of {CASES} were read");
    assert!(read > CASES * 7 / 10, "refusing is no way to pass: only {read} of {CASES} were read");
}
