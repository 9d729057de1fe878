"""Damage for files and for trees of values."""

import copy

from hypothesis import strategies as st

SCALARS = st.one_of(
    st.sampled_from([None, True, 0, -1, 1, 2, 10**30, 10**400, 1e-320, 1e308, "", "x", "1e999"]),
    st.floats(),
    st.floats(-1e3, 1e3),
    st.integers(-5, 300),
    st.text(max_size=5),
)
VALUES = st.recursive(
    SCALARS,
    lambda inner: (
        st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=3), inner, max_size=2)
    ),
    max_leaves=5,
)


@st.composite
def damaged_bytes(draw, data):
    result = bytearray(data)
    for _ in range(draw(st.integers(1, 4))):
        start = draw(st.integers(0, min(len(result), draw(st.sampled_from([300, 10**6])))))
        length = draw(st.sampled_from([0, 1, 1, 1, 4, 10**6]))
        result[start : start + length] = draw(st.binary(max_size=1 if length == 1 else 4))
    return bytes(result)


@st.composite
def damaged_tree(draw, tree):
    """The tree with one or two entries replaced or removed."""
    tree = copy.deepcopy(tree)
    for _ in range(draw(st.integers(1, 2))):
        node = tree
        while node:
            key = draw(st.sampled_from(list(node if isinstance(node, dict) else range(len(node)))))
            action = draw(st.integers(0, 7))
            if action > 1 and isinstance(node[key], dict | list) and node[key]:
                node = node[key]
                continue
            if action == 0:
                del node[key]
            else:
                node[key] = draw(VALUES)
            break
    return tree
