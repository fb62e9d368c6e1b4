//! Two solvers with Barzilai–Borwein steps and a nonmonotone search: the baselines for bounds and for equations.

#![forbid(unsafe_code)]

mod df_sane;
mod recent;
mod spg;
mod vectors;

optlab_plugin::export!(solver: spg::Spg, solver: df_sane::DfSane);
