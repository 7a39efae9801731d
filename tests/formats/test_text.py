import gzip
from datetime import datetime

import numpy as np
import pytest
from hypothesis import given, strategies as st

from nightbell.core import Sensor
from nightbell.signals import grid_blocks
from tests.formats.made import (
    START,
    G,
    dates,
    names_of,
    read,
    refusal,
    says,
    table,
    values_of,
)
from tests.formats.text_files import (
    CLEAN,
    DEVICES,
    EPOCH_S,
    LINEAR,
    STAMP,
    XYZ,
    T,
    assert_right,
    lines,
)


@pytest.mark.parametrize("device", DEVICES)
def test_reads_what_devices_write(tmp_path, device):
    recording = read(tmp_path, DEVICES[device])
    assert len(recording.tracks) == 1
    assert_right(recording)


def test_a_preamble_gives_the_start_in_its_own_date_order(tmp_path):
    recording = read(tmp_path, DEVICES["actigraph"])
    assert recording.start == datetime(2024, 3, 4, 23, 50)
    assert not says(recording, "--date-order")


@given(
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252", "utf-32"]),
    form=st.sampled_from([",.", ";,", ";.", "\t,", "\t.", "|.", " .", ",,"]),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    title=st.sampled_from(["", "sep=;\n", "Zoë's accelerometer, night 2\n\n"]),
    order=st.permutations(range(5)),
    quoted=st.booleans(),
    trailing=st.booleans(),
    blank=st.integers(0, 400),
    pack=st.sampled_from([bytes, gzip.compress]),
)
def test_however_it_was_saved(
    tmp_path_factory, encoding, form, line_end, title, order, quoted, trailing, blank, pack
):
    separator, decimal = form
    rows = [["time", "acc_x(m/s²)", "acc_y(m/s²)", "acc_z(m/s²)", "gyro_x"]]
    rows += [
        [f"{v:.5f}".replace(".", decimal) for v in row] for row in zip(T, *XYZ * G, T, strict=True)
    ]
    quote = '"' * (quoted or separator == decimal)
    text = [
        separator.join(quote + row[at] + quote for at in order) + separator * trailing
        for row in rows
    ]
    text.insert(blank + 1, separator * 4 * trailing)
    content = (title + "\n".join(text)).replace("\n", line_end).encode(encoding)
    assert_right(read(tmp_path_factory.mktemp("saved"), pack(content), "night.txt"))


@pytest.mark.parametrize(
    "spell",
    [
        lambda mg: f'"{mg:,.0f}"',
        lambda mg: f'"{mg:,.1f}"',
        lambda mg: f'"{mg:,.1f}"'.translate(str.maketrans(",.", ".,")),
        lambda mg: f'"{mg:,.1f}"'.translate(str.maketrans(",.", "\xa0,")),
        lambda mg: f"{mg:.1f} mg".replace("-", "−"),
    ],
)
def test_numbers_as_spreadsheets_show_them(tmp_path, spell):
    columns = [[spell(mg) for mg in axis] for axis in XYZ * 1000]
    assert_right(read(tmp_path, table("time,x,y,z", T, *columns)), atol=6e-4)


@pytest.mark.parametrize(
    "spelling",
    [
        STAMP,
        "%Y-%m-%dT%H:%M:%S.%f+01:00",
        "%d/%m/%Y %H:%M:%S.%f",
        "%m/%d/%y %I:%M:%S.%f %p",
        "%Y%m%dT%H%M%S.%f",
        f"{STAMP}-0300 [America/Argentina/Buenos_Aires]",
        f"{STAMP} CET",
        "%d %b %Y %H:%M:%S.%f",
        "%Y/%m/%d %H-%M-%S_%f",
    ],
)
def test_dates_in_any_spelling(tmp_path, spelling):
    recording = read(tmp_path, table("when,x,y,z", dates(T, spelling), *XYZ))
    assert_right(recording)
    assert recording.start == START


def test_an_open_date_order_is_said_and_can_be_settled(tmp_path):
    content = table("time,x,y,z", dates(T, "01/02/2024 %H:%M:%S.%f"), *XYZ)
    assert says(read(tmp_path, content), "--date-order")
    settled = read(tmp_path, content, date_order="mdy")
    assert (settled.start.month, says(settled, "--date-order")) == (1, False)
    assert "--date-order" in refusal(tmp_path, content.replace("01/02", "14/03"), date_order="mdy")


@pytest.mark.parametrize(
    ("days", "month"),
    [(("01/02/24 ", "02/02/24 "), 2), (("01/02/24 ", "01/03/24 "), 1), (("", ""), 1)],
)
def test_midnight_passes_and_settles_the_date_order(tmp_path, days, month):
    stamps = [days[clock < "12"] + clock for clock in dates(T + 596, "%H:%M:%S.%f")]
    recording = read(tmp_path, table("time,x,y,z", stamps, *XYZ))
    assert_right(recording)
    assert (recording.start.month, says(recording, "--date-order")) == (month, False)


@pytest.mark.parametrize("times", [None, np.arange(400), T * 32768, ["14/03/2024 23:50"] * 400])
def test_an_open_rate_is_refused_until_settled(tmp_path, times):
    content = table("x,y,z", *XYZ) if times is None else table("ticks,x,y,z", times, *XYZ)
    assert "--rate" in refusal(tmp_path, content)
    assert_right(read(tmp_path, content, rate_hz=50))


def test_times_outweigh_a_rate_and_that_is_said(tmp_path):
    recording = read(tmp_path, table("time (s),x,y,z", T, *XYZ), rate_hz=100)
    assert_right(recording)
    assert says(recording, "in place of 100 Hz")


def test_without_gravity_the_unit_must_be_known(tmp_path):
    content = table("time,x,y,z", T, *LINEAR * G)
    assert "--unit" in refusal(tmp_path, content)
    for recording in (
        read(tmp_path, content, unit="m/s2"),
        read(tmp_path, content.replace("time", "seconds_elapsed"), "Accelerometer.csv"),
    ):
        np.testing.assert_allclose(values_of(recording), LINEAR, atol=1e-5)
        assert says(recording, "no gravity")


def test_the_limb_comes_from_the_option_the_file_or_its_name(tmp_path):
    assert says(read(tmp_path, CLEAN), "--limb")
    assert names_of(read(tmp_path, CLEAN, "night3_ankle_left.csv")) == ["left ankle"]
    assert names_of(read(tmp_path, "Location: chest\n" + CLEAN, "wrist.csv")) == ["chest"]
    assert names_of(read(tmp_path, CLEAN, "wrist.csv", limb="Right Ankle")) == ["right ankle"]


def test_a_magnitude_alone(tmp_path):
    magnitude = np.linalg.norm(XYZ, axis=0)
    recording = read(
        tmp_path, "Accelerometer\n" + table("time,hr,acc_magnitude", T, T, magnitude * 1000)
    )
    assert recording.sensors == (Sensor("wrist", 1),)
    np.testing.assert_allclose(values_of(recording)[0], magnitude, atol=1e-5)


@pytest.mark.parametrize(
    "content",
    [
        table("time,lw_x,lw_y,lw_z,right_ankle_ax,right_ankle_ay,right_ankle_az", T, *XYZ, *-XYZ),
        table(",Left wrist,,,Right ankle,,\ntime,x,y,z,x,y,z", T, *XYZ, *-XYZ),
        "time,limb,x,y,z\n"
        + lines("{0},left wrist,{1},{2},{3}\n{0},R ankle,{4},{5},{6}", T, *XYZ, *-XYZ),
    ],
    ids=["wide", "two header rows", "long"],
)
def test_several_sensors(tmp_path, content):
    recording = read(tmp_path, content)
    assert names_of(recording) == ["left wrist", "right ankle"]
    assert_right(recording)
    np.testing.assert_allclose(values_of(recording, 1), -XYZ, atol=1e-5)


def test_sensors_may_differ_in_rate_and_length(tmp_path):
    slow = [[f"{g}" if n % 2 == 0 and n < 200 else "" for n, g in enumerate(axis)] for axis in XYZ]
    own_times = [[f"{v}" for v in column[:200:2]] + [""] * 300 for column in (T, *XYZ)]
    for content in (
        table("time,x1,y1,z1,x2,y2,z2", T, *XYZ, *slow),
        table("time,x,y,z,time,x,y,z", T, *XYZ, *own_times),
    ):
        recording = read(tmp_path, content)
        assert_right(recording)
        assert (recording.tracks[1].rate_hz, recording.tracks[1].samples) == (25, 100)
        np.testing.assert_allclose(values_of(recording, 1)[:, :100], XYZ[:, :200:2], atol=1e-5)
        assert np.isnan(values_of(recording, 1)[:, 100:]).all()
        assert sum(block.shape[-1] for block in grid_blocks(recording)) == 8 * 250


@pytest.mark.parametrize("timed", [True, False])
@pytest.mark.parametrize(
    "row", ["0.1,,1", "NaN,NaN,NaN", "0.1,#DIV/0!,1", "0,0,0", "inf,0,1", "1e6,0,1"]
)
def test_a_bad_row_is_a_gap_and_moves_nothing(tmp_path, row, timed):
    rows = (CLEAN if timed else table("x,y,z", *XYZ)).splitlines()
    rows[101] = "2," * timed + row
    expected = XYZ.copy()
    expected[:, 100] = np.nan
    recording = read(tmp_path, "\n".join(rows), rate_hz=50)
    np.testing.assert_allclose(values_of(recording), expected, atol=1e-5)


def test_a_serial_log_that_opens_in_mid_line(tmp_path):
    assert_right(read(tmp_path, "80,0.1,0,1\n" + table("", T * 1000 + 75_000, *XYZ)))


def test_torn_lines_and_repeated_headers_are_passed_over(tmp_path):
    rows = CLEAN.splitlines()
    rows[200:200] = ["time,ax,ay,az", "3.98,0.1,0.3.99,0.2,0.3,0.9", "21,0.95"]
    recording = read(tmp_path, "\n".join([*rows, "8,0."]))
    assert_right(recording)
    assert says(recording, "passed over: 4")


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("time,ax,ay,az\n", "holds no samples"),
        ("Dear diary,\nnothing happened.\n", "holds no samples"),
        (table("time,gyro_x,gyro_y,gyro_z", T, *XYZ), "no accelerometer among"),
        (table("time,heart,skin,steps", T, *XYZ), "no accelerometer among"),
        (table("time,acc_x,acc_y", T, *XYZ[:2]), "lacks an axis"),
        (table("", T, *XYZ, *XYZ), "no header"),
        (table("", T, *LINEAR, *XYZ * 15), "no header"),
        (table("time (s),x,y,z", T * 50, *XYZ), "rate of 1 Hz"),
        (table("time,x,y,z", T[::-1], *XYZ), "oldest sample first"),
        (table("time,x,y,z", T + 1e8 * (T > 4), *XYZ), "32 days"),
        (table("time,x (mg),y (mg),z (mg)", T, *XYZ), "--unit g"),
        (CLEAN.replace(".", ","), "semicolons"),
        (DEVICES["actigraph"].replace("00:00:00", "00:01:00"), "activity counts"),
        (CLEAN + "1" * 200_000, "has a line of more than"),
        (gzip.compress(CLEAN.encode() + b"\n" * 20_000_000), "200 times"),
    ],
    ids=lambda value: value if len(value) < 25 else "",
)
def test_refuses(tmp_path, content, words):
    assert words in refusal(tmp_path, content)


def test_a_phones_other_sensors_are_not_taken_for_acceleration(tmp_path):
    assert "by its name" in refusal(tmp_path, DEVICES["sensor logger"], "Gyroscope.csv")


def test_the_start_is_not_that_of_an_old_position_fix(tmp_path):
    header = "locationTimestamp_since1970(s),loggingTime(txt),accelerometerTimestamp(s),ax,ay,az"
    content = table(header, T * 0 + EPOCH_S - 600, dates(T, STAMP), T + 5120, *XYZ)
    assert read(tmp_path, content).start == START
    assert read(tmp_path, DEVICES["gulf coast"]).start == START


def test_phyphox_keeps_its_start_and_pauses_in_another_file(tmp_path):
    since_s = START.timestamp()
    (tmp_path / "meta").mkdir()
    (tmp_path / "meta" / "time.csv").write_text(
        '"event","experiment time","system time"\n'
        f'"START",0,{since_s}\n"PAUSE",4,{since_s + 4}\n"START",4,{since_s + 64}\n'
    )
    recording = read(tmp_path, DEVICES["phyphox"], "Accelerometer.csv")
    expected = np.insert(XYZ, [200] * 3000, np.nan, axis=1)
    assert recording.start == START
    np.testing.assert_allclose(values_of(recording), expected, atol=1e-4)


def test_zeros_at_the_end_are_a_gap_and_no_samples(tmp_path):
    recording = read(tmp_path, DEVICES["actigraph"] + "0,0,0\n" * 100)
    assert (recording.duration_s, recording.tracks[0].samples) == (10, 400)
    assert np.isnan(values_of(recording)[:, 400:]).all()
