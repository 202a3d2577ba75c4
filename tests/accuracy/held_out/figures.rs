//! A study's figures, for all its runs and for each kind.

use super::noises::Noise;
use crate::runs::Runs;
use std::fmt::Debug;

#[derive(Clone)]
pub struct Kind {
    pub noise: Noise,
    /// That of a curve or of a medium.
    pub shape: String,
}

impl Kind {
    pub fn new(noise: Noise, shape: impl Debug) -> Self {
        Self { noise, shape: format!("{shape:?}") }
    }
}

impl Runs<Kind> {
    /// The share of the runs whose band holds under 70% of the true values.
    pub fn overconfident(&self) -> f64 {
        self.mean(|run| f64::from(run.covered < 0.7))
    }

    /// The share of the runs whose noise is called white, with nothing set aside.
    pub fn called_white(&self) -> f64 {
        self.mean(|run| f64::from(run.is_called_white))
    }

    pub fn print_table(&self, title: &str) {
        println!("{title}");
        println!("                runs  geometric  median     90%   worst   holds  width  under 70%  called white");
        self.print_row("all");
        self.print_rows(|kind| format!("{:?}", kind.noise));
        self.print_rows(|kind| kind.shape.clone());
    }

    fn print_rows(&self, label: impl Fn(&Kind) -> String) {
        let labels: std::collections::BTreeSet<String> = self.0.iter().map(|run| label(&run.kind)).collect();
        if labels.len() > 1 {
            labels.iter().for_each(|name| self.those(|kind| label(kind) == *name).print_row(name));
        }
    }

    fn print_row(&self, name: &str) {
        let [median, high, worst] = [0.5, 0.9, 1.0].map(|share| self.ratio(share));
        println!(
            "  {name:<12}{:6}{:11.2}{median:8.2}{high:8.2}{worst:8.2}{:7.1}%{:7.2}{:10.1}%{:13.1}%",
            self.0.len(),
            self.geometric_mean(),
            100.0 * self.covered(),
            self.width(),
            100.0 * self.overconfident(),
            100.0 * self.called_white()
        );
    }
}
