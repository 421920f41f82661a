//! `picture PLATES PNG` draws maps, three to a row.
//!
//! A plate is a line `rows columns top title` and then a line of values, from the north pole and longitude 0. A `top`
//! above 0 makes a map of power from 0 to `top`, with its peak ringed. Below 0, the scale runs from `top` to `-top`.

use embedded_graphics::mono_font::{MonoTextStyle, iso_8859_7::FONT_9X15};
use embedded_graphics::pixelcolor::Rgb888;
use embedded_graphics::prelude::*;
use embedded_graphics::primitives::{Circle, PrimitiveStyle};
use embedded_graphics::text::{Alignment, Text};
use std::convert::Infallible;
use std::error::Error;

const MAP: Point = Point::new(540, 270);
const CELL: Point = Point::new(620, 375);
const MARGIN: Point = Point::new(55, 34);
const PER_ROW: i32 = 3;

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
}

impl<'a> Plate<'a> {
    fn parse(head: &'a str, values: &str) -> Result<Self, Box<dyn Error>> {
        let [rows, columns, top, title] = head.splitn(4, ' ').collect::<Vec<_>>()[..] else {
            return Err(format!("{head:?} is not rows, columns, top and a title").into());
        };
        let values = values.split_whitespace().map(str::parse).collect::<Result<Vec<_>, _>>()?;
        let shape = Point::new(columns.parse()?, rows.parse()?);
        if values.is_empty() || values.len() != (shape.x * shape.y) as usize {
            return Err(format!("{title:?} has {} values", values.len()).into());
        }
        Ok(Self { shape, top: top.parse()?, title, values })
    }

    fn colour(&self, share: f64) -> Rgb888 {
        let colour = if self.top > 0.0 {
            colorous::INFERNO.eval_continuous(share)
        } else {
            colorous::RED_YELLOW_BLUE.eval_continuous(1.0 - share)
        };
        Rgb888::new(colour.r, colour.g, colour.b)
    }

    fn draw(&self, canvas: &mut impl DrawTarget<Color = Rgb888, Error = Infallible>) {
        let (low, high) = (self.top.min(0.0), self.top.abs());
        for (x, y) in (0..MAP.x).flat_map(|x| (0..MAP.y).map(move |y| (x, y))) {
            let value = self.values[(y * self.shape.y / MAP.y * self.shape.x + x * self.shape.x / MAP.x) as usize];
            let Ok(()) = Pixel(Point::new(x, y), self.colour((value - low) / (high - low))).draw(canvas);
            if y < 12 && (MAP.x / 4..MAP.x * 3 / 4).contains(&x) {
                let Ok(()) =
                    Pixel(Point::new(x, MAP.y + 30 + y), self.colour(2.0 * f64::from(x) / f64::from(MAP.x) - 0.5))
                        .draw(canvas);
            }
        }
        let mut label = |text: &str, x, y, alignment| {
            let Ok(_) =
                Text::with_alignment(text, Point::new(x, y), MonoTextStyle::new(&FONT_9X15, Rgb888::BLACK), alignment)
                    .draw(canvas);
        };
        label(self.title, MAP.x / 2, -10, Alignment::Center);
        (0..=6).for_each(|step| label(&format!("{}°E", 60 * step), MAP.x * step / 6, MAP.y + 16, Alignment::Center));
        for (step, text) in (1..).zip(["60°N", "30°N", "0°", "30°S", "60°S"]) {
            label(text, -5, MAP.y * step / 6 + 4, Alignment::Right);
        }
        let number = |value: f64| {
            if value == 0.0 || value.abs() >= 100.0 { format!("{value:.0}") } else { format!("{value:.2}") }
        };
        label(&number(low), MAP.x / 4 - 6, MAP.y + 40, Alignment::Right);
        label(&number(high), MAP.x * 3 / 4 + 6, MAP.y + 40, Alignment::Left);
        if self.top > 0.0 {
            let peak = (0..).zip(&self.values).max_by(|a, b| a.1.total_cmp(b.1)).map_or(0, |peak| peak.0);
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
    let lines: Vec<_> = text.lines().collect();
    let rows = (lines.len() as u32 / 2).div_ceil(PER_ROW as u32);
    let size = Size::new((PER_ROW * CELL.x) as u32, rows * CELL.y as u32);
    let mut canvas = Canvas { size, pixels: vec![[255; 3]; (size.width * size.height) as usize] };
    for (at, pair) in (0..).zip(lines.chunks_exact(2)) {
        let corner = Point::new(at % PER_ROW, at / PER_ROW).component_mul(CELL) + MARGIN;
        Plate::parse(pair[0], pair[1])?.draw(&mut canvas.translated(corner));
    }
    let mut encoder = png::Encoder::new(std::fs::File::create(to)?, size.width, size.height);
    encoder.set_color(png::ColorType::Rgb);
    Ok(encoder.write_header()?.write_image_data(canvas.pixels.as_flattened())?)
}
