//! Encodes figures as PNG and GIF files of at most 256 colours, which keeps them small.

use std::collections::HashMap;

use super::canvas::{Canvas, Rgb};
use super::figure::{Figure, Size};
use crate::{Error, Result};

/// The palette as consecutive red, green and blue bytes, and each pixel's place in it.
fn index_colors(canvas: &Canvas) -> (Vec<u8>, Vec<u8>) {
    let mut numbers: HashMap<Rgb, usize> = HashMap::new();
    let mut census: Vec<(Rgb, u64)> = Vec::new();
    let mut repeats: Vec<(u32, u32)> = Vec::new();
    for &color in canvas.pixels() {
        match repeats.last_mut() {
            Some((number, length)) if census[*number as usize].0 == color => *length += 1,
            _ => {
                let number = *numbers.entry(color).or_insert_with(|| {
                    census.push((color, 0));
                    census.len() - 1
                });
                repeats.push((number as u32, 1));
            }
        }
    }
    for &(number, length) in &repeats {
        census[number as usize].1 += u64::from(length);
    }
    let (palette, places) = choose_palette(&census);
    let mut indices = Vec::new();
    for (number, length) in repeats {
        indices.resize(indices.len() + length as usize, places[number as usize]);
    }
    (palette.concat(), indices)
}

/// Repeatedly adds the colour that is worst served so far, weighted by its count of pixels.
///
/// Unlike a general quantiser this keeps the common colours exact, so white stays white and the
/// data match the colour bar.
fn choose_palette(census: &[(Rgb, u64)]) -> (Vec<Rgb>, Vec<u8>) {
    let mut palette = Vec::new();
    let mut places = vec![0; census.len()];
    let mut distances = vec![u64::from(u32::MAX); census.len()];
    for place in 0..=u8::MAX {
        let worst = (0..census.len()).max_by_key(|&each| census[each].1 * distances[each]);
        let Some(worst) = worst.filter(|&each| distances[each] > 0) else {
            break;
        };
        let chosen = census[worst].0;
        palette.push(chosen);
        for (each, (color, _)) in census.iter().enumerate() {
            let gap = |channel: usize| u64::from(color[channel].abs_diff(chosen[channel])).pow(2);
            let distance = gap(0) + gap(1) + gap(2);
            if distance < distances[each] {
                distances[each] = distance;
                places[each] = place;
            }
        }
    }
    (palette, places)
}

fn unencodable(cause: impl std::fmt::Display) -> Error {
    Error::other(format!("cannot encode the picture: {cause}"))
}

/// The bytes of a PNG file.
pub(crate) fn png(figure: &Figure, size: Option<Size>) -> Result<Vec<u8>> {
    let canvas = figure.render(size)?;
    let (palette, indices) = index_colors(&canvas);
    let [width, height] = canvas.size();
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, width, height);
    encoder.set_color(png::ColorType::Indexed);
    encoder.set_palette(palette);
    encoder.set_compression(png::Compression::Balanced);
    encoder.set_filter(png::Filter::NoFilter);
    encoder
        .add_itxt_chunk("Title".into(), figure.title.clone())
        .map_err(unencodable)?;
    encoder
        .add_itxt_chunk("Description".into(), figure.description())
        .map_err(unencodable)?;
    let mut writer = encoder.write_header().map_err(unencodable)?;
    writer.write_image_data(&indices).map_err(unencodable)?;
    writer.finish().map_err(unencodable)?;
    Ok(bytes)
}

/// The bytes of a looping GIF file. The figures must share one layout.
pub(crate) fn gif(
    figures: impl Iterator<Item = Result<Figure>>,
    size: Option<Size>,
    frames_per_second: f64,
) -> Result<Vec<u8>> {
    let mut frames = figures.map(|figure| {
        let canvas = figure?.render(size)?;
        let (palette, indices) = index_colors(&canvas);
        let [width, height] = canvas.size().map(|side| side as u16);
        let frame = gif::Frame::from_palette_pixels(width, height, indices, palette, None);
        Ok(gif::Frame {
            delay: (100.0 / frames_per_second).round() as u16,
            ..frame
        })
    });
    let first = frames
        .next()
        .unwrap_or_else(|| Err(unencodable("it has no frames")))?;
    let mut encoder =
        gif::Encoder::new(Vec::new(), first.width, first.height, &[]).map_err(unencodable)?;
    encoder
        .set_repeat(gif::Repeat::Infinite)
        .map_err(unencodable)?;
    for frame in [Ok(first)].into_iter().chain(frames) {
        encoder.write_frame(&frame?).map_err(unencodable)?;
    }
    encoder.into_inner().map_err(unencodable)
}
