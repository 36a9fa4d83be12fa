"""Codes for the values of a column, and the cells in which two columns of codes meet."""

from structclust.kernels.jit import Array, kernel


@kernel
def code_by_table(values: Array, valid: Array, lowest: int, table: Array, codes: Array, firsts: Array) -> int:
    """Number the valid int64 values in the order of their first rows, and the others −1. Returns how many.

    `table` is −1 throughout and spans the values from `lowest` on. `firsts` receives each code's first row.
    """
    count = 0
    for row in range(values.size):
        code = -1
        if valid[row]:
            slot = values[row] - lowest
            if table[slot] < 0:
                table[slot], firsts[count] = count, row
                count += 1
            code = table[slot]
        codes[row] = code
    return count


@kernel
def count_cells(new: Array, old: Array, taken: Array, cells: Array, others: Array) -> int:
    """Count the rows that have the same old code as the first row of their new code. Codes start at −1.

    Row `code + 1` of `cells` is 0, 0, n, n at first, and then that old code, the count, the first row, and
    the first that is not `taken`. The other rows, which are few if little has changed, go to `others`.
    """
    count = 0
    for row in range(new.size):
        cell = new[row] + 1
        if cells[cell, 1] == 0:
            cells[cell, 0], cells[cell, 2] = old[row], row
        if cells[cell, 0] == old[row]:
            cells[cell, 1] += 1
            cells[cell, 3] = min(cells[cell, 3], new.size if taken[row] else row)
        else:
            others[count] = row
            count += 1
    return count
