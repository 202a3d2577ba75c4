"""Draws the README's picture. Run it from the project's top folder, with the Python package and Matplotlib."""

import illposed
import matplotlib.pyplot as plt
import numpy as np

figure, (curve, scan, image) = plt.subplots(
    1, 3, figsize=(11, 3.3), width_ratios=(5, 2, 3), layout="constrained"
)

decay = illposed.solve(
    kernel="exp(-x/s)",
    grid="log:1e-4:10:100",
    data="examples/data/decay.csv",
    nonneg=True,
)
assert decay.axes and decay.lower is not None and decay.upper is not None
s = decay.axes[0]
# As in examples/sample_data.rs.
truth = 0.6 * np.exp(-(np.log(s / 0.01) ** 2) / 0.32) + np.exp(
    -(np.log(s / 0.3) ** 2) / 0.32
)
curve.fill_between(
    s, decay.lower, decay.upper, alpha=0.25, linewidth=0, label="95% band"
)
curve.plot(s, decay.solution, label="estimate")
curve.plot(s, truth, "k:", linewidth=1, label="truth")
curve.set(
    xscale="log", xlabel="time constant, s", title="Time constants from a noisy decay"
)
curve.legend(frameon=False)

y, x = np.mgrid[-1:1:192j, -1:1:192j]
part = 1.0 * (np.hypot(x / 0.9, y / 0.8) < 1) - 0.6 * (np.hypot(x / 0.8, y / 0.7) < 1)
part += 0.5 * (np.maximum(abs(x + 0.35), abs(y + 0.15)) < 0.2) - 0.4 * (
    np.hypot(x - 0.35, y + 0.2) < 0.22
)
for k in range(5):
    part += 0.4 * (np.hypot(x + 0.4 - 0.2 * k, y - 0.38) < 0.08 - 0.012 * k)
radon = illposed.Radon("lin:0:174:30", 192)
sinogram = illposed.add_noise(radon @ part, 0.8)
scan.imshow(sinogram.T, cmap="gray", aspect="auto", interpolation="nearest")
scan.set(title="30 noisy views", xticks=[], yticks=[])
image.imshow(illposed.solve(radon, sinogram).solution, cmap="gray", vmin=0, vmax=1)
image.set(title="The image from them", xticks=[], yticks=[])

figure.savefig("docs/picture.png", dpi=90)
