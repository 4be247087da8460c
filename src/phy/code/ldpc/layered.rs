//! Layered min-sum on any matrix, one check at a time.

use super::{Decoder, Decoding, MAX_LLR};

/// Over a check's other bits, r = Π sign q · max(α·min|q| − β, 0) (Chen et al. 2005), and then at once
/// T = q + r (Hocevar 2004).
pub(super) struct MinSum {
    decoding: Decoding,
    /// The bits of all checks, and how many each has.
    bits: Vec<u32>,
    weights: Vec<usize>,
    messages: Vec<f32>,
    totals: Vec<f32>,
}

impl MinSum {
    pub(super) fn new(checks: &[Vec<u32>], length: usize, decoding: Decoding) -> Self {
        let (bits, weights) = (checks.concat(), checks.iter().map(Vec::len).collect());
        Self { decoding, messages: vec![0.0; bits.len()], bits, weights, totals: vec![0.0; length] }
    }

    fn is_codeword(&self) -> bool {
        let mut bits = self.bits.iter().map(|&bit| self.totals[bit as usize] < 0.0);
        self.weights.iter().all(|&weight| !bits.by_ref().take(weight).fold(false, |a, b| a ^ b))
    }

    fn iterate(&mut self) {
        const SIGN: u32 = 1 << 31;
        let (Decoding { scale, offset, .. }, mut start) = (self.decoding, 0);
        for &weight in &self.weights {
            let (bits, messages) =
                (&self.bits[start..][..weight], &mut self.messages[start..][..weight]);
            // The bits of floats without their signs are in the order of their magnitudes.
            let (mut least, mut second, mut signs) = (!SIGN, !SIGN, 0);
            for (&bit, message) in bits.iter().zip(&mut *messages) {
                *message = self.totals[bit as usize] - *message;
                let magnitude = message.to_bits() & !SIGN;
                (least, second) = (least.min(magnitude), second.min(least.max(magnitude)));
                signs ^= message.to_bits();
            }
            let [usual, to_least] = [least, second]
                .map(|q| (scale * f32::from_bits(q) - offset).clamp(0.0, MAX_LLR).to_bits());
            for (&bit, message) in bits.iter().zip(messages) {
                let q = *message;
                let magnitude =
                    std::hint::select_unpredictable(q.to_bits() & !SIGN == least, to_least, usual);
                *message = f32::from_bits(magnitude | (signs ^ q.to_bits()) & SIGN);
                self.totals[bit as usize] = q + *message;
            }
            start += weight;
        }
    }
}

impl Decoder for MinSum {
    fn decode(&mut self, llrs: &[f32], word: &mut [u8]) {
        self.totals
            .iter_mut()
            .zip(llrs)
            .for_each(|(total, llr)| *total = llr.clamp(-MAX_LLR, MAX_LLR));
        self.messages.fill(0.0);
        for _ in 0..self.decoding.iterations {
            if self.is_codeword() {
                break;
            }
            self.iterate();
        }
        word.iter_mut().zip(&self.totals).for_each(|(bit, &total)| *bit = u8::from(total < 0.0));
    }
}
