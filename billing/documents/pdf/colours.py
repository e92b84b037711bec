"""Printable shades of the issuer's colour."""

Rgb = tuple[float, ...]

_WHITE, _BLACK = 255, 0
_LEGIBLE_CONTRAST = 4.5  # WCAG's level AA


def palette(colour: str) -> dict[str, str]:
    """`ink` is the colour, darkened if need be until it and white can be read on each other."""
    brand = ink = tuple(float(part) for part in bytes.fromhex(colour.removeprefix("#")))
    while _contrast_with_white(ink) < _LEGIBLE_CONTRAST:
        ink = _towards(ink, _BLACK, 0.05)
    return {
        "ink": _hex(ink),
        "soft": _hex(_towards(ink, _WHITE, 0.62)),
        "tint": _hex(_towards(brand, _WHITE, 0.92)),
    }


def _towards(colour: Rgb, grey: int, share: float) -> Rgb:
    return tuple(part + (grey - part) * share for part in colour)


def _contrast_with_white(colour: Rgb) -> float:
    red, green, blue = (((part / 255 + 0.055) / 1.055) ** 2.4 for part in colour)
    return 1.05 / (0.2126 * red + 0.7152 * green + 0.0722 * blue + 0.05)


def _hex(colour: Rgb) -> str:
    return "#" + bytes(round(part) for part in colour).hex()
