//! A simulation with its case as one string of bytes, which is what Python pickles.
//!
//! The bytes are a line of JSON, the case's arrays in f64, the cells as a checkpoint has them, and
//! the CRC-32 of all that.

use std::collections::BTreeMap;
use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::case::{Case, MemoryArray, PackedCase};
use crate::error::{Error, Result};
use crate::problem::{Packing, StateShape};
use crate::solver::{Band, BandFormat, Options, Precision, Progress, Simulation};
use crate::world::World;

const FORMAT: u64 = 2;

#[derive(Serialize, Deserialize)]
struct Header {
    format: u64,
    case: String,
    array_shapes: BTreeMap<String, Vec<usize>>,
    precision: Precision,
    shape: StateShape,
    /// Format 1 has none.
    #[serde(default)]
    packing: Packing,
    progress: Progress,
}

fn damaged() -> Error {
    Error::input("the stored simulation is damaged")
}

/// All that it takes to go on with `simulation`, which was made from `case`.
pub fn freeze(case: &Case, simulation: &mut Simulation) -> Result<Vec<u8>> {
    let PackedCase { text, arrays } = case.pack()?;
    let shape_of = |(path, array): (&String, &MemoryArray)| (path.clone(), array.shape.clone());
    let header = Header {
        format: FORMAT,
        case: text,
        array_shapes: arrays.iter().map(shape_of).collect(),
        precision: simulation.device().precision,
        shape: simulation.cell_layout().shape,
        packing: simulation.cell_layout().packing(),
        progress: simulation.progress().clone(),
    };
    let mut bytes = (serde_json::json!(header).to_string() + "\n").into_bytes();
    for array in arrays.values() {
        bytes.extend_from_slice(bytemuck::cast_slice(&array.values));
    }
    for rows in simulation.bands() {
        if let Some(band) = simulation.read(rows)? {
            bytes.extend_from_slice(band.bytes());
        }
    }
    bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
    Ok(bytes)
}

/// The reverse of [`freeze`].
pub fn thaw(bytes: &[u8], options: &Options) -> Result<(Case, Simulation)> {
    let (header, mut rest) = checked(bytes)?;
    let mut take = |count: usize| rest.split_off(..count).ok_or_else(damaged);
    let mut arrays = BTreeMap::new();
    for (path, shape) in header.array_shapes {
        let bytes = take(shape.iter().product::<usize>() * size_of::<f64>())?;
        let values = bytemuck::pod_collect_to_vec(bytes).into();
        arrays.insert(path, MemoryArray { shape, values });
    }
    let case = PackedCase {
        text: header.case,
        arrays,
    }
    .unpack()?;
    let problem = &case.problem;
    let progress = &header.progress;
    let layout = header
        .packing
        .layout(header.shape, header.precision.width());
    if !layout.is_possible() {
        return Err(damaged());
    }
    let format = BandFormat::new(problem, &progress.units, layout);
    let mut read = |rows: Range<usize>| {
        let bytes = take(rows.len() * format.row_bytes())?;
        Ok(Band::new(format, rows, bytes.to_vec()))
    };
    let mut simulation =
        Simulation::restore(problem, options, &World::single(), progress, &mut read)?;
    simulation.made_from(case.clone(), options);
    Ok((case, simulation))
}

/// The header, and the numbers that follow it.
fn checked(bytes: &[u8]) -> Result<(Header, &[u8])> {
    let (contents, checksum) = bytes.split_last_chunk().ok_or_else(damaged)?;
    let line_end = contents.iter().position(|&byte| byte == b'\n');
    let line_end = line_end.ok_or_else(damaged)?;
    let header: serde_json::Value =
        serde_json::from_slice(&contents[..line_end]).map_err(|_| damaged())?;
    if let Some(format) = header["format"].as_u64().filter(|&format| format > FORMAT) {
        return Err(Error::input(format!(
            "the stored simulation has format {format}, and this dfhweno reads up to {FORMAT}: upgrade dfhweno"
        )));
    }
    if crc32fast::hash(contents).to_le_bytes() != *checksum {
        return Err(damaged());
    }
    let header = serde_json::from_value(header).map_err(|_| damaged())?;
    Ok((header, &contents[line_end + 1..]))
}
