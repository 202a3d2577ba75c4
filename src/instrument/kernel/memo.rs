//! The integrals of a formula's rows, kept from one place of a search to the next.
//!
//! Many parameters only scale a row, or add a constant to it, as a background does. The rest of the formula is its core,
//! and that need not be integrated again.

use crate::io::Expression;
use crate::problem::cells::Integrals;
use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// The last core of each row, by the row's number.
#[derive(Clone, Default)]
pub(super) struct Memo(Arc<Mutex<HashMap<usize, Kept>>>);

struct Kept {
    core: Expression,
    place: Place,
    integrals: Integrals,
}

/// All that a row's integrals depend on, besides its formula. The nodes are even.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Place {
    pub x: f64,
    pub ends: [f64; 2],
    pub nodes: usize,
    pub is_logarithmic: bool,
}

impl Memo {
    /// The integrals of a real formula. None if they must be taken of it whole, since a part is not finite.
    pub fn integrals(
        &self,
        row: usize,
        formula: &Expression,
        place: Place,
        integrate: impl FnOnce(&Expression) -> Option<Integrals>,
    ) -> Option<Integrals> {
        let parts = formula.affine_at(place.x);
        if !(parts.scale + parts.offset).is_finite() {
            return None;
        }
        let is_same = |kept: &&Kept| kept.place == place && kept.core.is_same_as(&parts.core);
        let known = self.rows().get(&row).filter(is_same).map(|kept| kept.integrals.clone());
        let of_core = known.or_else(|| integrate(&parts.core))?;

        let step = (place.ends[1] - place.ends[0]) / (place.nodes - 1) as f64;
        let hat = |j: usize| if j == 0 || j + 1 == place.nodes { step / 2.0 } else { step };
        let weights = (0..place.nodes).map(|j| parts.scale * of_core.weights[j] + parts.offset * hat(j)).collect();
        let whole = Integrals { weights, error: of_core.error };
        self.rows().insert(row, Kept { core: parts.core, place, integrals: of_core });
        Some(whole)
    }

    fn rows(&self) -> MutexGuard<'_, HashMap<usize, Kept>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
