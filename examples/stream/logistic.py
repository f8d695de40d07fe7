#!/usr/bin/env python3
"""Logistic growth, for protocol="stream": it starts once, and answers line by line."""

import math
import sys

DAYS = range(0, 21, 2)  # those of counts.csv


def population(day: float, start: float, rate: float, capacity: float) -> float:
    return capacity / (1 + (capacity / start - 1) * math.exp(-rate * day))


# Slow imports and set-up belong up here. Print anything but answers to sys.stderr.
for request in sys.stdin:
    _experiment, start, rate, capacity = map(float, request.split())
    print(*(population(day, start, rate, capacity) for day in DAYS), flush=True)
