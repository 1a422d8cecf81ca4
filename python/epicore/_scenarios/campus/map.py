"""A map of free cells and walls."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from epicore._base.errors import ParameterError, invalid
from epicore._scenarios.campus.walls import Walls, check_size, read_walls


class Floor:
    """The inner side of a `Map`."""

    def __init__(self, walls: Walls) -> None:
        self.walls = walls
        flat = walls.ravel()
        changes = np.flatnonzero(flat[1:] != flat[:-1]) + 1
        runs = np.diff([0] * bool(flat[0]) + [0, *changes, flat.size])
        self.spec = {"rows": walls.shape[0], "columns": walls.shape[1], "runs": runs.tolist()}
        self._rooms: dict[bool, NDArray[Any]] = {}

    def check_cell(self, path: str, cell: tuple[int, int], *, free: bool = True) -> None:
        rows, columns = self.walls.shape
        if cell[0] >= rows or cell[1] >= columns:
            raise invalid(path, cell, f"on the map of {rows} rows and {columns} columns, from 0")
        if free and self.walls[cell]:
            raise invalid(path, cell, "a free cell, and this one is a wall")

    def cut_off(self, cell: tuple[int, int], *, hexagonal: bool) -> NDArray[np.intp]:
        """The free cells from which there is no way to this one."""
        if hexagonal not in self._rooms:
            from scipy import ndimage

            if hexagonal:
                # Column 1 lies in the first brick of every row, shifted or not.
                rooms = ndimage.label(bricks(~self.walls))[0][:, 1::2]
            else:
                rooms = ndimage.label(~self.walls, np.ones((3, 3)))[0]
            self._rooms[hexagonal] = rooms
        rooms = self._rooms[hexagonal]
        return np.argwhere(~self.walls & (rooms != rooms[cell]))


def bricks(cells: Walls) -> Walls:
    """Each cell two wide and the odd rows shifted by one, so that they touch as hexagons do."""
    laid = np.zeros((cells.shape[0], 2 * cells.shape[1] + 1), bool)
    laid[::2, :-1], laid[1::2, 1:] = (cells[first::2].repeat(2, axis=1) for first in (0, 1))
    return laid


class Map:
    """A grid of free cells and walls. Cells are (row, column), from (0, 0) at the top left.

    Attributes:
        walls: A read-only array that is true at the walls.
    """

    def __init__(self, source: Any) -> None:
        walls = source.walls if isinstance(source, Map) else read_walls(source)
        check_size(*walls.shape)
        if walls.all():
            raise ParameterError(f"the map of {walls.shape[0]} x {walls.shape[1]} has no free cell")
        walls.flags.writeable = False
        self.walls: Walls = walls
        self._floor = Floor(walls)

    @property
    def free_cells(self) -> int:
        return sum(self._floor.spec["runs"][::2])

    def _replace(self, changes: Mapping[str, Any]) -> "Map":
        if self.walls.any():
            raise invalid(
                "path", next(iter(changes)), "left out: a map with walls is replaced whole"
            )
        return Map(self._plain() | dict(changes))

    def _plain(self) -> Any:
        if not self.walls.any():
            return {"rows": self.walls.shape[0], "columns": self.walls.shape[1]}
        marks = np.where(self.walls, ord("#"), ord(".")).astype(np.uint8)
        return [row.tobytes().decode() for row in marks]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Map) and self._floor.spec == floor_of(other).spec

    def __hash__(self) -> int:
        return hash(self.walls.shape)

    def __reduce__(self) -> tuple[Any, ...]:
        return Map, (self._plain(),)

    def __repr__(self) -> str:
        rows, columns = self.walls.shape
        return f"<Map of {rows} x {columns}, with {self.free_cells:,} free cells>"


def floor_of(grid: Map) -> Floor:
    return grid._floor  # noqa: SLF001
