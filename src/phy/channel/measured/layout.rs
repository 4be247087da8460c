//! Finds the antenna axes of a stored array.

use std::fmt;

use ndarray::{ArcArray, IxDyn};
use num_complex::Complex64;

use crate::math::shape::{Misfit, shape_text};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    Count,
    Rx,
    Tx,
}

/// The order of an array's axes, as in `n-rx-tx-n`. An `n` is one or more axes that count matrices.
#[derive(Clone, PartialEq, Eq)]
pub(crate) struct Axes(Vec<Role>);

const WORDS: [(&str, Role); 3] = [("n", Role::Count), ("rx", Role::Rx), ("tx", Role::Tx)];
const MAX_AXES: usize = 32;

impl Axes {
    /// Case and separators carry no meaning.
    pub(crate) fn parse(text: &str) -> Option<Self> {
        let text = text.to_lowercase().replace(['-', '_', ' '], "");
        let (mut rest, mut roles) = (text.as_str(), Vec::new());
        while !rest.is_empty() && roles.len() <= MAX_AXES {
            let (word, role) = WORDS.into_iter().find(|(word, _)| rest.starts_with(word))?;
            roles.push(role);
            rest = &rest[word.len()..];
        }
        let count = |wanted| roles.iter().filter(|&&role| role == wanted).count();
        let (rx, tx) = (count(Role::Rx), count(Role::Tx));
        (rest.is_empty() && rx.max(tx) == 1).then_some(Self(roles))
    }

    fn with_runs_joined(&self) -> Self {
        let mut roles = self.0.clone();
        roles.dedup();
        Self(roles)
    }

    /// The four orders that have a matrix's axes together at one end.
    fn at_an_end() -> impl Iterator<Item = Self> {
        ["n-rx-tx", "rx-tx-n", "n-tx-rx", "tx-rx-n"].into_iter().filter_map(Self::parse)
    }

    fn is_rx_first(&self) -> bool {
        self.0.iter().find(|&&role| role != Role::Count) == Some(&Role::Rx)
    }
}

impl fmt::Display for Axes {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let word = |role: &Role| WORDS.iter().find(|word| word.1 == *role).map(|word| word.0);
        f.write_str(&self.0.iter().filter_map(word).collect::<Vec<_>>().join("-"))
    }
}

/// A length, and the distance between neighbours in memory.
pub(super) type Extent = (usize, usize);

/// Where the entries lie in memory.
#[derive(Clone, PartialEq)]
pub(super) struct Layout {
    pub(super) rx: Extent,
    pub(super) tx: Extent,
    pub(super) counts: Vec<Extent>,
}

/// How a matrix's two axes are stored.
#[derive(Clone, Copy)]
enum Form {
    Full,
    /// Without an axis for a single antenna.
    Squeezed,
    /// As one axis, which is all that a CSV has room for.
    Flat,
}

impl Layout {
    fn new(rx: Extent, tx: Extent, mut counts: Vec<Extent>) -> Self {
        let [rx, tx] = [rx, tx].map(|(length, stride)| (length, stride * usize::from(length > 1)));
        counts.retain(|&(length, _)| length > 1);
        Self { rx, tx, counts }
    }

    fn at_an_end(
        extents: &[Extent],
        [rx, tx]: [usize; 2],
        axes: &Axes,
        form: Form,
    ) -> Option<Self> {
        let mut counts = extents.to_vec();
        let [slow, fast] = if axes.is_rx_first() { [rx, tx] } else { [tx, rx] };
        let lengths: Vec<usize> = match form {
            Form::Full => vec![slow, fast],
            Form::Squeezed => [slow, fast].into_iter().filter(|&length| length > 1).collect(),
            Form::Flat => vec![slow * fast],
        };
        let spare = counts.len().checked_sub(lengths.len())?;
        let start = if axes.0[0] == Role::Count { spare } else { 0 };
        let own: Vec<Extent> = counts.drain(start..start + lengths.len()).collect();
        if !own.iter().map(|(length, _)| length).eq(&lengths) {
            return None;
        }
        let last = own.last().map_or(0, |(_, stride)| *stride);
        let first = if let [(_, first), _] = own[..] { first } else { last * fast };
        let [slow, fast] = [(slow, first), (fast, last)];
        let [rx, tx] = if axes.is_rx_first() { [slow, fast] } else { [fast, slow] };
        Some(Self::new(rx, tx, counts))
    }

    /// Every way to place the antennas, each with a role for every axis.
    fn anywhere(extents: &[Extent], size @ [rx, tx]: [usize; 2]) -> Vec<(Axes, Self)> {
        let [rx_places, tx_places] = size.map(|antennas| {
            let fitting = (0..extents.len()).filter(|&axis| extents[axis].0 == antennas).map(Some);
            (antennas == 1).then_some(None).into_iter().chain(fitting).collect::<Vec<_>>()
        });
        let mut found = Vec::new();
        for (&a, &b) in rx_places.iter().flat_map(|a| tx_places.iter().map(move |b| (a, b))) {
            let role = |axis| match Some(axis) {
                axis if axis == a => Role::Rx,
                axis if axis == b => Role::Tx,
                _ => Role::Count,
            };
            let stride = |place: Option<usize>| place.map_or(0, |axis| extents[axis].1);
            let counts = (0..extents.len()).filter(|&axis| role(axis) == Role::Count);
            let counts = counts.map(|axis| extents[axis]).collect();
            if a != b || a.is_none() {
                let axes = Axes((0..extents.len()).map(role).collect());
                found.push((axes, Self::new((rx, stride(a)), (tx, stride(b)), counts)));
            }
        }
        found
    }
}

pub(super) struct Placement {
    pub(super) layout: Layout,
    pub(super) is_at_an_end: bool,
    /// Another reading that the sizes allow.
    pub(super) doubt: Option<String>,
}

/// One fit for each layout, under its shortest name that no other layout shares.
fn distinct(fits: &[(Axes, Layout)]) -> Vec<(Axes, Layout)> {
    let mut distinct: Vec<(Axes, Layout)> = Vec::new();
    for (axes, layout) in fits {
        let short = axes.with_runs_joined();
        let is_shared =
            fits.iter().any(|fit| fit.0.with_runs_joined() == short && fit.1 != *layout);
        if distinct.iter().all(|known| known.1 != *layout) {
            distinct.push((if is_shared { axes.clone() } else { short }, layout.clone()));
        }
    }
    distinct
}

fn names<'a>(fits: impl IntoIterator<Item = &'a (Axes, Layout)>) -> String {
    fits.into_iter().take(8).map(|fit| fit.0.to_string()).collect::<Vec<_>>().join(" or ")
}

/// Without `wanted` the sizes must tell the axes. A matrix at one end of them goes before one
/// elsewhere, and a square one is taken to have a row per receive antenna.
pub(super) fn place(
    samples: &ArcArray<Complex64, IxDyn>,
    size @ [rx, tx]: [usize; 2],
    wanted: Option<&Axes>,
) -> Result<Placement, Misfit> {
    let strides = samples.strides().iter().map(|stride| stride.unsigned_abs());
    let extents: Vec<Extent> = samples.shape().iter().copied().zip(strides).collect();
    let is_usual = |axes: &Axes| axes.is_rx_first() || rx != tx || rx == 1;
    let fitting = |form| -> Vec<(Axes, Layout)> {
        let allowed = Axes::at_an_end().filter(|axes| wanted.map_or(is_usual(axes), |w| w == axes));
        let fit =
            |axes: Axes| Layout::at_an_end(&extents, size, &axes, form).map(|fit| (axes, fit));
        allowed.filter_map(fit).collect()
    };
    let forms = [Form::Full, Form::Squeezed].into_iter().chain(wanted.map(|_| Form::Flat));
    let at_an_end = forms.map(fitting).find(|fits| !fits.is_empty());

    let mut anywhere = Layout::anywhere(&extents, size);
    let is_exact = anywhere.iter().any(|fit| Some(&fit.0) == wanted);
    anywhere.retain(|(axes, _)| match wanted {
        Some(wanted) => axes == wanted || !is_exact && axes.with_runs_joined() == *wanted,
        None => is_usual(axes),
    });
    let (anywhere, shape) = (distinct(&anywhere), shape_text(samples.shape()));
    match &distinct(at_an_end.as_ref().unwrap_or(&anywhere))[..] {
        [] => {
            let hint = match wanted {
                Some(axes) => format!(" in the order {axes}"),
                None if samples.shape().contains(&(rx * tx)) => {
                    "; if each matrix is flattened, give the order in `channel_axes`".to_owned()
                }
                None => String::new(),
            };
            Err(Misfit::Size(format!(
                "is {shape}, which holds no matrices of {rx} receive × {tx} transmit antennas{hint}"
            )))
        }
        [(axes, layout)] => {
            let others = names(anywhere.iter().filter(|fit| fit.1 != *layout));
            let doubt = (wanted.is_none() && !others.is_empty()).then(|| {
                format!("the array is {shape}, and is read as {axes}, but {others} fits too; set `channel_axes`")
            });
            Ok(Placement { layout: layout.clone(), is_at_an_end: at_an_end.is_some(), doubt })
        }
        several => {
            let is_new = |fit: &&(Axes, Layout)| several.iter().all(|known| known.1 != fit.1);
            let orders = names(several.iter().chain(anywhere.iter().filter(is_new)));
            Err(Misfit::Ambiguous(format!(
                "is {shape}, which can be read in several ways; set `channel_axes` to {orders}"
            )))
        }
    }
}
