# SPDX-License-Identifier: GPL-2.0
"""Saves three frames of 320x240 from each device that is named, as PNG files."""

import sys
from pathlib import Path

import cv2

for device in sys.argv[1:]:
    camera = cv2.VideoCapture(device, cv2.CAP_V4L2)
    camera.set(cv2.CAP_PROP_FRAME_WIDTH, 320)
    camera.set(cv2.CAP_PROP_FRAME_HEIGHT, 240)
    for index in range(3):
        ok, frame = camera.read()
        if not ok or not cv2.imwrite(f"{Path(device).name}-{index}.png", frame):
            sys.exit(f"cannot save frame {index} of {device}")
    camera.release()
