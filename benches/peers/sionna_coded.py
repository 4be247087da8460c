"""The coded workloads in Sionna 2 on one CPU thread, with its stock decoders.

    sionna_coded.py ldpc|polar|convolutional|ofdm

Imports, set-up and one warm-up batch are not timed. LDPC is decoded by flooding sum-product, which
is Sionna's fastest schedule.
"""

import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np
import torch
from sionna.phy import channel, config, mapping, mimo, ofdm
from sionna.phy.channel.tr38901 import TDL
from sionna.phy.fec import conv, ldpc, polar

Tensor = Any
# Gives the sent bits of a batch and the decided ones, a codeword per row.
Step = Callable[[], tuple[Tensor, Tensor]]
SECONDS = 4.0


def on_awgn(encoder: Any, decoder: Any, size: tuple[int, int], ebn0_db: float, batch: int) -> Step:
    source, modulate, add_noise = mapping.BinarySource(), mapping.Mapper("qam", 2), channel.AWGN()
    demap = mapping.Demapper("maxlog", "qam", 2)
    noise_variance = torch.tensor(size[1] / (2 * size[0] * 10 ** (ebn0_db / 10)))

    def step() -> tuple[Tensor, Tensor]:
        sent = source([batch, size[0]])
        received = add_noise(modulate(encoder(sent)), noise_variance)
        return sent, decoder(demap(received, noise_variance))

    return step


def long_ldpc() -> Step:
    encoder = ldpc.LDPC5GEncoder(8448, 16896, num_bits_per_symbol=2)
    return on_awgn(encoder, ldpc.LDPC5GDecoder(encoder, num_iter=20), (8448, 16896), 1.0, 4)


def listed_polar() -> Step:
    encoder = polar.Polar5GEncoder(512, 1024)
    return on_awgn(encoder, polar.Polar5GDecoder(encoder, "SCL", 8), (512, 1024), 1.5, 64)


def convolutional() -> Step:
    encoder = conv.ConvEncoder(gen_poly=("1011011", "1111001"), terminate=True)
    return on_awgn(encoder, conv.ViterbiDecoder(encoder=encoder), (1024, 2060), 3.0, 128)


def slots(batch: int = 64) -> Step:
    """`ofdm-mimo`, with its three estimators. The last one's decisions are returned."""
    spacing_hz, spread_s, speed_m_s, carrier_hz = 30e3, 300e-9, 60 / 3.6, 3.5e9
    symbol_s, noise_variance = 15 / 14 / spacing_hz, torch.tensor(2 * 10**-1.6)
    grid = ofdm.ResourceGrid(
        14, 12, spacing_hz, 1, 2, pilot_pattern="kronecker", pilot_ofdm_symbol_indices=[2, 11]
    )
    taps = TDL(
        "A",
        spread_s,
        carrier_hz,
        min_speed=speed_m_s,
        num_rx_ant=2,
        num_tx_ant=2,
        rx_corr_mat=channel.exp_corr_mat(0.6, 2),
        tx_corr_mat=channel.exp_corr_mat(0.3, 2),
    )
    smoothing = ofdm.LMMSEChannelEstimator(
        grid,
        ofdm.tdl_time_cov_mat("A", speed_m_s, carrier_hz, symbol_s, 14),
        ofdm.tdl_freq_cov_mat("A", spacing_hz, 12, spread_s),
        order="f-t",
    )
    estimators = [ofdm.LSChannelEstimator(grid, "lin"), smoothing]
    streams = mimo.StreamManagement(np.array([[1]]), 2)
    detect = ofdm.LinearDetector("lmmse", "bit", "maxlog", grid, streams, "qam", 4)
    encoder = ldpc.LDPC5GEncoder(460, 1152, num_bits_per_symbol=4)
    decoder = ldpc.LDPC5GDecoder(encoder, num_iter=10)
    source, modulate = mapping.BinarySource(), mapping.Mapper("qam", 4)
    to_grid, through = ofdm.ResourceGridMapper(grid), channel.ApplyOFDMChannel()
    tones_hz = channel.subcarrier_frequencies(12, spacing_hz)

    def step() -> tuple[Tensor, Tensor]:
        sent = source([batch, 460])
        response = channel.cir_to_ofdm_channel(tones_hz, *taps(batch, 14, 1 / symbol_s))
        cells = to_grid(modulate(encoder(sent)).reshape(batch, 1, 2, -1))
        received = through(cells, response, noise_variance)
        known = [(response, torch.tensor(0.0))]
        known += [estimate(received, noise_variance) for estimate in estimators]
        llrs = [detect(received, *estimate, noise_variance) for estimate in known]
        return sent, [decoder(each.reshape(batch, -1)) for each in llrs][-1]

    return step


WORKLOADS: dict[str, Callable[[], Step]] = {
    "ldpc": long_ldpc,
    "polar": listed_polar,
    "convolutional": convolutional,
    "ofdm": slots,
}


def main() -> None:
    if len(sys.argv) != 2 or sys.argv[1] not in WORKLOADS:
        sys.exit(__doc__)
    torch.set_num_threads(1)
    torch.set_grad_enabled(False)
    config.device, config.seed = "cpu", 1
    step = WORKLOADS[sys.argv[1]]()
    # Once a large block is freed, glibc keeps the temporaries instead of unmapping them.
    torch.empty(30 << 20, dtype=torch.uint8)
    step()
    began, bits, failures = time.process_time(), 0, []
    while (seconds := time.process_time() - began) < SECONDS:
        sent, decided = step()
        bits += sent.numel()
        failures += (sent != decided).any(1).tolist()
    print(f"bler={np.mean(failures):.4f} mbit_per_cpu_s={bits / seconds / 1e6:.4g}")


if __name__ == "__main__":
    main()
