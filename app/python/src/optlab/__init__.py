"""optlab from Python: its problems as functions, and its runs, sweeps and sessions as arrays.

>>> p = optlab.problem("cute/ARWHEAD", n=1000)
>>> f, g = p.fg(p.x0)
>>> optlab.run("g3tcg", p, psi=9).trace["gnorm"]
"""

from ._lemma import Lemma, lemma
from ._minimize import Method, method
from ._problems import Instance, Problem, problem, problems
from ._program import Error, OptlabWarning
from ._runs import Run, Session, load, run
from ._studies import Bench, Profile, Results, Tuning, bench, paper, sweep, tune
from ._table import Table

__all__ = [
    "Bench",
    "Error",
    "Instance",
    "Lemma",
    "Method",
    "OptlabWarning",
    "Problem",
    "Profile",
    "Results",
    "Run",
    "Session",
    "Table",
    "Tuning",
    "bench",
    "lemma",
    "load",
    "method",
    "paper",
    "problem",
    "problems",
    "run",
    "sweep",
    "tune",
]
