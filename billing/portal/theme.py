"""The retailer's colour, adjusted so that text in it and on it stays readable (WCAG 2, AA)."""

AA = 4.5
PAGE = "#f3f5f7"  # the darkest background that coloured text is set on


def contrast(one: str, other: str) -> float:
    darker, lighter = sorted((_luminance(one), _luminance(other)))
    return (lighter + 0.05) / (darker + 0.05)


def text_on(colour: str) -> str:
    """White or black: one of them always reaches `AA`."""
    return "#ffffff" if contrast(colour, "#ffffff") >= AA else "#000000"


def ink(colour: str) -> str:
    """The colour, darkened as far as links, buttons and bars need."""
    while contrast(colour, PAGE) < AA:
        colour = "#" + bytes(channel * 19 // 20 for channel in _channels(colour)).hex()
    return colour


def stylesheet(colour: str) -> str:
    return f":root {{ --brand: {colour}; --on-brand: {text_on(colour)}; --ink: {ink(colour)}; }}\n"


def _channels(colour: str) -> bytes:
    return bytes.fromhex(colour.removeprefix("#"))


def _luminance(colour: str) -> float:
    shares = (channel / 255 for channel in _channels(colour))
    red, green, blue = (s / 12.92 if s <= 0.04045 else ((s + 0.055) / 1.055) ** 2.4 for s in shares)
    return 0.2126 * red + 0.7152 * green + 0.0722 * blue
