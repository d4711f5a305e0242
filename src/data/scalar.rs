//! The binary numbers of NumPy arrays and HDF5 datasets.

/// How one number is stored.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct ScalarType {
    kind: ScalarKind,
    pub(super) bytes: usize,
    is_big_endian: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum ScalarKind {
    Float,
    Signed,
    Unsigned,
}

impl ScalarType {
    /// `None` for a size that is not read.
    pub(super) fn new(kind: ScalarKind, bytes: usize, is_big_endian: bool) -> Option<Self> {
        let sizes: &[usize] = if kind == ScalarKind::Float { &[4, 8] } else { &[1, 2, 4, 8] };
        sizes.contains(&bytes).then_some(Self { kind, bytes, is_big_endian })
    }

    /// The number at the start of `stored`, which must be long enough to hold one.
    pub(super) fn read(self, stored: &[u8]) -> f64 {
        let (stored, append) = (stored[..self.bytes].iter(), |bits: u64, &byte: &u8| bits << 8 | u64::from(byte));
        let bits = if self.is_big_endian { stored.fold(0, append) } else { stored.rfold(0, append) };
        let unused_bits = 64 - 8 * self.bytes;
        match self.kind {
            ScalarKind::Float if self.bytes == 4 => f32::from_bits(bits as u32).into(),
            ScalarKind::Float => f64::from_bits(bits),
            ScalarKind::Signed => ((bits << unused_bits).cast_signed() >> unused_bits) as f64,
            ScalarKind::Unsigned => bits as f64,
        }
    }
}
