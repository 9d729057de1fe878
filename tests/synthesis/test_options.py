"""What is written out by hand, or made from the table of options, agrees with that table."""

import inspect
import pickle

import pytest
from gnuradio import vtfar
from gnuradio.vtfar.cli import main
from gnuradio.vtfar.support.notices import Notice
from gnuradio.vtfar.synthesis.options import LEVEL, LINK, OPTIONS, RECEIVER, Scope, names


def test_the_emulator_takes_the_options_of_the_table_and_no_others():
    parameters = inspect.signature(vtfar.Emulator).parameters
    expected = {name: option.default for name, option in OPTIONS.items()}
    expected |= dict.fromkeys(["model", "samp_rate"], inspect.Parameter.empty)
    assert {name: own.default for name, own in parameters.items()} == expected


def test_the_block_takes_them_too_and_lists_those_that_a_command_can_change():
    pytest.importorskip("gnuradio.gr")
    own, shared = (inspect.signature(kind).parameters for kind in (vtfar.channel, vtfar.Emulator))
    assert {name: own.get(name) for name in shared} == shared
    listed = {name for name in OPTIONS if f"`{name}`" in vtfar.channel.command.__doc__}
    assert listed == set(names(*Scope, live=True))


@pytest.mark.parametrize(
    ("command", "wanted"),
    [
        (main.commands["apply"], OPTIONS.keys() - {"crossfade_s"}),
        (main.commands["serve"], names(LINK, RECEIVER)),
        (main.commands["ctl"].commands["link"], names(LINK, live=True)),
        (main.commands["ctl"].commands["radio"], names(LEVEL, RECEIVER, live=True)),
    ],
    ids=["apply", "serve", "link", "radio"],
)
def test_each_command_has_a_flag_with_help_for_its_options(command, wanted):
    assert set(wanted) <= {own.name for own in command.params if getattr(own, "help", "")}


@pytest.mark.parametrize("name", [name for name, own in OPTIONS.items() if own.kind is not bool])
def test_a_bad_value_is_refused_under_the_options_name(name):
    with pytest.raises(ValueError, match=name):
        vtfar.Emulator("identity", **{"samp_rate": 1e6, name: [1, 2, 3]})


def test_a_notice_is_a_string_that_keeps_its_parts_and_the_users_text():
    notice = Notice("odd", "the name '{}' or {0} is odd", "Give {}", "variable", "h")
    assert notice == "the name '{}' or {0} is odd. Give variable='h'"
    copy = pickle.loads(pickle.dumps(notice))
    assert (copy, vars(copy)) == (notice, vars(notice))
    assert copy.spelled(lambda option, value: f"--{option} {value}").endswith("Give --variable h")


def test_python_the_block_and_the_command_each_spell_a_notices_option(caplog, command):
    pytest.importorskip("gnuradio.gr")
    for kind in (vtfar.Emulator, vtfar.channel):
        kind("identity", 1e6, phase_noise="R1-163984-A")
    remedies = [text.split("give ")[-1] for text in caplog.messages]
    assert remedies == ["carrier_hz", "carrier_hz (in GRC, Carrier frequency)"]
    with open("in", "wb") as file:
        file.write(bytes(80))
    words = "identity", "in", "out", "--samp-rate", 1e6, "--phase-noise", "R1-163984-A"
    assert "To scale it, give --carrier.\n" in command("apply", *words)
