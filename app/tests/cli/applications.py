"""The set `apps` on a user's own files, against numpy, scipy and scikit-image. The argument is the optlab program."""

import json
import subprocess
import sys
from collections.abc import Callable
from typing import Any

import numpy as np
import scipy.io
import scipy.ndimage
import scipy.sparse
from PIL import Image
from skimage.metrics import peak_signal_noise_ratio, structural_similarity

random = np.random.default_rng(1)


def ask(line: str) -> Any:
    done = subprocess.run([sys.argv[1], *line.split(), "--json"], capture_output=True, text=True, check=False)
    assert done.returncode in (0, 1), done.stderr
    return json.loads(done.stdout)


def check(problem: str, f: Callable[[Any], Any]) -> Any:
    """Compares f and, by complex steps, g near the start. Returns the start."""
    answer = ask(f"eval {problem} --start x0+0.3*sin(i)")
    x = np.array(answer["x"])
    g = np.array([f(x + 1e-30j * (np.arange(len(x)) == i)).imag * 1e30 for i in range(len(x))])
    np.testing.assert_allclose(answer["f"], f(x), rtol=1e-12)
    np.testing.assert_allclose(answer["g"], g, atol=1e-11 * np.abs(g).max())
    return np.array(ask(f"eval {problem}")["x"])


def check_quality(problem: str, original: Any) -> None:
    metrics = ask(f"run cg-descent {problem} --max-iter 30 --picture out.png")["metrics"]
    restored = np.moveaxis(np.atleast_3d(Image.open("out.png")), -1, 0)
    ssim = structural_similarity(
        original, restored, gaussian_weights=True, sigma=1.5, use_sample_covariance=False, channel_axis=0
    )
    expected = [peak_signal_noise_ratio(original, restored), ssim]
    np.testing.assert_allclose([metrics["psnr"], metrics["ssim"]], expected, rtol=1e-11)


def adaptive_median(noisy: Any, i: int, j: int) -> float:
    for w in range(1, 20):
        window = noisy[max(i - w, 0) : i + w + 1, max(j - w, 0) : j + w + 1]
        if window.min() < np.median(window) < window.max():
            break
    return float(np.median(window))


def photograph() -> Any:
    return np.clip(scipy.ndimage.gaussian_filter(random.normal(128, 500, (23, 31)), 2), 0, 255).astype(np.uint8)


def save(channels: Any, name: str) -> None:
    Image.fromarray(np.squeeze(np.moveaxis(channels, 0, -1))).save(name)


def check_denoising(image: Any, part: str, all_extremes: int) -> None:
    """The first index of `image` is the channel."""
    noisy = np.where(random.random(image.shape) < 0.7, 255 * random.integers(0, 2, image.shape), image).astype(np.uint8)
    extreme = (noisy == 0) | (noisy == 255)
    filtered = noisy.astype(float)
    filtered[extreme] = [adaptive_median(noisy[c], i, j) for c, i, j in np.argwhere(extreme)]
    candidate = extreme if all_extremes else filtered != noisy
    assert (filtered == noisy)[extreme].any(), "the two sets of candidates should differ"
    save(image, "image.png")
    save(noisy, "noisy.tif")

    def denoise(x: Any) -> Any:
        v = noisy.astype(x.dtype)
        v[candidate] = x
        down, across = np.sqrt(np.diff(v, axis=1) ** 2 + 100), np.sqrt(np.diff(v, axis=2) ** 2 + 100)
        down = down[candidate[:, 1:] | candidate[:, :-1]]
        return 2 * (down.sum() + across[candidate[:, :, 1:] | candidate[:, :, :-1]].sum())

    files = f"--data image=image.png{part} --data noisy=noisy.tif{part}"
    problem = f"apps/denoise {files} --param all_extremes={all_extremes}"
    np.testing.assert_array_equal(check(problem, denoise), filtered[candidate])
    check_quality(problem, image)


def blur(u: Any) -> Any:
    return scipy.ndimage.gaussian_filter(u, 2, mode="nearest", radius=4, axes=(1, 2))


def check_deblurring(image: Any, part: str) -> None:
    blurred = blur(image.astype(float))
    save(image, "image.bmp")

    def deblur(x: Any) -> Any:
        u = x.reshape(image.shape)
        penalty = sum(np.sqrt(np.diff(u, axis=axis) ** 2 + 1).sum() for axis in (1, 2))
        return ((blur(u) - blurred) ** 2).sum() / 2 + 0.1 * penalty

    problem = f"apps/deblur --data image=image.bmp{part} --param noise=0"
    np.testing.assert_allclose(check(problem, deblur), blurred.ravel(), atol=1e-11)
    check_quality(problem, image)


for channels, part in [(1, ""), (3, ":colour")]:
    image = np.array([photograph() for _ in range(channels)])
    image[0, :, :20] = 0
    check_denoising(image, part, all_extremes=0)
    check_denoising(image, part, all_extremes=1)
    check_deblurring(image, part)

A, truth = random.standard_normal((30, 90)), random.standard_normal(90) * (random.random(90) < 0.1)
b = A @ truth
scipy.io.savemat("signal.mat", {"A": A, "truth": truth})
tau = 0.005 * np.abs(A.T @ b).max()
problem = "apps/sparse-recovery --data A=signal.mat --data truth=signal.mat --param noise=0"
start = check(problem, lambda x: ((A @ x - b) ** 2).sum() / 2 + tau * np.sqrt(x**2 + 1e-8).sum())
np.testing.assert_allclose(start, A.T @ b, atol=1e-11)
np.testing.assert_allclose(ask(f"eval {problem}")["metrics"]["mse"], ((start - truth) ** 2).mean())

A, signs = random.standard_normal((60, 25)) * (random.random((60, 25)) < 0.2), random.choice([-1, 1], 60)
for low, high in [(-1, 1), (0, 1), (1, 2)]:
    labels = np.where(signs > 0, high, low)
    with open("train", "w") as file:
        for label, row in zip(labels, A, strict=True):
            print(label, *(f"{j + 1}:{row[j]}" for j in np.flatnonzero(row)), file=file)
    np.savetxt("train.csv", np.column_stack([labels, A]), delimiter=",")
    for data in ("A=train", "A=train.csv:2.. --data A_label=train.csv:1"):
        check(f"apps/logistic --data {data}", lambda x: np.log(1 + np.exp(-signs * (A @ x))).mean() + 5e-5 * x @ x)
accuracy = ask("run lbfgs apps/logistic --data A=train --x x.txt")["metrics"]["accuracy"]
assert accuracy == (signs * (A @ np.loadtxt("x.txt")) > 0).mean()
