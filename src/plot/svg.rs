//! A page as an SVG document, whose text stays text.

use plotters::prelude::SVGBackend;

use super::escape::escape_html;
use super::layout::CM_PER_PIXEL;
use super::page::{Page, failure};
use super::text::{Anchor, Label, TEXT_SIZE, Text};
use crate::support::error::Result;

/// The layout is made for the first. The usual stand-ins are narrower, so they fit too.
const FONTS: &str = "DejaVu Sans, Helvetica, Arial, sans-serif";

/// Plotters draws on whole pixels. In a figure for print they are this much finer than the layout's.
const PRINT_ZOOM: i32 = 4;

pub(super) fn render(page: &Page<'_>) -> Result<String> {
    let (width, height) = page.size(1);
    let length = |pixels: u32| match page.scale {
        Some(scale) => format!("{:.2}cm", pixels as f32 * scale * CM_PER_PIXEL),
        None => pixels.to_string(),
    };
    let labels: String = page.labels.iter().map(element).collect();
    // Without `xml:space`, some viewers drop the space after a script.
    Ok(format!(
        "<svg width=\"{}\" height=\"{}\" viewBox=\"0 0 {width} {height}\" \
         xmlns=\"http://www.w3.org/2000/svg\">\n{}\n\
         <g font-family=\"{FONTS}\" font-size=\"{TEXT_SIZE}\" xml:space=\"preserve\">\n\
         {labels}</g>\n</svg>\n",
        length(width),
        length(height),
        shapes(page)?
    ))
}

/// What plotters draws, as a group and not as a document.
fn shapes(page: &Page<'_>) -> Result<String> {
    let zoom = page.scale.map_or(1, |_| PRINT_ZOOM);
    let mut document = String::new();
    let backend = SVGBackend::with_string(&mut document, page.size(zoom));
    page.draw(backend, zoom).map_err(failure)?;
    let (_start_tag, rest) = document.split_once('>').unwrap_or_default();
    let inside = rest.trim_end().trim_end_matches("</svg>");
    let unzoom = (zoom as f32).recip();
    Ok(format!("<g transform=\"scale({unzoom})\">{inside}</g>"))
}

fn element(label: &Label) -> String {
    let Label { x, y, text, .. } = label;
    let place = if label.is_turned {
        format!("transform=\"translate({x:.1} {y:.1}) rotate(-90)\"")
    } else {
        format!("x=\"{x:.1}\" y=\"{y:.1}\"")
    };
    let anchor = match label.anchor {
        Anchor::Start => "start",
        Anchor::Middle => "middle",
        Anchor::End => "end",
    };
    let content = content(text);
    format!("<text {place} text-anchor=\"{anchor}\">{content}</text>\n")
}

/// Scripts move by `dy`, which lasts until it is undone: not all browsers know `baseline-shift`.
fn content(text: &Text) -> String {
    let mut content = String::new();
    let mut rise = 0.0;
    for span in text.spans() {
        let string = escape_html(&span.string);
        if span.rise == rise {
            content += &string;
        } else {
            let fall = rise - span.rise;
            let size = span.size;
            content += &format!("<tspan dy=\"{fall:.1}\" font-size=\"{size:.1}\">{string}</tspan>");
        }
        rise = span.rise;
    }
    content
}
