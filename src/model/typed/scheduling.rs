//! List scheduling: an order of the instructions in which those with one code follow each other.

use std::cmp::Reverse;

use super::graph::Id;
use super::instruction::{Code, GROUP};

/// Instructions change places within stretches of this length. In longer ones too many results would be held at once.
const REORDERED: usize = 128;
/// Roughly how many other instructions an elementary function takes as long as.
const ELEMENTARY_LATENCY: u32 = 6;

/// An [`Instruction`](super::Instruction) on nodes.
#[derive(Clone, Copy)]
pub(super) struct Step {
    pub(super) code: Code,
    pub(super) followers: u8,
    pub(super) result: Id,
    pub(super) operands: [Id; 3],
}

/// Puts steps, which come after their operands, in runs of independent ones with one code.
///
/// The step that heads the longest chain comes first, with all that can join it. So the processor can work on several
/// chains at once.
pub(super) fn schedule(steps: &[Step], nodes: usize) -> Vec<Step> {
    let (mut height, mut is_pending) = (vec![0; nodes], vec![false; nodes]);
    for step in steps.iter().rev() {
        let own = height[step.result.index()] + if step.code.is_elementary() { ELEMENTARY_LATENCY } else { 1 };
        (height[step.result.index()], is_pending[step.result.index()]) = (own, true);
        step.operands.iter().for_each(|operand| height[operand.index()] = height[operand.index()].max(own));
    }
    let mut ordered = Vec::with_capacity(steps.len());
    for mut left in steps.chunks(REORDERED).map(<[Step]>::to_vec) {
        left.sort_by_key(|step| Reverse(height[step.result.index()]));
        // An operand is higher than its user, so the first step is always ready.
        while let Some(&first) = left.first() {
            let is_ready = |step: &Step| step.operands.iter().all(|operand| !is_pending[operand.index()]);
            let joins = |step: &mut Step| step.code == first.code && is_ready(step);
            let most = if first.code.is_elementary() { GROUP } else { REORDERED };
            let run: Vec<Step> = left.extract_if(.., joins).take(most).collect();
            for (step, followers) in run.iter().zip((0..run.len() as u8).rev()) {
                is_pending[step.result.index()] = false;
                ordered.push(Step { followers, ..*step });
            }
        }
    }
    ordered
}
