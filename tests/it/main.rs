//! The tests, in one binary so that they link once. `#[ignore]` marks long runs and those that need outside files.

mod auto;
mod broken;
mod cases;
mod causes;
mod cell_bounds;
mod command;
mod common;
mod constrained;
mod containers;
mod derived_models;
mod driver;
mod edge_cases;
mod engines;
mod exact_iterates;
mod expression;
mod failure;
mod formats;
mod image_files;
mod image_operators;
mod images;
mod images_long;
mod inversion;
mod kernels;
mod laws;
#[cfg(target_os = "linux")]
mod limits;
mod lsmr;
mod measured_data;
mod measurement;
mod method_x;
mod models;
#[cfg(feature = "mpi")]
mod mpi;
mod noises;
mod operators;
mod own_models;
mod pairs;
mod pde;
mod penalised_bands;
mod penalties;
mod phantom;
mod posterior;
mod proximal;
mod rates;
mod reading_cases;
mod recipes;
mod regularize;
mod simulated;
mod sizes;
mod spectrum;
#[cfg(target_os = "linux")]
mod surroundings;
mod tables;
mod unnoticed;
