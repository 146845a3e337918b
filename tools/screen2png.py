#!/usr/bin/python3
"""Draw a terminal's contents, as `tmux capture-pane -epN` prints them, into a PNG.

Needs Pillow and DejaVu Sans Mono (Debian: python3-pil, fonts-dejavu-core).
"""

import argparse
import re
import sys
from dataclasses import dataclass, replace

from PIL import Image, ImageDraw, ImageFont

CELL_WIDTH, CELL_HEIGHT, FONT_SIZE, BASELINE, MARGIN = 12, 24, 20, 19, 14
DARK = ((222, 224, 228), (18, 20, 24))
LIGHT = ((24, 24, 24), (253, 253, 250))

# Terminals fill a cell with these exactly; a font leaves seams. Top and bottom, in eighths.
BLOCKS = {"▀": (0, 4), **{c: (7 - i, 8) for i, c in enumerate("▁▂▃▄▅▆▇█")}}


@dataclass(frozen=True)
class Pen:
    ink: tuple = None
    ground: tuple = None
    bold: bool = False
    faint: bool = False
    reverse: bool = False


ATTRIBUTES = {
    1: {"bold": True}, 2: {"faint": True}, 7: {"reverse": True},
    22: {"bold": False, "faint": False}, 27: {"reverse": False},
    39: {"ink": None}, 49: {"ground": None},
}


def indexed(n):
    """Return a colour of xterm's 256."""
    if n < 16:
        return tuple((255 if n > 7 else 190) * (n >> bit & 1) for bit in range(3))
    if n >= 232:
        return (8 + 10 * (n - 232),) * 3
    return tuple(step and 55 + 40 * step for step in ((n - 16) // 36, (n - 16) // 6 % 6, (n - 16) % 6))


def restyled(pen, parameters):
    codes = iter(int(code or 0) for code in re.split("[;:]", parameters))
    for code in codes:
        if code == 0:
            pen = Pen()
        elif code in (38, 48):
            colour = indexed(next(codes)) if next(codes) == 5 else (next(codes), next(codes), next(codes))
            pen = replace(pen, **{"ink" if code == 38 else "ground": colour})
        elif code // 10 in (3, 4, 9, 10) and code % 10 < 8:
            colour = indexed(code % 10 + 8 * (code >= 90))
            pen = replace(pen, **{"ink" if code // 10 in (3, 9) else "ground": colour})
        else:
            pen = replace(pen, **ATTRIBUTES.get(code, {}))
    return pen


def cells(text):
    """Yield column, row, character and pen."""
    pen = Pen()
    for row, line in enumerate(text.splitlines()):
        column = 0
        for match in re.finditer(r"\x1b\[([\d;:]*)m|.", line):
            if match[1] is not None:
                pen = restyled(pen, match[1])
            else:
                yield column, row, match[0], pen
                column += 1


def draw(text, default_ink, default_ground):
    grid = list(cells(text))
    columns, rows = (1 + max(cell[axis] for cell in grid) for axis in (0, 1))
    image = Image.new("RGB", (columns * CELL_WIDTH + 2 * MARGIN, rows * CELL_HEIGHT + 2 * MARGIN), default_ground)
    canvas = ImageDraw.Draw(image)
    regular, bold = (ImageFont.truetype(f"DejaVuSansMono{weight}.ttf", FONT_SIZE) for weight in ("", "-Bold"))
    for column, row, character, pen in grid:
        ink, ground = pen.ink or default_ink, pen.ground or default_ground
        if pen.reverse:
            ink, ground = ground, ink
        if pen.faint:
            ink = tuple((a + b) // 2 for a, b in zip(ink, ground))
        x, y = MARGIN + column * CELL_WIDTH, MARGIN + row * CELL_HEIGHT
        canvas.rectangle((x, y, x + CELL_WIDTH - 1, y + CELL_HEIGHT - 1), ground)
        if character in BLOCKS:
            top, bottom = (y + eighths * CELL_HEIGHT // 8 for eighths in BLOCKS[character])
            canvas.rectangle((x, top, x + CELL_WIDTH - 1, bottom - 1), ink)
        else:
            is_line = "─" <= character <= "╿"
            canvas.text((x, y + BASELINE), character, ink, bold if pen.bold and not is_line else regular, anchor="ls")
    return image


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("png", help="the file to write; the screen comes on stdin")
    parser.add_argument("--light", action="store_true", help="the terminal has a light background")
    args = parser.parse_args()
    text = sys.stdin.buffer.read().decode()
    if not text.strip():
        parser.error("there is no screen on stdin")
    draw(text, *(LIGHT if args.light else DARK)).save(args.png, optimize=True)


if __name__ == "__main__":
    main()
