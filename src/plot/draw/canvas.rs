//! A white sheet with lines, fills and text. Positions are in points, from the top left.

use std::ops::Range;

use ab_glyph::{Font, FontRef, ScaleFont};

pub(super) type Rgb = [u8; 3];
pub(super) type Point = [f64; 2];

pub(super) const INK: Rgb = [24, 24, 24];
pub(super) const WHITE: Rgb = [255; 3];

/// Edges get few shades, which keeps the palette and the file small. Both counts divide 255.
const LINE_SHADES: u8 = 5;
const TEXT_SHADES: u8 = 15;

#[derive(Clone, Copy, Debug)]
pub(super) struct Rect {
    pub left: f64,
    pub top: f64,
    pub width: f64,
    pub height: f64,
}

impl Rect {
    pub fn right(&self) -> f64 {
        self.left + self.width
    }

    pub fn bottom(&self) -> f64 {
        self.top + self.height
    }

    /// The point at these fractions of the sides, from the bottom left.
    pub fn at(&self, [across, up]: [f64; 2]) -> Point {
        [
            self.left + across * self.width,
            self.bottom() - up * self.height,
        ]
    }
}

#[derive(Clone, Copy)]
pub(super) struct Line {
    pub color: Rgb,
    pub width: f64,
    pub dashed: bool,
}

impl Line {
    pub const fn solid(color: Rgb, width: f64) -> Self {
        Self {
            color,
            width,
            dashed: false,
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Lettering {
    pub size: f64,
    pub color: Rgb,
    /// The fraction of the text that lies before its anchor: 0 left-aligns and 1 right-aligns.
    pub align: f64,
    /// Whether the text reads from bottom to top.
    pub upward: bool,
}

impl Lettering {
    pub const fn new(size: f64, align: f64) -> Self {
        Self {
            size,
            color: INK,
            align,
            upward: false,
        }
    }
}

pub(super) struct Canvas {
    size: [u32; 2],
    pixels: Vec<Rgb>,
    pixels_per_point: f64,
    font: FontRef<'static>,
    /// The columns and rows that curves are confined to.
    clip: [Range<usize>; 2],
    /// How much of each pixel the curve in hand covers, so that its joints are not inked twice.
    shades: Vec<u8>,
}

impl Canvas {
    pub fn new(size: [u32; 2], pixels_per_point: f64) -> Self {
        let count = size[0] as usize * size[1] as usize;
        Self {
            size,
            pixels: vec![WHITE; count],
            pixels_per_point,
            font: FontRef::try_from_slice(dejavu::sans::regular()).expect("the font is built in"),
            clip: size.map(|side| 0..side as usize),
            shades: vec![0; count],
        }
    }

    pub fn size(&self) -> [u32; 2] {
        self.size
    }

    pub fn pixels(&self) -> &[Rgb] {
        &self.pixels
    }

    /// The pixel columns and rows that `rect` covers.
    fn covered(&self, rect: Rect) -> [Range<usize>; 2] {
        let pixel = |at: f64, limit: u32| {
            ((at * self.pixels_per_point).round() as usize).min(limit as usize)
        };
        let [width, height] = self.size();
        [
            pixel(rect.left, width)..pixel(rect.right(), width),
            pixel(rect.top, height)..pixel(rect.bottom(), height),
        ]
    }

    /// Colours each pixel of `rect` by its centre's fractions of the sides, from the bottom left.
    #[inline]
    pub fn paint(&mut self, rect: Rect, color: impl Fn([f64; 2]) -> Rgb) {
        let [columns, rows] = self.covered(rect);
        for row in rows.clone() {
            let up = ((rows.end - row) as f64 - 0.5) / rows.len() as f64;
            let line = &mut self.pixels[row * self.size[0] as usize..][columns.clone()];
            for (column, pixel) in line.iter_mut().enumerate() {
                *pixel = color([(column as f64 + 0.5) / columns.len() as f64, up]);
            }
        }
    }

    /// A horizontal or vertical line, moved onto whole pixels so that it stays sharp.
    pub fn rule(&mut self, from: Point, to: Point, color: Rgb) {
        let thickness = self.pixels_per_point.round().max(1.0) / self.pixels_per_point;
        let rect = Rect {
            left: from[0].min(to[0]) - 0.5 * thickness + 1e-6,
            top: from[1].min(to[1]) - 0.5 * thickness + 1e-6,
            width: (to[0] - from[0]).abs() + thickness,
            height: (to[1] - from[1]).abs() + thickness,
        };
        self.paint(rect, |_| color);
    }

    pub fn outline(&mut self, rect: Rect, color: Rgb) {
        let corners = [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0], [0.0, 0.0]];
        for side in corners.windows(2) {
            self.rule(rect.at(side[0]), rect.at(side[1]), color);
        }
    }

    /// Runs `draw` with its curves and dots confined to `rect`.
    pub fn clipped(&mut self, rect: Rect, draw: impl FnOnce(&mut Self)) {
        let inner = self.covered(rect);
        let outer = std::mem::replace(&mut self.clip, inner);
        draw(self);
        self.clip = outer;
    }

    /// Joins the points in order, leaving a gap at each one that is not finite.
    pub fn curve(&mut self, points: impl IntoIterator<Item = Point>, line: Line) {
        let mut touched = Vec::new();
        let mut from = [f64::NAN; 2];
        let mut travelled = 0.0;
        for to in points {
            let length = (to[0] - from[0]).hypot(to[1] - from[1]);
            // Short pieces have small bounding boxes, and can be left out to make dashes.
            let pieces = if length.is_finite() {
                (length / 2.0) as usize + 1
            } else {
                0
            };
            for piece in 0..pieces {
                let ends = [piece, piece + 1].map(|end| {
                    [0, 1].map(|axis| {
                        from[axis] + (to[axis] - from[axis]) * end as f64 / pieces as f64
                    })
                });
                if !line.dashed || travelled % 12.0 < 6.0 {
                    self.cover(ends, line.width, &mut touched);
                }
                travelled += length / pieces as f64;
            }
            from = to;
        }
        for at in touched {
            blend(
                &mut self.pixels[at],
                line.color,
                std::mem::take(&mut self.shades[at]),
            );
        }
    }

    pub fn dot(&mut self, centre: Point, radius: f64, color: Rgb) {
        self.curve([centre; 2], Line::solid(color, 2.0 * radius));
    }

    /// Shades the pixels near a segment by their distance from it.
    fn cover(&mut self, ends: [Point; 2], width: f64, touched: &mut Vec<usize>) {
        let [from, to] = ends.map(|end| end.map(|at| at * self.pixels_per_point - 0.5));
        let reach = 0.5 * width * self.pixels_per_point + 0.5;
        let [columns, rows] = [0, 1].map(|axis| {
            let first = (from[axis].min(to[axis]) - reach + 1.0) as usize;
            let end = (from[axis].max(to[axis]) + reach + 1.0) as usize;
            first.max(self.clip[axis].start)..end.min(self.clip[axis].end)
        });
        let delta = [to[0] - from[0], to[1] - from[1]];
        let length_squared = (delta[0] * delta[0] + delta[1] * delta[1]).max(f64::MIN_POSITIVE);
        for row in rows {
            for column in columns.clone() {
                let x = column as f64 - from[0];
                let y = row as f64 - from[1];
                let along = ((x * delta[0] + y * delta[1]) / length_squared).clamp(0.0, 1.0);
                let x = x - along * delta[0];
                let y = y - along * delta[1];
                let shade = shade(reach - (x * x + y * y).sqrt(), LINE_SHADES);
                let at = row * self.size[0] as usize + column;
                if shade > self.shades[at] && std::mem::replace(&mut self.shades[at], shade) == 0 {
                    touched.push(at);
                }
            }
        }
    }

    /// Each character's glyph and offset along the line, and the line's length.
    fn typeset(&self, text: &str, size: f64) -> (Vec<(ab_glyph::GlyphId, f32)>, f32) {
        let font = self.font.as_scaled(size as f32);
        let mut glyphs: Vec<(ab_glyph::GlyphId, f32)> = Vec::new();
        let mut length = 0.0;
        for character in text.chars() {
            let glyph = font.glyph_id(if character.is_control() {
                ' '
            } else {
                character
            });
            length += glyphs
                .last()
                .map_or(0.0, |&(last, _)| font.kern(last, glyph));
            glyphs.push((glyph, length));
            length += font.h_advance(glyph);
        }
        (glyphs, length)
    }

    pub fn text_width(&self, text: &str, size: f64) -> f64 {
        f64::from(self.typeset(text, size).1)
    }

    /// Writes one line whose digits are centred, across the line, on `anchor`.
    pub fn text(&mut self, text: &str, anchor: Point, style: Lettering) {
        let size = style.size * self.pixels_per_point;
        let (glyphs, length) = self.typeset(text, size);
        let start = -(style.align as f32 * length).round();
        let baseline = (0.31 * size).round() as f32;
        let [x, y] = anchor.map(|at| (at * self.pixels_per_point).round() as i64);
        let [width, height] = self.size().map(i64::from);
        for (glyph, offset) in glyphs {
            let glyph = glyph.with_scale_and_position(size as f32, (start + offset, baseline));
            let Some(outline) = self.font.outline_glyph(glyph) else {
                continue;
            };
            let corner = outline.px_bounds().min;
            outline.draw(|along, across, coverage| {
                let along = i64::from(along) + corner.x as i64;
                let across = i64::from(across) + corner.y as i64;
                let (column, row) = if style.upward {
                    (x + across, y - along)
                } else {
                    (x + along, y + across)
                };
                if (0..width).contains(&column) && (0..height).contains(&row) {
                    let pixel = &mut self.pixels[(row * width + column) as usize];
                    blend(pixel, style.color, shade(f64::from(coverage), TEXT_SHADES));
                }
            });
        }
    }

    /// Writes a line no longer than `room`: smaller if need be, and then cut short.
    pub fn fitted_text(&mut self, text: &str, anchor: Point, style: Lettering, room: f64) {
        let shrink = (room / self.text_width(text, style.size)).clamp(0.7, 1.0);
        let style = Lettering {
            size: shrink * style.size,
            ..style
        };
        let (glyphs, length) = self.typeset(text, style.size);
        if f64::from(length) <= room + 0.5 {
            return self.text(text, anchor, style);
        }
        let fits = |(_, offset): &&(_, f32)| f64::from(*offset) <= room - 2.0 * style.size;
        let kept = text.chars().take(glyphs.iter().take_while(fits).count());
        self.text(&kept.chain(['…']).collect::<String>(), anchor, style);
    }
}

/// A coverage from 0 to 1 as a byte, rounded to one of `steps` shades.
fn shade(coverage: f64, steps: u8) -> u8 {
    ((coverage * f64::from(steps) + 0.5) as u8).min(steps) * (u8::MAX / steps)
}

fn blend(pixel: &mut Rgb, color: Rgb, shade: u8) {
    let mix =
        |old: u8, new: u8| u32::from(old) * u32::from(!shade) + u32::from(new) * u32::from(shade);
    *pixel = [0, 1, 2].map(|channel| (mix(pixel[channel], color[channel]) / 255) as u8);
}
