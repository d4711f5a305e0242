//! The cubic's state and coefficients in SIMD lanes.

use crate::model::cubic::System;
use crate::model::{Dual, unrolled};
use crate::solve::lanes::Lanes;

/// v and w in each lane.
#[derive(Clone, Copy)]
pub(super) struct StateLanes<const N: usize>([Lanes<N>; 2]);

impl<const N: usize> StateLanes<N> {
    pub(super) const ZERO: Self = Self([Lanes::ZERO; 2]);

    #[inline(always)]
    pub(super) fn get(&self, lane: usize) -> [Dual<N>; 2] {
        [self.0[0].get(lane), self.0[1].get(lane)]
    }

    #[inline(always)]
    pub(super) fn set(&mut self, lane: usize, [v, w]: [Dual<N>; 2]) {
        self.0[0].set(lane, v);
        self.0[1].set(lane, w);
    }
}

impl<const N: usize> System<Lanes<N>> {
    pub(super) const ZERO: Self = Self { cubic: [Lanes::ZERO; 4], coupling: Lanes::ZERO, line: [Lanes::ZERO; 3] };

    #[inline(always)]
    pub(super) fn get(&self, lane: usize) -> System<Dual<N>> {
        let ([c0, c1, c2, c3], [l0, l1, l2]) = (&self.cubic, &self.line);
        System {
            cubic: [c0.get(lane), c1.get(lane), c2.get(lane), c3.get(lane)],
            coupling: self.coupling.get(lane),
            line: [l0.get(lane), l1.get(lane), l2.get(lane)],
        }
    }

    #[inline(always)]
    pub(super) fn set(&mut self, lane: usize, system: &System<Dual<N>>) {
        unrolled(
            4,
            #[inline(always)]
            |index| self.cubic[index].set(lane, system.cubic[index]),
        );
        self.coupling.set(lane, system.coupling);
        unrolled(
            3,
            #[inline(always)]
            |index| self.line[index].set(lane, system.line[index]),
        );
    }
}

/// What sets one solution of a batch apart from the others.
pub(super) struct Member<const N: usize> {
    /// At an input of 1, if the input follows a schedule.
    pub(super) system: System<Dual<N>>,
    pub(super) state: [Dual<N>; 2],
}

/// Receives a lane, the index of a time, and the state there.
pub(super) type LaneSink<'a, const N: usize> = &'a mut dyn FnMut(usize, usize, [Dual<N>; 2]);
