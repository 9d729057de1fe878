import known
import numpy as np
import pytest
from gnuradio import vtfar
from gnuradio.vtfar.plots import figures
from gnuradio.vtfar.plots.fit_figure import fit_figure


def test_the_doppler_picture_has_physical_axes():
    model = vtfar.scenario({"paths": [{"spectrum": "line", "doppler_hz": {0: -20, 10: 40}}]})
    image = figures.model_figure(model, "").subfigs[0].axes[0].images[0]
    left, right, bottom, top = image.get_extent()
    rows, columns = image.get_array().shape
    peaks_hz = bottom + (image.get_array().argmax(axis=0) + 0.5) / rows * (top - bottom)
    assert (left, right) == pytest.approx((0, 10), abs=1e-9)
    assert np.asarray(peaks_hz) == pytest.approx(
        -20 + 60 * (np.arange(columns) + 0.5) / columns, abs=1
    )


def test_record_and_model_share_one_scale():
    record = known.shaped(0, 900, 3, known.bell(0.2, 0.02))
    figure = fit_figure(record, vtfar.fit(0.1 * record, 100, 1e-6, 4, 0), "")
    measured, _, modelled = (axes.images[0].get_array() for axes in figure.subfigs[0].axes[:3])
    assert (measured.max(), modelled.max()) == pytest.approx((0, -22), abs=3)
    assert measured.mean(axis=1).argmax() == modelled.mean(axis=1).argmax() == 21


def test_a_title_stays_text(tmp_path):
    title = r"$\nonsense{$ <b>"
    figures.save(figures.model_figure(vtfar.preset("identity"), title), tmp_path / "a.svg")
    assert "nonsense" in (tmp_path / "a.svg").read_text()
