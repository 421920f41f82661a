//! A line of column titles, in any case and with any separator, quoted or in a comment.

/// What a title says that its column holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Title {
    Degree,
    Order,
    Cosine,
    Sine,
    /// The one coefficient of a row, which is C or S.
    Value,
    /// The letter g or h, or c or s.
    Letter,
    /// The real or the imaginary part of a complex coefficient.
    ComplexPart,
    /// An index, an error or a rate of change, none of which is read.
    Unused,
    Unknown,
}

const ERROR_WORDS: [&str; 8] = ["sig", "err", "std", "unc", "sd", "σ", "var", "delta"];

/// Whether a title names an error, as "sigma_C", "Cstd" and "unc" do.
fn is_error_word(word: &str) -> bool {
    let word = word.to_lowercase();
    ERROR_WORDS.iter().any(|error| word.contains(error))
}

fn title(word: &str) -> Title {
    let mut name: String = word.to_lowercase().chars().filter(|c| c.is_alphabetic()).collect();
    match name.as_str() {
        // A year titles the values of an epoch.
        "" if word.chars().filter(char::is_ascii_digit).count() >= 4 => return Title::Value,
        "" | "index" | "idx" | "id" | "row" | "unnamed" | "key" => return Title::Unused,
        "l" | "n" | "ℓ" | "ell" | "deg" | "degree" | "degrees" | "degreel" | "degreen" | "ldegree" => {
            return Title::Degree;
        }
        "m" | "emm" | "ord" | "order" | "orders" | "orderm" | "morder" => return Title::Order,
        "gh" | "cs" | "type" | "kind" => return Title::Letter,
        _ if is_error_word(word) => return Title::Unused,
        _ => {}
    }
    let part = name.replace("alm", "").replace("flm", "").replace("part", "");
    if ["re", "real", "im", "imag", "imaginary"].contains(&part.as_str()) {
        return Title::ComplexPart;
    }
    for filler in ["coefficients", "coefficient", "coeffs", "coeff", "coef", "bar", "lm", "nm"] {
        name = name.replace(filler, "");
    }
    match name.as_str() {
        "c" | "cos" | "cosine" | "g" | "a" => Title::Cosine,
        "s" | "sin" | "sine" | "h" | "b" => Title::Sine,
        "" | "value" | "val" => Title::Value,
        "dc" | "ds" | "dg" | "dh" | "ec" | "es" => Title::Unused,
        rate if rate.contains("dot") || rate.contains("sv") => Title::Unused,
        _ => Title::Unknown,
    }
}

/// The line without its comment mark, a label such as "columns:", and anything in brackets, such as a unit.
fn bare(line: &str) -> String {
    let mut depth = 0usize;
    let outside = |&c: &char| {
        let before = depth;
        depth = (depth + usize::from("([".contains(c))).saturating_sub(usize::from(")]".contains(c)));
        before == 0 && depth == 0
    };
    let line: String = line.trim_start_matches(['#', '!', '%', '/', ' ']).chars().filter(outside).collect();
    line.rsplit(':').next().unwrap_or_default().trim_end().to_owned()
}

/// The ways to read a line as titles, likeliest first. Where spaces separate, "sigma C" may be one title or two.
pub(super) fn readings(line: &str) -> Vec<Vec<Title>> {
    let line = bare(line);
    if let Some(separator) = [',', ';', '|', '\t'].into_iter().find(|&mark| line.matches(mark).count() >= 2) {
        return vec![line.trim_end_matches(separator).split(separator).map(title).collect()];
    }
    let quoted = line.split('"').enumerate();
    let words: Vec<_> = quoted
        .flat_map(|(at, part)| if at % 2 == 1 { vec![part] } else { part.split_whitespace().collect() })
        .collect();
    let titles: Vec<_> = words.iter().map(|word| title(word)).collect();
    let joined = |error_at: fn(usize) -> Option<usize>| {
        let is_joined = |at: usize| {
            let repeats = titles[..at].contains(&titles[at]) && matches!(titles[at], Title::Cosine | Title::Sine);
            repeats && error_at(at).and_then(|at| words.get(at)).is_some_and(|word| is_error_word(word))
        };
        (0..titles.len()).filter(|&at| !is_joined(at)).map(|at| titles[at]).collect()
    };
    vec![joined(|at| at.checked_sub(1)), joined(|at| Some(at + 1)), titles.clone()]
}

#[cfg(test)]
mod tests {
    use super::Title::*;
    use super::*;

    #[test]
    fn the_fields_names_are_known_however_they_are_written() {
        for line in [
            "l m C S",
            "# columns: N, M, C(n,m), S(n,m)",
            "\"Degree\";\"Order\";\"Cbar_nm\";\"Sbar_nm\"",
            "n\tm\tg [nT]\th [nT]",
        ] {
            assert_eq!(readings(line)[0], [Degree, Order, Cosine, Sine], "{line}");
        }
        assert_eq!(readings(",l,m,clm,eclm,slm,S_err")[0], [Unused, Degree, Order, Cosine, Unused, Sine, Unused]);
        assert_eq!(readings("l m Re(alm) alm_imag")[0], [Degree, Order, ComplexPart, ComplexPart]);
    }

    #[test]
    fn an_errors_title_may_be_two_words() {
        for line in ["L M C sigma C S sigma S", "L M C C error S S error"] {
            assert!(readings(line).contains(&vec![Degree, Order, Cosine, Unused, Sine, Unused]), "{line}");
        }
    }
}
