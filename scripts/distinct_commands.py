"""Rewrite a compile_commands.json so that it lists each variant of a source file once.

clang-tidy analyses a file once for each of its commands. Most files are compiled again for each
sanitizer, which leaves the code that clang-tidy reads as it is. Only macros and instruction sets
change that.
"""

import json
import shlex
import sys
from pathlib import Path


def variant(entry: dict[str, str]) -> tuple[str, ...]:
    flags = [word for word in shlex.split(entry["command"]) if word.startswith(("-D", "-U", "-m"))]
    return entry["file"], *flags


path = Path(sys.argv[1])
# The product's own commands come first, and those are kept.
distinct = {variant(entry): entry for entry in reversed(json.loads(path.read_text()))}
path.write_text(json.dumps(list(distinct.values())))
