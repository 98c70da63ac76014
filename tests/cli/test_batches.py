"""The commands' shared part: flags, messages, volumes, and several inputs into a folder."""

import os
import signal
import subprocess
import sys
import warnings
from dataclasses import replace
from pathlib import Path

import click
import matplotlib.figure
import numpy as np
import psutil
import pytest
import tifffile
from click.testing import CliRunner
from numpy.testing import assert_array_equal

import lowrank
from lowrank import files
from lowrank.cli import main, plan, workers
from lowrank.cli.common import Outcome, SliceChoice, restored, restoring

IMAGE = np.random.default_rng(5).random((12, 14))
CALLS = []


def doubled(pixels, **options):
    """Stands in for a solve, so that what reaches it and what it returns are known exactly."""
    CALLS.append(options)
    image = 2.0 * pixels
    fields = {"noise_is_stated": False, "shares": {"smoothness": 0.25, "low_rank": 0.75, "x": 0}}
    return lowrank.Restoration(image, "cycles", "", 2, 0.0123, image, -image, np.ones(2), **fields)


@click.command()
@click.option("--slice", "slice_index", type=SliceChoice())
@click.option("--circle/--no-circle")
@click.option("--say")
@restoring(methods=("fbp",))
def double(source, slice_index, circle, say, **options):
    if slice_index is not None:
        scans = files.read_slices(source, slice_index)
        results = (doubled(scan.sinogram) for scan in scans)
        sizes = files.Calibration(2, 2, 3, "mm")
        return Outcome(results, len(scans), calibration=lambda first: sizes)

    def restore(pixels, **more):
        if say:
            warnings.warn(say, stacklevel=1)
        return replace(doubled(pixels, **options, **more), warnings=(say,) * bool(say))

    return restored(files.read_image(source, stack=True), restore)


@pytest.fixture(autouse=True)
def _inputs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(main.commands, "double", double)
    CALLS.clear()
    for name in ("a.npy", "b.npy", "day/a.npy"):
        Path(name).parent.mkdir(exist_ok=True)
        np.save(name, IMAGE + len(name))


def run(command, *more):
    return CliRunner().invoke(main, [*command.split(), *more], catch_exceptions=False)


def names(folder="out"):
    return sorted(path.name for path in Path(folder).iterdir())


def test_the_new_flags_are_passed_on_only_when_given():
    run("double a.npy -o 1.npy")
    run("double a.npy -o 2.npy --noise-model poisson --outliers --bounds -1: --quick --method fbp")
    new = {"noise_model": "poisson", "outliers": True, "bounds": (-1, None), "quick": True}
    assert CALLS[1] == CALLS[0] | new | {"method": "fbp"}
    assert not set(new) & set(CALLS[0])
    assert "fbp" in run("deblur a.npy --gaussian 1 -o 3.npy --method fbp").stderr


@pytest.mark.parametrize("flag", ["--bounds 3", "--bounds 2:1", "--bounds nan:1", "--slice 1:x"])
def test_senseless_ranges_are_refused(flag):
    assert run(f"double a.npy -o 1.npy {flag}").exit_code == 2


def test_a_warning_is_printed_once_with_flags_and_drawn(monkeypatch):
    said = "try `noise_level`, `outliers=True`, `circle=False`, `slice_index=3`, "
    said += "`noise_model='poisson'`, `bounds=(0, None)` or `x0` for $5 $_"
    shown = "try --noise-level, --outliers, --no-circle, --slice 3, "
    shown += "--noise-model poisson, --bounds 0: or `x0` for $5 $_"
    drawn = []
    save = matplotlib.figure.Figure.savefig
    monkeypatch.setattr(
        matplotlib.figure.Figure,
        "savefig",
        lambda figure, *a, **k: (drawn.append(figure.get_suptitle()), save(figure, *a, **k)),
    )
    np.save("stack.npy", [IMAGE] * 5)
    outcome = run("double stack.npy -o 1.npy -q --report r.png --say", said)
    assert outcome.output == f"Warning: {shown}\n"
    assert drawn == [f"Warning: {shown}"]


def test_the_closing_line_gives_the_noise_that_was_used():
    assert run("double a.npy -o 1.npy --noise-level 0.0001").stdout == (
        "Wrote 1.npy. Stop reason: cycles, after 2 iterations. "
        "Priors: low rank 75%, smoothness 25%. Noise level: 0.0123 (estimated).\n"
    )


def test_a_hyperstack_is_restored_along_its_depth_with_its_ceiling():
    values = np.arange(2 * 5 * 3 * 6 * 7, dtype=np.uint16).reshape(2, 5, 3, 6, 7)
    tifffile.imwrite("in.tif", values, imagej=True, metadata={"axes": "TZCYX"})
    assert "cannot hold a stack" in run("double in.tif -o out.png").stderr
    assert not CALLS
    run("double in.tif -o out.tif")
    assert_array_equal(tifffile.imread("out.tif"), 2 * values)
    assert [call["stack"] for call in CALLS] == [True] * 6
    picture = files.Picture(values[0, 0, 0], attributes={"ceiling": 4095})
    list(restored(picture, doubled).result)
    assert CALLS[-1] == {"ceiling": 4095}


def test_a_volume_is_written_from_its_slices():
    np.save("views.npy", views := np.random.default_rng(0).random((6, 5, 7)))
    assert "cannot hold a stack" in run("double views.npy --slice all -o out.png").stderr
    assert not CALLS
    run("double views.npy --slice 1:4 -o out.tif")
    volume = files.read_image("out.tif")
    assert_array_equal(volume.pixels, np.float32(2 * views[:, 1:4].swapaxes(0, 1)))
    assert volume.attributes["calibration"] == files.Calibration(2, 2, 3, "mm")


def test_a_bad_file_is_passed_over_and_a_second_call_does_the_rest():
    Path("bad.npy").write_bytes(b"\x93NUMPY")
    outcome = run("double a.npy bad.npy absent.npy b.npy -o out")
    assert (outcome.exit_code, names()) == (1, ["a.npy", "b.npy"])
    assert "bad.npy is damaged" in outcome.stderr
    assert "2 of 4 files failed: absent.npy, bad.npy" in outcome.stderr
    np.save("bad.npy", IMAGE)
    assert run("double a.npy bad.npy b.npy -o out").exit_code == 0
    assert len(CALLS) == 3
    assert_array_equal(np.load("out/bad.npy"), 2 * IMAGE)
    run("double a.npy bad.npy b.npy -o out --force")
    assert len(CALLS) == 6


def test_names_that_would_collide_are_told_apart():
    np.savez("c.npz", x=IMAGE, y=IMAGE)
    np.savetxt("b.txt", IMAGE)
    run("double a.npy ./a.npy day b.npy b.txt c.npz:x c.npz:y -o out --format npy")
    assert names() == ["a.npy", "b_npy.npy", "b_txt.npy", "c_x.npy", "c_y.npy", "day_a.npy"]
    assert_array_equal(np.load("out/day_a.npy"), 2 * np.load("day/a.npy"))
    np.save("day_a.npy", IMAGE)
    run("double a.npy day/a.npy day_a.npy -o more")
    assert names("more") == ["a.npy", "day_a.npy", "day_a_2.npy"]
    assert_array_equal(np.load("more/day_a.npy"), 2 * IMAGE)


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("a.npy b.npy -o . --force", "is an input"),
        ("a.npy b.npy -o out.tif", "need a folder"),
        ("a.npy b.npy -o out --format xyz", "--format"),
        ("a.npy b.npy -o out --report r.txt", "suffix"),
        ("a.npy b.npy -o out --format png --depth float", "depth"),
    ],
)
def test_a_plan_that_cannot_work_does_nothing(command, cause):
    outcome = run(f"double {command}")
    assert outcome.exit_code == 1
    assert cause in outcome.stderr
    assert not CALLS


def test_a_killed_worker_costs_only_its_own_item(monkeypatch):
    monkeypatch.setattr(workers, "cores", lambda: 2)
    monkeypatch.setattr(sys, "path", [str(Path(lowrank.__file__).parents[1]), *sys.path])
    items = ["1 + 1", "__import__('os')._exit(9)", "2 + 2", "3 + 3"]
    assert dict(workers.in_processes(eval, items)) == dict(zip(items, [2, None, 4, 6], strict=True))


@pytest.mark.slow
@pytest.mark.skipif(psutil.cpu_count() < 2 or sys.platform != "linux", reason="needs two cores")
@pytest.mark.parametrize("ending", ["SIGTERM", "SIGKILL"])
def test_two_cores_give_the_same_files_and_a_signal_ends_the_workers(ending):
    threads = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "2")
    environment = os.environ | threads | {"PYTHONPATH": str(Path(lowrank.__file__).parents[1])}
    options = "--gaussian 1 --method lsqr --noise-level 0.01 --maxiter 3"
    for name in ("slow1.npy", "slow2.npy"):
        np.save(name, np.random.default_rng(0).random((1500, 1500)))
    line = f"-m lowrank deblur a.npy b.npy slow1.npy slow2.npy -o out {options}"
    with subprocess.Popen(
        [sys.executable, *line.split()],
        env=environment,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
    ) as process:
        assert process.stdout.readline().startswith(b"Wrote")
        children = psutil.Process(process.pid).children()
        process.send_signal(getattr(signal, ending))
        said = process.communicate()[1]  # It ends once no worker is left to write to it.
    assert ending == "SIGKILL" or b"leaked" not in said
    assert len(children) >= 2
    assert names() in (["a.npy"], ["b.npy"], ["a.npy", "b.npy"])
    first = names()[0]
    run(f"deblur {first} -o alone.npy {options}")
    assert_array_equal(np.load(f"out/{first}"), np.load("alone.npy"))


def test_a_result_of_another_input_or_other_options_is_named():
    run("double a.npy -o out/")
    assert run("double a.npy -o out/ -q").output == ""
    for other in ("day/a.npy", "a.npy --circle"):
        assert "is stale" in run(f"double {other} -o out/ -q").stderr
    assert_array_equal(np.load("out/a.npy"), 2 * np.load("a.npy"))


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="needs a limit on the size of files")
def test_a_full_disk_ends_a_volume_and_leaves_nothing():
    def fill():
        import resource

        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (200_000,) * 2)

    np.save("views.npy", np.broadcast_to(np.hanning(64), (30, 40, 64)))
    before, line = names("."), "-m lowrank ct views.npy --angles 0:180 --method fbp --slice all"
    done = subprocess.run(
        [sys.executable, *line.split(), "-o", "out.tif"],
        env=os.environ | dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "2"),
        preexec_fn=fill,
        capture_output=True,
        timeout=120,
    )
    assert (done.returncode, names(".")) == (1, before)
    assert b"out.tif cannot be written" in done.stderr


@pytest.mark.parametrize("slices", ["", "--slice all"])
def test_a_further_image_is_guarded_named_written_and_recorded(slices, monkeypatch):
    monkeypatch.setitem(plan.IMAGES, "rest", "residual")
    monkeypatch.setitem(plan.OUTPUTS, "rest", plan.OUTPUTS["output"])
    monkeypatch.setattr(double, "params", [*double.params, click.Option(["--rest"])])
    np.save("views.npy", np.random.default_rng(0).random((6, 5, 7)))
    line = f"double views.npy {slices} --force"
    assert "is an input" in run(f"{line} -o 1.npy --rest views.npy").stderr
    assert "same name" in run(f"{line} -o 1.npy --rest ./1.npy").stderr
    run(f"{line} -o out/ --rest rest.npy")
    for _ in range(2):
        assert_array_equal(np.load("out/views.npy.rest.npy"), -np.load("out/views.npy"))
        Path("out/views.npy.rest.npy").unlink()
        assert run(f"double views.npy {slices} -o out/ --rest rest.npy -q").output == ""
