//! Puts a page's shapes, text and font together.

use pdf_writer::types::LineJoinStyle;
use pdf_writer::{Content, Name, Pdf, Rect, Ref, Str};

use super::backend::{Shapes, opacity_name};
use super::font::Subset;
use super::stream::write_compressed;
use crate::plot::layout::POINTS_PER_PIXEL;
use crate::plot::page::{Page, failure};
use crate::plot::text::Label;
use crate::support::error::Result;

/// Plotters draws on whole pixels. At this many to a screen pixel, no curve shows their steps.
const ZOOM: i32 = 16;
/// What the page calls its one font.
const FONT: Name<'static> = Name(b"Text");

// The document's objects. Those of the font follow the first.
const CATALOGUE: Ref = Ref::new(1);
const PAGES: Ref = Ref::new(2);
const PAGE: Ref = Ref::new(3);
const CONTENT: Ref = Ref::new(4);
const FIRST_OF_FONT: Ref = Ref::new(5);

pub(in crate::plot) fn render(page: &Page<'_>) -> Result<Vec<u8>> {
    let (width, height) = page.size(1);
    let points = POINTS_PER_PIXEL * page.scale.unwrap_or(1.0);
    let paper = Rect::new(0.0, 0.0, points * width as f32, points * height as f32);

    // From here on, lengths are in the layout's pixels from the top left.
    let mut content = Content::new();
    content.transform([points, 0.0, 0.0, -points, 0.0, paper.y2]);
    let opacities = draw_shapes(page, &mut content)?;
    let mut subset = Subset::default();
    for label in &page.labels {
        write_label(label, &mut subset, &mut content);
    }

    let mut pdf = Pdf::new();
    // The first version with transparency, and one that every LaTeX includes without a warning.
    pdf.set_version(1, 4);
    pdf.catalog(CATALOGUE).pages(PAGES);
    pdf.pages(PAGES).kids([PAGE]).count(1);
    describe_page(&mut pdf, paper, &opacities);
    write_compressed(&mut pdf, CONTENT, &content.finish())?;
    subset.embed(&mut pdf, FIRST_OF_FONT)?;
    Ok(pdf.finish())
}

/// Returns the opacities that the shapes use.
fn draw_shapes(page: &Page<'_>, content: &mut Content) -> Result<Vec<f32>> {
    let unzoom = (ZOOM as f32).recip();
    let mut opacities = Vec::new();
    content.save_state();
    content.transform([unzoom, 0.0, 0.0, unzoom, 0.0, 0.0]);
    content.set_line_join(LineJoinStyle::RoundJoin);
    let shapes = Shapes {
        content,
        opacities: &mut opacities,
        size: page.size(ZOOM),
    };
    page.draw(shapes, ZOOM).map_err(failure)?;
    content.restore_state();
    Ok(opacities)
}

fn write_label(label: &Label, subset: &mut Subset, content: &mut Content) {
    let Label { x, y, .. } = *label;
    content.begin_text();
    for span in label.text.spans() {
        let along = span.start - label.lead();
        // The page's y runs downward, and a glyph's upward.
        content.set_text_matrix(if label.is_turned {
            [0.0, -1.0, -1.0, 0.0, x - span.rise, y - along]
        } else {
            [1.0, 0.0, 0.0, -1.0, x + along, y - span.rise]
        });
        content.set_font(FONT, span.size);
        content.show(Str(&subset.encode(&span.string)));
    }
    content.end_text();
}

fn describe_page(pdf: &mut Pdf, paper: Rect, opacities: &[f32]) {
    let mut page = pdf.page(PAGE);
    page.parent(PAGES).media_box(paper).contents(CONTENT);
    let mut resources = page.resources();
    resources.fonts().pair(FONT, FIRST_OF_FONT);
    let mut states = resources.ext_g_states();
    for &opacity in opacities {
        let name = opacity_name(opacity);
        let mut state = states.insert(Name(name.as_bytes())).dict();
        state.pair(Name(b"CA"), opacity).pair(Name(b"ca"), opacity);
    }
}
