"""One movement, as the text that each of many devices would write."""

import numpy as np
import pytest

from tests.formats.made import (
    G,
    dates,
    shaking,
    table,
    values_of,
)

T = np.arange(400) / 50
XYZ = shaking(T).round(4)
LINEAR = XYZ - [[0.1], [-0.2], [0.95]]
GRAVITY = XYZ - LINEAR
GYRO = 0.7 * XYZ[::-1]
CLEAN = table("time,ax,ay,az", T, *XYZ)
EPOCH_S = 1_710_460_200
STAMP = "%Y-%m-%d %H:%M:%S.%f"


def assert_right(recording, track=0, atol=1e-4):
    assert (recording.tracks[track].rate_hz, recording.tracks[track].samples) == (50, 400)
    assert recording.tracks[track].first_g == pytest.approx(XYZ[:, 0], abs=atol)
    np.testing.assert_allclose(values_of(recording, track), XYZ, atol=atol)


def lines(form, *columns):
    return "".join(form.format(*row) + "\n" for row in zip(*columns, strict=True))


DEVICES = {
    "sensor logger": table(
        "time,seconds_elapsed,z,y,x",
        [f"{EPOCH_S * 10**9 + n * 20_000_000}" for n in range(400)],
        T + 0.07,
        *XYZ[::-1] * G,
    ),
    "sensor logger's watch": table(
        "time,rotationRateX,rotationRateY,rotationRateZ,gravityX,gravityY,gravityZ,"
        "accelerationX,accelerationY,accelerationZ",
        T,
        *GYRO,
        *GRAVITY,
        *LINEAR,
    ),
    "phyphox": '"Time (s)","Acceleration x (m/s^2)","Acceleration y (m/s^2)",'
    '"Acceleration z (m/s^2)","Absolute acceleration (m/s^2)"\n'
    + lines("{:.9E}," * 4 + "9.8E0", T, *XYZ * G),
    "physics toolbox": table(
        "time,ax,ay,az,wx,wy,wz,gFx,gFy,gFz,TgF",
        dates(T, "%H:%M:%S:%f"),
        *LINEAR * G,
        *GYRO,
        *XYZ,
        T * 0 + 1,
    ),
    "androsensor": table(
        ";".join(
            f"{kind} {axis} (m/s²)"
            for kind in ("LINEAR ACCELERATION", "GRAVITY", "ACCELEROMETER")
            for axis in "XYZ"
        )
        + ";Time since start in ms ;YYYY-MO-DD HH-MI-SS_SSS",
        *LINEAR * G,
        *GRAVITY * G,
        *XYZ * G,
        T * 1000,
        dates(T, "%Y-%m-%d %H:%M:%S:%f"),
        separator=";",
    ),
    "core motion": table(
        "timestamp,userAcceleration.x,userAcceleration.y,userAcceleration.z,gravity.x,gravity.y,gravity.z",
        T + EPOCH_S,
        *LINEAR,
        *GRAVITY,
    ),
    "web page": table(
        "t,acceleration.x,acceleration.y,acceleration.z,accelerationIncludingGravity.x,accelerationIncludingGravity.y,accelerationIncludingGravity.z",
        T * 1000,
        *LINEAR * G,
        *XYZ * G,
    ),
    "android uptime": table("timestamp,x,y,z", T * 1e9 + 1.7e12, *XYZ * G),
    "arduino counts": "Initializing I2C devices...\nMPU6050 connection successful\n"
    + table("millis,gx,gy,gz,AcX,AcY,AcZ", T * 1000 + 812, *GYRO, *np.rint(XYZ * 16384)),
    "arduino monitor": "23:49:59.900 -> micros,ax,ay,az\n"
    + lines("{} -> {:.0f},{},{},{}", dates(T // 0.1 / 10, "%H:%M:%S.%f"), T * 1e6, *XYZ),
    "arduino labels": lines("t={:.0f} ax={} ay={} az={} temp=21.5", T * 1000, *XYZ),
    "adafruit": lines(
        "{0} -> Acceleration X: {1}, Y: {2}, Z: {3} m/s^2\n"
        "{0} -> Rotation X: 0.1, Y: 0.2, Z: 1.0 rad/s\n",
        dates(T, "%H:%M:%S.%f"),
        *XYZ * G,
    ),
    "no header": table("", T * 1000, *XYZ * 1000),
    "no header, with a gyroscope": table("", T, *GYRO * 0.1, *XYZ, separator=" "),
    "rate above": "# Logger 2, filter 20 Hz\n# Sample rate: 50 Hz\n# Units: mg\n"
    + table("Z,Y,X", *XYZ[::-1] * 1000),
    "interval above": "Gyro rate: 200 Hz\nInterval: 20 ms\n" + table("x,y,z", *XYZ),
    "numbered rows": table("time x y z", range(1, 401), T, *XYZ, separator=" "),
    "spaced dates": table("time x y z", dates(T, STAMP), *XYZ, separator=" "),
    "unnamed notes": table("time,x,y,z", T, *XYZ, ["", "turned over"] * 200),
    "long uptime": table("timestamp,x,y,z", T * 1e9 + 2e15, *XYZ),
    "calibration above": "Calibration,x,y,z\nOffset,0.01,0,0\n\n" + CLEAN,
    "among faster rows": "time,x,y,z,ppg\n"
    + lines("{0},{1},{2},{3},7" + "\n{0},,,,7" * 30, T, *XYZ),
    "unit row": table(
        "Time\tAcc_X\tAcc_Y\tAcc_Z\nms\tmg\tmg\tmg", T * 1000, *XYZ * 1000, separator="\t"
    ),
    "date apart": table(
        "Date,Time,X (g),Y (g),Z (g)", dates(T, "%d.%m.%Y"), dates(T, "%H:%M:%S.%f"), *XYZ
    ),
    "spreadsheet's minutes": table(
        "Time,x,y,z", [stamp[:7] for stamp in dates(T + 596, "%M:%S.%f")], *XYZ
    ),
    "geneactiv": "Device Type,GENEActiv\nMeasurement Frequency,50.0 Hz\n\n"
    "Sensor type,MEMS accelerometer x-axis\nRange,-8 to 8\nResolution,0.0039\nUnits,g\n\n"
    + table("", dates(T, "%Y-%m-%d %H:%M:%S:%f"), *XYZ, T, T * 0, T * 0 + 24),
    "actigraph": "--- Data File Created By ActiGraph GT3X+ "
    "date format M/d/yyyy at 50 Hz  Filter Normal ---\n"
    "Start Time 23:50:00\nStart Date 3/4/2024\n"
    "Epoch Period (hh:mm:ss) 00:00:00\n---\n"
    + table("Accelerometer X,Accelerometer Y,Accelerometer Z", *XYZ),
    "empatica": table(
        "1710460200.000000, " * 2 + "1710460200.000000\n50.000000, 50.000000, 50.000000", *XYZ * 64
    ),
    "empatica, dated": table(
        "2024-03-14 23:50:00," * 2 + "2024-03-14 23:50:00\n50.0,50.0,50.0", *XYZ * 64
    ),
    "shimmer": table(
        "\t".join(["Timestamp", *(f"Accel_{r}_{a}_CAL" for r in ("LN", "WR") for a in "XYZ")])
        + "\nms"
        + "\tm/(s^2)" * 6,
        T * 1000,
        *XYZ.clip(-1, 1) * G,
        *XYZ * G,
        separator="\t",
    ),
    "gulf coast": ";Title, logger\n;Start_time, 2024-03-14, 23:50:00.000\n;SampleRate, 50,Hz\n"
    + table(";Headers, time,Ax,Ay,Az", T, *XYZ * 1024),
    "wisdm": lines("33,Lying,{:.0f},{},{},{};", T * 1e9 + 8.12e13, *XYZ * G),
    "rows of several kinds": "time,sensor,x,y,z\n"
    + lines("{0},ACC,{1},{2},{3}\n{0},GYRO,3,2,1", T, *XYZ),
}
