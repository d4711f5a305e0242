//! The format of a file, by its first bytes.

/// The formats that differ in how their bytes are read.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum FileFormat {
    Abf,
    Gzip,
    Hdf5,
    Npy,
    Zip,
    /// Anything without a known signature.
    Text,
}

impl FileFormat {
    pub(super) fn of(bytes: &[u8]) -> Self {
        // A table may have a title that starts with "ABF ", but no zero byte.
        let is_binary = bytes.len() < 10 || bytes.iter().take(64).any(|&byte| byte == 0);
        match bytes {
            [b'A', b'B', b'F', b' ' | b'2', ..] if is_binary => Self::Abf,
            [0x1F, 0x8B, ..] => Self::Gzip,
            [0x89, b'H', b'D', b'F', ..] => Self::Hdf5,
            [0x93, b'N', b'U', b'M', b'P', b'Y', ..] => Self::Npy,
            [b'P', b'K', 3, 4, ..] => Self::Zip,
            _ => Self::Text,
        }
    }
}

/// What to do about a format that is not read, but that people are likely to try.
pub(super) fn unsupported_format(bytes: &[u8]) -> Option<&'static str> {
    const FORMATS: [(&[u8], &str); 7] = [
        (b"\xD0\xCF\x11\xE0", "this is an old or encrypted Excel workbook; save it as .xlsx or CSV"),
        (b"MATLAB 5.0", "this is a MATLAB file; export the table as CSV"),
        (b"MATLAB 7.3", "this is a MATLAB file; export the table as CSV"),
        (b"\xFF\xFE\0\0", "this is UTF-32 text; save it as UTF-8"),
        (b"\xFD7zXZ\0", "this is compressed with xz; unpack it, or use gzip"),
        (b"\x28\xB5\x2F\xFD", "this is compressed with zstd; unpack it, or use gzip"),
        (b"DAT2\0\0\0\0", "this is a PatchMaster bundle; export the series as ASCII"),
    ];
    FORMATS.iter().find(|(signature, _)| bytes.starts_with(signature)).map(|(_, advice)| *advice)
}
