"""Writes the binary files in this folder, with h5py, NumPy and openpyxl. Sweep k holds V + 10·k."""

import datetime
from pathlib import Path

import h5py
import numpy as np
import openpyxl

HERE = Path(__file__).parent
V = np.array([-65, -64.75, -63.5, -56.875, -19.5, 23.75, -4.75, -44.5, -70.125, -73.5, -69.25, -66.5])
I = np.array([0, 0, 50, 50, 50, 50, 50, 50, 50, 50, 0, 0.0])
T = np.arange(12) / 10


def nwb(name, electrodes, **options):
    file = h5py.File(HERE / name, "w", **options)
    file.attrs.update(nwb_version="2.7.0", neurodata_type="NWBFile")
    for electrode in electrodes:
        file.create_group(f"general/intracellular_ephys/{electrode}")
    return file


def series(file, name, kind, data, electrode="e", start=0.0, rate=1e4, sweep=None, **attributes):
    is_stimulus = "Stimulus" in kind
    group = file.create_group(("stimulus/presentation/" if is_stimulus else "acquisition/") + name)
    group.attrs["neurodata_type"] = kind
    if sweep is not None:
        group.attrs["sweep_number"] = np.uint32(sweep)
    unit = "amperes" if kind.startswith("Voltage") != is_stimulus else "volts"
    group.create_dataset("data", data=data, compression=None if is_stimulus else "gzip").attrs.update(unit=unit, **attributes)
    group["electrode"] = h5py.SoftLink(f"/general/intracellular_ephys/{electrode}")
    if rate:
        group.create_dataset("starting_time", data=start).attrs["rate"] = np.float32(rate)
    else:
        group["timestamps"] = start + T / 1e3
    return group


# Counts with an offset, a sweep in voltage clamp first, names out of order, and a second electrode with timestamps.
with nwb("numbered.nwb", ["e", "f"], libver="latest") as file:
    series(file, "a", "VoltageClampSeries", I, sweep=4, conversion=1e-12)
    for k, name in enumerate("cb"):
        counts = ((V + 10 * k + 50) * 8).astype(">i2")
        series(file, name, "CurrentClampSeries", counts, start=7.0 + k, sweep=5 + k, conversion=np.float32(1.25e-4), offset=-0.05)
        series(file, "xy"[k], "CurrentClampStimulusSeries", I[::2] * (k + 1), start=7.0 + k, rate=5e3, sweep=5 + k, conversion=1e-12)
    series(file, "d", "IZeroClampSeries", V - 10, "f", start=7.0, rate=None, sweep=5, conversion=1e-3)

# No sweep numbers, and a table that pairs the series against the order of their names.
with nwb("tabulated.nwb", ["e"]) as file:
    responses = [series(file, f"step_{9 + k}", "CurrentClampSeries", V + 10 * k, conversion=1e-3) for k in range(2)]
    stimuli = [series(file, f"stim_{10 - k}", "CurrentClampStimulusSeries", I * (k + 1), conversion=1e-12) for k in range(2)]
    row = np.dtype([("idx_start", "i4"), ("count", "i4"), ("timeseries", h5py.ref_dtype)])
    for column, groups in [("responses/response", responses), ("stimuli/stimulus", stimuli)]:
        rows = np.array([(0, 12, group.ref) for group in groups], dtype=row)
        file[f"general/intracellular_ephys/intracellular_recordings/{column}"] = rows

# Sweep 0 unpacks to more than the limit. Sweep 1 can be read all the same.
with nwb("oversized.nwb", ["e"], libver="latest") as file:
    huge = series(file, "s0", "CurrentClampSeries", V)
    del huge["data"]
    huge.create_dataset("data", shape=(60_000_000,), dtype="f4", compression="gzip")
    series(file, "s1", "CurrentClampSeries", V + 10, conversion=1e-3)

with nwb("clamped.nwb", ["e"], libver="latest") as file:
    series(file, "a", "VoltageClampSeries", I, conversion=1e-12)

np.save(HERE / "columns.npy", np.column_stack([T, V]))
np.save(HERE / "records.npy", np.rec.fromarrays([I.astype(">i2"), V.astype("f4"), T], names="I_pA,Vm,t"))

for name, sweeps in [("one.xlsx", 1), ("two.xlsx", 2)]:
    book = openpyxl.Workbook()
    book.active.title = "Notes"
    for cells in [["Recorded", datetime.date(2024, 3, 1)], ["Slice", 2, 300], ["Bath", 32, 1.5]]:
        book.active.append(cells)
    for k in range(sweeps):
        sheet = book.create_sheet(f"Cell {k + 1}")
        for cells in [["Current steps"], [], [None, "Time\n(ms)", "Vm (mV)", "I (pA)"]]:
            sheet.append(cells)
        for cells in zip(T, V + 10 * k, I):
            sheet.append([None, *cells])
    book.save(HERE / name)
