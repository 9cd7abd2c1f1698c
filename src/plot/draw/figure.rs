//! Lays panels out in rows and columns under a title.

use std::str::FromStr;

use super::canvas::{Canvas, Lettering, Rect};
use super::frame::{BOTTOM_MARGIN, LEFT_MARGIN};
use super::graph::Graph;
use super::map::{BAR_MARGIN, Map};
use crate::message::{Setting, message};
use crate::{Error, Result};

const TITLE_HEIGHT: f64 = 44.0;
const HEADING_LINE: f64 = 20.0;
const PIXELS: std::ops::RangeInclusive<u32> = 100..=8192;
const MOST_PIXELS: f64 = 8192.0 * 8192.0;

/// The size asked for, in pixels. Without a height, the content sets it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Size {
    pub width: u32,
    pub height: Option<u32>,
}

impl FromStr for Size {
    type Err = String;

    fn from_str(text: &str) -> std::result::Result<Self, String> {
        let side = |part: &str| {
            part.trim()
                .parse()
                .ok()
                .filter(|side| PIXELS.contains(side))
        };
        match text.split(['x', 'X', '×']).map(side).collect::<Vec<_>>()[..] {
            [Some(width)] => Ok(Self {
                width,
                height: None,
            }),
            [Some(width), Some(height)] => Ok(Self {
                width,
                height: Some(height),
            }),
            _ => Err(format!(
                "give a width such as 1200, or both sides such as 1200x800, each from {} to {}",
                PIXELS.start(),
                PIXELS.end()
            )),
        }
    }
}

/// The lines above a panel; empty ones take no room.
#[derive(Clone, Debug, Default)]
pub(crate) struct Heading {
    pub title: String,
    pub caption: String,
    /// What the reader must not miss, in red.
    pub alert: String,
}

#[derive(Clone, Debug)]
pub(crate) enum Body {
    Map(Box<Map>),
    Graph(Graph),
}

#[derive(Clone, Debug)]
pub(crate) struct Panel {
    pub heading: Heading,
    pub body: Body,
}

impl Panel {
    /// The width and height of the data, when the longer of them is 1.
    fn shape(&self) -> [f64; 2] {
        let aspect = match &self.body {
            Body::Map(map) => map.aspect(),
            Body::Graph(_) => 0.68,
        };
        [(1.0 / aspect).min(1.0), aspect.min(1.0)]
    }

    fn heading_lines(&self) -> impl Iterator<Item = (&str, Lettering)> {
        let Heading {
            title,
            caption,
            alert,
        } = &self.heading;
        let small = |color| Lettering {
            color,
            ..Lettering::new(15.5, 0.5)
        };
        [
            (title, Lettering::new(19.0, 0.5)),
            (caption, small([84; 3])),
            (alert, small([190, 20, 20])),
        ]
        .into_iter()
        .map(|(text, style)| (text.as_str(), style))
        .filter(|(text, _)| !text.is_empty())
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Figure {
    pub title: String,
    pub panels: Vec<Panel>,
    /// Panels in a row; without it, the count that makes the figure about square.
    pub columns: Option<usize>,
    /// How many consecutive panels belong in one row when `columns` is not given.
    pub group: usize,
    /// Heading lines to leave room for, used or not, so that a movie's frames match.
    pub reserved_lines: usize,
}

impl Figure {
    pub fn new(title: &str, panels: Vec<Panel>) -> Self {
        Self {
            title: title.to_owned(),
            panels,
            columns: None,
            group: 1,
            reserved_lines: 0,
        }
    }

    pub fn heading_lines(&self) -> usize {
        let used = self
            .panels
            .iter()
            .map(|panel| panel.heading_lines().count());
        used.fold(self.reserved_lines, usize::max)
    }

    /// The panels' headings, one panel a line, for those who cannot see the picture.
    pub(super) fn description(&self) -> String {
        let line = |panel: &Panel| {
            panel
                .heading_lines()
                .map(|(text, _)| text)
                .collect::<Vec<_>>()
                .join("; ")
        };
        self.panels.iter().map(line).collect::<Vec<_>>().join("\n")
    }

    fn column_count(&self, [width, height]: [f64; 2]) -> usize {
        let count = self.panels.len();
        let awkwardness = |&columns: &usize| {
            let rows = count.div_ceil(columns);
            let proportion = (columns as f64 * width / (rows as f64 * height) / 1.4)
                .ln()
                .abs();
            let too_wide = (columns as f64 * width / 2000.0).ln().max(0.0);
            let gaps = (rows * columns - count) as f64 / count as f64;
            (1e3 * (proportion + 4.0 * too_wide + 4.0 * gaps)) as u64
        };
        let best = (self.group..=count)
            .step_by(self.group)
            .min_by_key(awkwardness);
        self.columns.or(best).unwrap_or(1).clamp(1, count.max(1))
    }

    pub(super) fn render(&self, size: Option<Size>) -> Result<Canvas> {
        let side = if self.panels.len() == 1 { 640.0 } else { 440.0 };
        let data = [0, 1].map(|axis| {
            let shapes = self.panels.iter().map(|panel| panel.shape()[axis]);
            (side * shapes.fold(0.0, f64::max)).round()
        });
        let has_bar = self
            .panels
            .iter()
            .any(|panel| matches!(panel.body, Body::Map(_)));
        let right_margin = if has_bar { BAR_MARGIN } else { 26.0 };
        let heading = HEADING_LINE * self.heading_lines() as f64 + 12.0;
        let cell = [
            LEFT_MARGIN + data[0] + right_margin,
            heading + data[1] + BOTTOM_MARGIN,
        ];
        let columns = self.column_count(cell);
        let rows = self.panels.len().div_ceil(columns);
        let top = if self.title.is_empty() {
            6.0
        } else {
            TITLE_HEIGHT
        };
        let natural = [columns as f64 * cell[0], top + rows as f64 * cell[1]];

        let (mut canvas, origin) = sheet(natural, size)?;
        let middle = 0.5 * (natural[0] + LEFT_MARGIN - right_margin);
        let anchor = [origin[0] + middle, origin[1] + 0.5 * TITLE_HEIGHT];
        canvas.fitted_text(
            &self.title,
            anchor,
            Lettering::new(24.0, 0.5),
            natural[0] - 80.0,
        );
        for (number, panel) in self.panels.iter().enumerate() {
            let [width, height] = match panel.body {
                Body::Map(_) => panel.shape().map(|share| (side * share).round()),
                Body::Graph(_) => data,
            };
            let left = origin[0] + (number % columns) as f64 * cell[0] + LEFT_MARGIN;
            let top = origin[1] + top + (number / columns) as f64 * cell[1];
            let area = Rect {
                left: left + 0.5 * (data[0] - width),
                top: top + heading,
                width,
                height,
            };
            let room = data[0] + 2.0 * right_margin.min(LEFT_MARGIN) - 12.0;
            for (line, (text, style)) in panel.heading_lines().enumerate() {
                let anchor = [
                    left + 0.5 * data[0],
                    top + HEADING_LINE * (line as f64 + 0.7),
                ];
                canvas.fitted_text(text, anchor, style, room);
            }
            match &panel.body {
                Body::Map(map) => map.draw(&mut canvas, area),
                Body::Graph(graph) => graph.draw(&mut canvas, area),
            }
        }
        Ok(canvas)
    }
}

/// A canvas of the size asked for, and where the content starts so that it is centred.
fn sheet(content: [f64; 2], size: Option<Size>) -> Result<(Canvas, [f64; 2])> {
    let width = size.map_or(content[0], |size| f64::from(size.width));
    let height = size.and_then(|size| size.height).map(f64::from);
    let height = height.unwrap_or((content[1] * width / content[0]).ceil());
    if width * height > MOST_PIXELS || width.max(height) > f64::from(u16::MAX) {
        return Err(Error::input(message!(
            "the figure would be {width} × {height} pixels, which is too large; \
             draw fewer panels, or give a smaller {}",
            Setting::Size
        )));
    }
    let zoom = (width / content[0]).min(height / content[1]);
    let origin = [
        0.5 * (width / zoom - content[0]),
        0.5 * (height / zoom - content[1]),
    ];
    Ok((Canvas::new([width as u32, height as u32], zoom), origin))
}
