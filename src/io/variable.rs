//! What a `.mat` or `.npz` file holds under one name.

use super::array::Array;
use super::triplets::Triplets;

pub(super) enum Variable {
    Dense(Array),
    Sparse(Triplets),
}
