//! A file as numbered lines, whatever its encoding and line ends.

use super::source::{Peeked, unreadable};
use crate::error::{Result, ensure, error};
use std::io::{BufReader, Read};

const MAX_LINE_LEN: usize = 1 << 16;

pub(super) struct TextLine {
    pub(super) number: usize,
    pub(super) text: String,
    /// Whether a line end follows.
    pub(super) ended: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Encoding {
    /// UTF-8 or, for a line that is not, Latin-1.
    Bytes,
    Utf16 {
        big_endian: bool,
    },
}

pub(super) struct Lines<'a> {
    source: std::io::Bytes<BufReader<Box<dyn Read + 'a>>>,
    encoding: Encoding,
    number: usize,
    after_return: bool,
}

impl<'a> Lines<'a> {
    pub(super) fn new(source: Peeked<'a>) -> Self {
        let encoding = match source.start[..] {
            [0xff, 0xfe, ..] | [1..=255, 0, 1..=255, 0, ..] => Encoding::Utf16 { big_endian: false },
            [0xfe, 0xff, ..] | [0, 1..=255, 0, 1..=255, ..] => Encoding::Utf16 { big_endian: true },
            _ => Encoding::Bytes,
        };
        Self { source: source.bytes.bytes(), encoding, number: 0, after_return: false }
    }

    fn unit(&mut self) -> Result<Option<u16>> {
        let Some(first) = self.source.next().transpose().map_err(unreadable)? else { return Ok(None) };
        let Encoding::Utf16 { big_endian } = self.encoding else { return Ok(Some(first.into())) };
        let second = self.source.next().transpose().map_err(unreadable)?;
        let pair = [first, second.ok_or_else(|| error!(Format, "line {} is cut off inside a character", self.number))?];
        Ok(Some(if big_endian { u16::from_be_bytes(pair) } else { u16::from_le_bytes(pair) }))
    }

    pub(super) fn next(&mut self) -> Result<Option<TextLine>> {
        self.number += 1;
        let (number, mut units) = (self.number, Vec::with_capacity(128));
        let ended = loop {
            let Some(unit) = self.unit()? else { break false };
            match (unit, std::mem::replace(&mut self.after_return, unit == 0x0d)) {
                (0x0a, true) => {}
                (0x0a | 0x0d, _) => break true,
                _ => units.push(unit),
            }
            ensure!(
                unit != 0,
                Format,
                "line {number} holds a zero byte; expected text or a bshc, plain, in gzip or in a zip"
            );
            ensure!(units.len() <= MAX_LINE_LEN, Format, "line {number} is longer than {MAX_LINE_LEN} characters");
        };
        let bytes = (self.encoding == Encoding::Bytes).then(|| units.iter().map(|&unit| unit as u8).collect());
        let text =
            bytes.and_then(|bytes| String::from_utf8(bytes).ok()).unwrap_or_else(|| String::from_utf16_lossy(&units));
        let text = if text.starts_with('\u{feff}') { text.replace('\u{feff}', "") } else { text };
        Ok((ended || !text.is_empty()).then_some(TextLine { number, text, ended }))
    }
}
