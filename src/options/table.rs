//! The table of options.

/// Defines [`Setting`] from a row for each option, and one for each trait of a problem that can rule an option out.
macro_rules! settings {
    (options { $($Option:ident: $flag:literal, $rust:literal;)+ } traits { $($Trait:ident: $words:literal;)+ }) => {
        /// Something that can be said of a problem.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
        #[allow(missing_docs, reason = "the table has each one's help")]
        pub enum Setting {
            $($Option,)+
            $($Trait,)+
        }

        impl Setting {
            /// Those that the command and Python take.
            pub const OPTIONS: &[Self] = &[$(Self::$Option),+];

            /// The flag without its dashes. Python's keyword has `_` for `-`.
            pub fn flag(self) -> Option<&'static str> {
                match self {
                    $(Self::$Option => Some($flag),)+
                    _ => None,
                }
            }

            /// The method or the item that sets it in Rust, or else its description.
            pub(super) fn in_rust(self) -> &'static str {
                match self {
                    $(Self::$Option => $rust,)+
                    $(Self::$Trait => $words,)+
                }
            }
        }
    };
}

settings! {
    options {
        Matrix: "matrix", "Forward::matrix";
        Kernel: "kernel", "Forward::kernel";
        Grid: "grid", "Nodes::new";
        Kernel2: "kernel2", "Forward::separable";
        Grid2: "grid2", "Factor::new";
        Axis: "axis", "Factor::x";
        Axis2: "axis2", "Factor::x2";
        Model: "model", "Forward::model";
        Cells: "cells", "Model::with_cells";
        AddNoise: "add-noise", "Forward::noisy_model";
        Seed: "seed", "Noise::add";
        Data: "data", "data";
        X: "x", "Columns::x";
        Y: "y", "Columns::y";
        Sigma: "sigma", "sigma";
        SigmaColumn: "sigma-column", "Columns::sigma";
        Range: "range", "range";
        SkipMissing: "skip-missing", "skip_missing";
        Lines: "lines", "Layout::lines";
        MatrixLines: "matrix-lines", "Input::layout";
        Delimiter: "delimiter", "Layout::delimiter";
        Decimal: "decimal", "Layout::decimal";
        Each: "each", "run_each";
        Psf: "psf", "Forward::blur";
        Sinogram: "sinogram", "Forward::tomography";
        Angles: "angles", "Scan::new";
        Centre: "centre", "Scan::centre";
        Flat: "flat", "Scan::flat";
        Dark: "dark", "Scan::dark";
        Bin: "bin", "Scan::bin";
        Size: "size", "Scan::size";
        Pixel: "pixel", "Scan::pixel";
        Fan: "fan", "Scan::fan";
        Nonneg: "nonneg", "nonnegative";
        Bounds: "bounds", "bounds";
        Total: "total", "total";
        Shape: "shape", "shape";
        Prior: "prior", "prior";
        Strength: "strength", "strength";
        Noise: "noise", "noise";
        Term: "term", "term";
        Method: "method", "method";
        Memory: "memory", "memory";
        Restart: "restart", "restart";
        MaxIter: "max-iter", "max_steps";
        Tol: "tol", "tolerance";
        Start: "start", "start";
        Smooth: "smooth", "smooth";
        Tikhonov: "tikhonov", "tikhonov";
        Rule: "rule", "rule";
        Out: "out", "destination";
        Band: "band", "band";
        Fit: "fit", "Answer::save_fit";
        Report: "report", "Answer::report";
    }
    traits {
        PriorModel: "`prior_model()`";
        NoiseModel: "`noise_model()`";
        Penalty: "`penalty()`";
        Complex: "a complex unknown";
        InnerProduct: "an inner product that does more than weigh the entries";
        InMemory: "a matrix or an operator in memory";
        Stack: "a stack of sinograms";
        Mpi: "MPI";
    }
}
