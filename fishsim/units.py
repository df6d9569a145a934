"""Units of length and weight."""

MILLIMETRES = {"in": 25.4, "cm": 10.0, "mm": 1.0}
KILOGRAMS = {"lb": 0.45359237, "kg": 1.0}


def convert_length(length: float, unit: str, to: str) -> float:
    return length if unit == to else length * MILLIMETRES[unit] / MILLIMETRES[to]


def convert_weight(weight: float, unit: str, to: str) -> float:
    return weight if unit == to else weight * KILOGRAMS[unit] / KILOGRAMS[to]
