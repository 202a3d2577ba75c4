//! The parts of the help, one for each task, and an example of each kind of problem.

/// A part of the help.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs, reason = "`title` says it")]
pub enum Heading {
    Curve,
    Unknowns,
    Table,
    Matrix,
    Blur,
    Scan,
    Equations,
    Models,
    Data,
    Known,
    Method,
    Output,
}

impl Heading {
    /// As the help prints it.
    pub fn title(self) -> &'static str {
        match self {
            Self::Curve => "Invert a curve, given the kernel as a formula",
            Self::Unknowns => "Find unknown constants in the model too",
            Self::Table => "Invert a table with two kernels",
            Self::Matrix => "Solve with your own matrix",
            Self::Blur => "Deblur an image, a stack or a signal",
            Self::Scan => "Reconstruct a tomographic scan",
            Self::Equations => "Invert a heat, Helmholtz or wave equation",
            Self::Models => "Try a method on a test problem",
            Self::Data => "Choose the data to read",
            Self::Known => "Say what you know of q and of the noise",
            Self::Method => "Choose a method yourself (the default needs none of these)",
            Self::Output => "Save the answer",
        }
    }

    /// The options of a typical run, in lines that fit a narrow terminal. There are none unless this is a kind of problem.
    pub fn example(self) -> &'static [&'static str] {
        match self {
            Self::Curve => &[
                "--kernel 'exp(-x/s)' --grid log:1e-4:10:100",
                "--data decay.csv --nonneg --out q.csv --report report.html",
            ],
            Self::Unknowns => &[
                "--kernel '1-a*exp(-x/s)' --param a=1:2",
                "--grid log:1e-3:10:80 --data recovery.csv --nonneg --out q.csv",
            ],
            Self::Table => &[
                "--kernel '1-2*exp(-x/s)' --grid log:1e-2:10:20",
                "--axis waits.txt --kernel2 'exp(-x/s)' --grid2 log:1e-3:1:20",
                "--axis2 echoes.txt --data table.csv --nonneg --out map.npy",
            ],
            Self::Matrix => &["--matrix A.npy --data f.txt --shape 12x10 --out q.npy"],
            Self::Blur => &["--psf psf.tif --data blurred.tif --out sharp.tif"],
            Self::Scan => {
                &["--projections views.tif --angles lin:0:178:90", "--flat flats.tif --dark darks.tif --out volume.tif"]
            }
            Self::Equations => {
                &["--pde heat --cells 50 --conductivity 0.01 --time 1", "--data later.txt --out earlier.csv"]
            }
            Self::Models => &["--model shaw --add-noise 0.01 --method mem"],
            Self::Data | Self::Known | Self::Method | Self::Output => &[],
        }
    }
}
