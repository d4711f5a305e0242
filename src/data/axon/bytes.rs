//! Little-endian fields of a binary file, each checked against the bytes that are really there.

use encoding_rs::WINDOWS_1252;

use crate::data::error::ReadError;
use crate::data::words::printable;

/// An ABF file gives the places of its parts in units of this many bytes.
const BLOCK_BYTES: usize = 512;

/// A part of a file.
#[derive(Clone, Copy)]
pub(super) struct Bytes<'a>(pub(super) &'a [u8]);

/// The refusal of a header that makes no sense.
pub(super) fn corrupt(detail: impl AsRef<str>) -> ReadError {
    ReadError::new(format!("the ABF file is corrupt: {}", detail.as_ref()))
}

impl<'a> Bytes<'a> {
    /// The `bytes` bytes that start at block number `block` of the file.
    pub(super) fn part(self, name: &str, block: usize, bytes: usize) -> Result<Self, ReadError> {
        let start = block.saturating_mul(BLOCK_BYTES);
        let end = start.saturating_add(bytes);
        self.0.get(start..end).map(Self).ok_or_else(|| {
            let size = self.0.len();
            ReadError::new(format!(
                "the ABF file is truncated or corrupt: it has {size} bytes, but needs {end} for its {name}"
            ))
        })
    }

    fn field<const N: usize>(self, at: usize) -> Result<[u8; N], ReadError> {
        let field = self.0.get(at..).and_then(<[u8]>::first_chunk);
        field.copied().ok_or_else(|| corrupt("a record of the header is too short"))
    }

    /// A signed 16-bit field.
    pub(super) fn short(self, at: usize) -> Result<i16, ReadError> {
        self.field(at).map(i16::from_le_bytes)
    }

    /// A signed 32-bit field.
    pub(super) fn long(self, at: usize) -> Result<i32, ReadError> {
        self.field(at).map(i32::from_le_bytes)
    }

    /// A 32-bit count or place. A negative one comes out too large for any file, and is refused when it is used.
    pub(super) fn count(self, at: usize) -> Result<usize, ReadError> {
        self.field(at).map(|bytes| u32::from_le_bytes(bytes) as usize)
    }

    /// A 32-bit floating-point field.
    pub(super) fn float(self, at: usize) -> Result<f64, ReadError> {
        self.field(at).map(|bytes| f32::from_le_bytes(bytes).into())
    }

    /// A text field of `N` bytes.
    pub(super) fn text<const N: usize>(self, at: usize) -> Result<String, ReadError> {
        self.field::<N>(at).map(|bytes| text(&bytes))
    }
}

/// Text in pCLAMP's code page, padded with spaces or ended by a zero.
pub(super) fn text(bytes: &[u8]) -> String {
    const LONGEST: usize = 64;
    let bytes: Vec<u8> = bytes.iter().copied().take_while(|&byte| byte != 0).take(LONGEST).collect();
    printable(WINDOWS_1252.decode_without_bom_handling(&bytes).0.trim())
}
