// The chain of coding-convolutional.toml with the Viterbi decoder of IT++, libfec or VOLK.
//
//     viterbi itpp|libfec|volk WORDS
//
// On AWGN, QPSK is two real channels and the interleaver changes nothing, so both are left out.
// libfec and VOLK have only a decoder: they get a table encoder and the noise of IT++.
#include <itpp/itcomm.h>
#include <volk/volk.h>
extern "C" {
#include <fec.h>
}

#include <array>
#include <cstdint>
#include <ctime>
#include <iostream>
#include <random>
#include <string>

constexpr int INFO_BITS = 1024, TAIL = 6, STEPS = INFO_BITS + TAIL;
constexpr double EBN0_DB = 3.0;
// Of the noise beside an amplitude of 1.
const double DEVIATION = std::sqrt(std::pow(10.0, -EBN0_DB / 10) * STEPS / INFO_BITS);

struct Itpp {
  itpp::Convolutional_Code code;
  itpp::BPSK modem;
  itpp::AWGN_Channel channel{DEVIATION * DEVIATION};

  Itpp() { code.set_generator_polynomials(itpp::ivec{"0133 0171"}, TAIL + 1); }

  bool fails() {
    const itpp::bvec message = itpp::randb(INFO_BITS);
    return !(code.decode_tail(channel(modem.modulate_bits(code.encode_tail(message)))) == message);
  }
};

// A codeword as bytes, from 0 for a sure zero to 255 for a sure one.
struct Bytes {
  std::array<uint8_t, STEPS> message{};
  alignas(64) std::array<uint8_t, 2 * STEPS> received;
  // The two bits that leave the encoder, by its last seven inputs, of which the newest is lowest.
  std::array<std::array<uint8_t, 2>, 128> output;
  std::mt19937_64 source;
  itpp::Normal_RNG normal;

  Bytes() {
    for (unsigned inputs = 0; inputs < output.size(); inputs++)
      output[inputs] = {uint8_t(__builtin_parity(inputs & V27POLYA)), uint8_t(__builtin_parity(inputs & V27POLYB))};
  }

  void draw() {
    for (int first = 0; first < INFO_BITS; first += 64) {
      const uint64_t word = source();
      for (int bit = 0; bit < 64; bit++) message[first + bit] = word >> bit & 1;
    }
    unsigned inputs = 0, at = 0;
    for (const uint8_t bit : message) {
      inputs = (2 * inputs + bit) % output.size();
      for (const uint8_t sent : output[inputs]) {
        const double level = 128 + 50 * (2 * sent - 1 + DEVIATION * normal.sample());
        received[at++] = std::min(255, std::max(0, int(level)));
      }
    }
  }
};

struct Libfec : Bytes {
  void *decoder = create_viterbi27(INFO_BITS);

  bool fails() {
    draw();
    std::array<uint8_t, INFO_BITS / 8> decided;
    init_viterbi27(decoder, 0);
    update_viterbi27_blk(decoder, received.data(), STEPS);
    chainback_viterbi27(decoder, decided.data(), INFO_BITS, 0);
    for (int bit = 0; bit < INFO_BITS; bit++)
      if (bool(decided[bit / 8] & 0x80 >> bit % 8) != message[bit]) return true;
    return false;
  }
};

struct Volk : Bytes {
  alignas(64) std::array<uint8_t, 64> expected, before, after;
  alignas(64) std::array<uint64_t, STEPS> decisions;

  Volk() {
    for (int state = 0; state < 32; state++)
      for (int bit : {0, 1}) expected[32 * bit + state] = output[2 * state][bit] ? 255 : 0;
  }

  bool fails() {
    draw();
    before.fill(63);
    before[0] = 0;
    decisions.fill(0);
    auto *bytes = reinterpret_cast<uint8_t *>(decisions.data());
    volk_8u_x4_conv_k7_r2_8u(after.data(), before.data(), received.data(), bytes, INFO_BITS, TAIL, expected.data());
    unsigned state = 0;
    for (int bit = INFO_BITS - 1; bit >= 0; bit--) {
      const unsigned oldest = decisions[bit + TAIL] >> state & 1;
      if (oldest != message[bit]) return true;
      state = 32 * oldest + state / 2;
    }
    return false;
  }
};

template <class Chain> int measure(long words) {
  Chain chain;
  long failures = 0;
  const double began = std::clock();
  for (long word = 0; word < words; word++) failures += chain.fails();
  const double microseconds = (std::clock() - began) * 1e6 / CLOCKS_PER_SEC;
  std::cout << "bler=" << 1.0 * failures / words << " mbit_per_cpu_s=" << words * INFO_BITS / microseconds << '\n';
  return 0;
}

int main(int count, char **words) {
  const std::string name = count == 3 ? words[1] : "";
  if (name == "itpp") return measure<Itpp>(std::stol(words[2]));
  if (name == "libfec") return measure<Libfec>(std::stol(words[2]));
  if (name == "volk") return measure<Volk>(std::stol(words[2]));
  std::cerr << "usage: viterbi itpp|libfec|volk WORDS\n";
  return 2;
}
