import json
import struct

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from perdure_store import codec


def round_trip(value):
    text, blobs = codec.encode(value)
    json.loads(text, parse_constant=pytest.fail)
    return codec.decode(text, blobs.__getitem__)


@given(st.binary(min_size=8, max_size=8) | st.floats().map(lambda value: struct.pack("d", value)))
def test_every_float_keeps_its_bits(bits):
    assert struct.pack("d", round_trip(struct.unpack("d", bits)[0])) == bits


keys = st.text() | st.sampled_from(["$float", "$bytes", "$array", "$$float", "$"])
leaves = st.none() | st.booleans() | st.integers() | st.text() | st.binary() | st.just("inf")


@given(st.recursive(leaves, lambda inner: st.lists(inner) | st.dictionaries(keys, inner), max_leaves=10))
def test_data_that_looks_like_a_tag_stays_data(value):
    assert repr(round_trip(value)) == repr(value)


@pytest.mark.parametrize("dtype", [">f8", "f4", "i4", "bool"])
def test_a_long_array_goes_to_a_blob(dtype):
    array = np.arange(3000).reshape(3, 1000).T.astype(dtype)
    assert len(codec.encode(array).blobs) == 1
    np.testing.assert_array_equal(round_trip(array), array)


@given(st.recursive(leaves, lambda inner: st.lists(inner) | st.dictionaries(keys, inner), max_leaves=10))
def test_the_blobs_of_a_text_are_found_without_decoding_it(value):
    decoy = {"$bytes": "a" * 64}
    text, blobs = codec.encode([value, decoy, json.dumps(decoy, separators=(",", ":")), np.zeros(2000)])
    assert set(codec.blobs_in(text)) == set(blobs)
