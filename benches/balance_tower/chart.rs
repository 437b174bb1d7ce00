//! The guide's chart. There is no background, and the colours read on both light and dark pages.

use crate::simulation::Contender;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};
use std::ops::Range;
use std::path::Path;
use tower::BoxError;

pub(crate) const SECONDS: u64 = 130;
/// The seconds in which one back end is slow.
pub(crate) const SLOW: Range<u64> = 20..80;

const INK: RGBColor = RGBColor(122, 130, 140);
/// The contenders that are drawn, by their place in [`Contender::ALL`].
const LINES: [(usize, RGBColor); 3] = [(0, RGBColor(47, 129, 226)), (1, RGBColor(222, 115, 30)), (3, INK)];

/// `timelines` holds each contender's percentage for each second.
pub(crate) fn draw(timelines: &[Vec<f64>], path: &Path) -> Result<(), BoxError> {
    let text = |size, side| ("sans-serif", size).into_font().color(&INK).pos(Pos::new(side, VPos::Center));
    let mut svg = String::new();
    {
        let canvas = SVGBackend::with_string(&mut svg, (760, 360)).into_drawing_area();
        canvas.draw_text("One back end's share, of eight at 20 requests a second", &text(20, HPos::Left), (8, 16))?;
        for ((who, colour), left) in LINES.into_iter().zip((70..).step_by(200)) {
            canvas.draw(&Rectangle::new([(left, 39), (left + 14, 49)], colour.filled()))?;
            canvas.draw_text(&Contender::ALL[who].name(), &text(16, HPos::Left), (left + 20, 44))?;
        }
        let mut plot = ChartBuilder::on(&canvas)
            .margin_top(64)
            .margin_right(20)
            .x_label_area_size(46)
            .y_label_area_size(70)
            .build_cartesian_2d(0..SECONDS, 0.0..16.0)?;
        plot.configure_mesh()
            .disable_x_mesh()
            .light_line_style(TRANSPARENT)
            .bold_line_style(INK.mix(0.25))
            .axis_style(INK)
            .label_style(("sans-serif", 16).into_font().color(&INK))
            .y_labels(5)
            .x_desc("Seconds")
            .y_label_formatter(&|share| format!("{share:.0}%"))
            .draw()?;
        plot.draw_series([Rectangle::new([(SLOW.start, 0.0), (SLOW.end, 16.0)], INK.mix(0.12).filled())])?;
        plot.draw_series([Text::new(
            "It is ten times slower",
            (SLOW.start.midpoint(SLOW.end), 14.0),
            text(16, HPos::Center),
        )])?;
        for (who, colour) in LINES.into_iter().rev() {
            plot.draw_series(LineSeries::new((0..).zip(timelines[who].iter().copied()), colour.stroke_width(2)))?;
        }
        canvas.present()?;
    }
    std::fs::write(path, svg.replace(" opacity=\"1\"", ""))?;
    eprintln!("wrote {}", path.display());
    Ok(())
}
