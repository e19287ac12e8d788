//! A whole figure, and the forms that it is saved in.

use std::path::Path;

use super::notebook;
use super::panel::Panel;
use super::render::Page;
use crate::base::error::{Result, input};
use crate::base::store::{extension, write_whole};

/// A grid of panels, with one legend below it.
#[derive(Clone, Debug)]
pub struct Figure {
    columns: usize,
    panels: Vec<Panel>,
}

impl Figure {
    /// Panels in rows of `columns`.
    pub fn new(columns: usize, panels: Vec<Panel>) -> Self {
        Self {
            columns: columns.clamp(1, panels.len().max(1)),
            panels,
        }
    }

    /// Puts `prefix` before each panel's title.
    pub fn titled(mut self, prefix: &str) -> Self {
        for panel in &mut self.panels {
            panel.title = if panel.title.is_empty() {
                prefix.to_owned()
            } else {
                format!("{prefix}, {}", panel.title)
            };
        }
        self
    }

    /// The panels, to lay out with others.
    pub fn into_panels(self) -> Vec<Panel> {
        self.panels
    }

    /// The figure as an SVG document.
    pub fn svg(&self) -> Result<String> {
        Page::new(&self.panels, self.columns).svg()
    }

    /// The figure as a PNG file's bytes, at twice the screen's resolution.
    pub fn png(&self) -> Result<Vec<u8>> {
        Page::new(&self.panels, self.columns).png()
    }

    /// Writes an `.svg` or a `.png` file, whole or not at all.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        let path = path.as_ref();
        let bytes = match extension(path).as_str() {
            "svg" => self.svg()?.into_bytes(),
            "png" => self.png()?,
            _ => {
                return Err(input!(
                    "cannot tell the form of {}; end its name in .svg or .png",
                    path.display()
                ));
            }
        };
        write_whole(path, &bytes)
    }

    /// Called by evcxr to show the figure.
    pub fn evcxr_display(&self) {
        match self.svg() {
            Ok(svg) => notebook::show("image/svg+xml", &svg),
            Err(error) => eprintln!("{error}"),
        }
    }
}

impl Panel {
    /// A figure of this panel alone.
    pub fn figure(self) -> Figure {
        Figure::new(1, vec![self])
    }
}
