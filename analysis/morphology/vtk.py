"""Fields on a regular grid in VTK's XML formats, which ParaView and VisIt open."""

import base64
from collections.abc import Mapping
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from mesodpd.io.atomic import PathLike, keeping_old_files, write_bytes
from mesodpd.model.arrays import FloatArray
from mesodpd.model.errors import InputError

_KINDS = {".vti": "ImageData", ".vts": "StructuredGrid"}


def write_structured_grid(
    path: PathLike, steps: FloatArray, fields: Mapping[str, FloatArray]
) -> Path:
    """Write fields whose node (i, j, k) lies at (i, j, k) @ `steps`.

    A `.vti` file holds only the spacing. A `.vts` file holds every node's position, which a
    sheared box needs.
    """
    target = Path(path)
    kind = _KINDS.get(target.suffix.lower())
    if kind is None:
        raise InputError(f"{target}: a field is written to a name that ends in .vti or .vts.")
    if kind == "ImageData" and steps[2, 0]:
        raise InputError(f"{target}: a .vti file cannot hold a sheared box; end the name in .vts.")
    shape = next(iter(fields.values())).shape
    extent = " ".join(f"0 {nodes - 1}" for nodes in shape)
    root = ElementTree.Element(
        "VTKFile", type=kind, version="1.0", byte_order="LittleEndian", header_type="UInt64"
    )
    grid = ElementTree.SubElement(root, kind, WholeExtent=extent)
    piece = ElementTree.SubElement(grid, "Piece", Extent=extent)
    point_data = ElementTree.SubElement(piece, "PointData", Scalars=next(iter(fields)))
    for name, values in fields.items():
        _add_array(point_data, name, values[..., None])
    if kind == "ImageData":
        grid.attrib |= {"Origin": "0 0 0", "Spacing": " ".join(map(str, steps.diagonal().tolist()))}
    else:
        positions = np.moveaxis(np.indices(shape), 0, -1) @ steps
        _add_array(ElementTree.SubElement(piece, "Points"), "position", positions)
    with keeping_old_files():
        write_bytes(target, ElementTree.tostring(root, encoding="utf-8", xml_declaration=True))
    return target


def _add_array(parent: ElementTree.Element, name: str, values: FloatArray) -> None:
    """Add (nx, ny, nz, components) values: their byte count and then the numbers, x fastest."""
    data = values.transpose(2, 1, 0, 3).astype("<f4").tobytes()
    array = ElementTree.SubElement(parent, "DataArray", type="Float32", Name=name, format="binary")
    array.set("NumberOfComponents", str(values.shape[3]))
    array.text = base64.b64encode(len(data).to_bytes(8, "little") + data).decode()
