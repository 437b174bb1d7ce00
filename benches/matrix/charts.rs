//! Draws a run's figures as SVG. There is no background, and the colours read on both light and dark pages.

use crate::common::maps::{HASHBROWN, NAMES, OURS};
use crate::duel::Duel;
use crate::growth::{GROWN, Growth};
use crate::report::{Matrix, Report, count};
use crate::timing::greatest;
use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};
use std::error::Error;
use std::path::Path;

const WIDTH: u32 = 760;
const PLOT_HEIGHT: u32 = 360;
const INK: RGBColor = RGBColor(122, 130, 140);
const OUR_COLOUR: RGBColor = RGBColor(47, 129, 226);
const PEER_COLOUR: RGBColor = RGBColor(222, 115, 30);
/// Each point of the latency chart is the slowest of this many inserts.
const INSERTS_PER_POINT: usize = 10_000;

const LABEL_WIDTH: i32 = 124;
const ROW_HEIGHT: i32 = 26;

type Canvas<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Drawn = Result<(), Box<dyn Error>>;

/// Writes the charts of the sections that ran.
pub(crate) fn draw(report: &Report, directory: &Path) -> Drawn {
    std::fs::create_dir_all(directory)?;
    let write = |name: &str, height: u32, draw: &dyn Fn(&Canvas) -> Drawn| -> Drawn {
        let mut svg = String::new();
        {
            let canvas = SVGBackend::with_string(&mut svg, (WIDTH, height)).into_drawing_area();
            draw(&canvas)?;
            canvas.present()?;
        }
        let path = directory.join(name);
        std::fs::write(&path, svg.replace(" opacity=\"1\"", ""))?;
        eprintln!("wrote {}", path.display());
        Ok(())
    };
    if let Some(growth) = &report.growth {
        write("insert-latency.svg", PLOT_HEIGHT, &|canvas| latency(canvas, growth))?;
        write("memory.svg", PLOT_HEIGHT, &|canvas| memory(canvas, growth))?;
        write("chain-lengths.svg", PLOT_HEIGHT, &|canvas| chain_lengths(canvas, growth))?;
    }
    if !report.applications.is_empty() {
        let height = (2 * report.applications.len() as u32 + 3) * ROW_HEIGHT as u32;
        write("applications.svg", height, &|canvas| applications(canvas, &report.applications))?;
    }
    for (name, matrix) in [("sequential.svg", &report.sequential), ("concurrent.svg", &report.concurrent)] {
        if let Some(matrix) = matrix {
            let height = (matrix.names.len() - 1) * (matrix.rows.len() + 3) * ROW_HEIGHT as usize;
            write(name, height as u32, &|canvas| ratios(canvas, matrix))?;
        }
    }
    Ok(())
}

fn text(size: u32) -> TextStyle<'static> {
    ("sans-serif", size).into_font().color(&INK)
}

fn anchored(style: TextStyle<'static>, side: HPos) -> TextStyle<'static> {
    style.pos(Pos::new(side, VPos::Center))
}

/// Draws the title and the legend, and leaves the rest of the canvas to a plot.
fn frame<'a, 'b>(
    canvas: &'a Canvas<'b>,
    title: &str,
    legend: &[(&str, RGBAColor)],
) -> Result<ChartBuilder<'a, 'static, SVGBackend<'b>>, Box<dyn Error>> {
    canvas.draw_text(title, &anchored(text(20), HPos::Left), (8, 16))?;
    for (&(name, colour), left) in legend.iter().zip((80..).step_by(165)) {
        canvas.draw(&Rectangle::new([(left, 39), (left + 14, 49)], colour.filled()))?;
        canvas.draw_text(name, &anchored(text(16), HPos::Left), (left + 20, 44))?;
    }
    let mut builder = ChartBuilder::on(canvas);
    builder.margin_top(64).margin_right(20).x_label_area_size(46).y_label_area_size(80);
    Ok(builder)
}

/// Draws a plot's axes and level grid lines. A macro, because linear and logarithmic plots share no short bound.
macro_rules! axes {
    ($plot:ident, $x_title:expr, $x_label:expr, $y_label:expr) => {
        $plot
            .configure_mesh()
            .disable_x_mesh()
            .max_light_lines(1)
            .light_line_style(TRANSPARENT)
            .bold_line_style(INK.mix(0.25))
            .axis_style(INK)
            .label_style(text(16))
            .y_labels(8)
            .x_desc($x_title)
            .x_label_formatter(&$x_label)
            .y_label_formatter(&$y_label)
            .draw()?
    };
}

fn latency(canvas: &Canvas, growth: &Growth) -> Drawn {
    let series = [(HASHBROWN, PEER_COLOUR), (OURS, OUR_COLOUR)];
    let title =
        format!("The slowest of every {} inserts, each at its best over several runs", count(INSERTS_PER_POINT));
    let top = 2.0 * greatest(series.map(|(who, _)| growth.latencies[who].slowest()));
    let mut plot = frame(canvas, &title, &[(NAMES[OURS], OUR_COLOUR.into()), (NAMES[HASHBROWN], PEER_COLOUR.into())])?
        .build_cartesian_2d(0..GROWN, (100.0..top).log_scale())?;
    let time = |&nanoseconds: &f64| match nanoseconds {
        ..999.0 => format!("{nanoseconds:.0} ns"),
        ..999e3 => format!("{:.0} µs", nanoseconds / 1e3),
        _ => format!("{:.0} ms", nanoseconds / 1e6),
    };
    axes!(plot, "Entries", |&entries| count(entries), time);
    for (who, colour) in series {
        let stretches = growth.latencies[who].best.chunks(INSERTS_PER_POINT);
        let slowest = stretches.map(|times| greatest(times.iter().map(|&time| time.into())).max(100.0));
        plot.draw_series(LineSeries::new((0..).step_by(INSERTS_PER_POINT).zip(slowest), colour.stroke_width(2)))?;
    }
    Ok(())
}

fn memory(canvas: &Canvas, growth: &Growth) -> Drawn {
    let series = [(OURS, OUR_COLOUR), (HASHBROWN, PEER_COLOUR)];
    let legend = [
        (NAMES[OURS], OUR_COLOUR.into()),
        ("its peak so far", OUR_COLOUR.mix(0.6)),
        (NAMES[HASHBROWN], PEER_COLOUR.into()),
        ("its peak so far", PEER_COLOUR.mix(0.6)),
    ];
    let peaks = series.iter().flat_map(|&(who, _)| &growth.memory[who].samples).map(|(_, usage)| usage.peak);
    let mut plot = frame(canvas, "Heap held while growing to 4 million u64 pairs", &legend)?
        .build_cartesian_2d(0..GROWN, 0.0..1.05 * greatest(peaks))?;
    axes!(plot, "Entries", |&entries| count(entries), |bytes| format!("{:.0} MB", bytes / 1e6));
    for (who, colour) in series.into_iter().rev() {
        // About one sample per pixel.
        let samples = || growth.memory[who].samples.iter().filter(|(entries, _)| entries.is_multiple_of(1 << 13));
        let peak = samples().map(|&(entries, usage)| (entries, usage.peak));
        plot.draw_series(LineSeries::new(peak, colour.mix(0.6).stroke_width(2)))?;
        let live = samples().map(|&(entries, usage)| (entries, usage.live));
        plot.draw_series(LineSeries::new(live, colour.stroke_width(2)))?;
    }
    Ok(())
}

fn chain_lengths(canvas: &Canvas, growth: &Growth) -> Drawn {
    // Below 1, so that a single bucket has a bar.
    const FLOOR: f64 = 0.5;
    let (two, one) = (growth.chains.ours.histogram(), &growth.chains.direct[..]);
    let title = format!("Buckets by chain length: 4 million keys in {} buckets", growth.chains.ours.buckets());
    let top = 2.0 * greatest(two.iter().chain(one).map(|&buckets| buckets as f64));
    let mut plot = frame(canvas, &title, &[("Two choices", OUR_COLOUR.into()), ("One choice", PEER_COLOUR.into())])?
        .build_cartesian_2d(-0.6..two.len().max(one.len()) as f64, (FLOOR..top).log_scale())?;
    axes!(plot, "Chain length", |len| format!("{:.0}", len.abs()), |buckets| count(buckets.round() as usize));
    for (histogram, colour, shift) in [(two, OUR_COLOUR, -0.4), (one, PEER_COLOUR, 0.0)] {
        plot.draw_series(histogram.iter().enumerate().filter(|&(_, &buckets)| buckets > 0).map(|(len, &buckets)| {
            let left = len as f64 + shift;
            Rectangle::new([(left, FLOOR), (left + 0.4, buckets as f64)], colour.filled())
        }))?;
    }
    Ok(())
}

/// Two bars for each program, beside a line that stands for the map that it would choose.
fn applications(canvas: &Canvas, duels: &[Duel]) -> Drawn {
    const LEFT: i32 = 270;
    let colours = [OUR_COLOUR.into(), OUR_COLOUR.mix(0.45)];
    let title = "Programs after a change of imports ÷ before: below 1 is better";
    frame(canvas, title, &[("Time", colours[0]), ("Peak heap", colours[1])])?;
    let longest = greatest(duels.iter().flat_map(|duel| [duel.time_ratio(), duel.peak_ratio(), 1.0]));
    let right = |ratio: f64| LEFT + (ratio / longest * f64::from(WIDTH as i32 - LEFT - 60)) as i32;
    let (first, bar) = (5 * ROW_HEIGHT / 2, 3 * ROW_HEIGHT / 4);
    for (duel, top) in duels.iter().zip((first..).step_by(2 * ROW_HEIGHT as usize)) {
        canvas.draw_text(&duel.label, &anchored(text(16), HPos::Right), (LEFT - 10, top + bar))?;
        for (ratio, colour, top) in [(duel.time_ratio(), colours[0], top), (duel.peak_ratio(), colours[1], top + bar)] {
            canvas.draw(&Rectangle::new([(LEFT, top + 1), (right(ratio), top + bar - 1)], colour.filled()))?;
            let end = (right(ratio.max(1.0)) + 8, top + bar / 2);
            canvas.draw_text(&format!("{ratio:.2}"), &anchored(text(15), HPos::Left), end)?;
        }
    }
    let bottom = first + 2 * ROW_HEIGHT * duels.len() as i32;
    canvas.draw(&PathElement::new([(right(1.0), first - 8), (right(1.0), bottom)], PEER_COLOUR.stroke_width(2)))?;
    canvas.draw_text("1", &anchored(text(16), HPos::Center), (right(1.0), first - 18))?;
    Ok(())
}

/// One grid of ratios for each peer.
fn ratios(canvas: &Canvas, matrix: &Matrix) -> Drawn {
    let width = (WIDTH as i32 - LABEL_WIDTH) / matrix.operations.len() as i32;
    let left = |column: usize| LABEL_WIDTH + column as i32 * width;
    for (panel, peer) in canvas.split_evenly((matrix.names.len() - 1, 1)).iter().zip(1..) {
        let (ours, theirs) = (matrix.names[0], matrix.names[peer].trim_matches('`'));
        let title = format!("Time of {ours} ÷ {theirs}: below 1 (blue) is faster");
        panel.draw_text(&title, &anchored(text(20), HPos::Left), (8, 16))?;
        for (column, operation) in matrix.operations.iter().enumerate() {
            let middle = (left(column) + width / 2, 3 * ROW_HEIGHT / 2 + 4);
            panel.draw_text(operation.title(), &anchored(text(15), HPos::Center), middle)?;
        }
        for (row, top) in matrix.rows.iter().zip((2 * ROW_HEIGHT + 4..).step_by(ROW_HEIGHT as usize)) {
            let middle = top + ROW_HEIGHT / 2;
            panel.draw_text(&row.label, &anchored(text(16), HPos::Right), (LABEL_WIDTH - 8, middle))?;
            for (column, times) in row.times.iter().enumerate() {
                let (ratio, left) = (times[0] / times[peer], left(column));
                let corners = [(left + 1, top + 1), (left + width - 1, top + ROW_HEIGHT - 1)];
                panel.draw(&Rectangle::new(corners, shade(ratio).filled()))?;
                let style = anchored(text(16).color(&BLACK), HPos::Center);
                panel.draw_text(&format!("{ratio:.2}"), &style, (left + width / 2, middle))?;
            }
        }
    }
    Ok(())
}

/// From pale grey at 1 to our colour at a third and the peer's at 3.
fn shade(ratio: f64) -> RGBColor {
    let RGBColor(red, green, blue) = if ratio < 1.0 { OUR_COLOUR } else { PEER_COLOUR };
    let strength = 0.85 * ratio.log(3.0).abs().min(1.0);
    let blend = |channel: u8| (232.0 + (f64::from(channel) - 232.0) * strength) as u8;
    RGBColor(blend(red), blend(green), blend(blue))
}
