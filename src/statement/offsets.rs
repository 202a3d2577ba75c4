//! What an instrument adds to whole groups of samples, such as a bin's gain after the logarithm.

/// An offset for each group, with a Gaussian prior about zero.
#[derive(Clone, Debug)]
pub(crate) struct Offsets {
    /// The sample at this place of the layout is in the group place/`stride`, counted round and round.
    pub stride: usize,
    /// That of each group's offset, in the data's units. It may be 0 or infinite.
    pub sds: Vec<f64>,
    /// A first value of each, or none. It only saves steps.
    pub guess: Vec<f64>,
}

impl Offsets {
    pub fn group(&self, place: usize) -> usize {
        place / self.stride % self.sds.len()
    }
}

/// What the `found` offsets of each kind add at these `places`.
pub(crate) fn added(kinds: &[Offsets], found: &[Vec<f64>], places: &[usize]) -> Vec<f64> {
    places.iter().map(|&place| kinds.iter().zip(found).map(|(kind, found)| found[kind.group(place)]).sum()).collect()
}
