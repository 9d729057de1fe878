import known
import numpy as np
import pmt
import pytest
from flowgraphs import rx_time, tag, through
from gnuradio import vtfar

RATE, LENGTH = 1e5, 300
FLAT = vtfar.preset("rayleigh", max_doppler_hz=20)
STARTS_S = [5.25, 7.5, 7.5 + LENGTH / RATE, 30.125]
BURSTS = np.ones(LENGTH * len(STARTS_S), np.complex64)


def time_tags(key, starts_s=STARTS_S):
    return [tag(n * LENGTH, key, rx_time(0, time_s).value) for n, time_s in enumerate(starts_s)]


def length_tags():
    return [tag(n, "packet_len", pmt.from_long(LENGTH)) for n in range(0, len(BURSTS), LENGTH)]


def gains(starts_s):
    times_s = np.add.outer(np.subtract(starts_s, starts_s[0]), np.arange(LENGTH) / RATE)
    return FLAT.response(times_s.ravel(), 0, 4)[:, 0, 0, 0]


def told(caplog, words):
    return sum(words in record.message for record in caplog.records)


@pytest.mark.parametrize("max_items", [10**7, 7])
@pytest.mark.parametrize("key", ["tx_time", "rx_time"])
@pytest.mark.parametrize("length_tag_key", [None, "packet_len"])
def test_a_burst_meets_the_channel_at_its_own_time(length_tag_key, key, max_items, caplog):
    block = vtfar.channel(FLAT, RATE, 4, length_tag_key=length_tag_key, follow_time_tags=True)
    output, found = through(block, BURSTS, tags=time_tags(key) + length_tags(), max_items=max_items)
    output = output[block.latency :]
    assert known.error_db(output, gains(STARTS_S)[: len(output)]) < -55
    offsets = [own.offset - block.latency for own in found if str(own.key) == key]
    assert offsets == [0, 300, 600, 900] and not told(caplog, "follow_time_tags")


@pytest.mark.parametrize("length_tag_key", [None, "packet_len"])
def test_without_the_option_time_stands_still_with_one_warning(length_tag_key, caplog):
    block = vtfar.channel(FLAT, RATE, 4, length_tag_key=length_tag_key)
    output = through(block, BURSTS, tags=time_tags("tx_time") + length_tags())[0][block.latency :]
    assert known.error_db(output, FLAT.realize(len(output), RATE, 4)[:, 0]) < -55
    assert told(caplog, "follow_time_tags=True") == 1


def test_times_that_follow_on_give_no_warning(caplog):
    tags = time_tags("rx_time", 0.1 + np.arange(4) * LENGTH / RATE)
    through(vtfar.channel(FLAT, RATE, 4), BURSTS, tags=tags)
    assert not caplog.records


def test_a_lone_tx_time_is_said_to_move(caplog):
    _, found = through(vtfar.channel("identity", RATE), BURSTS, tags=time_tags("tx_time")[:1])
    assert found[0].offset == 9 and len(caplog.records) == told(caplog, "length_tag_key") == 1


def test_bad_times_are_named_and_the_stream_goes_on(caplog):
    tags = [*time_tags("tx_time", [9, 2, 4]), tag(3 * LENGTH, "tx_time", pmt.intern("noon"))]
    block = vtfar.channel(FLAT, RATE, 4, length_tag_key="packet_len", follow_time_tags=True)
    output, _ = through(block, BURSTS, tags=tags + length_tags())
    burst_s = LENGTH / RATE
    assert known.error_db(output, gains([0, burst_s, 2 + burst_s, 2 + 2 * burst_s])) < -55
    assert told(caplog, "lies before") == told(caplog, "is ignored") == block.fault_count == 1


def test_independent_packets_through_a_satellite_come_out_whole(caplog):
    model = vtfar.preset("identity", carrier_hz=2e8, satellite={"altitude_km": 600})
    options = {"length_tag_key": "packet_len", "independent_packets": True}
    output, _ = through(
        vtfar.channel(model, RATE, remove_delay=True, **options), BURSTS, tags=length_tags()
    )
    assert known.error_db(output, model.realize(len(BURSTS), RATE)[:, 0]) < -55
    assert not told(caplog, "remove_delay")
    output, _ = through(vtfar.channel(model, RATE, 1, **options), BURSTS, tags=length_tags())
    assert not output.any() and told(caplog, "remove_delay=True") == 1


@pytest.mark.parametrize("max_items", [10**7, 7])
@pytest.mark.parametrize("length_tag_key", [None, "packet_len"])
def test_a_change_of_rate_within_a_burst_keeps_the_next_ones_time(length_tag_key, max_items):
    block = vtfar.channel(FLAT, RATE, 4, length_tag_key=length_tag_key, follow_time_tags=True)
    block.command({"samp_rate": RATE / 10, "sample": 200})
    tags = time_tags("tx_time", [0, 1]) + length_tags()[:2]
    output = through(block, BURSTS[:600], tags=tags, max_items=max_items)[0][block.latency :]
    # The channel's time runs with the output, and the latency's nine samples have grown longer.
    times_s = 1 + 9 * (10 / RATE - 1 / RATE) + np.arange(280) * 10 / RATE
    assert known.error_db(output[300:580], FLAT.response(times_s, 0, 4).ravel()) < -55


@pytest.mark.parametrize(
    ("value", "warnings"),
    [(2 * RATE, 1), (int(RATE / 2), 1), (RATE * 1.00001, 0), ("fast", 0), (float("nan"), 0)],
)
def test_a_rate_tag_that_contradicts_the_block_gets_one_warning(value, warnings, caplog):
    tags = [tag(n * LENGTH, "rx_rate", pmt.to_pmt(value)) for n in range(3)]
    output, found = through(vtfar.channel("identity", RATE), BURSTS, tags=tags)
    assert np.array_equal(output[9:], BURSTS[9:]) and len(found) == 3
    assert len(caplog.records) == told(caplog, "'rx_rate' tag says") == warnings
