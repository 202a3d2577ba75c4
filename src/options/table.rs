//! The table of options. The command's flags and Python's keywords are made from it.

use super::Heading;

/// What an option's value is. It tells the command how to take it, and Python which objects to convert.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// It is on or off, and has no value.
    Flag,
    /// A real number.
    Number,
    /// A whole number.
    Count,
    /// A whole number, or `all`.
    Limit,
    /// One number or more, as `A,B,C` or `lin:A:B:N`.
    Numbers,
    /// Two numbers, as `A,B`.
    Pair,
    /// `LOW:HIGH`, where either end may be left out.
    Interval,
    /// The same, any number of times.
    Intervals,
    /// The sizes of axes, as `45x20`.
    Shape,
    /// Ranges of lines, as `12-40,42-`.
    Lines,
    /// A word, perhaps one of a list.
    Name,
    /// Words, any number of times.
    Names,
    /// A number, or a formula whose variables the help names.
    Formula,
    /// `NAME=LOW:HIGH` or `NAME=VALUE`, any number of times.
    Parameters,
    /// Formulas in x, any number of times.
    Formulas,
    /// A formula in x and s, or code.
    Kernel,
    /// Nodes, as `lin:A:B:N` or `log:A:B:N`.
    Grid,
    /// Columns of the data's file, by number or by name.
    Columns,
    /// A column of the data's file, or an array if the data are one.
    ColumnOrArray,
    /// Columns of the data's file, or `all`.
    ColumnsOrAll,
    /// A file, or a matrix or an operator in memory.
    Operator,
    /// A file, or an array of real numbers.
    Reals,
    /// A file, or an array that may be complex.
    Array,
    /// The same, or one number for all entries.
    NumberOrArray,
    /// A file to write.
    Output,
    /// The same, where Python may ask for the content alone.
    OutputOrFlag,
}

/// All that a front needs to offer an option.
#[derive(Clone, Debug)]
pub struct Declaration {
    /// The part of the help that lists it.
    pub heading: Heading,
    /// What its value is.
    pub kind: Kind,
    /// What the command's help calls the value.
    pub value_name: &'static str,
    /// Whether `spectrum` takes it, as `solve` does.
    pub is_for_spectrum: bool,
    /// It names other options as Rust does, and a front respells them.
    pub help: String,
}

// Which tasks take an option.
const BOTH: bool = true;
const SOLVE: bool = false;

impl Setting {
    /// Those that each of several data sets may have for itself.
    pub const OF_A_SET: [Self; 8] =
        [Self::Data, Self::Kernel, Self::Matrix, Self::Response, Self::X, Self::Y, Self::Sigma, Self::SigmaColumn];
}

/// Defines [`Setting`] from a row for each option, and one for each trait of a problem that can rule an option out.
macro_rules! settings {
    (
        $($heading:ident {
            $($Option:ident: $flag:literal, $rust:literal, $Kind:ident $($value:literal)?, $tasks:ident, $help:literal;)+
        })+
        [traits] { $($Trait:ident: $words:literal;)+ }
    ) => {
        /// Something that can be said of a problem.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
        #[allow(missing_docs, reason = "the table has each one's help")]
        pub enum Setting {
            $($($Option,)+)+
            $($Trait,)+
        }

        impl Setting {
            /// Those that the command and Python take.
            pub const OPTIONS: &[Self] = &[$($(Self::$Option),+),+];

            /// The flag without its dashes. Python's keyword has `_` for `-`.
            pub fn flag(self) -> Option<&'static str> {
                match self {
                    $($(Self::$Option => Some($flag),)+)+
                    _ => None,
                }
            }

            /// The rest of an option's row. A trait has none.
            pub fn declaration(self) -> Option<Declaration> {
                use Setting::*;
                match self {
                    $($($Option => Some(Declaration {
                        heading: Heading::$heading,
                        kind: Kind::$Kind,
                        value_name: concat!($($value)?),
                        is_for_spectrum: $tasks,
                        help: format!($help),
                    }),)+)+
                    _ => None,
                }
            }

            /// The method or the item that sets it in Rust, or else its description. No two are the same.
            pub(super) fn in_rust(self) -> &'static str {
                match self {
                    $($(Self::$Option => $rust,)+)+
                    $(Self::$Trait => $words,)+
                }
            }
        }
    };
}

// A row has the flag, the name in Rust, the value's kind and name, the tasks, and the help.
settings! {
    Curve {
        Kernel: "kernel", "Forward::kernel", Kernel "EXPR", BOTH, "K in f(x) = ∫K(x, s) q(s) ds, such as 'exp(-x/s)'";
        Grid: "grid", "Nodes", Grid "GRID", BOTH,
            "The nodes of s: lin:A:B:N integrates over ds, log:A:B:N over d(ln s). For a matrix, where its unknowns lie";
    }
    Unknowns {
        Param: "param", "param", Parameters "NAME=LO:HI", SOLVE,
            "A constant in the formulas, to be estimated within this range. NAME=VALUE gives a known one. Repeatable";
        ParamEach: "param-each", "param_each", Parameters "NAME=LO:HI", SOLVE, "Like {Param}, but each data set or curve gets a value of its own";
        Response: "response", "with_response", Reals "FILE", SOLVE,
            "The instrument's measured response, as x and counts. The kernel's x is then the time since the pulse, whose \
             delay is the parameter shift";
    }
    Table {
        Kernel2: "kernel2", "Forward::separable", Kernel "EXPR", BOTH,
            "The second factor of a separable kernel, in x and s too. The data are then a table";
        Grid2: "grid2", "the second `Factor`'s nodes", Grid "GRID", BOTH, "The nodes of that factor's s, or the second axis of a matrix's unknowns";
        Axis: "axis", "the first `Factor`'s x", Reals "FILE", BOTH, "The x of the table's rows, for {Kernel}";
        Axis2: "axis2", "the second `Factor`'s x", Reals "FILE", BOTH, "The x of the table's columns, for {Kernel2}";
    }
    Matrix {
        Matrix: "matrix", "Forward::matrix", Operator "FILE", BOTH,
            "The matrix A: Matrix Market, .npy, .npz, .mat, HDF5 or a table";
        MatrixLines: "matrix-lines", "the matrix's `Layout`", Lines "RANGES", BOTH,
            "The lines to read, if the matrix is a text table, such as 12-40,42-";
    }
    Blur {
        Psf: "psf", "Forward::blur", Reals "FILE", BOTH,
            "The point spread function that has blurred {Data}, in 1 to 3 dimensions: TIFF, PNG, .npy or a table";
    }
    Scan {
        Projections: "projections", "Scan::projections", Reals "FILE", BOTH,
            "A scan as angles × rows × bins: a stack, a folder of numbered TIFF files, or HDF5. Data Exchange and NXtomo \
             files bring their own flats, darks and angles";
        Sinogram: "sinogram", "Forward::tomography", Reals "FILE", BOTH,
            "A sinogram, with a row for each angle; or a stack of them";
        Angles: "angles", "Scan::angles", Reals "ANGLES", BOTH,
            "A scan's angles in degrees: lin:A:B:N with both ends, or a file";
        Flat: "flat", "Scan::flat", Reals "FILE|LEVEL", BOTH,
            "The flat field, which is the counts without the object: frames, or one level. The scan is then read as counts";
        Dark: "dark", "Scan::dark", Reals "FILE|LEVEL", BOTH, "The dark field, which is the counts without the beam; or for {Psf} the camera's offset";
        Centre: "centre", "centre", Number "C", BOTH,
            "The bin under the axis of rotation, from 0 [default: found from the data]";
        Rows: "rows", "Scan::rows", Interval "A:B", BOTH,
            "Only the detector's rows from A up to B, counted from 0 and without B; either end may be empty";
        Binning: "binning", "Scan::binning", Count "K", BOTH, "Take K × K bins as one";
        Bin: "bin", "bin", Number "W", BOTH, "The width of a bin [default: 1]";
        Size: "size", "size", Count "N", BOTH,
            "The pixels along a side of the image [default: the number of bins]";
        Pixel: "pixel", "pixel", Number "W", BOTH, "The width of a pixel [default: a bin as seen at the axis]";
        Fan: "fan", "fan", Pair "SOURCE,DETECTOR", BOTH,
            "A flat fan beam: the source's distances to the axis and to the detector";
        Cone: "cone", "Scan::cone", Pair "SOURCE,DETECTOR", BOTH,
            "A circular cone beam, with distances as for {Fan}. Bins are square, and the central ray meets the middle row";
    }
    Equations {
        Pde: "pde", "Forward::on_grid", Name "NAME", BOTH,
            "An equation with your own coefficients. heat seeks u at time 0, heat-source s in c·u_t = ∇·(k∇u) + g(t)·s, \
             helmholtz u on the far wall, thermoacoustic the initial pressure, and conductivity ln k in -∇·(k∇u) = source";
        Lengths: "lengths", "Grid::with_lengths", Numbers "L,...", BOTH, "The box's edges, or one for all [default: 1]";
        Time: "time", "the times of the readings", Numbers "T,...", BOTH,
            "When the data were taken: one time, a list, or lin:A:B:N. For waves, one time means every step up to it";
        TimeSteps: "time-steps", "time_steps", Count "N", BOTH,
            "The steps of waves, or of heat with {Kappa} [default: twice those that stability needs]";
        Wall: "wall", "Grid::with_wall", Names "[SIDE=]KIND[:EXPR]", BOTH,
            "dirichlet or neumann, on all walls or on one of x-, x+, y-, ... For heat a formula in t may follow: the \
             temperature, or the flux into the body. Repeatable, as in dirichlet:20 and x+=neumann \
             [default: dirichlet:0 for heat, and neumann for waves]";
        Conductivity: "conductivity", "Conduction::setup", Formula "EXPR", BOTH,
            "k in c·u_t = ∇·(k∇u), as a formula in x, y and z. With no {Capacity} it is the diffusivity";
        Capacity: "capacity", "capacity", Formula "EXPR", BOTH, "c in that equation: the density times the specific heat [default: 1]";
        Schedule: "schedule", "unknown_source", Formula "EXPR", BOTH, "g(t), the course of the source's power [default: 1]";
        Initial: "initial", "initial", Formula "EXPR", BOTH, "The temperature at time 0, if a source is sought [default: 0]";
        Kappa: "kappa", "the coefficient κ", Formula "EXPR", BOTH,
            "κ in u_t = κ²Δu, which is the root of the diffusivity, and may depend on t; or the number in Δu + κ²u = source";
        Source: "source", "with_sources", Formulas "EXPR", BOTH,
            "The source term, in x and y [default: 0]. For conductivity, one for each steady state that was read";
        Slope: "slope", "the slope of `with_sources`", Formula "EXPR", BOTH,
            "The derivative of u along x on helmholtz's near wall, in y [default: 0]";
        SecondOrder: "second-order", "second_order", Flag, BOTH, "Impose that slope to second order, and not to the thesis's first";
        Speed: "speed", "speed", Formula "EXPR", BOTH, "c in u_tt = c²Δu, in x, y and z [default: 1]";
        Observed: "observed", "Thermoacoustic::setup", Names "SIDES", BOTH, "The walls that record the waves, such as x-,y+";
        Sensors: "sensors", "GridMap::sensors", Reals "FILE", BOTH,
            "The places of the readings, with a row of coordinates for each sensor [default: the grid's nodes]";
    }
    Models {
        Model: "model", "Forward::model", Name "NAME", BOTH,
            "A model problem, such as helmholtz, heat3d-neumann-0.1 or shaw; an unknown name lists them all";
        Cells: "cells", "the model's `cells`", Shape "P", BOTH,
            "The cells along each axis: one number for a model, and such as 100 or 40x30 for {Pde}";
        AddNoise: "add-noise", "Forward::noisy_model", Number "LEVEL", BOTH,
            "Multiply the model's data by 1 + LEVEL·U[-1, 1]";
        Seed: "seed", "the model's `seed`", Count "N", BOTH, "The seed of that noise [default: 0]";
    }
    Data {
        Data: "data", "data", Array "FILE", BOTH,
            "The data f. Several are measurements of one q, and each of {Kernel}, {Matrix}, {Response}, {X}, {Y}, {Sigma} \
             and {SigmaColumn} is then given once for all, or for each in order";
        X: "x", "Columns::x", ColumnOrArray "COL", BOTH, "The column of x, by number from 1 or by name [default: 1 with a kernel]";
        Y: "y", "Columns::y", Columns "COL", BOTH,
            "The column of f, or RE,IM [default: the only one, or 2 with a kernel]";
        Sigma: "sigma", "sigma", NumberOrArray "S|FILE", BOTH,
            "The samples' standard deviation, or one for each in the data's shape; 0 says that the data are exact";
        SigmaColumn: "sigma-column", "Columns::sigma", Columns "COL", BOTH,
            "The column with each sample's standard deviation, or RE,IM";
        Range: "range", "range", Intervals "A:B", BOTH,
            "Keep the samples with x in this range; either end may be empty. For a matrix x is the sample's number \
             from 1, for a scan the angle, for a separable kernel {Axis}, and for {Pde} the time or else the first \
             coordinate. Repeatable";
        SkipMissing: "skip-missing", "skip_missing", Flag, BOTH,
            "Leave out the samples with an empty cell, NaN or a sigma of 0, and list them";
        Lines: "lines", "Layout::lines", Lines "RANGES", BOTH, "The lines of the data file to read, such as 12-40,42-";
        Delimiter: "delimiter", "Layout::delimiter", Name "DELIMITER", BOTH,
            "What separates the cells of text tables: comma, semicolon, tab, space or bar";
        Decimal: "decimal", "Layout::decimal", Name "DECIMAL", BOTH, "The decimal mark of text tables: point or comma";
        Each: "each", "run_each", ColumnsOrAll "COLS", SOLVE, "Solve for each of these columns, such as 2-9 or all";
    }
    Known {
        Nonneg: "nonneg", "nonnegative", Flag, SOLVE, "Keep q ≥ 0";
        Bounds: "bounds", "bounds", Interval "LO:HI", SOLVE, "Keep q between these; either may be empty";
        Lower: "lower", "lower", Array "FILE", SOLVE, "A lower bound for each entry of q; NaN or -inf is none";
        Upper: "upper", "upper", Array "FILE", SOLVE,
            "An upper bound for each entry of q; an entry whose two bounds are equal is fixed";
        Total: "total", "total", Number "T", SOLVE, "Keep ∫q at this; for a matrix or an image, Σq";
        Shape: "shape", "shape", Shape "SHAPE", SOLVE,
            "The regular grid of a matrix's unknowns, such as 200 or 45x20, the last axis fastest";
        Prior: "prior", "prior", Name "NAME", SOLVE, "What to expect of q [default: auto]";
        Strength: "strength", "strength", Number "LAMBDA", SOLVE,
            "The regularisation parameter λ of edges, shading, smooth or sparse [default: chosen from the data]";
        Noise: "noise", "noise", Name "NAME", SOLVE, "The kind of noise; naming one keeps every sample [default: auto]";
        Term: "term", "term", Formulas "EXPR", SOLVE,
            "Add this function of x to the model, with a free coefficient: 1 is a baseline. Repeatable";
    }
    Method {
        Method: "method", "method", Name "NAME", SOLVE, "How to solve [default: auto]";
        Memory: "memory", "memory", Limit "M", SOLVE,
            "The steps that mem remembers: a number, or all (up to 2 GiB) [default: all]";
        Restart: "restart", "restart", Count "N", SOLVE, "Restart every so many steps";
        RestartOn: "restart-on", "restart_on", Name "OCCASION", SOLVE,
            "Restart when the squared residual has halved, or in place of a breakdown";
        Patience: "patience", "patience", Count "N", SOLVE,
            "The delayed stop: end with the best fit, once no step has improved on it for so many steps";
        OnStall: "on-stall", "on_stall", Name "ACTION", SOLVE,
            "Whether {Patience} then stops, or restarts from the best fit for as long as that helps [default: stop]";
        Lipschitz: "lipschitz", "lipschitz", Number "L", SOLVE,
            "A bound from above on the eigenvalues of A*A, for a fixed step [default: found by doubling]";
        Mu: "mu", "mu", Number "MU", SOLVE, "A bound on those eigenvalues from below, with which stm and astm converge linearly";
        MuGuess: "mu-guess", "mu_guess", Number "MU", SOLVE,
            "A guess at that bound that may be too high: stm and astm restart as often as it calls for";
        Norm: "norm", "norm", Name "NORM", SOLVE, "The norm of the residual that method-x minimises [default: l2]";
        MaxIter: "max-iter", "max_steps", Count "N", SOLVE,
            "The step limit of each iterative solve [default: 1500 with full memory, 200 for eigen-descent, 20000 for \
             other named methods, and by the problem's size for auto]";
        Tol: "tol", "tolerance", Number "T", SOLVE,
            "The relative tolerance; 0 runs to the limit unless the method breaks down";
        Start: "start", "start", Array "FILE", SOLVE,
            "The first iterate, and the reference model that any prior or λ pulls towards";
        Smooth: "smooth", "smooth", Number "LENGTH", SOLVE,
            "Seek a q that is smooth over this length, in s, ln s, or entries for a matrix";
        Tikhonov: "tikhonov", "tikhonov", Number "LAMBDA", SOLVE, "Minimise ½‖Aq - f‖² + ½λ‖q - start‖²";
        Rule: "rule", "rule", Name "RULE", SOLVE,
            "How hybrid picks λ [default: discrepancy with a sigma, otherwise gcv]";
    }
    Output {
        Out: "out", "destination", Output "FILE", SOLVE,
            "Write the solution: .npy, .csv, .mtx, .tif, .png, or else one value a line";
        Band: "band", "band", OutputOrFlag "FILE", SOLVE,
            "Write the 95% band: .npy or .tif with lower and then upper along a new first axis, or else CSV with q. An image or a large problem then takes several times as long";
        Fit: "fit", "Answer::save_fit", Output "FILE.csv", SOLVE, "Write the data, the fit and the residual";
        Report: "report", "Answer::report", Output "FILE.html", SOLVE, "Write one self-contained page with the answer, its warnings and plots of the fit";
    }
    [traits] {
        PriorModel: "`prior_model()`";
        NoiseModel: "`noise_model()`";
        Penalty: "`penalty()`";
        Complex: "a complex unknown";
        InnerProduct: "an inner product that does more than weigh the entries";
        InMemory: "a matrix or an operator in memory";
        OneSlice: "a single sinogram";
        NoData: "an operator without data";
        Mpi: "MPI";
        Joint: "several data sets";
    }
}
