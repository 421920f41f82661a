//! What each format declares above its rows.

use super::fields::{is_integer, shown, split};
use super::header::{Format, Header, MAX_VALUES};
use super::messages::ONE_EPOCH;
use super::number::Number;
use super::text::TextLine;
use crate::error::{Result, ensure, error};
use crate::harmonic::layout::Normalization;

/// A line's values, if it has some and nothing else.
fn numbers(line: &TextLine) -> Option<Vec<f64>> {
    let numbers = split(&line.text).into_iter().map(|field| Some(Number::parse(field)?.value));
    numbers.collect::<Option<Vec<_>>>().filter(|numbers| !numbers.is_empty())
}

/// The epoch, if a line is the World Magnetic Model's "2015.0 WMM-2015 12/15/2014".
fn epoch_of_cof(line: &TextLine) -> Option<f64> {
    let [epoch, name, date] = split(&line.text)[..] else { return None };
    let epoch = Number::parse(epoch)?.value;
    ((1500.0..2500.0).contains(&epoch) && name.contains("MM") && date.matches('/').count() == 2).then_some(epoch)
}

/// A plain table, SHADR or COF, from the lines above its first row.
pub(super) fn table(lines: &[TextLine]) -> Header {
    let mut header = Header::default();
    for line in lines {
        if let Some(epoch) = epoch_of_cof(line) {
            let normalization = Some((Normalization::Schmidt, line.number));
            header = Header { format: Format::Cof, normalization, values: vec![epoch], ..header };
        }
        let Some(numbers) = numbers(line) else { continue };
        // Radius, GM, its error, degree, order, normalization, and a reference longitude and latitude.
        let is_shadr = numbers.len() == 8
            && split(&line.text)[3..6].iter().all(|field| is_integer(field))
            && numbers[4] <= numbers[3];
        if is_shadr && header.values.is_empty() && (0.0..=2.0).contains(&numbers[5]) {
            let declared = [Normalization::Unnormalized, Normalization::FourPi].get(numbers[5] as usize);
            header.format = Format::Shadr;
            header.normalization = declared.map(|&normalization| (normalization, line.number));
            header.lmax = Some((numbers[3] as i64, line.number));
        }
        header.values.extend(numbers.into_iter().take(MAX_VALUES - header.values.len()));
    }
    header
}

/// The header of an SHC file and the count of its lines, if these lines start with one.
///
/// It is the lowest and highest degree, the count of epochs, and the order and step of a spline; then the epochs.
pub(super) fn shc(lines: &[TextLine]) -> Result<Option<(Header, usize)>> {
    let mut numeric = lines.iter().enumerate().filter_map(|(at, line)| Some((at, numbers(line)?)));
    let Some(((at, mut values), (last, epochs))) = numeric.next().zip(numeric.next()) else { return Ok(None) };
    let line = lines[at].number;
    let fits = matches!(values.len(), 5 | 7)
        && values[..5].iter().all(|value| value.fract() == 0.0)
        && values[2] == epochs.len() as f64
        && (values[0] < values[1] || epochs.len() < 3);
    if !fits {
        return Ok(None);
    }
    ensure!(epochs.len() == 1, Format, "line {line} declares {} epochs: {ONE_EPOCH}", epochs.len());
    let lmax = Some((values[1] as i64, line));
    values.extend(epochs);
    let normalization = Some((Normalization::Schmidt, line));
    Ok(Some((Header { format: Format::Shc, normalization, lmax, values, ..Header::default() }, last + 1)))
}

/// ICGEM's header, which ends at line `end`.
pub(super) fn icgem(lines: &[TextLine], end: usize) -> Result<Header> {
    let normalization = Some((Normalization::FourPi, end));
    let mut header = Header { format: Format::Icgem, normalization, values: vec![0.0; 2], ..Header::default() };
    // Free text may come before the keywords, and a file that marks their start says where it ends.
    let start = lines.iter().rposition(|line| line.text.trim_start().starts_with("begin_of_head")).unwrap_or(0);
    for line in &lines[start..] {
        let [key, field, ref rest @ ..] = split(&line.text)[..] else { continue };
        match (key.to_ascii_lowercase().as_str(), Number::parse(field)) {
            ("radius", Some(number)) => header.values[0] = number.value,
            (key, Some(number)) if key.ends_with("gravity_constant") => header.values[1] = number.value,
            ("max_degree", Some(number)) => header.lmax = number.whole().map(|lmax| (lmax, line.number)),
            ("norm", _) => {
                let normalization = match field.to_ascii_lowercase().replace("ised", "ized").as_str() {
                    "fully_normalized" | "fully" => Normalization::FourPi,
                    "unnormalized" => Normalization::Unnormalized,
                    _ if !rest.is_empty() => continue,
                    _ => return Err(error!(Format, "line {} has the unknown norm {}", line.number, shown(field))),
                };
                header.normalization = Some((normalization, line.number));
            }
            _ => {}
        }
    }
    Ok(header)
}

/// The header above rows of GRCOF2: GFZ's records EARTH and SHM, or GRACE's YAML. The first row is line `end`.
pub(super) fn grcof2(lines: &[TextLine], end: usize) -> Header {
    let normalization = Some((Normalization::FourPi, end));
    let mut header = Header { format: Format::Grcof2, normalization, values: vec![0.0; 2], ..Header::default() };
    // The index in `values` of the quantity that the YAML is describing.
    let mut quantity = None;
    for line in lines {
        let text = line.text.to_lowercase();
        let words: Vec<_> = text.split([' ', '\t', ':']).filter(|word| !word.is_empty()).collect();
        let number = |at: usize| Number::parse(words.get(at)?);
        match words.first().copied().unwrap_or_default() {
            "earth" => header.values = [2, 1].map(|at| number(at).unwrap_or_default().value).to_vec(),
            "mean_equator_radius" => quantity = Some(0),
            "earth_gravity_param" => quantity = Some(1),
            "value" => {
                quantity.take().zip(number(1)).into_iter().for_each(|(at, number)| header.values[at] = number.value)
            }
            "shm" | "degree" => {
                header.lmax = number(1).and_then(Number::whole).map(|lmax| (lmax, line.number)).or(header.lmax)
            }
            _ => {}
        }
        if matches!(words.first(), Some(&"shm" | &"normalization")) && text.contains("unnormali") {
            header.normalization = Some((Normalization::Unnormalized, line.number));
        }
    }
    header
}
