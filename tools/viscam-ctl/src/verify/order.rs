// SPDX-License-Identifier: GPL-2.0

//! Finds lost, repeated and reordered frames in a run of sequence numbers.

use serde::Serialize;
use std::collections::BTreeSet;

/// Consecutive sequence numbers that no frame has.
#[derive(Debug, PartialEq, Serialize)]
pub struct Gap {
    pub first: u32,
    pub count: u32,
}

/// What is amiss in the order of the frames. Each entry is a sequence number.
#[derive(Debug, Default, PartialEq, Serialize)]
pub struct Order {
    /// How many frames there are.
    pub frames: usize,
    pub first_sequence: Option<u32>,
    pub last_sequence: Option<u32>,
    /// Those that are missing between the earliest and the latest.
    pub lost: Vec<Gap>,
    /// Those that came again.
    pub repeated: Vec<u32>,
    /// Those that came after a later one.
    pub reordered: Vec<u32>,
}

impl Order {
    pub fn of(sequences: &[u32]) -> Self {
        let mut order = Self {
            frames: sequences.len(),
            ..Self::default()
        };
        // A position counts on where the sequence number wraps, and is that in its low 32 bits.
        let mut position = sequences.first().copied().map_or(0, i64::from);
        let mut seen = BTreeSet::new();
        for &sequence in sequences {
            position += i64::from(sequence.wrapping_sub(position as u32) as i32);
            if !seen.insert(position) {
                order.repeated.push(sequence);
            } else if seen.last() != Some(&position) {
                order.reordered.push(sequence);
            }
        }
        order.first_sequence = seen.first().map(|&position| position as u32);
        order.last_sequence = seen.last().map(|&position| position as u32);
        for (before, after) in seen.iter().zip(seen.iter().skip(1)) {
            if after - before > 1 {
                order.lost.push(Gap {
                    first: (before + 1) as u32,
                    count: (after - before - 1) as u32,
                });
            }
        }
        order
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_late_frame_is_reordered_and_not_lost() {
        let order = Order::of(&[4, 3, 5, 5, 9, 7, 4]);
        let gaps = [6, 8].map(|first| Gap { first, count: 1 });
        assert_eq!(order.lost, gaps);
        assert_eq!(order.repeated, [5, 4]);
        assert_eq!(order.reordered, [3, 7]);
        assert_eq!(order.first_sequence, Some(3));
        assert_eq!(order.last_sequence, Some(9));
    }

    #[test]
    fn the_wrap_is_no_gap_and_hides_none() {
        let order = Order::of(&[u32::MAX - 1, u32::MAX, 0, 1]);
        assert!(order.lost.is_empty() && order.reordered.is_empty());
        let (first, count) = (u32::MAX, 2);
        assert_eq!(Order::of(&[u32::MAX - 1, 1]).lost, [Gap { first, count }]);
    }
}
