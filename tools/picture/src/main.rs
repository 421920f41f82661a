//! `picture PLATES PNG` draws maps, three to a row.
//!
//! A plate is a line `rows columns top title` and then a line of values, from the north pole and longitude 0. A `top`
//! above 0 makes a map of power from 0 to `top`, with its peak ringed. Below 0, the scale runs from `top` to `-top`.
//! NaN is grey.
//!
//! A third line, `strokes` and then a longitude, colatitude, angle and opacity for each, draws directions over the
//! plate. That makes it three times as large, and gives it rows of its own.

use embedded_graphics::mono_font::{MonoTextStyle, iso_8859_7::FONT_9X15};
use embedded_graphics::pixelcolor::Rgb888;
use embedded_graphics::prelude::*;
use embedded_graphics::primitives::{Circle, Line, PrimitiveStyle};
use embedded_graphics::text::{Alignment, Text};
use std::convert::Infallible;
use std::error::Error;

const MAP: Point = Point::new(540, 270);
const CELL: Point = Point::new(620, 375);
const MARGIN: Point = Point::new(55, 34);
const PER_ROW: i32 = 3;
/// Half of a stroke's length, in pixels.
const STROKE: f64 = 9.0;

struct Canvas {
    size: Size,
    pixels: Vec<[u8; 3]>,
}

impl OriginDimensions for Canvas {
    fn size(&self) -> Size {
        self.size
    }
}

impl DrawTarget for Canvas {
    type Color = Rgb888;
    type Error = Infallible;

    fn draw_iter<I: IntoIterator<Item = Pixel<Rgb888>>>(&mut self, pixels: I) -> Result<(), Infallible> {
        let bounds = self.bounding_box();
        for Pixel(at, colour) in pixels.into_iter().filter(|pixel| bounds.contains(pixel.0)) {
            self.pixels[at.y as usize * self.size.width as usize + at.x as usize] =
                [colour.r(), colour.g(), colour.b()];
        }
        Ok(())
    }
}

struct Plate<'a> {
    shape: Point,
    top: f64,
    title: &'a str,
    values: Vec<f64>,
    strokes: Vec<f64>,
}

fn numbers(line: &str) -> Result<Vec<f64>, Box<dyn Error>> {
    Ok(line.split_whitespace().map(str::parse).collect::<Result<_, _>>()?)
}

impl<'a> Plate<'a> {
    fn parse(head: &'a str, values: &str, strokes: &str) -> Result<Self, Box<dyn Error>> {
        let [rows, columns, top, title] = head.splitn(4, ' ').collect::<Vec<_>>()[..] else {
            return Err(format!("{head:?} is not rows, columns, top and a title").into());
        };
        let values = numbers(values)?;
        let shape = Point::new(columns.parse()?, rows.parse()?);
        if values.is_empty() || values.len() != (shape.x * shape.y) as usize {
            return Err(format!("{title:?} has {} values", values.len()).into());
        }
        Ok(Self { shape, top: top.parse()?, title, values, strokes: numbers(strokes)? })
    }

    /// The map's size in pixels.
    fn size(&self) -> Point {
        if self.strokes.is_empty() { MAP } else { MAP * PER_ROW }
    }

    fn colour_at(&self, pixel: Point) -> Rgb888 {
        let sample = pixel.component_mul(self.shape).component_div(self.size());
        let low = self.top.min(0.0);
        self.colour((self.values[(sample.y * self.shape.x + sample.x) as usize] - low) / (self.top.abs() - low))
    }

    fn draw_strokes(&self, canvas: &mut impl DrawTarget<Color = Rgb888, Error = Infallible>) {
        let pixels_per_radian = f64::from(self.size().y) / std::f64::consts::PI;
        for &[longitude, colatitude, angle, opacity] in
            self.strokes.as_chunks().0.iter().filter(|stroke| stroke[3] > 0.0)
        {
            let centre = Point::new((longitude * pixels_per_radian) as i32, (colatitude * pixels_per_radian) as i32);
            // The angle turns anticlockwise from north, and the map stretches what is east-west.
            let [west, north] = [angle.sin(), angle.cos() * colatitude.sin()];
            let scale = STROKE / west.hypot(north);
            let half = Point::new((west * scale).round() as i32, (north * scale).round() as i32);
            let under = self.colour_at(centre);
            let faded = |value: u8| (f64::from(value) * (1.0 - opacity)) as u8;
            let style =
                PrimitiveStyle::with_stroke(Rgb888::new(faded(under.r()), faded(under.g()), faded(under.b())), 2);
            let Ok(()) = Line::new(centre - half, centre + half).into_styled(style).draw(canvas);
        }
    }

    fn colour(&self, share: f64) -> Rgb888 {
        if share.is_nan() {
            return Rgb888::new(200, 200, 200);
        }
        let colour = if self.top > 0.0 {
            colorous::INFERNO.eval_continuous(share)
        } else {
            colorous::RED_YELLOW_BLUE.eval_continuous(1.0 - share)
        };
        Rgb888::new(colour.r, colour.g, colour.b)
    }

    fn draw(&self, canvas: &mut impl DrawTarget<Color = Rgb888, Error = Infallible>) {
        let (low, high) = (self.top.min(0.0), self.top.abs());
        let map = self.size();
        for (x, y) in (0..map.x).flat_map(|x| (0..map.y).map(move |y| (x, y))) {
            let Ok(()) = Pixel(Point::new(x, y), self.colour_at(Point::new(x, y))).draw(canvas);
            if y < 12 && (map.x / 4..map.x * 3 / 4).contains(&x) {
                let Ok(()) =
                    Pixel(Point::new(x, map.y + 30 + y), self.colour(2.0 * f64::from(x) / f64::from(map.x) - 0.5))
                        .draw(canvas);
            }
        }
        self.draw_strokes(canvas);
        let mut label = |text: &str, x, y, alignment| {
            let Ok(_) =
                Text::with_alignment(text, Point::new(x, y), MonoTextStyle::new(&FONT_9X15, Rgb888::BLACK), alignment)
                    .draw(canvas);
        };
        label(self.title, map.x / 2, -10, Alignment::Center);
        (0..=6).for_each(|step| label(&format!("{}°E", 60 * step), map.x * step / 6, map.y + 16, Alignment::Center));
        for (step, text) in (1..).zip(["60°N", "30°N", "0°", "30°S", "60°S"]) {
            label(text, -5, map.y * step / 6 + 4, Alignment::Right);
        }
        let number = |value: f64| {
            if value == 0.0 || value.abs() >= 100.0 { format!("{value:.0}") } else { format!("{value:.2}") }
        };
        label(&number(low), map.x / 4 - 6, map.y + 40, Alignment::Right);
        label(&number(high), map.x * 3 / 4 + 6, map.y + 40, Alignment::Left);
        if self.top > 0.0 {
            let peak = (0..)
                .zip(&self.values)
                .filter(|value| !value.1.is_nan())
                .max_by(|a, b| a.1.total_cmp(b.1))
                .map_or(0, |peak| peak.0);
            let centre =
                Point::new(peak % self.shape.x, peak / self.shape.x).component_mul(MAP).component_div(self.shape);
            let Ok(()) =
                Circle::with_center(centre, 49).into_styled(PrimitiveStyle::with_stroke(Rgb888::CYAN, 1)).draw(canvas);
        }
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let [_, from, to] = &std::env::args().collect::<Vec<_>>()[..] else {
        return Err("usage: picture PLATES PNG".into());
    };
    let text = std::fs::read_to_string(from)?;
    let mut lines = text.lines().peekable();
    let mut plates = Vec::new();
    while let Some((head, values)) = lines.next().zip(lines.next()) {
        let strokes = lines.next_if(|line| line.starts_with("strokes")).map_or("", |line| &line["strokes".len()..]);
        plates.push(Plate::parse(head, values, strokes)?);
    }
    let (small, large): (Vec<_>, Vec<_>) = plates.into_iter().partition(|plate| plate.strokes.is_empty());
    let small_height = small.len().div_ceil(PER_ROW as usize) as i32 * CELL.y;
    let large_height = CELL.y + (PER_ROW - 1) * MAP.y;
    let size = Size::new((PER_ROW * CELL.x) as u32, (small_height + large.len() as i32 * large_height) as u32);
    let mut canvas = Canvas { size, pixels: vec![[255; 3]; (size.width * size.height) as usize] };
    for (at, plate) in (0..).zip(small) {
        plate.draw(&mut canvas.translated(Point::new(at % PER_ROW, at / PER_ROW).component_mul(CELL) + MARGIN));
    }
    for (at, plate) in (0..).zip(large) {
        let corner = Point::new(PER_ROW * (CELL.x - MAP.x) / 2, small_height + at * large_height + MARGIN.y);
        plate.draw(&mut canvas.translated(corner));
    }
    let mut encoder = png::Encoder::new(std::fs::File::create(to)?, size.width, size.height);
    encoder.set_color(png::ColorType::Rgb);
    Ok(encoder.write_header()?.write_image_data(canvas.pixels.as_flattened())?)
}
