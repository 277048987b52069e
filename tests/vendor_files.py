"""Small files in instruments' own formats. Heights are in nm, with rows from the top down."""

import struct
from pathlib import Path

import numpy as np
import tifffile


def write_park(name, heights, width, height):
    """A TIFF whose picture is a preview, with the scan in tags. It is stored from the bottom up."""
    rows, columns = heights.shape
    header = bytearray(580)
    for offset, text in ((4, "Z Height"), (68, "NCM"), (244, "um")):
        header[offset : offset + 2 * len(text)] = text.encode("utf-16-le")
    struct.pack_into("<II", header, 100, columns, rows)
    struct.pack_into("<II", header, 128, 1, 1)  # forwards and upwards
    struct.pack_into("<dd", header, 140, width / 1000, height / 1000)
    struct.pack_into("<dd", header, 220, 1e-3, 1.0)  # from the numbers to µm
    struct.pack_into("<I", header, 348, 2)  # they are real
    data = heights[::-1].astype("<f4").tobytes()
    tags = [(50432, "I", 1, 0x0E031301), (50433, "I", 1, 0x01000002)]
    tags += [(50434, "B", len(data), data), (50435, "B", len(header), bytes(header))]
    preview = np.add.outer(np.arange(64), np.arange(64)).astype(np.uint8)
    tifffile.imwrite(name, preview, extratags=tags, metadata=None)


def write_nanonis(name, heights, width, height):
    """Scanned upwards: the current, and then the heights, each forwards and backwards."""
    rows, columns = heights.shape
    entries = {
        "NANONIS_VERSION": "2",
        "SCANIT_TYPE": "FLOAT MSBFIRST",
        "SCAN_PIXELS": f"{columns} {rows}",
        "SCAN_RANGE": f"{width * 1e-9:E} {height * 1e-9:E}",
        "SCAN_DIR": "up",
        "DATA_INFO": "\tChannel\tName\tUnit\tDirection\tCalibration\tOffset\n"
        "\t0\tCurrent\tA\tboth\t1E-9\t0\n\t14\tZ\tm\tboth\t1E-9\t0\n",
    }
    header = "".join(f":{key}:\n{value}\n" for key, value in entries.items()) + ":SCANIT_END:\n\n\n"
    z = 1e-9 * heights[::-1]
    data = np.array([-z, -z[:, ::-1], z, z[:, ::-1]], ">f4")
    Path(name).write_bytes(header.encode() + b"\x1a\x04" + data.tobytes())


def write_bruker(name, heights, width, height):
    """Nanoscope's counts of 16 bits, from the bottom up. Its scans have square pixels."""
    rows, columns = heights.shape
    volts = np.abs(heights).max() / 30000 / 10  # in a count, at 10 nm/V
    lines = [
        "*File list",
        "Version: 0x05300001",
        "Data length: 8192",
        "*Scanner list",
        "@Sens. Zscan: V 10.0 nm/V",
        "*Ciao scan list",
        f"Scan size: {width} nm",
        "*Ciao image list",
        "Data offset: 8192",
        f"Data length: {2 * heights.size}",
        "Bytes/pixel: 2",
        f"Samps/line: {columns}",
        f"Number of lines: {rows}",
        f"Aspect ratio: {width / height:g}:1",
        f"Scan size: {width} {height} nm",
        '@2:Image Data: S [Height] "Height"',
        f"@2:Z scale: V [Sens. Zscan] ({volts:.9f} V/LSB) {65536 * volts:.9f} V",
        "*File list end",
    ]
    header = "".join(f"\\{line}\r\n" for line in lines).encode() + b"\x1a"
    counts = np.rint(heights[::-1] / (10 * volts)).astype("<i2")
    Path(name).write_bytes(header.ljust(8192, b"\0") + counts.tobytes())
