"""Writes the folder `files` with numpy, scipy, Pillow, tifffile and Octave.

A file's name starts with that of what it holds.
"""

import io
import os
import subprocess
from pathlib import Path

import numpy as np
import scipy.io
import scipy.sparse
import tifffile
from PIL import Image

os.chdir(Path(__file__).parent / "files")
wide = np.array([[1.0, 0, -3], [0, 5, 6]])
grey = np.array([[0, 51, 102], [153, 204, 255]], dtype=np.uint8)
square = np.array([[1.0, 2, 0], [2, 0, 5], [0, 5, 6]])
skew = np.tril(square, -1) - np.triu(square, 1)

for kind in ("<f8", ">f8", "<f4", "<f2", "i1", ">i2", "<i4", "<i8"):
    np.save(f"wide-{kind.replace('<', '').replace('>', 'big-')}.npy", wide.astype(kind))
np.save("wide-fortran.npy", np.asfortranarray(wide))
with open("wide-version-2.npy", "wb") as file:
    np.lib.format.write_array(file, wide, version=(2, 0))
np.save("pattern.npy", wide != 0)
np.save("grey.npy", grey)
np.save("complex.npy", wide * 1j)
np.save("dimensions.npy", np.zeros((2, 2, 2)))
np.savez("zip.npz", A=wide)

for name, matrix in {"wide": wide, "square": square, "skew": skew}.items():
    scipy.io.mmwrite(f"{name}-array.mtx", matrix)
    scipy.io.mmwrite(f"{name}-coordinate.mtx", scipy.sparse.coo_array(matrix))
scipy.io.mmwrite("pattern.mtx", scipy.sparse.coo_array(wide), field="pattern")

scipy.io.savemat("wide-only.mat", {"X": wide, "note": "text"})
scipy.io.savemat("wide-packed.mat", {"first": np.ones((20, 20)), "A": wide.astype(np.int16)}, do_compression=True)
scipy.io.savemat("wide-sparse.mat", {"A": scipy.sparse.csc_array(wide)}, do_compression=True)
scipy.io.savemat("wide-field.mat", {"Problem": {"name": "x", "b": np.ones(2), "A": scipy.sparse.csc_array(wide)}})
scipy.io.savemat("pattern.mat", {"A": scipy.sparse.csc_array(wide != 0)})
scipy.io.savemat("complex.mat", {"A": wide * 1j})
scipy.io.savemat("colon.mat", {"X": wide, "y": np.ones(2)})
octave = """A = [1 0 -3; 0 5 6]; c = {1, 'a'};
save('-v6', 'wide-octave-6.mat', 'c', 'A'); save('-v7', 'wide-octave-7.mat', 'c', 'A'); save('-binary', 'Octave.bin', 'A');
A = sparse(A); save('-v7', 'wide-octave-sparse.mat', 'A'); A = A != 0; save('-v7', 'pattern-octave.mat', 'A');"""
subprocess.run(["octave", "--no-history", "--eval", octave], check=True)

picture = Image.fromarray(grey)
for name, each in {"plain": picture, "rgb": picture.convert("RGB"), "alpha": picture.convert("LA")}.items():
    each.save(f"grey-{name}.png")
picture.convert("RGB").quantize(6).save("grey-palette.png")
for ending in ("png", "pgm"):
    Image.fromarray(grey.astype(np.uint16) * 257).save(f"grey-16.{ending}")
picture.save("grey.pgm")
picture.convert("RGB").save("grey.ppm")
picture.save("GIF.gif")
picture.save("grey.bmp")
picture.save("grey.tif")
picture.save("grey-lzw.tif", compression="tiff_lzw")
picture.convert("LA").save("grey-alpha.tif")
tifffile.imwrite("grey-16.tif", grey.astype(np.uint16) * 257, byteorder=">")
tifffile.imwrite("grey-inverted.tif", 255 - grey, photometric="miniswhite")
tifffile.imwrite("white.tif", grey.astype(np.float32))
for code, stored in enumerate([grey[:, ::-1], grey[::-1, ::-1], grey[::-1], grey.T, np.rot90(grey)], start=2):
    Image.fromarray(stored).save(f"turned-{code}.tif", tiffinfo={274: code})
for code, stored in enumerate([grey[::-1, ::-1].T, np.rot90(grey, -1)], start=7):
    Image.fromarray(stored).save(f"turned-{code}.tif", tiffinfo={274: code})
colour = Image.fromarray(np.random.default_rng(1).integers(0, 256, (5, 4, 3), dtype=np.uint8))
colour.save("colour.png")
colour.convert("L").save("colour-as-grey.pgm")
for ending in ("bmp", "tif", "ppm"):
    colour.save(f"colour.{ending}")
colour.quantize(20).save("colour-palette.tif")
colour.resize((19, 17)).save("photograph.jpg")
Image.open("photograph.jpg").save("photograph.ppm")


def saved(variables: dict[str, object]) -> bytes:
    file = io.BytesIO()
    scipy.io.savemat(file, variables)
    return file.getvalue()


# A variable that is appended follows the others, without the file's header of 128 bytes.
Path("wide-appended.mat").write_bytes(saved({"A": square}) + saved({"A": wide})[128:])
scipy.io.savemat("several.mat", {"train": {"A": wide}, "test": {"A": square}})
scipy.io.savemat("numeric.mat", {"A": np.array([1, "a"], dtype=object), "x0": wide})
stored_false = scipy.sparse.csc_array(np.ones((2, 3), dtype=bool))
stored_false.data[:] = (wide != 0).ravel(order="F")
scipy.io.savemat("pattern-stored-false.mat", {"A": stored_false})
