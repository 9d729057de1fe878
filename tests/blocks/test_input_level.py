"""The block's SNR for a weak input, such as a radio's."""

import known
import numpy as np
import pytest
from flowgraphs import through
from gnuradio import vtfar

WEAK = (0.01 * known.gaussian(0, 50_000)).astype(np.complex64)


@pytest.mark.parametrize("max_items", [10**7, 77])
def test_it_measures_its_input_as_the_emulator_does(max_items, caplog):
    options = {"snr_db": 20, "signal_power": "measure"}
    output, _ = through(vtfar.channel("identity", 4e4, **options), WEAK, max_items=max_items)
    assert np.array_equal(output, vtfar.Emulator("identity", 4e4, **options).process(WEAK))
    assert known.power_db(output[9:] - WEAK[:-9]) == pytest.approx(-60, abs=0.1)
    assert not caplog.messages


@pytest.mark.parametrize("samp_rate", [1e4, 1e6], ids=["after a second", "at the end"])
def test_the_default_power_gets_one_warning(samp_rate, caplog):
    through(vtfar.channel("identity", samp_rate, snr_db=20), WEAK)
    [told] = caplog.messages
    assert "(-40.0 dB)" in told and "'measure' (in GRC, Input power)" in told
