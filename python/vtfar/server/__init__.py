"""`vtfar serve`: the channel between software radios that exchange samples over ZeroMQ.

The samples never enter Python. Native code takes them from the radios' sockets (`lib/server/`),
filters them through each link, and sums them at each receiver (`lib/mixer/`). This package reads
the set-up, computes the links' filter coefficients with `synthesis/`, and takes commands.

- The set-up: `network.py` holds it as plain data, which comes from `network_file.py` or, for one
  base station and its UEs, from `cell.py`. `link_models.py` builds a link's models, `stacks.py` has
  the levels and arguments of known radio stacks, and `addresses.py` checks socket addresses.
- Coefficients and settings: `mixer.py` feeds the native mixer, through a `Link` for each direction
  of each link and a `Receiver` for each radio. `server.py` opens the sockets and runs the threads.
- Commands: `control.py` carries them as JSON, and `changes.py` parses them.
- What the user is told: `status.py` with `local_gain.py`, `diagnosis.py`, and `native.py` if the
  build has no server.

A command is a set of keys that change a link or a radio. A stream option of a link or a radio, in
`synthesis/options.py`, is a key of the network file and a flag by itself, and a command too if it
is live. To add another command:

1. In `changes.py`, add its key to `_KEYS`. Read it into a `Change`, in `_link_change` for a link or
   in `read_change` for a radio. A network file's `events` then take the key too.
2. Act on it in `Link.apply` for a link, or in `Mixer._apply` or `Receiver.change` for a radio. The
   sample clock stands still there, so slow work belongs in `Mixer._prepare`. If it could clash
   with a timed change that waits, refuse it in `Mixer._check_with_pending`. A new effect on the
   samples also needs a method in `lib/mixer/`, bound in `bindings/server.cc` and `_server.pyi`.
3. Give `link` or `radio` in `cli/ctl.py` an option whose parameter has the key's name.
4. Show the setting in `status.py`, list the key in `docs/serve.md`, and test it on output samples
   with `submit` and `play`, as `tests/server/test_mixer.py` does.

A command that only asks for something, as the status does, needs a branch in `Server._execute`
ahead of `read_change`, and a subcommand of its own in `cli/ctl.py`.
"""
