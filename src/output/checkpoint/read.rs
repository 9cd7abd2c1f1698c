//! Reading a checkpoint, none of which is believed until its checksum is.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::{Path, PathBuf};

use super::{FORMAT, Header, MAGIC};
use crate::case::Case;
use crate::error::{Error, Result};
use crate::output::files::Context;
use crate::solver::Band;

const PREAMBLE_BYTES: u64 = 16;
const CHECKSUM_BYTES: u64 = 4;
/// A thousand times what a header takes.
const MAX_HEADER_BYTES: u32 = 1 << 20;

/// A checkpoint that has passed every check, open at its first row.
pub(in crate::output) struct Checkpoint {
    pub(super) path: PathBuf,
    pub(super) file: File,
    pub header: Header,
}

impl Checkpoint {
    pub fn open(path: &Path) -> Result<Self> {
        let mut file = File::open(path).doing("read", path)?;
        let header = verify(&mut file).map_err(|fault| {
            Error::input(match fault {
                Fault::Newer(format) => format!(
                    "checkpoint {} has format {format}, and this dfhweno reads up to {FORMAT}: \
                     upgrade dfhweno",
                    path.display()
                ),
                Fault::Damaged(how) => format!("checkpoint {} is damaged: {how}", path.display()),
            })
        })?;
        let path = path.to_owned();
        Ok(Self { path, file, header })
    }

    /// The next `rows` of the grid, for a case that the header fits.
    pub fn read(&mut self, case: &Case, rows: Range<usize>) -> Result<Band> {
        let format = self.header.band_format(&case.problem);
        let mut bytes = vec![0; rows.len() * format.row_bytes()];
        self.file.read_exact(&mut bytes).doing("read", &self.path)?;
        Ok(Band::new(format, rows, bytes))
    }
}

#[derive(Debug)]
pub(super) enum Fault {
    Newer(u32),
    Damaged(String),
}

impl From<io::Error> for Fault {
    fn from(error: io::Error) -> Self {
        Self::Damaged(match error.kind() {
            io::ErrorKind::UnexpectedEof => "it is cut short".to_owned(),
            _ => error.to_string(),
        })
    }
}

fn require(holds: bool, otherwise: &str) -> std::result::Result<(), Fault> {
    holds
        .then_some(())
        .ok_or_else(|| Fault::Damaged(otherwise.to_owned()))
}

/// Checks the whole file, and leaves it at the first row.
pub(super) fn verify(file: &mut (impl Read + Seek)) -> std::result::Result<Header, Fault> {
    let length = file.seek(SeekFrom::End(0))?;
    file.rewind()?;
    require(&take(file)? == MAGIC, "it does not begin as checkpoints do")?;
    let format = u32::from_le_bytes(take(file)?);
    if format > FORMAT {
        return Err(Fault::Newer(format));
    }
    let header_bytes = u32::from_le_bytes(take(file)?);

    file.rewind()?;
    let checksum = checksum(file, length - CHECKSUM_BYTES)?;
    let stored = u32::from_le_bytes(take(file)?);
    require(checksum == stored, "its checksum does not match")?;

    let plausible = format >= 1 && header_bytes <= MAX_HEADER_BYTES;
    require(plausible, "its preamble is impossible")?;
    file.seek(SeekFrom::Start(PREAMBLE_BYTES))?;
    let mut text = vec![0; header_bytes as usize];
    file.read_exact(&mut text)?;
    let header: Header = serde_json::from_slice(&text)
        .map_err(|error| Fault::Damaged(format!("its header is unreadable ({error})")))?;

    require(
        header.layout().is_possible(),
        "its cells are of an impossible shape",
    )?;
    let cell_bytes = header.layout().bytes() as u64;
    let framing = PREAMBLE_BYTES + u64::from(header_bytes) + CHECKSUM_BYTES;
    let expected = header.cells.iter().fold(cell_bytes, |bytes, &count| {
        bytes.saturating_mul(count as u64)
    });
    let sized = expected.saturating_add(framing) == length;
    require(sized, "its size does not match its grid")?;
    // Far from where counting on could overflow.
    let countable = header.progress.step.max(header.next_snapshot as u64) <= u64::MAX / 2;
    let possible = countable && header.progress.time >= 0.0;
    require(possible, "its time or its counts are impossible")?;
    Ok(header)
}

fn take<const N: usize>(file: &mut impl Read) -> io::Result<[u8; N]> {
    let mut bytes = [0; N];
    file.read_exact(&mut bytes).map(|()| bytes)
}

fn checksum(file: &mut impl Read, bytes: u64) -> io::Result<u32> {
    let mut hasher = crc32fast::Hasher::new();
    let mut buffer = vec![0; bytes.min(1 << 20) as usize];
    let mut rest = file.take(bytes);
    loop {
        match rest.read(&mut buffer)? {
            0 => return Ok(hasher.finalize()),
            count => hasher.update(&buffer[..count]),
        }
    }
}
