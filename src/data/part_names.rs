//! Pairs the columns or fields that hold real and imaginary parts, by their names.

use super::Parsed;
use crate::math::order::Order;

/// Each word for a real part, with its words for the imaginary one.
const WORDS: [(&str, &[&str]); 5] = [
    ("real", &["imag", "imaginary", "img", "im"]),
    ("re", &["im", "imag"]),
    ("i", &["q"]),
    ("inphase", &["quadrature", "quad"]),
    ("r", &["i"]),
];
const MAGNITUDES: [&str; 5] = ["mag", "magnitude", "abs", "amp", "amplitude"];
const PHASES: [&str; 3] = ["phase", "angle", "arg"];

/// `rx1_Re`, `Re(rx1)` and `rx1Real` have the words rx, 1 and re or real.
fn words(name: &str) -> Vec<String> {
    let (mut words, mut before) = (Vec::<String>::new(), ' ');
    for c in name.chars() {
        let goes_on = before.is_alphanumeric()
            && before.is_numeric() == c.is_numeric()
            && !(before.is_lowercase() && c.is_uppercase());
        match words.last_mut() {
            _ if !c.is_alphanumeric() => {}
            Some(word) if goes_on => word.extend(c.to_lowercase()),
            _ => words.push(c.to_lowercase().collect()),
        }
        before = c;
    }
    words
}

/// The name without its word for a part, if it has one of `parts`.
fn stem(words: &[String], parts: &[&str]) -> Option<Vec<String>> {
    let at = words.iter().position(|word| parts.contains(&word.as_str()))?;
    Some([&words[..at], &words[at + 1..]].concat())
}

/// The positions of each real part and its imaginary one, in the order of the real parts.
pub(super) fn pairs(names: &[&str]) -> Parsed<Vec<[usize; 2]>> {
    let split: Vec<_> = names.iter().map(|name| words(name)).collect();
    let having = |parts: &[&str]| -> Vec<(Vec<String>, usize)> {
        split.iter().zip(0..).filter_map(|(words, at)| Some((stem(words, parts)?, at))).collect()
    };
    for (real, imaginary) in WORDS {
        // A stable sort pairs repeated names, as in I,Q,I,Q, in their order.
        let [mut re, mut im] = [having(&[real]), having(imaginary)];
        re.order();
        im.order();
        let has_mate = |(stem, _): &(Vec<String>, usize), others: &[(Vec<String>, usize)]| {
            others.binary_search_by(|other| other.0.cmp(stem)).is_ok()
        };
        if !re.iter().any(|part| has_mate(part, &im)) {
            continue;
        }
        if !re.iter().map(|part| &part.0).eq(im.iter().map(|part| &part.0)) {
            let lone = re.iter().find(|part| !has_mate(part, &im));
            let lone = lone.or(im.iter().find(|part| !has_mate(part, &re))).unwrap_or(&re[0]);
            let name = names[lone.1].escape_debug();
            return Err(format!("`{name}` is a real or imaginary part without its other one"));
        }
        let mut pairs: Vec<_> = re.iter().zip(&im).map(|(re, im)| [re.1, im.1]).collect();
        pairs.order();
        return Ok(pairs);
    }
    if !having(&MAGNITUDES).is_empty() && !having(&PHASES).is_empty() {
        return Err("the names tell of magnitudes and phases, whose units physim cannot know; save real and imaginary parts".to_owned());
    }
    Ok(Vec::new())
}

/// The warning for what no pair takes.
pub(super) fn left_over(names: &[&str], is_used: impl Fn(usize) -> bool) -> Option<String> {
    let unused = (0..names.len()).filter(|&at| !is_used(at) && !names[at].is_empty());
    let shown: Vec<_> =
        unused.take(12).map(|at| format!("`{}`", names[at].escape_debug())).collect();
    (!shown.is_empty())
        .then(|| format!("left out as no part of a complex number: {}", shown.join(", ")))
}
