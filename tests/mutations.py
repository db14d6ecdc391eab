"""Seeded damage to a small table, for fuzzing its reader."""

CELLS = [
    "", " ", "NA", "0", "-1", "1e999", "nan", "inf", "1,5", "+", "-", "=x", "\0", "\u00b2", "2h",
    "126", "channel.0", "bridge", "empty", "Norm", "pool", "a:b", "NT=", '"', "x" * 300, "#!{",
]  # fmt: skip
HEADERS = [
    "channel", "condition", "sample", "role", "run", "plex", "Mixture", "BioReplicate", "time",
    "subject", "experiment", "Experiment", "batch", "column", "label", "position", "SampleID",
    "condition_as_given", "protein", "Reverse", "Gene", "Sn", "Rt", "count", "replicate",
]  # fmt: skip


def damaged(text, rng):
    """Return tab-separated text with a few cells, headers, rows, columns or bytes changed."""
    rows = [line.split("\t") for line in text.splitlines()]
    for _ in range(rng.randint(1, 3)):
        row, column = rng.randrange(len(rows)), rng.randrange(len(rows[0]))
        match rng.randrange(7):
            case 0:
                rows[row][column] = rng.choice(CELLS)
            case 1:
                rows[0][column] = rng.choice(HEADERS)
            case 2:
                rows.append(list(rows[row]))
            case 3:
                rows = rows[: row + 1]
            case 4:
                cell = rng.choice(CELLS)
                for cells in rows[1:]:
                    cells[column] = cell
            case 5:
                rows = [[*cells, cells[column]] for cells in rows]
                rows[0][-1] = rng.choice(HEADERS)
            case 6 if len(rows[0]) > 1:
                rows = [cells[:column] + cells[column + 1 :] for cells in rows]
    data = bytearray("\n".join(map("\t".join, rows)).encode())
    if data and rng.random() < 0.15:
        data[rng.randrange(len(data))] = rng.randrange(256)
    return bytes(data)
