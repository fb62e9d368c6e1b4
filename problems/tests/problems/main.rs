mod bounded;
mod cute;
mod feasible_set;
mod formulas;
mod monotone;
mod reference;
mod sif;
