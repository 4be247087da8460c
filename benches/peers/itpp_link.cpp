// The three link workloads with IT++'s own source, modem, matrix routines and sphere decoder.
//
//   itpp_link a|b|c SNR_DB VECTORS
//
// a: 16-QAM on AWGN. b: 4x4 Rayleigh, unbiased MMSE. c: 2x2 Rayleigh, ML. All count errors.
#include <itpp/itcomm.h>

#include <cstdio>
#include <cstdlib>
#include <ctime>
#include <string>

using namespace itpp;

namespace {

constexpr int kBatch = 512;
constexpr int kBitsPerSymbol = 4;

struct Link {
  int antennas;
  double noise_variance;
  QAM qam{16};
  ND_UPAM pam{4, 4};
  Complex_Normal_RNG gaussian;

  cvec draw(int count) {
    cvec samples;
    gaussian.sample_vector(count, samples);
    return samples;
  }

  bvec awgn(const bvec &bits, const cvec &noise) {
    cvec received = qam.modulate_bits(bits);
    received += noise;
    return qam.demodulate_bits(received);
  }

  bvec mmse(const bvec &bits, const cvec &noise) {
    const int n = antennas;
    const cvec sent = qam.modulate_bits(bits), taps = draw(n * n * kBatch);
    const cmat loading = noise_variance * eye_c(n);
    cvec estimates(n * kBatch), received(n);
    for (int use = 0; use < kBatch; use++) {
      const cmat channel(taps._data() + n * n * use, n, n, false), adjoint = channel.H();
      for (int rx = 0; rx < n; rx++) {
        received[rx] = noise[n * use + rx];
        for (int tx = 0; tx < n; tx++) received[rx] += channel(rx, tx) * sent[n * use + tx];
      }
      const cmat inverse = inv(adjoint * channel + loading);
      const cvec biased = inverse * (adjoint * received);
      for (int tx = 0; tx < n; tx++)
        estimates[n * use + tx] = biased[tx] / (1 - noise_variance * inverse(tx, tx).real());
    }
    return qam.demodulate_bits(estimates);
  }

  // The sphere decoder wants the real model, in which each axis has unit energy.
  bvec ml(const bvec &bits, const cvec &noise) {
    const cvec taps = draw(4 * kBatch);
    const int bits_per_use = 2 * kBitsPerSymbol;
    bvec decided(bits.size());
    mat channel(4, 4);
    vec sent(4), received(4);
    QLLRvec llrs;
    for (int use = 0; use < kBatch; use++) {
      for (int entry = 0; entry < 4; entry++) {
        const std::complex<double> tap = taps[4 * use + entry] * M_SQRT1_2;
        const int rx = entry % 2, tx = entry / 2;
        channel(rx, tx) = channel(rx + 2, tx + 2) = tap.real();
        channel(rx + 2, tx) = tap.imag();
        channel(rx, tx + 2) = -tap.imag();
      }
      pam.modulate_bits(bits.mid(bits_per_use * use, bits_per_use), sent);
      received = channel * sent;
      for (int rx = 0; rx < 2; rx++) {
        received[rx] += noise[2 * use + rx].real();
        received[rx + 2] += noise[2 * use + rx].imag();
      }
      if (pam.sphere_decoding(received, channel, 1e3, 1e6, 2.0, llrs) != 0) std::exit(1);
      for (int bit = 0; bit < bits_per_use; bit++) decided[bits_per_use * use + bit] = llrs[bit] < 0;
    }
    return decided;
  }
};

}  // namespace

int main(int argc, char **argv) {
  const std::string workload = argc == 4 ? argv[1] : "";
  if (workload != "a" && workload != "b" && workload != "c") {
    std::fprintf(stderr, "usage: itpp_link a|b|c SNR_DB VECTORS\n");
    return 2;
  }
  RNG_reset(1);
  const int antennas = workload == "a" ? 1 : workload == "b" ? 4 : 2;
  Link link{antennas, antennas / inv_dB(std::atof(argv[2]))};
  const auto receive = workload == "a" ? &Link::awgn : workload == "b" ? &Link::mmse : &Link::ml;

  double vectors = 0, errors = 0;
  const double wanted = std::atof(argv[3]);
  const std::clock_t start = std::clock();
  for (; vectors < wanted; vectors += kBatch) {
    const bvec bits = randb(kBitsPerSymbol * antennas * kBatch);
    cvec noise = link.draw(antennas * kBatch);
    noise *= std::sqrt(link.noise_variance);
    const bvec decided = (link.*receive)(bits, noise);
    long wrong = 0;
    for (int bit = 0; bit < bits.size(); bit++) wrong += bits[bit].value() != decided[bit].value();
    errors += wrong;
  }
  const double seconds = double(std::clock() - start) / CLOCKS_PER_SEC;
  std::printf("ber=%.5e vectors_per_cpu_s=%.4g\n", errors / (vectors * kBitsPerSymbol * antennas), vectors / seconds);
}
