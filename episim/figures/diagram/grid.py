"""Choose a cell of a grid for each compartment, so that the main story reads left to right."""

from dataclasses import dataclass
from itertools import combinations, pairwise, product

Cell = tuple[int, float]  # A column, and a row counted downward in steps of one half.
Link = tuple[str, str]
Ends = tuple[tuple[str, ...], tuple[str, ...]]  # What a flow takes from, and gives to.

_MOST_COLUMNS = 6
_MOST_POLISHED = 14  # Polishing takes time of the fourth power in the number of boxes.


def place(states: tuple[str, ...], flows: list[Ends], kinds: dict[str, str]) -> dict[str, Cell]:
    """Give each state a cell.

    The longest chain of `flows` takes the first row, and the others go where their
    arrows are shortest. States of one kind (``I1``, ``I2``) line up in a column, and so do
    those that react together.
    """
    graph = _Graph.of(states, flows, kinds)
    cells: dict[str, Cell] = {}
    for chain in graph.chains():
        rows = [row for _, row in cells.values()] or [-1]
        options = [
            {**cells, **{name: (graph.depth[name] - shift, float(row)) for name in chain}}
            for row in range(int(max(rows)) + 1, int(min(rows)) - 2, -1)
            for shift in (0, -1, 1)
        ]
        cells = min(options, key=graph.cost) if len(states) <= 3 * _MOST_POLISHED else options[0]
    if len(states) <= _MOST_POLISHED:
        cells = _polished(cells, graph)
    return _folded(cells)


@dataclass(frozen=True)
class _Graph:
    states: tuple[str, ...]
    forward: list[Link]
    returns: list[Link]
    sideways: list[Link]
    twins: list[Link]
    partners: list[Link]
    depth: dict[str, int]
    height: dict[str, int]

    @classmethod
    def of(cls, states: tuple[str, ...], flows: list[Ends], kinds: dict[str, str]) -> "_Graph":
        links = list(dict.fromkeys(link for ends in flows for link in product(*ends)))
        exchanges = [(a, b) for a, b in links if (b, a) in links and kinds[a] == kinds[b]]
        # Travel between copies of a compartment runs down the page, unless it is all there is.
        sideways = exchanges if len(exchanges) < len(links) else []
        # So does vaccination, which is a detour from the main story even when it rejoins it.
        for a, b in links:
            rejoins = any((a, c) in links for start, c in links if start == b)
            if rejoins and kinds[b] == "v":
                sideways += [link for link in ((a, b), (b, a)) if link in links]
        forward: list[Link] = []
        returns: list[Link] = []
        below = {name: {name} for name in states}
        order = states.index
        for a, b in sorted(links, key=lambda link: order(link[0]) > order(link[1])):
            if (a, b) in sideways:
                continue
            if a in below[b]:
                returns.append((a, b))
                continue
            forward.append((a, b))
            for reach in below.values():
                if a in reach:
                    reach |= below[b]
        depth = dict.fromkeys(states, 0)
        height = dict.fromkeys(states, 0)
        for a, b in sorted(forward, key=lambda link: -len(below[link[0]])):
            depth[b] = max(depth[b], depth[a] + 1)
        for a, b in sorted(forward, key=lambda link: len(below[link[1]])):
            height[a] = max(height[a], height[b] + 1)
        twins = [
            (a, b)
            for a, b in combinations(states, 2)
            if kinds[a] == kinds[b] and a not in below[b] and b not in below[a]
        ]
        returns = [(a, b) for a, b in returns if (b, a) not in forward]
        partners = [pair for sources, _ in flows for pair in combinations(sources, 2)]
        partners += [pair for _, targets in flows for pair in combinations(targets, 2)]
        partners = [(a, b) for a, b in partners if a not in below[b] and b not in below[a]]
        return cls(states, forward, returns, sideways, twins, partners, depth, height)

    def chains(self) -> list[list[str]]:
        left = list(self.states)
        chains = []
        while left:
            chain = [max(left, key=self.height.__getitem__)]
            while onward := [b for a, b in self.forward if a == chain[-1] and b in left]:
                chain.append(max(onward, key=self.height.__getitem__))
            left = [name for name in left if name not in chain]
            chains.append(chain)
        return chains

    def cost(self, cells: dict[str, Cell]) -> float:
        if any(p[0] == q[0] and abs(p[1] - q[1]) < 1 for p, q in combinations(cells.values(), 2)):
            return float("inf")

        def placed(links: list[Link]) -> list[tuple[str, str, Cell, Cell]]:
            return [(a, b, cells[a], cells[b]) for a, b in links if a in cells and b in cells]

        total = 0.0
        for a, b, p, q in placed(self.forward):
            across, down = q[0] - p[0], abs(q[1] - p[1])
            if across == 0:
                length = down + 0.1 * (q[1] < p[1])
            else:
                length = 0.8 * (abs(across) - 1) + down * (1.2 + 0.8 * down) + 3 * (across < 0)
            total += length * (1 + 0.2 * (self.depth[a] + self.height[b]))
            total += 1.2 * sum(_between(p, q, cell) for cell in cells.values())
        for _, _, p, q in placed(self.returns):
            total += 0.1 * abs(q[0] - p[0]) + 0.3 * abs(q[1] - p[1])
        for _, _, p, q in placed(self.sideways):
            total += 2 * abs(q[0] - p[0]) + 0.5 * abs(q[1] - p[1])
        for _, _, p, q in placed(self.twins):
            total += 0.5 * abs(q[0] - p[0])
        for _, _, p, q in placed(self.partners):
            total += 3 * abs(q[0] - p[0])
        for _, _, p, q in placed(list(pairwise(self.states))):
            total += 0.05 * (q < p) + 0.3 * (q[0] < p[0] and q[1] == p[1])
        lines = [(p, q) for _, _, p, q in placed(self.forward + self.sideways)]
        total += 2 * sum(_cross(*one, *other) for one, other in combinations(lines, 2))
        columns, rows = zip(*cells.values(), strict=True)
        return total + 0.1 * (max(columns) - min(columns)) + 0.25 * (max(rows) - min(rows))


def _turn(p: Cell, q: Cell, r: Cell) -> float:
    return (q[0] - p[0]) * (r[1] - p[1]) - (q[1] - p[1]) * (r[0] - p[0])


def _cross(p: Cell, q: Cell, r: Cell, s: Cell) -> bool:
    return _turn(p, q, r) * _turn(p, q, s) < 0 and _turn(r, s, p) * _turn(r, s, q) < 0


def _between(p: Cell, q: Cell, cell: Cell) -> bool:
    """Whether a straight arrow from `p` to `q` would run into the box in `cell`."""
    if not min(p, q) < cell < max(p, q):
        return False
    if p[0] == q[0]:
        return True
    return cell[0] not in (p[0], q[0]) and abs(_turn(p, q, cell)) < 0.45 * abs(q[0] - p[0])


def _polished(cells: dict[str, Cell], graph: _Graph) -> dict[str, Cell]:
    """Nudge single boxes and whole columns for as long as that helps."""
    best = graph.cost(cells)
    steps = [(x, y) for x in (0, 1, -1) for y in (0, 0.5, -0.5, 1, -1) if x or y]
    improved = True
    while improved:
        improved = False
        columns = sorted({column for column, _ in cells.values()})
        groups = [[name] for name in cells]
        groups += [[name for name in cells if cells[name][0] == column] for column in columns]
        for group in groups:
            options = [
                {**cells, **{name: (cells[name][0] + x, cells[name][1] + y) for name in group}}
                for x, y in steps
            ]
            option = min(options, key=graph.cost)
            if (cost := graph.cost(option)) < best - 1e-9:
                cells, best, improved = option, cost, True
    return cells


def _folded(cells: dict[str, Cell]) -> dict[str, Cell]:
    """Number the columns from zero, and turn a chain too long for the page back on itself."""
    columns = sorted({column for column, _ in cells.values()})
    top = min(row for _, row in cells.values())
    rows = max(row for _, row in cells.values()) - top + 1
    bands = -(-len(columns) // _MOST_COLUMNS)
    width = -(-len(columns) // bands)
    folded = {}
    for name, (column, row) in cells.items():
        band, step = divmod(columns.index(column), width)
        folded[name] = (width - 1 - step if band % 2 else step, row - top + band * rows)
    return folded
