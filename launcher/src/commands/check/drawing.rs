//! A [`Room`] as an SVG drawing: four parallel projections at one scale, and a legend.

use std::fmt::{self, Display, Formatter};

use glam::{Quat, Vec2, Vec3, vec2};
use orrery_config::text::printable;

use super::room::Room;

const PANEL: Vec2 = vec2(440.0, 360.0);
const MARGIN: f32 = 40.0;
const ROW: f32 = 18.0;
/// Colours that most colour-blind people can tell apart.
const COLORS: [&str; 6] = [
    "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#b88600", "#3a9fd8",
];
/// Each view's title, and the degrees by which its camera has gone to the right and up.
const VIEWS: [(&str, f32, f32); 4] = [
    ("at a slant", 25.0, 15.0),
    ("from above", 0.0, 90.0),
    ("from behind", 0.0, 0.0),
    ("from the right", 90.0, 0.0),
];

pub(super) struct Drawing<'a>(pub &'a Room);

/// One view's way from the room to the page.
struct View {
    turn: Quat,
    middle: Vec2,
    /// Pixels for a metre.
    scale: f32,
}

impl View {
    fn fitting(room: &Room, right: f32, up: f32) -> Self {
        let turn =
            Quat::from_rotation_x(up.to_radians()) * Quat::from_rotation_y(-right.to_radians());
        let seen = room.points().map(|point| (turn * point).truncate());
        let (min, max) = seen.fold((Vec2::MAX, Vec2::MIN), |(min, max), point| {
            (min.min(point), max.max(point))
        });
        Self {
            turn,
            middle: min.midpoint(max),
            scale: ((PANEL - 2.0 * MARGIN) / (max - min).max(Vec2::splat(0.1))).min_element(),
        }
    }

    fn at(&self, point: Vec3) -> Vec2 {
        PANEL / 2.0 + ((self.turn * point).truncate() - self.middle) * vec2(1.0, -1.0) * self.scale
    }

    fn path(&self, points: &[Vec3]) -> String {
        let pairs = points.iter().map(|&point| self.at(point));
        let pairs: Vec<_> = pairs
            .map(|Vec2 { x, y }| format!("{x:.1},{y:.1}"))
            .collect();
        pairs.join(" ")
    }
}

impl Display for Drawing<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let room = self.0;
        let rows = room.surfaces.len() + room.people.len();
        let Vec2 {
            x: width,
            y: height,
        } = PANEL * 2.0 + Vec2::Y * ROW * (rows + 1) as f32;
        writeln!(
            f,
            r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" width="{width}" height="{height}" font-family="sans-serif" font-size="13">"#
        )?;
        writeln!(
            f,
            r#"<rect width="{width}" height="{height}" fill="white"/>"#
        )?;
        let mut views = VIEWS.map(|(_, right, up)| View::fitting(room, right, up));
        let scale = views.iter().map(|view| view.scale).fold(f32::MAX, f32::min);
        for (index, (view, (title, ..))) in views.iter_mut().zip(VIEWS).enumerate() {
            view.scale = scale;
            let Vec2 { x, y } = PANEL * vec2((index % 2) as f32, (index / 2) as f32);
            writeln!(f, r#"<g class="{title}" transform="translate({x} {y})">"#)?;
            writeln!(
                f,
                r##"<rect width="{}" height="{}" fill="none" stroke="#ccc"/>"##,
                PANEL.x, PANEL.y
            )?;
            text(f, vec2(10.0, 20.0), "#555", title)?;
            axes_and_ruler(f, view)?;
            screens(f, room, view)?;
            people(f, room, view)?;
            writeln!(f, "</g>")?;
        }
        let row = |number: usize| vec2(10.0, 2.0 * PANEL.y + ROW * (number + 1) as f32);
        for (index, surface) in room.surfaces.iter().enumerate() {
            text(
                f,
                row(index),
                color(index),
                &format!("{} {}", index + 1, surface.caption),
            )?;
        }
        for (index, person) in room.people.iter().enumerate() {
            let caption = format!(
                "{} starts at {:.2} m",
                person.name,
                person.head.position + 0.0
            );
            text(f, row(room.surfaces.len() + index), "black", &caption)?;
        }
        writeln!(f, "</svg>")
    }
}

fn color(screen: usize) -> &'static str {
    COLORS[screen % COLORS.len()]
}

fn axes_and_ruler(f: &mut Formatter<'_>, view: &View) -> fmt::Result {
    for (axis, name) in [(Vec3::X, "x"), (Vec3::Y, "y"), (Vec3::Z, "z")] {
        let tip = axis * 24.0 / view.scale;
        if view.at(tip).distance(view.at(Vec3::ZERO)) > 1.0 {
            writeln!(
                f,
                r##"<polyline points="{}" stroke="#888"/>"##,
                view.path(&[Vec3::ZERO, tip])
            )?;
            text(f, view.at(tip * 1.3) + vec2(-3.0, 4.0), "#888", name)?;
        }
    }
    let metres = 10f32.powf((PANEL.x / 2.0 / view.scale).log10().floor());
    let (y, length) = (PANEL.y - 10.0, metres * view.scale);
    writeln!(
        f,
        r##"<path d="M10 {y}h{length:.1}" stroke="#555" stroke-width="2"/>"##
    )?;
    text(f, vec2(10.0, y - 6.0), "#555", &format!("{metres} m"))
}

fn screens(f: &mut Formatter<'_>, room: &Room, view: &View) -> fmt::Result {
    let mut labels: Vec<Vec2> = Vec::new();
    for (index, surface) in room.surfaces.iter().enumerate() {
        let color = color(index);
        writeln!(f, r#"<g stroke="{color}" fill="none">"#)?;
        for ray in &surface.rays {
            writeln!(
                f,
                r#"<polyline class="frustum" points="{}" opacity="0.3"/>"#,
                view.path(ray)
            )?;
        }
        for outline in &surface.outlines {
            let points = view.path(outline);
            match surface.is_flat {
                true => writeln!(
                    f,
                    r#"<polygon class="screen" points="{points}" stroke-width="2" fill="{color}" fill-opacity="0.1"/>"#
                )?,
                false => writeln!(f, r#"<polyline class="screen" points="{points}"/>"#)?,
            }
        }
        writeln!(f, "</g>")?;
        let mut label = view.at(surface.middle) + vec2(4.0, -4.0);
        while labels
            .iter()
            .any(|other| (*other - label).abs().cmplt(vec2(16.0, 12.0)).all())
        {
            label.y += 13.0;
        }
        labels.push(label);
        text(f, label, color, &(index + 1).to_string())?;
    }
    Ok(())
}

/// A dot, and a stroke the way that they look.
fn people(f: &mut Formatter<'_>, room: &Room, view: &View) -> fmt::Result {
    for person in &room.people {
        let (head, Vec2 { x, y }) = (person.head, view.at(person.head.position));
        let gaze = [
            head.position,
            head.position + head.forward() * 16.0 / view.scale,
        ];
        writeln!(
            f,
            r#"<polyline points="{}" stroke="black" stroke-width="2"/>"#,
            view.path(&gaze)
        )?;
        writeln!(
            f,
            r#"<circle class="viewer" cx="{x:.1}" cy="{y:.1}" r="4"/>"#
        )?;
        if room.people.len() > 1 {
            text(f, vec2(x + 7.0, y + 14.0), "black", &person.name)?;
        }
    }
    Ok(())
}

fn text(f: &mut Formatter<'_>, Vec2 { x, y }: Vec2, color: &str, text: &str) -> fmt::Result {
    let text = printable(text)
        .replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;");
    let text = text.replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}");
    writeln!(
        f,
        r#"<text x="{x:.1}" y="{y:.1}" fill="{color}">{text}</text>"#
    )
}
