"""The sounder's passes over two whole recordings: a survey where one is needed, then the record."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..model import limits
from ..support.arrays import power, runs
from ..support.steps import Progress
from . import inspection, streams
from .acquisition import MAX_CLOCK_OFFSET_PPM, Acquired
from .alignment import long_delay
from .band import across, occupied_band
from .output import Sounding
from .recording import Measurement
from .search import MAX_OFFSET_CYCLES
from .settings import DEFAULT_MAX_DELAY_SAMPLES, MAX_TAPS, check_distinct
from .sounder import Sounder
from .streams import Stream
from .survey import LEAST_SNAPSHOTS, Survey

# A survey starts with this many taps, of which a third lie before the first path. It is repeated
# with more if much power lies outside them, up to so many times in all.
_SURVEY_TAPS, _SURVEYS = 32, 3
# Samples for each unknown and each sample of the taps' spacing: in a survey's snapshots, and the
# fewest that are chosen.
_SURVEY_SAMPLES, _LEAST_SAMPLES = 16, 4


class NotFoundError(ValueError):
    """The received recording holds no trace of the transmitted signal."""


class Request(NamedTuple):
    """The options of `sound` that steer the sounder. None is left to be chosen."""

    num_taps: int | None
    decimation: int | None
    delay_samples: int
    find_delay: bool
    max_delay_samples: int | None
    remove_offset: bool


class Passes:
    """Sounds `received` with `sent`, which are complex and have one sample rate.

    Attributes:
        shift: The samples of delay that were taken out before the sounder.
        surveyed: The survey, with the sounder of its pass, if one was needed.
    """

    def __init__(
        self, sent: Stream, received: Stream, request: Request, progress: Progress
    ) -> None:
        self._sent, self._received = sent, received
        self._request, self._progress = request, progress
        self._probe = sent.read() if sent.repeats else None
        self._band = occupied_band(sent.spectrum())
        self.shift = 0
        self.surveyed: tuple[Sounder, Survey] | None = None

    def result(self) -> tuple[Sounder, Measurement]:
        """The last pass's sounder and snapshots. Recordings that start far apart are aligned."""
        request, both = self._request, (self._sent, self._received)
        try:
            return self._sounded()
        except NotFoundError:
            may_search = request.find_delay and request.max_delay_samples is None
            if self._sent.repeats or not may_search:
                raise
            delay = long_delay(*both, self._band, request.remove_offset, self._progress)
            if delay is None:
                raise
        self.shift = delay - DEFAULT_MAX_DELAY_SAMPLES // 2
        self._sent = streams.delayed(self._sent, self.shift)
        return self._sounded()

    @property
    def _length(self) -> int:
        """The received samples that can be sounded."""
        count = self._received.count
        return count if self._sent.repeats else min(count, self._sent.count)

    def _sounded(self) -> tuple[Sounder, Measurement]:
        request, rate, inputs = self._request, self._received.samp_rate, self._sent.antennas
        num_taps, decimation, spacing = request.num_taps, request.decimation, 1
        self.surveyed = start = doppler_hz = None
        if num_taps is None or decimation is None:
            pilot, survey = self.surveyed = self._survey()
            if num_taps is None:
                # The window must leave room in a snapshot, and in a short recording for enough.
                spacing, longest = self._spacing, self._length // (2 * LEAST_SNAPSHOTS)
                most = max((decimation or longest) // (2 * inputs * spacing), 1)
                start, num_taps = self._window(pilot, survey, min(most, self._most_taps))
            if decimation is None:
                own, least = pilot.settings.decimation, _LEAST_SAMPLES * inputs * num_taps * spacing
                decimation = survey.decimation(own, self._length, least, self._pause())
                decimation -= decimation % spacing
                doppler_hz = survey.highest_doppler() * rate / own
        sounder, found = self._measured(self._sounder(num_taps, decimation, spacing), start)
        outside = sounder.output.outside_share
        if request.num_taps and request.find_delay and outside > inspection.LEAST_SHARE:
            # The window is as long as it was asked for, but may lie better.
            self.surveyed = self.surveyed or self._survey()
            start = self._best_start(*self.surveyed, num_taps)
            again = self._measured(self._sounder(num_taps, decimation, 1), start)
            if again[0].output.outside_share < outside / 2:
                sounder, found = again
        found.note_choices(rate, request.num_taps is None, doppler_hz)
        return sounder, found

    def _sounder(
        self, num_taps: int, decimation: int, spacing: int, lead_taps: int | None = None
    ) -> Sounder:
        request = self._request._replace(num_taps=num_taps, decimation=decimation)
        options = {name: value for name, value in request._asdict().items() if value is not None}
        antennas = self._sent.antennas, self._received.antennas
        options |= {"lead_taps": lead_taps, "spacing": spacing}
        sounder = Sounder(**options, probe=self._probe, antennas=antennas)
        if sounder.acquired:
            # With nothing to search for, this still removes the DC from the first snapshot on.
            sounder.start_from(sounder.acquired._replace(band=self._band))
        return sounder

    def _measured(self, sounder: Sounder, start: Acquired | None) -> tuple[Sounder, Measurement]:
        """One whole pass, from a search or from a known `start`."""
        settings = sounder.settings
        limits.check_record_size(self._length // settings.decimation, settings.width)
        if start:
            sounder.start_from(start)
        sizes = settings.num_taps, settings.spacing, settings.decimation
        found = Measurement((settings.inputs, settings.outputs), *sizes, self._band)
        self._run(sounder, found.add, "sounding")
        found.finish(not self._sent.repeats, self._colour(sounder))
        _, snr, is_coherent = found.response()
        if not sounder.acquired or not (snr > 1 or is_coherent):
            raise self._not_found()
        return sounder, found

    def _colour(self, sounder: Sounder) -> float:
        """The noise's density within the band over its mean, which least squares takes for it."""
        spectrum = sounder.output.noise_spectrum
        return max(float(across(self._band, spectrum).mean()), 1e-3) if spectrum.any() else 1.0

    def _survey(self) -> tuple[Sounder, Survey]:
        """A pass with a window that is wide enough, and its statistics."""
        spacing, start, links = self._spacing, None, self._sent.antennas * self._received.antennas
        num_taps = max(min(_SURVEY_TAPS, self._most_taps // 2), 1)
        for _ in range(_SURVEYS):
            unit = self._sent.antennas * num_taps * spacing
            size = min(max(_SURVEY_SAMPLES * unit, self._pause()), self._length // 3)
            size = max(size - size % spacing, 2 * unit)
            pilot = self._sounder(num_taps, size, spacing, num_taps // 3)
            pilot.inspects_always, survey = True, Survey(self._band, links, num_taps, spacing)
            if start:
                pilot.start_from(start)
            self._run(pilot, survey.add, "surveying")
            survey.finish(self._colour(pilot))
            if not pilot.acquired:
                raise self._not_found()
            if pilot.output.outside_share < inspection.LEAST_SHARE:
                break
            start, num_taps = self._window(pilot, survey, self._most_taps)
        return pilot, survey

    @property
    def _spacing(self) -> int:
        """The band's spacing of the taps, or the largest under it that divides a given snapshot."""
        decimation = self._request.decimation
        spacings = range(self._band.spacing, 0, -1)
        return next(n for n in spacings if decimation is None or decimation % n == 0)

    @property
    def _most_taps(self) -> int:
        inputs, outputs = self._sent.antennas, self._received.antennas
        period = self._sent.count if self._sent.repeats else self._length // 8
        most = min(MAX_TAPS, limits.MAX_TAPS // outputs, period // self._spacing)
        return max(most // inputs, 1)

    def _pause(self) -> int:
        """Twice the longest silence in a probe: the shortest snapshot that always holds signal."""
        if self._probe is None:
            return 0
        levels = power(self._probe).sum(axis=1)
        silences = runs(np.tile(levels < levels.mean() / 100, 2))
        return 2 * int(np.diff(silences).max(initial=0))

    def _window(self, pilot: Sounder, survey: Survey, most: int) -> tuple[Acquired | None, int]:
        """The start and the length of a window of up to `most` taps that holds all paths."""
        window, start = survey.window(pilot.output.outside), pilot.refined()
        if start is None or not self._request.find_delay:
            return None, min(max(window.stop, 1), most)
        spacing = pilot.settings.spacing
        if len(window) > most:
            return self._best_start(pilot, survey, most * spacing), most
        return start._replace(delay=start.delay + spacing * window.start), len(window)

    def _best_start(self, pilot: Sounder, survey: Survey, samples: int) -> Acquired | None:
        """The start of the window of so many samples that holds the most of the paths' power."""
        spacing, start = pilot.settings.spacing, pilot.refined()
        tap = survey.best_first_tap(pilot.output.outside, max(samples // spacing, 1))
        return start and start._replace(delay=start.delay + spacing * tap)

    def _run(self, sounder: Sounder, take: Callable[[Sounding], None], stage: str) -> None:
        """Feed the sounder whichever stream it waits for, until that one ends."""
        sent = None if self._sent.repeats else self._sent.pieces()
        received = self._received.pieces()
        nothing, is_checked, has_ended = np.empty((0, 1), np.complex64), False, False
        # What was sent, less what was received. The end of a short recording is searched without
        # waiting, so what was sent must be there by then.
        ahead, least_ahead = 0, 2 * sounder.settings.max_delay_samples
        while not (sounder.failure or has_ended):
            if not sounder.needs_sent and (piece := next(received, None)) is not None:
                ahead -= len(piece)
                take(sounder.push(None, piece))
            elif sent and (sounder.needs_sent or ahead < least_ahead):
                if (piece := next(sent, None)) is None:
                    sounder.end_sent()
                    sent, piece = None, nothing
                elif not is_checked and piece.any():
                    check_distinct(piece)
                    is_checked = True
                ahead += len(piece)
                take(sounder.push(piece, nothing))
            else:
                take(sounder.push(None, nothing, last=True))
                has_ended = True
            done = sounder.output.snapshot * sounder.settings.decimation
            self._progress(stage, min(done / max(self._length, 1), 1))
        if sounder.failure:
            raise sounder.failure

    def _not_found(self) -> NotFoundError:
        request, delay, offset = self._request, "try --find-delay", "try --remove-offset"
        if request.find_delay and request.max_delay_samples is not None and not self._sent.repeats:
            delay = "the delay may be beyond --max-delay-samples"
        elif request.find_delay:
            delay = "TX may be another signal, or have another format or sample rate"
        if request.remove_offset:
            offset = f"the carriers may differ by over {MAX_OFFSET_CYCLES:.0%} of the sample rate"
        return NotFoundError(
            f"the transmitted signal was not found in RX: {delay}; {offset}; the sample clocks may "
            f"differ by far more than {MAX_CLOCK_OFFSET_PPM} ppm"
        )
