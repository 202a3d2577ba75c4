"""Python and the command give the same answers."""

import inspect
import re
import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import illposed

pytestmark = pytest.mark.filterwarnings("ignore::illposed.IllposedWarning")

# Every tenth of 40 cells is known, and the others are free.
KNOWN = np.where(np.arange(40) % 10 == 0, 0.1, np.nan)


def as_flags(text):
    def flag(found):
        return f"--{found[1].replace('_', '-')} {found[2] or ''}".strip()

    return re.sub(r'`([a-z_]+)(?:="?([^`"]*)"?)?`', flag, text)


def assert_same(result, of_command):
    facts, solution = of_command
    assert_array_equal(result.solution, solution)
    for key in facts.keys() - {"seconds", "read", "warnings"}:
        assert result.json()[key] == facts[key], key
    # The same words, but for each front's spelling of an option.
    assert [as_flags(warning) for warning in result.json()["warnings"]] == facts["warnings"]


def test_every_option_is_a_keyword():
    usage = subprocess.run([sys.executable, "-m", "illposed", "solve", "--help"], capture_output=True, text=True)
    flags = {flag.replace("-", "_") for flag in re.findall(r"^ +--([a-z0-9-]+)", usage.stdout, re.MULTILINE)}
    assert len(flags) > 50
    assert flags - set(inspect.signature(illposed.solve).parameters) == {"json"}


def test_the_command_refuses_with_its_status():
    refusal = subprocess.run([sys.executable, "-m", "illposed", "solve", "--model", "none"], capture_output=True)
    assert refusal.returncode == 2 and b"unknown" in refusal.stderr


@pytest.mark.parametrize(
    ("flags", "keywords"),
    [
        ("", {}),
        ("--shape 40 --nonneg --sigma 0.01", {"shape": 40, "nonneg": True, "sigma": 0.01}),
        ("--shape 40 --bounds :0.9 --total 7", {"shape": (40,), "bounds": (None, 0.9), "total": 7}),
        ("--shape 40 --lower known.npy --upper known.npy", {"shape": 40, "lower": KNOWN, "upper": KNOWN}),
        ("--term 1 --term x --range 3:50", {"term": [1, "x"], "range": (3, 50)}),
        ("--range :20 --range 30: --noise relative", {"range": [":20", (30, None)], "noise": "relative"}),
        ("--shape 40 --prior edges --strength 0.01", {"shape": 40, "prior": "edges", "strength": 0.01}),
        ("--method lsqr --max-iter 7", {"method": "lsqr", "max_iter": 7}),
        ("--memory 2 --restart 3 --tol 0.01", {"memory": 2, "restart": 3, "tol": 0.01}),
        ("--memory all --sigma 0.01", {"memory": "all", "sigma": 0.01}),
        ("--tikhonov 0.1 --smooth 2", {"tikhonov": 0.1, "smooth": 2}),
        ("--rule l-curve", {"rule": "l-curve"}),
        ("--method cgls --max-iter 2 --start start.npy", {"method": "cgls", "max_iter": 2, "start": np.ones(40)}),
    ],
)
def test_a_matrix(command, blur, flags, keywords):
    a, f, _ = blur
    of_command = command(f"--matrix a.npy --data f.npy {flags}", a=a, f=f, start=np.ones(40), known=KNOWN)
    assert_same(illposed.solve(a, f, **keywords), of_command)
    assert_same(illposed.solve(matrix="a.npy", data="f.npy", **keywords), of_command)


def test_single_precision_and_a_sigma_for_each_sample(command, blur):
    a, f, _ = blur
    a, sigma = a.astype(np.float32), np.linspace(0.005, 0.02, 60)
    of_command = command("--matrix a.npy --data f.npy --sigma-column 2 --method lsqr", a=a, f=np.c_[f, sigma])
    assert_same(illposed.solve(a, f, sigma, method="lsqr"), of_command)
    np.save("sigma.npy", sigma)
    assert_same(illposed.solve(a, f, "sigma.npy", method="lsqr"), of_command)


def test_a_kernel_with_its_band_and_files(command):
    x = np.geomspace(0.01, 10, 80)
    f = illposed.add_noise(np.exp(-x / 0.5), 0.002)
    flags = "--kernel exp(-x/s) --grid log:0.01:10:50 --data f.npy --nonneg --band band.csv --fit fit.csv"
    of_command = command(flags, f=np.c_[x, f])
    kernel = illposed.Kernel("exp(-x/s)", np.geomspace(0.01, 10, 50), x)
    result = illposed.solve(kernel, f, nonneg=True, band="b.csv", fit="f.csv", report="r.html")
    assert_same(result, of_command)
    assert_same(illposed.solve(kernel="exp(-x/s)", grid="log:0.01:10:50", data="f.npy", nonneg=True), of_command)
    s, _, _, lower, upper = np.loadtxt("band.csv", delimiter=",", skiprows=1, usecols=(0, 1, 1, 2, 3)).T
    assert_array_equal([result.axes[0], result.lower, result.upper], [s, lower, upper])
    for ours, theirs in ("b.csv", "band.csv"), ("f.csv", "fit.csv"):
        assert_array_equal(np.loadtxt(ours, str), np.loadtxt(theirs, str))
    assert abs(result.peaks[0].position - 0.5) < 0.05
    assert result.sd_of(np.eye(50)[28]) == pytest.approx(result.sd[28])


def test_complex_data_in_a_table_as_people_save_it(command):
    x = np.geomspace(0.1, 100, 40)
    z = illposed.add_noise(1 / (1 + 0.3j * x), 0.002)
    rows = (f"{a!r};{b!r};{c!r}".replace(".", ",") for a, b, c in np.c_[x, z.real, z.imag].tolist())
    with open("z.csv", "w") as file:
        file.write("w;re;im\n" + "\n".join(rows))
    problem = {"kernel": "1/(1+i*x*s)", "grid": "log:0.01:10:30"}
    of_command = command("--kernel 1/(1+i*x*s) --grid log:0.01:10:30 --data z.csv --y re,im --lines 1-31")
    dialect = {"delimiter": "semicolon", "decimal": "comma"}
    assert_same(illposed.solve(**problem, data="z.csv", x="w", y=["re", 3], lines="-31", **dialect), of_command)
    assert_same(illposed.solve(**problem, x=x[:30], f=z[:30]), of_command)


def test_each_column(command, blur):
    a, f, _ = blur
    table = np.c_[f, 2 * f[::-1]]
    facts, solution = command("--matrix a.npy --data f.npy --each all", a=a, f=table)
    for results in illposed.solve(a, table, each=True), illposed.solve(a, "f.npy", each="1-2"):
        assert_array_equal(results.solution, solution)
        assert [result.sigma for result in results] == [curve["sigma"] for curve in facts["curves"]]


def test_a_separable_kernel(command):
    first, second = np.geomspace(0.01, 3, 12), np.geomspace(0.01, 3, 30)
    table = illposed.add_noise(np.outer(np.exp(-first / 0.3), np.exp(-second / 0.1)), 0.01)
    factor = "--kernel{0} exp(-x/s) --grid{0} log:0.03:1:{1} --axis{0} x{0}.npy "
    of_command = command(factor.format("", 6) + factor.format(2, 7) + "--data f.npy", x=first, x2=second, f=table)
    kernels = {"kernel": "exp(-x/s)", "grid": "log:0.03:1:6", "kernel2": "exp(-x/s)", "grid2": "log:0.03:1:7"}
    assert_same(illposed.solve(f=table, axis=first, axis2="x2.npy", **kernels), of_command)
    with pytest.raises(ValueError, match="12 × 30, with a row for each of `axis`"):
        illposed.solve(f=table.T, axis=first, axis2=second, **kernels)


def test_a_named_model(command):
    of_command = command("--model shaw --cells 50 --add-noise 0.01 --seed 3")
    assert_same(illposed.solve(model="shaw", cells=50, add_noise=0.01, seed=3), of_command)
    model = illposed.Model("shaw", 50)
    result = illposed.solve(model, illposed.add_noise(model.data, 0.01, "relative-uniform", seed=3))
    assert_same(result, of_command)
    assert result.error == model.error(result.solution)


def test_projections_as_a_detector_saves_them(command):
    z, y, x = np.mgrid[:8, :16, :16]
    ball = 0.2 * (np.sqrt((x - 8) ** 2 + (y - 7) ** 2 + (z - 3.5) ** 2) < 3.2)
    cone = illposed.ConeBeam("lin:0:345:24", 8, 16, cone=(60, 120))
    lines = illposed.add_noise(cone @ ball, 0.002)
    scan = "--projections p.npy --angles lin:0:345:24 --centre 7.5"
    result = illposed.solve(cone, lines, prior="edges")
    assert_same(result, command(f"{scan} --cone 60,120 --prior edges", p=lines))
    assert np.linalg.norm(result.solution - ball) < 0.1 * np.linalg.norm(ball)

    assert_same(illposed.solve(cone, lines, method="fbp"), command(f"{scan} --cone 60,120 --method fbp", p=lines))

    counts = 10 + 990 * np.exp(-lines)
    keywords = {"angles": "lin:0:345:24", "centre": 7.5, "flat": 1000, "dark": 10, "method": "fbp"}
    result = illposed.solve(projections=counts, rows=(2, 6), binning=2, **keywords)
    # The command writes a stack slice by slice, so its figures are those of one slice.
    _, of_command = command(f"{scan} --flat 1000 --dark 10 --method fbp --rows 2:6 --binning 2", p=counts)
    assert_array_equal(result.solution, of_command)
    assert result.solution.shape == (2, 8, 8)


def test_images(command):
    y, x = np.mgrid[:24, :24]
    scene = 1.0 * (np.hypot(x - 13, y - 10) < 6)
    radon = illposed.Radon("lin:0:170:18", 24, bin=0.1)
    sinogram = illposed.add_noise(radon @ scene, 0.005)
    scan = "--sinogram s.npy --angles lin:0:170:18 --bin 0.1 --max-iter 30"
    assert_same(illposed.solve(radon, sinogram, max_iter=30), command(f"{scan} --centre 11.5", s=sinogram))
    counts = 10 + 990 * np.exp(-sinogram)
    result = illposed.solve(sinogram=counts, angles=np.arange(0, 180, 10), bin=0.1, flat=1000, dark=10, max_iter=30)
    assert_same(result, command(f"{scan} --flat 1000 --dark 10", s=counts))
    assert np.linalg.norm(result.solution - scene) < 0.1 * np.linalg.norm(scene)

    psf = np.outer([1, 2, 1], [1, 3, 2])
    blur = illposed.Blur(psf, (22, 22))
    photo = illposed.add_noise(blur @ scene, 0.01)
    result = illposed.solve(blur, photo, max_iter=30)
    assert_same(result, command("--psf p.npy --data f.npy --max-iter 30", p=psf, f=photo))
    assert np.linalg.norm(result.solution - blur.crop(scene)) < 0.1 * np.linalg.norm(scene)


def test_an_image_with_its_band(command):
    y, x = np.mgrid[:24, :24]
    disc = np.hypot(x - 13, y - 10) < 6
    radon = illposed.Radon("lin:0:170:18", 24)
    sinogram = illposed.add_noise(radon @ (1.0 * disc), 0.05)
    result = illposed.solve(radon, sinogram, prior="edges", band=True)
    scan = "--sinogram s.npy --angles lin:0:170:18 --centre 11.5 --prior edges"
    assert_same(result, command(f"{scan} --band band.npy", s=sinogram))
    result.save_band("ours.npy")
    assert np.array_equal(np.load("ours.npy"), [result.lower, result.upper])
    assert np.allclose(np.load("ours.npy"), np.load("band.npy"))
    sd = result.sd_of(disc / disc.sum())
    assert abs(result.solution[disc].mean() - 1) < 2 * sd < result.sd[disc].mean()
