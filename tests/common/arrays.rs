//! Arrays as NumPy saves them.

use physim::Complex64;

pub fn typed_npy(code: &str, shape: &[usize], numbers: impl IntoIterator<Item = f64>) -> Vec<u8> {
    let shape = format!("{shape:?}").replace('[', "(").replace(']', ",)");
    let header = format!("{{'descr': '{code}', 'fortran_order': False, 'shape': {shape}}}");
    let mut bytes = [b"\x93NUMPY\x01\0\x76\0", format!("{header:117}\n").as_bytes()].concat();
    bytes.extend(numbers.into_iter().flat_map(f64::to_le_bytes));
    bytes
}

pub fn npy(shape: &[usize], entries: impl IntoIterator<Item = Complex64>) -> Vec<u8> {
    typed_npy("<c16", shape, entries.into_iter().flat_map(|x| [x.re, x.im]))
}
