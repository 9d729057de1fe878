"""Send DVB-T from GNU Radio's transmitter to its receiver, through the standard's two channels.

It plots the share of transport-stream packets that are lost against the carrier-to-noise ratio.

Usage: python3 dvbt.py [PICTURE] [PACKETS] [C/N IN DB ...]
"""

import sys

import numpy as np
from gnuradio import blocks, digital, dtv, fft, gr, vtfar
from matplotlib.figure import Figure

# An 8 MHz channel in the 2K mode, with 16-QAM, a code rate of 1/2 and a guard interval of 28 us.
SAMP_RATE = 64e6 / 7
FFT_SIZE, CARRIERS, DATA_CARRIERS, GUARD_SAMPLES = 2048, 1705, 1512, 256
MODE, CODE_RATE, GUARD = dtv.T2k, dtv.C1_2, dtv.GI_1_8
MODULATION = dtv.MOD_16QAM, dtv.NH
FRAME = (*MODULATION, CODE_RATE, CODE_RATE, GUARD, MODE, 1, 0)
REED_SOLOMON = 2, 8, 0x11D, 255, 239, 8, 51, 8  # (255, 239) shortened to (204, 188)
INTERLEAVER = 136, 12, 17
PACKET_BYTES, SYNC_BYTE = 188, 0x47
# The receiver starts at the second superframe, of 504 packets, and the last packets stay in the
# interleavers and buffers. Those are sent and not counted.
FIRST_PACKETS, LAST_PACKETS = 520, 200

CHANNELS = {"awgn": "No echoes", "DVB-T-F1": "F1, fixed", "DVB-T-P1": "P1, portable"}
RATIOS_DB = [*np.arange(10, 13, 0.5), *range(13, 22)]


def transmit(packets: np.ndarray) -> np.ndarray:
    graph, sink = gr.top_block(), blocks.vector_sink_c()
    graph.connect(
        blocks.vector_source_b(packets.ravel()),
        dtv.dvbt_energy_dispersal(1),
        dtv.dvbt_reed_solomon_enc(*REED_SOLOMON),
        dtv.dvbt_convolutional_interleaver(*INTERLEAVER),
        dtv.dvbt_inner_coder(1, DATA_CARRIERS, *MODULATION, CODE_RATE),
        dtv.dvbt_bit_inner_interleaver(DATA_CARRIERS, *MODULATION, MODE),
        dtv.dvbt_symbol_inner_interleaver(DATA_CARRIERS, MODE, 1),
        dtv.dvbt_map(DATA_CARRIERS, *MODULATION, MODE, 1),
        dtv.dvbt_reference_signals(gr.sizeof_gr_complex, DATA_CARRIERS, FFT_SIZE, *FRAME),
        digital.ofdm_cyclic_prefixer(FFT_SIZE, FFT_SIZE + GUARD_SAMPLES),
        sink,
    )
    graph.run()
    return np.array(sink.data(), np.complex64)


def receive(signal: np.ndarray, model: str, ratio_db: float) -> bytes:
    """The transport stream that is decoded after the channel."""
    channel = vtfar.channel(
        model,
        SAMP_RATE,
        snr_db=ratio_db,
        signal_power=float(np.mean(np.abs(signal) ** 2)),
        # A C/N counts only the noise among the carriers, in 7.61 MHz.
        noise_bandwidth_hz=SAMP_RATE * CARRIERS / FFT_SIZE,
        flat_band=0.42,  # the outer carriers lie at 0.416 of the sample rate
    )
    graph, sink = gr.top_block(), blocks.vector_sink_b()
    graph.connect(
        blocks.vector_source_c(signal),
        channel,
        dtv.dvbt_ofdm_sym_acquisition(1, FFT_SIZE, CARRIERS, GUARD_SAMPLES, 30),
        fft.fft_vcc(FFT_SIZE, True, [], True),
        dtv.dvbt_demod_reference_signals(gr.sizeof_gr_complex, FFT_SIZE, DATA_CARRIERS, *FRAME),
        dtv.dvbt_demap(DATA_CARRIERS, *MODULATION, MODE, 1),
        dtv.dvbt_symbol_inner_interleaver(DATA_CARRIERS, MODE, 0),
        dtv.dvbt_bit_inner_deinterleaver(DATA_CARRIERS, *MODULATION, MODE),
        blocks.vector_to_stream(gr.sizeof_char, DATA_CARRIERS),
        dtv.dvbt_viterbi_decoder(*MODULATION, CODE_RATE, 768),
        dtv.dvbt_convolutional_deinterleaver(*INTERLEAVER),
        dtv.dvbt_reed_solomon_dec(*REED_SOLOMON),
        dtv.dvbt_energy_descramble(8),
        sink,
    )
    graph.run()
    return bytes(sink.data())


def packet_error_rate(packets: np.ndarray, stream: bytes) -> float:
    received = {stream[at : at + PACKET_BYTES] for at in range(0, len(stream), PACKET_BYTES)}
    counted = packets[FIRST_PACKETS:-LAST_PACKETS]
    return float(np.mean([packet.tobytes() not in received for packet in counted]))


def main(picture: str, count: int, ratios_db: np.ndarray) -> None:
    # Or GNU Radio logs each buffer that it rounds up to whole pages for DVB-T's vector lengths.
    gr.logging().set_default_level(gr.log_levels.err)
    shape = FIRST_PACKETS + count + LAST_PACKETS, PACKET_BYTES
    packets = np.random.default_rng(0).integers(256, size=shape, dtype=np.uint8)
    packets[:, 0] = SYNC_BYTE
    signal = transmit(packets)
    figure = Figure((6.4, 4.2), constrained_layout=True)
    axes = figure.subplots()
    for model, label in CHANNELS.items():
        rates = [packet_error_rate(packets, receive(signal, model, ratio)) for ratio in ratios_db]
        print(f"{model}:", *(f"{rate:.4f}" for rate in rates))
        axes.semilogy(ratios_db, np.maximum(rates, 1e-6), "o-", label=label)
    axes.set(xlabel="C/N (dB)", ylabel="Packet error rate", ylim=(0.5 / count, 1.5))
    axes.set_title(f"GNU Radio's DVB-T: 2K, 16-QAM, rate 1/2, {count} packets")
    axes.grid(alpha=0.3)
    axes.legend()
    figure.savefig(picture)


if __name__ == "__main__":
    main(
        sys.argv[1] if len(sys.argv) > 1 else "dvbt.png",
        int(sys.argv[2] if len(sys.argv) > 2 else 2000),
        np.array(sys.argv[3:] or RATIOS_DB, float),
    )
