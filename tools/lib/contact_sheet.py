"""Usage: contact_sheet.py SHEET.png PICTURE...

Lays out pictures with their names. Of a 4:2:2 .y4m film it takes the middle frame.
"""

import sys
from pathlib import Path

from PIL import Image, ImageDraw, ImageOps

TILE = (480, 360)
CAPTION_HEIGHT = 24
MARGIN = 8
COLUMNS = 4
FRAME_MARK = b"FRAME\n"


def to_full_range(plane: Image.Image, black: int, span: int, zero: int) -> Image.Image:
    return plane.point([round((level - black) * 255 / span) + zero for level in range(256)])


def middle_frame(film: Path) -> Image.Image:
    with film.open("rb") as source:
        header = source.readline()
        fields = {field[:1]: field[1:] for field in header.split()}
        width, height = int(fields[b"W"]), int(fields[b"H"])
        stride = len(FRAME_MARK) + 2 * width * height
        frames = (film.stat().st_size - len(header)) // stride
        source.seek(len(header) + frames // 2 * stride + len(FRAME_MARK))
        luma, blue, red = (
            Image.frombytes("L", (columns, height), source.read(columns * height)).resize((width, height))
            for columns in (width, width // 2, width // 2)
        )
    planes = [to_full_range(luma, 16, 219, 0), *(to_full_range(each, 128, 224, 128) for each in (blue, red))]
    return Image.merge("YCbCr", planes).convert("RGB")


def lay_out(paths: list[Path]) -> Image.Image:
    columns = min(len(paths), COLUMNS)
    rows = -(-len(paths) // columns)
    cell_width, cell_height = TILE[0] + MARGIN, TILE[1] + CAPTION_HEIGHT
    sheet = Image.new("RGB", (columns * cell_width + MARGIN, rows * cell_height + MARGIN), "#202020")
    for index, path in enumerate(paths):
        picture = middle_frame(path) if path.suffix == ".y4m" else Image.open(path).convert("RGB")
        left, top = MARGIN + index % columns * cell_width, MARGIN + index // columns * cell_height
        sheet.paste(ImageOps.pad(picture, TILE), (left, top))
        ImageDraw.Draw(sheet).text((left, top + TILE[1] + 4), path.stem, fill="white")
    return sheet


if __name__ == "__main__":
    lay_out([Path(name) for name in sys.argv[2:]]).save(sys.argv[1])
