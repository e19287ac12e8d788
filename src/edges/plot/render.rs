//! Renders a [`Figure`] with plotters.

use std::ops::Range;
use std::sync::Once;

use plotters::coord::Shift;
use plotters::coord::ranged1d::{DefaultFormatting, KeyPointHint};
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::{Figure, Mark, Panel, Series};
use crate::base::error::{Error, Result};

/// Okabe and Ito's colours, which readers with any kind of colour blindness can tell apart.
const PALETTE: [RGBColor; 7] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(0, 0, 0),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
];
const FONT: &str = "sans-serif";
const LEGEND_ROW: i32 = 24;
/// An upper estimate of a character's width in the legend and the titles.
const CHARACTER: i32 = 8;

type Drawn<B> = std::result::Result<(), DrawingAreaErrorKind<<B as DrawingBackend>::ErrorType>>;

fn failure(error: impl std::fmt::Display) -> Error {
    Error::Numerical(format!("the figure could not be drawn: {error}"))
}

/// A linear axis with chosen ticks. A logarithmic one holds the exponents.
#[derive(Clone)]
struct Axis {
    range: Range<f64>,
    ticks: Vec<(f64, String)>,
}

impl Ranged for Axis {
    type FormatOption = DefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, (from, to): (i32, i32)) -> i32 {
        from + (f64::from(to - from) * (value - self.range.start)
            / (self.range.end - self.range.start))
            .round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        self.ticks
            .iter()
            .map(|tick| tick.0)
            .filter(|_| !hint.weight().allow_light_points())
            .collect()
    }

    fn range(&self) -> Range<f64> {
        self.range.clone()
    }
}

/// A round number, with as many digits as a tick spacing of `step` needs.
fn tick_label(value: f64, step: f64) -> String {
    let digits =
        |size: f64| (size.log10().floor() - (step.log10() + 1e-9).floor()).max(0.0) as usize;
    match value.abs() {
        size if size < 1e-6 * step => "0".to_owned(),
        size if size >= 1e6 || step < 0.9e-3 && size < 0.9e-2 => {
            format!("{value:.*e}", digits(size * 1.000_001))
        }
        _ => format!("{value:.*}", digits(1.0)),
    }
}

impl Axis {
    fn covering(values: &[f64], logarithmic: bool, most_ticks: f64) -> Self {
        let (low, high) = if values.is_empty() {
            (0.0, 1.0)
        } else {
            crate::base::stats::range(values.iter().copied())
        };
        let margin = if high - low > 1e-12 * high.abs() {
            0.04 * (high - low)
        } else {
            0.1 * high.abs() + f64::from(high == 0.0)
        };
        let range = low - margin..high + margin;
        let span = range.end - range.start;
        let multiples = |from: f64, to: f64, step: f64| {
            (0..=((to - from) / step) as i32)
                .map(move |k| ((from / step).ceil() + f64::from(k)) * step)
                .filter(move |&v| v <= to)
        };
        let round = |span: f64| {
            let unit = 10_f64.powf((span / most_ticks).log10().floor());
            [1.0, 2.0, 5.0]
                .into_iter()
                .map(|k| k * unit)
                .find(|step| span / step <= most_ticks)
                .unwrap_or(10.0 * unit)
        };
        let ticks = if !logarithmic {
            let step = if high > low && values.iter().all(|value| value.fract() == 0.0) {
                round(span).max(1.0)
            } else {
                round(span)
            };
            multiples(range.start, range.end, step)
                .map(|value| (value, tick_label(value, step)))
                .collect()
        } else if span >= 0.7 {
            let factors: &[f64] = if span < 2.0 { &[1.0, 2.0, 5.0] } else { &[1.0] };
            let decades = multiples(range.start - 1.0, range.end, (span / most_ticks).ceil())
                .map(|exponent| 10_f64.powf(exponent));
            let all = decades.flat_map(|unit| {
                factors
                    .iter()
                    .map(move |k| ((k * unit).log10(), tick_label(k * unit, unit)))
            });
            all.filter(|tick| range.contains(&tick.0)).collect()
        } else {
            let (from, to) = (10_f64.powf(range.start), 10_f64.powf(range.end));
            multiples(from, to, round(to - from))
                .map(|value| (value.log10(), tick_label(value, round(to - from))))
                .collect()
        };
        Self { range, ticks }
    }

    fn label(&self, value: f64) -> String {
        self.ticks
            .iter()
            .find(|tick| tick.0 == value)
            .map_or_else(String::new, |tick| tick.1.clone())
    }
}

/// Text that fits `width` pixels, without the control characters that XML forbids.
fn fitted(text: &str, width: i32) -> String {
    let (room, clean) = (
        (width / CHARACTER).max(2) as usize,
        text.chars().map(|c| if c.is_control() { ' ' } else { c }),
    );
    if text.chars().count() <= room {
        clean.collect()
    } else {
        clean.take(room - 1).chain(['…']).collect()
    }
}

/// Draws one series through pixel positions.
fn mark<B: DrawingBackend>(
    area: &DrawingArea<B, Shift>,
    series: &Series,
    colour: usize,
    at: Vec<(i32, i32)>,
    floor: i32,
    zoom: i32,
) -> Drawn<B> {
    let ink = PALETTE[colour % PALETTE.len()].mix(if series.faint { 0.45 } else { 1.0 });
    let stroke = ink.stroke_width((zoom * if series.faint { 1 } else { 2 }) as u32);
    match (series.mark, at.first().zip(at.last())) {
        (_, None) => Ok(()),
        (Mark::Area, Some((first, last))) => area.draw(&Polygon::new(
            [&[(first.0, floor)], &at[..], &[(last.0, floor)]].concat(),
            ink.mix(0.3),
        )),
        (Mark::Line, _) if at.len() > 1 => area.draw(&PathElement::new(at, stroke)),
        (Mark::Dashed, _) if at.len() > 1 => area.draw(&plotters::element::DashedPathElement::new(
            at,
            7 * zoom,
            5 * zoom,
            stroke,
        )),
        _ => at.into_iter().try_for_each(|(x, y)| {
            let size = zoom * if series.faint { 2 } else { 4 };
            match colour % 4 {
                _ if series.faint => area.draw(&Circle::new((x, y), size, ink.filled())),
                0 => area.draw(&Circle::new((x, y), size, ink.filled())),
                1 => area.draw(&Rectangle::new(
                    [(x - size, y - size), (x + size, y + size)],
                    ink.filled(),
                )),
                2 => area.draw(&TriangleMarker::new((x, y), size + zoom, ink.filled())),
                _ => area.draw(&Cross::new((x, y), size, stroke)),
            }
        }),
    }
}

fn panel<B: DrawingBackend>(
    root: &DrawingArea<B, Shift>,
    area: &DrawingArea<B, Shift>,
    panel: &Panel,
    zoom: i32,
) -> Drawn<B> {
    let place = |(x, y): (f64, f64)| {
        let [x, y] = [0, 1].map(|k| {
            if panel.logarithmic[k] {
                [x, y][k].log10()
            } else {
                [x, y][k]
            }
        });
        (x.abs() < 1e300 && y.abs() < 1e300).then_some((x, y))
    };
    let bars = |series: &Series| {
        Vec::from_iter(
            series
                .points
                .iter()
                .zip(&series.errors)
                .filter_map(|(&(x, y), e)| {
                    Some([place((x, y - e)).or(place((x, y)))?, place((x, y + e))?])
                }),
        )
    };
    let extent = panel.series.iter().flat_map(|series| {
        series
            .points
            .iter()
            .filter_map(|&point| place(point))
            .chain(bars(series).into_iter().flatten())
    });
    let (xs, mut ys): (Vec<f64>, Vec<f64>) = extent.unzip();
    ys.extend(
        panel
            .series
            .iter()
            .any(|series| series.mark == Mark::Area)
            .then_some(0.0),
    );
    let (width, height) = (
        area.dim_in_pixel().0 as i32 / zoom,
        area.dim_in_pixel().1 as i32 / zoom,
    );
    let (mut x, y) = (
        Axis::covering(&xs, panel.logarithmic[0], f64::from(width) / 60.0),
        Axis::covering(&ys, panel.logarithmic[1], 6.0),
    );
    if !panel.categories.is_empty() {
        let count = panel.categories.len();
        let ticks = panel
            .categories
            .iter()
            .enumerate()
            .map(|(k, name)| (k as f64, fitted(name, width / count as i32)));
        x = Axis {
            range: -0.5..count as f64 - 0.5,
            ticks: ticks.collect(),
        };
    }
    let longest = y
        .ticks
        .iter()
        .map(|tick| tick.1.len() as i32)
        .max()
        .unwrap_or(0)
        .max(3);
    let mut chart = ChartBuilder::on(area)
        .margin(6 * zoom)
        .margin_right(16 * zoom)
        .caption(fitted(&panel.title, width), (FONT, 16 * zoom))
        .x_label_area_size(40 * zoom)
        .y_label_area_size((30 + 7 * longest) * zoom)
        .build_cartesian_2d(x.clone(), y.clone())?;
    chart
        .configure_mesh()
        .bold_line_style(RGBColor(228, 228, 228).stroke_width(zoom as u32))
        .axis_style(RGBColor(90, 90, 90).stroke_width(zoom as u32))
        .set_all_tick_mark_size(4 * zoom)
        .x_desc(fitted(&panel.labels[0], width - 40))
        .y_desc(fitted(&panel.labels[1], height - 10))
        .x_label_formatter(&|value| x.label(*value))
        .y_label_formatter(&|value| y.label(*value))
        .label_style((FONT, 13 * zoom))
        .axis_desc_style((FONT, 15 * zoom))
        .draw()?;
    for (k, series) in panel.series.iter().enumerate() {
        let (colour, pixel) = (series.colour.unwrap_or(k), |point: (f64, f64)| {
            chart.backend_coord(&point)
        });
        for bar in bars(series) {
            root.draw(&PathElement::new(
                bar.map(pixel),
                PALETTE[colour % PALETTE.len()].stroke_width(zoom as u32),
            ))?;
        }
        let mut at: Vec<(i32, i32)> = series
            .points
            .iter()
            .filter_map(|&point| place(point))
            .map(pixel)
            .collect();
        at.dedup();
        mark(
            root,
            series,
            colour,
            at,
            pixel((x.range.start, 0.0_f64.clamp(y.range.start, y.range.end))).1,
            zoom,
        )?;
    }
    Ok(())
}

/// Where everything goes, in screen pixels.
struct Layout<'a> {
    width: i32,
    /// The height of the grid of panels.
    grid: i32,
    /// Each label's series, colour, text and place.
    legend: Vec<(&'a Series, usize, String, (i32, i32))>,
}

impl<'a> Layout<'a> {
    fn of(figure: &'a Figure) -> Self {
        static FONTS: Once = Once::new();
        // An embedded font, so that a fresh machine needs none. A failure shows when text is drawn.
        FONTS.call_once(|| {
            drop(plotters::style::register_font(
                FONT,
                FontStyle::Normal,
                dejavu::sans::regular(),
            ))
        });
        let (each, tall) =
            [(680, 360), (440, 300), (320, 250), (270, 220)][figure.columns.min(4) - 1];
        let (width, grid) = (
            each * figure.columns as i32,
            tall * figure.panels.len().max(1).div_ceil(figure.columns) as i32,
        );
        let (mut layout, mut at) = (
            Self {
                width,
                grid,
                legend: Vec::new(),
            },
            (60, grid + LEGEND_ROW / 2),
        );
        for (k, series) in figure
            .panels
            .iter()
            .flat_map(|panel| panel.series.iter().enumerate())
        {
            if series.label.is_empty()
                || layout
                    .legend
                    .iter()
                    .any(|entry| entry.0.label == series.label)
            {
                continue;
            }
            let text = fitted(&series.label, width - 120);
            let needed = 50 + (CHARACTER - 1) * text.chars().count() as i32;
            if at.0 + needed > width && at.0 > 60 {
                at = (60, at.1 + LEGEND_ROW);
            }
            layout
                .legend
                .push((series, series.colour.unwrap_or(k), text, at));
            at.0 += needed;
        }
        layout
    }

    fn size(&self, zoom: i32) -> (u32, u32) {
        (
            (self.width * zoom) as u32,
            (self
                .legend
                .last()
                .map_or(self.grid, |entry| entry.3.1 + LEGEND_ROW / 2 + 4)
                * zoom) as u32,
        )
    }

    fn draw<B: DrawingBackend>(&self, figure: &Figure, backend: B, zoom: i32) -> Drawn<B> {
        let root = backend.into_drawing_area();
        root.fill(&WHITE)?;
        let cells = root.split_vertically(self.grid * zoom).0.split_evenly((
            figure.panels.len().max(1).div_ceil(figure.columns),
            figure.columns,
        ));
        figure
            .panels
            .iter()
            .zip(&cells)
            .try_for_each(|(each, area)| panel(&root, area, each, zoom))?;
        for (series, colour, text, (x, y)) in &self.legend {
            let lift = if series.mark == Mark::Area { 6 } else { 0 };
            let at = if series.mark == Mark::Points {
                vec![x + 13]
            } else {
                vec![*x, x + 26]
            };
            mark(
                &root,
                series,
                *colour,
                at.iter().map(|x| (x * zoom, (y - lift) * zoom)).collect(),
                (y + 6) * zoom,
                zoom,
            )?;
            root.draw_text(
                text,
                &TextStyle::from((FONT, 15 * zoom)).pos(Pos::new(HPos::Left, VPos::Center)),
                ((x + 32) * zoom, y * zoom),
            )?;
        }
        root.present()
    }
}

pub(super) fn svg(figure: &Figure) -> Result<String> {
    let (layout, mut text) = (Layout::of(figure), String::new());
    layout
        .draw(
            figure,
            SVGBackend::with_string(&mut text, layout.size(1)),
            1,
        )
        .map_err(failure)?;
    Ok(text)
}

pub(super) fn png(figure: &Figure) -> Result<Vec<u8>> {
    let layout = Layout::of(figure);
    let ((width, height), mut bytes) = (layout.size(2), Vec::new());
    let mut pixels = vec![0; 3 * width as usize * height as usize];
    layout
        .draw(
            figure,
            BitMapBackend::with_buffer(&mut pixels, (width, height)),
            2,
        )
        .map_err(failure)?;
    let mut encoder = png::Encoder::new(&mut bytes, width, height);
    encoder.set_color(png::ColorType::Rgb);
    encoder
        .write_header()
        .and_then(|mut writer| writer.write_image_data(&pixels))
        .map_err(failure)?;
    Ok(bytes)
}
