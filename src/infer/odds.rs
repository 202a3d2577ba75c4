//! How much evidence counts. Every choice between models, and every test, takes its threshold from here.
//!
//! A score is −2·ln(probability), so a difference d stands for odds of e^(d/2) to 1. The grades are close to those of
//! Kass and Raftery, *Bayes factors*.

/// Scores within this of each other are as good as equal.
pub(crate) const EQUAL: f64 = 0.5;
/// Odds of 3 to 1: not worth a mention. It is also Akaike's price for a number that is fitted to the data.
pub(crate) const SLIGHT: f64 = 2.0;
/// Odds of 12 to 1: what a model must gain on a simpler one.
pub(crate) const POSITIVE: f64 = 5.0;
/// Odds of 50 to 1: what it must gain if it could explain almost anything, such as a jump or an outlier.
pub(crate) const STRONG: f64 = 8.0;
/// Odds of 3,000 to 1: what the data must gain to overrule the user, and what a prior must lose to be left out.
pub(crate) const DECISIVE: f64 = 16.0;
/// Odds of ten million to 1.
pub(crate) const OVERWHELMING: f64 = 32.0;

/// A figure of so many standard deviations is no chance.
pub(crate) const SIGNIFICANT: f64 = 3.0;
/// Nor is the greatest of many, from so many on. Gaussian noise gets there once in 150,000 samples.
pub(crate) const OUTLIER: f64 = 4.5;
/// The median of |N(0, 1)|, which turns a median size into a standard deviation that outliers do not move.
pub(crate) const MEDIAN_SIZE: f64 = 0.6745;
/// Fewer samples, or groups of them, cannot show a kind of noise or tell one model from another.
pub(crate) const FEWEST_SAMPLES: usize = 8;
