//! From bytes to text whose lines end in `\n`.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::{Error, Result};

/// Files that get passed for tables, by their first bytes.
const OTHER_FORMATS: [(&[u8], &str); 8] = [
    (b"\xd0\xcf\x11\xe0", "an xls or password-protected workbook; save it as plain xlsx or CSV"),
    (b"\x1f\x8b", "compressed with gzip; unpack it first"),
    (b"%PDF", "a PDF; save the table as CSV or xlsx"),
    (b"PAR1", "in Parquet format; save it as CSV or xlsx"),
    (b"<!DOCTYPE", "a web page; save the table as CSV or xlsx"),
    (b"<?xml", "XML; save the table as CSV or xlsx"),
    (b"\xff\xfe\0\0", "in UTF-32; save it as UTF-8"),
    (b"\0\0\xfe\xff", "in UTF-32; save it as UTF-8"),
];

/// The text, and the name of its encoding.
pub(crate) fn decode(bytes: &[u8]) -> Result<(String, &'static str)> {
    if let Some((_, format)) = OTHER_FORMATS.iter().find(|(start, _)| bytes.starts_with(start)) {
        return Err(Error::file(format!("the file is {format}")));
    }
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or_else(|| (detect(bytes), 0));
    let (text, malformed) = encoding.decode_without_bom_handling(&bytes[mark..]);
    // Old Windows programs end a file with Ctrl-Z.
    let text = text.trim_end_matches('\x1a').replace("\r\n", "\n").replace('\r', "\n");
    let line_at = |offset: usize| 1 + text[..offset].matches('\n').count();
    if let Some(offset) = text.find(|c: char| c.is_ascii_control() && !c.is_whitespace()) {
        let byte = text.as_bytes()[offset];
        let problem = format!("the byte {byte:#04x} is not text, so the file is binary or damaged");
        return Err(Error::line(line_at(offset), problem));
    }
    if malformed {
        let problem = format!("the {} text is damaged or cut short", encoding.name());
        return Err(Error::line(line_at(text.find('\u{fffd}').unwrap_or(0)), problem));
    }
    Ok((text, encoding.name()))
}

/// The encoding of a file with no byte-order mark.
fn detect(bytes: &[u8]) -> &'static Encoding {
    // A table is mostly digits and separators, which in UTF-16 have one zero byte each.
    let start = &bytes[..bytes.len().min(4096)];
    let zeros = |from: usize| start.iter().skip(from).step_by(2).filter(|&&b| b == 0).count();
    let (even, odd) = (zeros(0), zeros(1));
    if 4 * even.max(odd) > start.len() {
        if odd > even { UTF_16LE } else { UTF_16BE }
    } else if std::str::from_utf8(bytes).is_ok() {
        UTF_8
    } else {
        WINDOWS_1252
    }
}
