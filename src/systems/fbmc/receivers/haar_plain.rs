//! The Haar code of (28), costed as a plain matrix product that skips the zeros.

use super::Scheme;
use super::scheme::coded;
use crate::systems::fbmc::frame::Frame;
use crate::systems::fbmc::spreading::code::Family;

pub(crate) const SCHEME: Scheme = coded!(Family::PrintedHaar, plain_product);

/// A sum of n terms takes n − 1 additions. Spreading has a sum per chip, and despreading one per
/// symbol. C1 and C2 have the same supports.
fn plain_product(frame: &Frame) -> [f64; 3] {
    let [_, code] = Family::PrintedHaar.codes(frame.length);
    let terms = code.columns.iter().map(|column| column.support as f64).sum::<f64>();
    let (chips, symbols) = (frame.length as f64, code.columns.len() as f64);
    [(terms - chips) / symbols, (terms - symbols) / symbols, 0.0]
}
