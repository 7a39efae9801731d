"""The message format, against the manual's own description of it."""

import re
import struct
import zlib

import numpy as np
import pytest
from hypothesis import given, strategies as st

from nightbell.sources.wireless._messages import (
    MessageError,
    NodeMessage,
    NodeMessageKind,
    decode,
    encode,
    pack_samples,
    topic_of,
    unpack_fault,
    unpack_samples,
)
from tests.sources.wireless.air import Arrival, Bedside
from tests.support.needs import ROOT


def by_hand(version=1, kind=1, flags=0, boot=7, sequence=1, time_ms=0, body=bytes(6)):
    content = struct.pack("<BBHIIQ", version, kind, flags, boot, sequence, time_ms) + body
    return content + struct.pack("<I", zlib.crc32(content))


def test_the_manuals_example_means_what_it_says():
    manual = (ROOT / "docs" / "wireless.md").read_text()
    lines = re.findall(r"^((?:[0-9a-f]{2} )+) ", manual, re.MULTILINE)
    payload = bytes.fromhex("".join(lines))
    message = decode(payload)
    assert message == NodeMessage(NodeMessageKind.SAMPLES, 0x1234ABCD, 7, 60_000, message.body)
    assert unpack_samples(message.body).T.tolist() == [[0, 0, 1], [0.5, -0.25, 1]]
    assert encode(message) == payload


def test_samples_keep_their_gaps_and_clip_at_the_pipelines_range():
    accel_g = np.array([[0.1, np.nan, 40, 0], [-0.2, np.nan, -40, 0], [1, np.nan, 1, 0]])
    expected = [[0.1, np.nan, 15.625, np.nan], [-0.2, np.nan, -15.625, np.nan], [1, np.nan] * 2]
    np.testing.assert_allclose(unpack_samples(pack_samples(accel_g)), expected, atol=1 / 4096)


@pytest.mark.parametrize(
    ("payload", "words"),
    [
        (b"", "damaged"),
        (b'{"x": 1, "y": 2, "z": 3, "time": 12345}', "damaged"),
        (by_hand()[:-1], "damaged"),
        (by_hand(version=2), "format 2, newer"),
        (by_hand(version=0), "unknown"),
        (by_hand(kind=9), "unknown"),
        (by_hand(flags=2), "unknown"),
        (by_hand(body=b""), "unknown"),
        (by_hand(body=bytes(7)), "unknown"),
        (by_hand(body=bytes(6 * 126)), "unknown"),
        (by_hand(kind=2), "unknown"),
    ],
)
def test_an_unsound_message_is_refused_with_the_cause(payload, words):
    with pytest.raises(MessageError, match=words):
        decode(payload)


@given(st.integers(0, 30 * 8 - 1))
def test_any_flipped_bit_is_noticed(bit):
    payload = bytearray(by_hand())
    payload[bit // 8] ^= 1 << bit % 8
    with pytest.raises(MessageError):
        decode(bytes(payload))


def test_a_nodes_words_become_two_plain_lines():
    assert unpack_fault(b"Lost\x1b[2J\xff\nPlug it\r\nin.") == ("Lost [2J", "Plug it  in.")


def test_any_limbs_name_makes_one_level_of_a_topic():
    assert topic_of("arm", "left wrist") == "nightbell/nodes/arm/left-wrist"
    assert topic_of("arm", "A/#+b") == "nightbell/nodes/arm/a-b"


WILD = st.builds(
    by_hand,
    kind=st.integers(1, 4),
    flags=st.integers(0, 1),
    boot=st.integers(0, 2),
    sequence=st.integers(0, 2**32 - 1),
    time_ms=st.integers(0, 9000) | st.integers(0, 2**64 - 1),
    body=st.sampled_from([b"", bytes(6), b"\x01" * 750]) | st.binary(max_size=800),
)


@given(st.lists(st.tuples(st.floats(0, 6), WILD), max_size=30), st.booleans())
def test_no_sealed_message_can_crash_the_bedside_or_move_its_time(messages, samples):
    arrivals = [Arrival(at_s, topic_of("arm", "left wrist"), data) for at_s, data in messages]
    bedside = Bedside(arrivals, 7, "samples" if samples else "notifications")
    assert [batch.start for batch in bedside.batches] == list(range(0, 7 * 250, 50))
    assert bedside.accel_g.shape == (1, 3, 7 * 250)
