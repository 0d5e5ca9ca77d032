//! The memory of earlier values of f, from which a nonmonotone search measures its decrease.

use std::collections::VecDeque;

use crate::linesearch::Baseline;

/// A longer window gets more room only if it comes to need it.
const USUAL_ROOM: u64 = 1024;

pub struct Nonmonotone {
    memory: Memory,
    /// The last iteration that was recorded. One iterate may start several searches.
    recorded: Option<u64>,
}

enum Memory {
    /// The window's iterations and values that no later value reaches, so the first is the largest.
    Window {
        length: u64,
        peaks: VecDeque<(u64, f64)>,
    },
    /// Zhang and Hager's η, C and Q.
    Average { eta: f64, mean: f64, weight: f64 },
}

impl Nonmonotone {
    pub fn new(baseline: Baseline) -> Option<Box<Self>> {
        let memory = match baseline {
            Baseline::Current => return None,
            Baseline::Window(length) => Memory::Window {
                length,
                peaks: VecDeque::with_capacity(length.min(USUAL_ROOM) as usize + 1),
            },
            Baseline::Average(eta) => Memory::Average {
                eta,
                mean: 0.0,
                weight: 0.0,
            },
        };
        Some(Box::new(Self {
            memory,
            recorded: None,
        }))
    }

    /// What stands for φ(0) at the iterate with this number and value.
    pub fn reference(&mut self, iteration: u64, value: f64) -> f64 {
        let is_new = self.recorded.replace(iteration) != Some(iteration);
        match &mut self.memory {
            Memory::Window { length, peaks } => {
                while peaks.back().is_some_and(|peak| peak.1 <= value) {
                    peaks.pop_back();
                }
                peaks.push_back((iteration, value));
                while iteration - peaks[0].0 >= *length {
                    peaks.pop_front();
                }
                peaks[0].1
            }
            Memory::Average { eta, mean, weight } => {
                if is_new {
                    // (ηQC + f) / (ηQ + 1), in a form that cannot overflow.
                    let past = *eta * *weight;
                    *weight = past + 1.0;
                    *mean = past / *weight * *mean + value / *weight;
                }
                *mean
            }
        }
    }
}
