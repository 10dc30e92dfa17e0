//! The plot: force, depth and tick lateness over time. It keeps every peak of a run of any length in bounded memory.

use super::canvas::{Canvas, LETTER_HEIGHT, LETTER_WIDTH};
use crate::servo::Record;

/// Each chart's title, unit and colour.
const CHARTS: [(&str, &str, [u8; 3]); 3] = [
    ("force", "N", [0xc0, 0x39, 0x2b]),
    ("depth", "mm", [0x1f, 0x6f, 0xb2]),
    ("tick lateness", "us", [0x4d, 0x7c, 0x2f]),
];
const GRID: [u8; 3] = [0xdd; 3];
/// A chart's size, and the room to its left and above it, in pixels.
const WIDTH: u32 = 1000;
const HEIGHT: u32 = 170;
const LEFT: u32 = 70;
const ABOVE: u32 = 40;
/// When there are this many spans, each two become one.
const MAX_SPANS: usize = 16_384;

/// The least and most of each chart's value over some time.
#[derive(Clone, Copy)]
struct Span([[f64; 2]; 3]);

impl Span {
    const EMPTY: Self = Self([[f64::INFINITY, f64::NEG_INFINITY]; 3]);

    fn join(self, other: Self) -> Self {
        Self(std::array::from_fn(|i| {
            [
                self.0[i][0].min(other.0[i][0]),
                self.0[i][1].max(other.0[i][1]),
            ]
        }))
    }
}

pub(super) struct Plot {
    spans: Vec<Span>,
    seconds_per_span: f64,
}

impl Default for Plot {
    fn default() -> Self {
        Self {
            spans: Vec::new(),
            seconds_per_span: 1e-4,
        }
    }
}

impl Plot {
    pub fn add(&mut self, record: &Record) {
        let state = &record.state;
        while state.time / self.seconds_per_span >= MAX_SPANS as f64 {
            self.spans = self
                .spans
                .chunks(2)
                .map(|pair| pair[0].join(pair[pair.len() - 1]))
                .collect();
            self.seconds_per_span *= 2.0;
        }
        let index = (state.time / self.seconds_per_span) as usize;
        self.spans
            .resize(self.spans.len().max(index + 1), Span::EMPTY);
        let values = [
            state.force.length(),
            state.depth * 1e3,
            record.late_ns as f64 / 1e3,
        ];
        self.spans[index] = self.spans[index].join(Span(values.map(|value| [value; 2])));
    }

    pub fn draw(&self) -> Canvas {
        let mut canvas = Canvas::new(LEFT + WIDTH + 30, 3 * (ABOVE + HEIGHT) + 50);
        let mut columns = vec![Span::EMPTY; WIDTH as usize];
        for (index, span) in self.spans.iter().enumerate() {
            let column = &mut columns[index * WIDTH as usize / self.spans.len()];
            *column = column.join(*span);
        }
        let seconds = self.spans.len().max(1) as f64 * self.seconds_per_span;
        let times = marks(seconds, 10.0)
            .into_iter()
            .filter(|(time, _)| *time <= 1.001 * seconds);
        let times: Vec<_> = times
            .map(|(time, text)| (LEFT + (time / seconds * f64::from(WIDTH)) as u32, text))
            .collect();
        for chart in 0..CHARTS.len() {
            let top = chart as u32 * (ABOVE + HEIGHT) + ABOVE;
            times
                .iter()
                .for_each(|&(x, _)| canvas.fill([x, top, 1, HEIGHT], GRID));
            draw_chart(&mut canvas, chart, top, &columns);
        }
        let bottom = 3 * (ABOVE + HEIGHT);
        for (x, text) in times {
            canvas.label(x - text.len() as u32 * LETTER_WIDTH / 2, bottom + 6, text);
        }
        canvas.label(
            LEFT + WIDTH / 2 - 4 * LETTER_WIDTH,
            bottom + 26,
            "time (s)".into(),
        );
        canvas
    }
}

fn draw_chart(canvas: &mut Canvas, chart: usize, top: u32, columns: &[Span]) {
    let (title, unit, colour) = CHARTS[chart];
    let peak = columns
        .iter()
        .map(|column| column.0[chart][1])
        .fold(0.0, f64::max);
    canvas.label(
        LEFT,
        top - LETTER_HEIGHT - 6,
        format!("{title} ({unit}), at most {peak:.2}"),
    );
    let levels = marks(if peak > 1e-6 { peak } else { 1.0 }, 4.0);
    let full = levels.last().map_or(1.0, |level| level.0);
    let height_of = |value: f64| top + HEIGHT - (value / full * f64::from(HEIGHT)).round() as u32;
    for (level, text) in levels {
        canvas.fill([LEFT, height_of(level), WIDTH, 1], GRID);
        canvas.label(
            (LEFT - 8).saturating_sub(text.len() as u32 * LETTER_WIDTH),
            height_of(level) - LETTER_HEIGHT / 2,
            text,
        );
    }
    // Each column reaches to the one before it, so that the trace is unbroken.
    let mut before: Option<(u32, [f64; 2])> = None;
    for (x, [least, most]) in (LEFT..)
        .zip(columns)
        .map(|(x, column)| (x, column.0[chart]))
        .filter(|(_, [least, most])| least <= most)
    {
        let (left, [low, high]) = before
            .replace((x + 1, [least, most]))
            .unwrap_or((x, [least, most]));
        let (upper, lower) = (height_of(most.max(low)), height_of(least.min(high)));
        canvas.fill([left, upper, x + 1 - left, lower - upper + 1], colour);
    }
}

/// About `count` round numbers from zero to `most` or just beyond, each with its text.
fn marks(most: f64, count: f64) -> Vec<(f64, String)> {
    let decade = 10f64.powf((most / count).log10().floor());
    let step = decade
        * [1.0, 2.0, 5.0]
            .into_iter()
            .find(|step| step * decade * count >= 0.999 * most)
            .unwrap_or(10.0);
    let digits = (-step.log10()).ceil().max(0.0) as usize;
    let mark = |index| {
        (
            f64::from(index) * step,
            format!("{:.digits$}", f64::from(index) * step),
        )
    };
    (0..=(most / step - 1e-9).ceil() as u32).map(mark).collect()
}
