// SPDX-License-Identifier: GPL-2.0

//! Figures with their spread, and whether they meet their bars.

use std::fmt;

/// The median of some measurements, and their quartiles.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Spread {
    pub low: f64,
    pub median: f64,
    pub high: f64,
}

impl FromIterator<f64> for Spread {
    /// Panics if there are no values.
    fn from_iter<T: IntoIterator<Item = f64>>(values: T) -> Self {
        let mut values = Vec::from_iter(values);
        values.sort_by(f64::total_cmp);
        let quarter = values.len() / 4;
        Self {
            low: values[quarter],
            median: values[values.len() / 2],
            high: values[values.len() - 1 - quarter],
        }
    }
}

impl fmt::Display for Spread {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let digits = f.precision().unwrap_or(2);
        let Self { low, median, high } = self;
        write!(f, "{median:.digits$} ({low:.digits$}..{high:.digits$})")
    }
}

/// The bars that have been judged so far.
#[derive(Default)]
pub struct Report {
    lines: Vec<String>,
    missed: usize,
}

impl Report {
    /// Records whether `figure` meets `bar`.
    pub fn judge(&mut self, work: &str, figure: &str, bar: &str, holds: bool) {
        let verdict = if holds { "holds " } else { "MISSED" };
        self.lines
            .push(format!("{verdict}  {work}: {figure}; bar: {bar}"));
        self.missed += usize::from(!holds);
    }

    /// Prints the verdicts, and returns whether all bars hold.
    pub fn finish(self) -> bool {
        println!("== bars, with figures as median (quartiles)");
        self.lines.iter().for_each(|line| println!("{line}"));
        println!(
            "{} held, {} missed",
            self.lines.len() - self.missed,
            self.missed
        );
        self.missed == 0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_spread_leaves_out_the_outliers() {
        let spread = Spread::from_iter([90.0, 2.0, 0.0, 4.0, 3.0]);
        assert_eq!(format!("{spread:.1}"), "3.0 (2.0..4.0)");
    }

    #[test]
    fn one_missed_bar_fails_the_report() {
        let mut report = Report::default();
        report.judge("this", "1", "2", false);
        report.judge("that", "3", "2", true);
        assert!(!report.finish());
    }
}
