//! A file's bytes, out of any gzip or zip around them. Nothing is held whole, so the limits are those of a plain file.

use super::fields::shown;
use crate::error::{Error, Result, ensure, error};
use flate2::bufread::MultiGzDecoder;
use std::fs::File;
use std::io::{BufReader, Cursor, ErrorKind, Read, Seek};
use std::path::Path;
use zip::ZipArchive;

/// Enough of a file to tell its kind.
const START_LEN: u64 = 16;

/// A stream whose first bytes have been seen, and are still to be read.
pub(super) struct Peeked<'a> {
    pub(super) start: Vec<u8>,
    pub(super) bytes: BufReader<Box<dyn Read + 'a>>,
}

pub(super) fn unreadable(cause: std::io::Error) -> Error {
    match cause.kind() {
        ErrorKind::UnexpectedEof | ErrorKind::InvalidInput | ErrorKind::InvalidData => {
            error!(Format, "the compressed data are damaged or cut off ({cause})")
        }
        _ => error!(Io, "could not be read: {cause}"),
    }
}

impl<'a> Peeked<'a> {
    fn new(mut bytes: impl Read + 'a) -> Result<Self> {
        let mut start = Vec::new();
        bytes.by_ref().take(START_LEN).read_to_end(&mut start).map_err(unreadable)?;
        Ok(Self { start: start.clone(), bytes: BufReader::new(Box::new(Cursor::new(start).chain(bytes))) })
    }

    fn is_zip(&self) -> bool {
        self.start.starts_with(b"PK\x03\x04") || self.start.starts_with(b"PK\x05\x06")
    }

    /// Undoes any gzip, and refuses by name what is left if it cannot hold a model.
    fn unpacked(self) -> Result<Self> {
        let source =
            if self.start.starts_with(&[0x1f, 0x8b]) { Self::new(MultiGzDecoder::new(self.bytes))? } else { self };
        ensure!(!source.is_zip(), Format, "is a zip inside another archive; unpack the outer one first");
        ensure!(
            !source.start.starts_with(b"SIMPLE  ="),
            Format,
            "is a FITS file; read it with healpy or CFITSIO, and pass its alm to slsht_from_alm or its map to \
             slsht_sphere_analyze_real"
        );
        Ok(source)
    }
}

/// Whether an archive's entry could be the model, and not a folder or the notes that come with it.
fn could_be_model(path: &str) -> bool {
    let name = path.rsplit(['/', '\\']).next().unwrap_or_default().to_lowercase();
    let is_note =
        ["readme", "read_me", "license", "licence", "copying", "."].iter().any(|start| name.starts_with(start));
    !(name.is_empty() || is_note || [".pdf", ".md"].iter().any(|end| name.ends_with(end)))
}

/// Hands `read` the content of a file, or of the one model in a zip.
pub(super) fn open<T>(path: &Path, read: impl FnOnce(Peeked) -> Result<T>) -> Result<T> {
    let mut file = File::open(path).map_err(|cause| error!(Io, "could not be opened: {cause}"))?;
    let source = Peeked::new(&mut file)?;
    if !source.is_zip() {
        return read(source.unpacked()?);
    }
    drop(source);
    file.rewind().map_err(unreadable)?;
    let damaged = |cause| error!(Format, "is a zip that is damaged or cannot be unpacked here ({cause})");
    let mut archive = ZipArchive::new(BufReader::new(file)).map_err(damaged)?;
    let mut models = Vec::new();
    for at in 0..archive.len() {
        let entry = archive.by_index_raw(at).map_err(damaged)?;
        let name = String::from_utf8_lossy(entry.name_raw());
        if could_be_model(&name) {
            models.push((at, shown(&name)));
        }
    }
    let names: Vec<_> = models.iter().take(4).map(|model| model.1.as_str()).collect();
    ensure!(
        models.len() == 1,
        Format,
        "is a zip of {} files that could be models [{}]; expected one, so unpack the one that you want",
        models.len(),
        names.join(", ")
    );
    read(Peeked::new(archive.by_index(models[0].0).map_err(damaged)?)?.unpacked()?)
}
