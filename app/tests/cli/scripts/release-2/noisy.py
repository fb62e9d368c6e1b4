import numpy as np

random = np.random.RandomState(1)
x0 = [2.0, -1.0]


def fg(x):
    return x[0] * x[0] + x[1] * x[1] + 1e-9 * random.rand(), 2 * x * [1, 1.1]
